"""Simulated examples, whose truth is known."""

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, mirrored
from netwf_core.data.network import Network
from netwf_core.data.settings import Settings
from netwf_core.datasets.association import associate
from netwf_core.datasets.dataset import Dataset, Members
from netwf_core.datasets.observations import correlate
from netwf_core.noise import Homogeneous, PerEdge

TRIGENIC, TRIGENIC_TITLE = "trigenic", "Trigenic screen (simulated)"
"""Its key and its title among the examples."""

_PROCESSES = 8


def two_communities(nodes: int = 40, noise: float = 0.5, seed: int = 0) -> Dataset:
    """Weight 1 within each of two communities and 0 between, plus normal noise of sd `noise`."""
    side = np.arange(nodes) >= nodes // 2
    labels = [f"{'AB'[int(b)]}{i + 1 - b * (nodes // 2)}" for i, b in enumerate(side)]
    truth = Network(np.equal.outer(side, side), labels)
    errors = mirrored(np.random.default_rng(seed).normal(0, noise, truth.shape))
    return Dataset(
        truth.with_weights(truth.weights + errors),
        noise=Homogeneous(noise**2),
        reference=truth,
        groups={label: label[0] for label in labels},
        thresholds=(-0.5, 0.5),
    )


def genetic_screen(genes: int = 180, seed: int = 0) -> Dataset:
    """Complexes of genes that interact within, and with a few other complexes.

    Genes differ in how strongly they respond, error bars are log-normal, and 6% of the pairs
    and the whole diagonal are unmeasured.
    """
    random = np.random.default_rng(seed)
    count = max(genes // 10, 2)
    member = np.sort(np.r_[np.arange(count).repeat(3), random.choice(count, genes - 3 * count)])
    pathway = np.arange(count) // 3
    shape = (count, count)
    linked = random.random(shape) < np.where(np.equal.outer(pathway, pathway), 0.6, 0.1)
    effects = mirrored(linked * random.normal(-0.09, 0.12, shape))
    np.fill_diagonal(effects, random.uniform(-0.3, -0.12, count))
    response = random.lognormal(0, 0.3, genes)
    truth = effects[np.ix_(member, member)] * np.outer(response, response)
    truth += mirrored(random.normal(0, 0.015, truth.shape))
    np.fill_diagonal(truth, np.nan)
    variances = mirrored(0.006 * random.lognormal(0, 0.9, truth.shape))
    observed = truth + mirrored(random.normal(0, np.sqrt(variances)))
    observed[mirrored(random.random(truth.shape)) < 0.06] = np.nan
    first = np.searchsorted(member, member)
    labels = [f"C{c + 1}.{i - first[i] + 1}" for i, c in enumerate(member)]
    network = Network(observed, labels)
    return Dataset(
        network,
        noise=PerEdge(variances),
        reference=network.with_weights(truth),
        benchmarks={
            "Same complex": network.with_weights(np.equal.outer(member, member)),
            "Same pathway": network.with_weights(np.equal.outer(pathway[member], pathway[member])),
        },
        groups={
            label: f"Pathway {pathway[c] + 1}" for label, c in zip(labels, member, strict=True)
        },
        thresholds=(-0.12, 0.16),
    )


def monthly_mail(people: int = 72, teams: int = 6, seed: int = 0) -> Dataset:
    """Twelve months of Poisson mail within and between teams; the truth is the monthly rate.

    Each sender and each pair of teams has busy and quiet months, which correlates the noise.
    """
    random = np.random.default_rng(seed)
    team = np.arange(people) * teams // people
    between = np.eye(teams) + 0.15 * (random.random((teams, teams)) < 0.25) + 0.01
    activity = random.lognormal(0, 0.5, people)
    rate = between[np.ix_(team, team)] * np.outer(activity, activity**0.5)
    np.fill_diagonal(rate, 0)
    labels = [f"{chr(65 + t)}{i - np.searchsorted(team, t) + 1}" for i, t in enumerate(team)]
    truth = Network(rate, labels, directed=True)

    def month() -> Network:
        busy_teams = random.gamma(6, 1 / 6, (teams, teams))[np.ix_(team, team)]
        busy_senders = random.gamma(6, 1 / 6, (people, 1))
        return truth.with_weights(random.poisson(rate * busy_teams * busy_senders))

    dataset = Dataset(
        truth,
        snapshots={f"Month {number:02}": month() for number in range(1, 13)},
        members=Members("times"),
        reference=truth,
        groups={label: f"Team {label[0]}" for label in labels},
        settings=Settings(nonnegative=True, self_links=False),
    )
    return dataset.at("Month 01")


def coexpression(genes: int = 90, samples: int = 40, seed: int = 0) -> Dataset:
    """Six modules whose genes follow a shared activity, and a seventh of the genes in none.

    The first two modules go together, and the next two oppose each other.
    """
    random = np.random.default_rng(seed)
    module = np.arange(genes) * 7 // genes
    between = np.eye(7)
    between[[0, 1, 2, 3], [1, 0, 3, 2]] = 0.5, 0.5, -0.6, -0.6
    loadings = random.uniform(0.55, 0.9, genes) * (module < 6)
    truth = between[np.ix_(module, module)] * np.outer(loadings, loadings)
    np.fill_diagonal(truth, 1)
    labels = [f"{'ABCDEFX'[m]}{i - np.searchsorted(module, m) + 1}" for i, m in enumerate(module)]
    levels = random.standard_normal((samples, genes)) @ np.linalg.cholesky(truth).T
    measured = correlate(pd.DataFrame(levels, columns=labels))
    return Dataset(
        measured.network,
        measured.noise,
        reference=measured.network.with_weights(truth),
        groups={name: "No module" if name[0] == "X" else f"Module {name[0]}" for name in labels},
        thresholds=(-0.3, 0.3),
    )


def protein_interactions(complexes: int = 24, seed: int = 0) -> Dataset:
    """0/1 links within complexes of 4 to 12 proteins, and to a few sticky ones.

    The screen misses a fifth of the true links, and about a tenth of what it reports is false.
    """
    random = np.random.default_rng(seed)
    member = np.arange(complexes).repeat(random.integers(4, 13, complexes))
    first, shape = np.searchsorted(member, member), (len(member),) * 2
    labels = [f"{chr(65 + c)}{i - first[i] + 1}" for i, c in enumerate(member)]
    sticky = random.random(len(member)) < 0.03
    chance = np.where(np.equal.outer(member, member), 0.95, 0.08 * np.add.outer(sticky, sticky))
    np.fill_diagonal(chance, 0)
    truth = mirrored(random.random(shape)) < chance
    seen = mirrored(random.random(shape)) < np.where(truth, 0.8, 0.09 * truth.mean())
    np.fill_diagonal(seen, False)
    network = Network(seen, labels)
    return Dataset(network, reference=network.with_weights(truth))


def town_flows(towns: int = 48, trips: float = 20, raised: float = 0.03, seed: int = 0) -> Dataset:
    """Poisson counts from a gravity model, with a mean of `trips` before some routes are raised."""
    random = np.random.default_rng(seed)
    places, sizes = random.uniform(0, 300, (towns, 2)), random.lognormal(0, 0.7, towns)
    km = np.linalg.norm(places[:, None] - places, axis=2).round(1)
    rates = np.outer(sizes, sizes) / (km + 10) ** 1.5 * (1 - np.eye(towns))
    special = (random.random(km.shape) < raised) & (rates > 0)
    rates *= trips / rates.mean() * np.where(special, 5, 1)
    regions = np.array(["SW", "SE", "NW", "NE"])[(places > 150) @ [1, 2]].tolist()
    labels = [f"{each}{regions[: i + 1].count(each)}" for i, each in enumerate(regions)]
    network = Network(random.poisson(rates), labels, directed=True)
    return Dataset(
        network,
        reference=network.with_weights(rates),
        benchmarks={"Raised fivefold": network.with_weights(special)},
        groups=dict(zip(labels, regions, strict=True)),
        covariates={"distance": network.with_weights(km)},
    )


def flock_sightings(
    birds: int = 48, flocks: int = 120, seed: int = 0
) -> tuple[pd.DataFrame, Array]:
    """A 0/1 table of flocks by birds, and the simple ratio indices that endless flocks would give.

    A flock forms in one of four woods, or at a feeder. Two mates come, or stay away, together,
    and each is then seen with a chance of its own.
    """
    random = np.random.default_rng(seed)
    wood, couple = np.arange(birds) * 4 // birds, np.arange(birds) // 2
    places, seen = np.array([0.24, 0.24, 0.24, 0.24, 0.04]), random.uniform(0.4, 0.95, birds)
    steps = np.abs(np.arange(4)[:, None] - wood)
    comes = np.vstack([0.4 * 0.15**steps, np.full(birds, 0.5)])
    place = random.choice(len(places), flocks, p=places)
    there = random.random((flocks, birds))[:, couple] < comes[place]
    table = there & (random.random(there.shape) < seen)
    alone, are_mates = places @ comes, np.equal.outer(couple, couple)
    both = np.where(are_mates, alone, comes.T * places @ comes) * np.outer(seen, seen)
    truth = both / (np.add.outer(alone * seen, alone * seen) - both)
    np.fill_diagonal(truth, np.nan)
    labels = [f"{'ABCD'[w]}{i - np.searchsorted(wood, w) + 1}" for i, w in enumerate(wood)]
    return pd.DataFrame(table.astype(int), columns=labels).rename_axis("flock"), truth


def bird_flocks() -> Dataset:
    table, truth = flock_sightings()
    seen = associate(table)
    return Dataset(
        seen.network,
        seen.noise,
        reference=seen.network.with_weights(truth),
        groups={label: f"Wood {label[0]}" for label in table.columns},
        settings=Settings(nonnegative=True, self_links=False),
    )


def trigenic_screen(
    queries: int = 40, genes: int = 150, seed: int = 0
) -> tuple[pd.DataFrame, Array]:
    """The measured table, with the columns gene_a, gene_b, gene_c, score and se; and the truth.

    Pairs of query genes are crossed with an array of genes, and a pair from one process interacts
    with the genes of two others. Rows with no gene_b are the digenic controls, whose scores hint
    at the trigenic ones. One triple in twenty is a gap.
    """
    random = np.random.default_rng(seed)
    of_query, of_gene = np.arange(queries) % _PROCESSES, np.arange(genes) % _PROCESSES
    places = np.arange(_PROCESSES)
    between = np.zeros((_PROCESSES, _PROCESSES))
    between[places, places] = -random.uniform(0.15, 0.3, _PROCESSES)
    between[places, (places + 3) % _PROCESSES] = random.choice([-0.15, -0.1, 0.1], _PROCESSES)
    levels = np.outer(random.gamma(6, 1 / 6, queries), random.gamma(6, 1 / 6, genes))
    shared = levels * between[np.ix_(of_query, of_gene)]
    digenic = 0.3 * shared + random.normal(0, 0.02, (2, queries, genes))
    rare = (random.random(shared.shape) < 0.01) * random.normal(-0.2, 0.1, shared.shape)
    trigenic = shared + 0.4 * digenic.sum(0) + rare + random.normal(0, 0.015, shared.shape)
    truth = np.concatenate([trigenic[None], digenic]).ravel()
    first, second = (
        np.repeat([f"Q{at + 1:02}{end}" for at in range(queries)], genes) for end in "ab"
    )
    array = np.tile([f"G{at + 1:03}" for at in range(genes)], queries)
    errors = 0.07 * random.lognormal(0, 0.3, len(truth))
    errors[len(array) :] /= 2
    scores = random.normal(truth, errors)
    scores[: len(array)][random.random(len(array)) < 0.05] = np.nan
    columns = {
        "gene_a": np.r_[first, first, second],
        "gene_b": np.r_[second, np.full(2 * len(array), "")],
        "gene_c": np.tile(array, 3),
        "score": scores.round(4),
        "se": errors.round(4),
    }
    return pd.DataFrame(columns), truth
