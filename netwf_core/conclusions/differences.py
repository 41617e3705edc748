"""What differs between two periods or groups of a series: nodes, modules and pairs.

It reads only raw weights. Filtered members have borrowed from each other, so their scatter
understates the noise. Nor does a pair borrow its change from other pairs: a node or a module is
summed within each member first, so that a few members' own patterns count as scatter.
"""

from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
import pandas as pd
from scipy import sparse, stats

from netwf_core._util.matrices import Array, Indices
from netwf_core.conclusions.measurements import Measurements
from netwf_core.conclusions.modules import NONE, find_modules
from netwf_core.conclusions.sides import Side, Sides
from netwf_core.data.correlation_matrix import are_likely_correlations
from netwf_core.data.counts import are_natural, event_size
from netwf_core.data.network import Network
from netwf_core.data.settings import check_flag
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, counted, listed, some
from netwf_core.methods import RAW
from netwf_core.methods.problem import Problem
from netwf_core.methods.running import run

RAW_ONLY = (
    "The test reads the raw weights. Do not test filtered ones: they have lost part of their "
    "scatter, so a test takes chance for change."
)

_STRETCHES = 8
_NAMED_MEMBERS = 2
_SHARES = (3, 1, 1)
"""Of the rate, for pairs, nodes and modules. Sums are few, and share more of their luck."""


@dataclass(frozen=True, eq=False)
class Differences:
    """What differs between two sides. Each table has its own false discovery rate.

    Attributes:
        pairs: The discoveries, the surest first: source, target, before, after and q.
        nodes: The same for the sum of each node's weights: node, before, after and q.
        modules: The same for the weight within a module, where source and target are one, or
            between two.
        means: Each side's mean network, which `before` and `after` come from.
        tested: The number of pairs that could be tested.
        notes: What was compared, and what that assumes.
    """

    pairs: pd.DataFrame
    nodes: pd.DataFrame
    modules: pd.DataFrame
    means: tuple[Network, Network]
    sides: Sides
    tested: int
    fdr: float
    notes: tuple[str, ...]

    @property
    def headline(self) -> str:
        count, rate = len(self.pairs), f"at a false discovery rate of {100 * self.fdr:g}%"
        of_pairs = f"None of the {self.tested:,} tested pairs can be shown to differ, {rate}."
        if count:
            rose = int((self.pairs["after"] > self.pairs["before"]).sum())
            verb = "differs" if count == 1 else "differ"
            of_pairs = (
                f"{count:,} of {self.tested:,} tested pairs {verb}, {rate}: "
                f"{rose:,} rose and {count - rose:,} fell."
            )
        sums = [f"in the strength of {some(self.nodes['node'], 3)}"] if len(self.nodes) else []
        if within := int((self.modules["source"] == self.modules["target"]).sum()):
            sums.append(f"in the weight within {counted(within, 'module')}")
        if across := len(self.modules) - within:
            sums.append(f"in the weight between {counted(across, 'pair')} of modules")
        if not sums:
            return of_pairs
        lead = "There is also" if count else "Sums of many pairs have less noise, and there is"
        return f"{of_pairs} {lead} a change {listed(sums)}."


def differences(
    dataset: Dataset,
    before: Side,
    after: Side,
    fdr: float = 0.05,
    *,
    paired: bool | None = None,
    equal_totals: bool = True,
) -> Differences:
    """`FilteredSeries.changes` documents the arguments."""
    return between(dataset, Sides.named(dataset, before, after, paired), fdr, equal_totals)


def between(
    dataset: Dataset,
    sides: Sides,
    fdr: float = 0.05,
    equal_totals: bool = True,
    modules: pd.Categorical | None = None,
) -> Differences:
    """`modules` is what `modules_of` gives, for a caller that has it already."""
    if isinstance(fdr, bool) or not (isinstance(fdr, Real) and 0 < fdr < 1):
        raise InputError(f"The false discovery rate must lie between 0 and 1, not {fdr!r}.")
    check_flag("equal_totals", equal_totals)
    network, cells = dataset.network, np.flatnonzero(dataset.network.pairs())
    ends = np.array(np.unravel_index(cells, network.shape))
    ends[1] += network.offset
    modules = modules_of(dataset) if modules is None else modules
    of_modules, blocks = _blocks(modules, ends, network.directed)
    members = _measurements(dataset, sides, cells)
    members = _levelled(members, sides, blocks) if equal_totals and members.light else members
    units, noise = _independent_units(dataset, sides, cells, members, blocks)
    nodes = np.array(network.nodes, object)
    pairs = pd.DataFrame({"source": ends[0], "target": ends[1]})
    pairs["before"], pairs["after"] = members.means
    pairs["p"] = units.p_values() if units else _by_error_bars(dataset, sides, cells, members)

    tables = [pairs]
    for names, owners in ((pd.DataFrame({"node": nodes}), ends), (of_modules, blocks)):
        parts = _incidence(owners, len(names))
        names["before"], names["after"] = members.summed(parts).means
        names["p"] = units.summed(parts).p_values(parts.sum(1)) if units else np.nan
        tables.append(names)
    if units and not pairs["p"].count():
        noise += " No pair shows any: the members are copies, or too few of them have its weight."
    changed, of_nodes, of_modules = _discoveries(tables, fdr)
    changed = changed.assign(source=nodes[changed["source"]], target=nodes[changed["target"]])
    notes = (noise, _of_scale(members), _of_modules(dataset, modules), sides.description, RAW_ONLY)
    before, after = (_as_network(network, cells, mean) for mean in members.means)
    tested = int(pairs["p"].count())
    return Differences(changed, of_nodes, of_modules, (before, after), sides, tested, fdr, notes)


def modules_of(dataset: Dataset) -> pd.Categorical:
    """Each node's group if the data has some, or else its module in all members together.

    That does not depend on the sides, so it favours no change.
    """
    nodes = dataset.network.nodes
    if _has_groups(dataset):
        return pd.Categorical([dataset.groups.get(node) for node in nodes])
    whole = dataset if dataset.snapshot is None else Dataset(dataset.snapshot_mean())
    numbers, names = find_modules(run(Problem.of(whole), RAW), resampled=False).numbers, {}
    strongest = np.argsort(-whole.network.strengths(), kind="stable")
    for number in sorted(set(numbers) - {NONE}):
        named = [nodes[at] for at in strongest[numbers[strongest] == number][:_NAMED_MEMBERS]]
        names[number] = f"{number} ({', '.join(named)}, …)"
    return pd.Categorical([names.get(number) for number in numbers], list(names.values()))


def _has_groups(dataset: Dataset) -> bool:
    return 1 < len(set(dataset.groups.values())) < len(dataset.groups)


def _measurements(dataset: Dataset, sides: Sides, cells: Indices) -> Measurements:
    names = [*sides.before, *sides.after]
    members = [dataset.snapshots[name] for name in names]
    weights = np.array([member.weights.take(cells) for member in members])
    found = Measurements(weights, len(sides.before), np.ones(len(names)), sides.paired)
    heaviest = max(members, key=lambda member: np.nansum(member.weights))
    if not weights.size or (weights < 0).any() or are_likely_correlations(heaviest):
        return found
    edges = weights[weights > 0]
    # Too few weights are multiples of something by chance.
    event = heaviest.event_size and event_size(edges)
    event = event or (1.0 if are_natural(edges) else heaviest.event_size)
    return replace(found, light=event or float(np.quantile(edges, 0.1)), counted=bool(event))


def _levelled(members: Measurements, sides: Sides, blocks: Indices) -> Measurements:
    totals = zip(sides.before + sides.after, np.nansum(members.weights, 1), strict=True)
    if empty := [name for name, total in totals if not total]:
        raise InputError(
            f"There are no edges in {some(empty)}, so the members cannot be brought to one scale. "
            "Leave that out, or compare the weights as they are (--no-equal-totals)."
        )
    return members.with_size_factors(blocks)


def _independent_units(
    dataset: Dataset, sides: Sides, cells: Indices, members: Measurements, blocks: Indices
) -> tuple[Measurements | None, str]:
    """Whatever shows the noise by its scatter, and a sentence on that. None leaves error bars."""
    sizes = len(sides.before), len(sides.after)
    if min(sizes) == 1 and (parts := _stretches(dataset, sides, cells, members)) is not None:
        factors = np.repeat(np.divide(1, sizes), _STRETCHES)
        units = replace(members, weights=parts, first=_STRETCHES, factors=factors)
        return (
            units.with_size_factors(blocks) if members.levelled else units,
            "The noise is the scatter between stretches of time within each side.",
        )
    if sizes == (1, 1):
        return None, (
            "With one network a side, this assumes that the error bars are right, and cover all "
            "that differs by chance. Nodes and modules are not tested."
        )
    if sides.paired:
        return members, "The noise is the scatter of the change from each member to its partner."
    noise = "The noise is the scatter between the members within each side."
    if min(sizes) == 1:
        noise += " A side of one member can show only very large changes."
    return members, noise


def _stretches(
    dataset: Dataset, sides: Sides, cells: Indices, members: Measurements
) -> Array | None:
    """Each side's log, cut into stretches of time; None without such a log."""
    events, network, known = dataset.events, dataset.network, list(dataset.snapshots)
    if events is None or events.snapshots is None:
        return None
    parts, size, shares = [], network.weights.size, np.arange(1, _STRETCHES) / _STRETCHES
    for side in (sides.before, sides.after):
        own = events[np.isin(events.snapshots, [known.index(name) for name in side])]
        if not len(own.times):
            return None
        if members.levelled:
            # Stretches hold about as many events each, and one moment is never cut in two.
            cuts = np.quantile(own.times, shares, method="lower")
        else:
            cuts = own.times.min() + shares * np.ptp(own.times)
        places = np.searchsorted(cuts, own.times) * size + own.cells(network)
        dealt = np.bincount(places, own.weights, _STRETCHES * size).reshape(-1, size)[:, cells]
        whole = sum(dataset.snapshots[name].weights.take(cells) for name in side)
        spread_out = dealt.any(1).sum() > (_STRETCHES - 1 if members.levelled else _STRETCHES // 2)
        if not (spread_out and np.allclose(dealt.sum(0), np.nan_to_num(whole))):
            return None
        parts.append(np.where(np.isnan(whole), np.nan, dealt))
    return np.vstack(parts)


def _by_error_bars(dataset: Dataset, sides: Sides, cells: Indices, members: Measurements) -> Array:
    names = *sides.before, *sides.after
    models = [dataset.snapshot_noise.get(name) for name in names]
    if not all(model and model.is_stated for model in models):
        raise InputError(
            "With one network a side, chance cannot be told from change, so no false discovery "
            "rate can be kept. Give more members on a side, error bars, or the log with its times."
        )
    variance = sum(
        factor**2 * model.variances(dataset.snapshots[name]).take(cells)
        for name, model, factor in zip(names, models, members.factors, strict=True)
        if model
    )
    errors = np.sqrt(np.where(np.greater(variance, 0), variance, np.nan))
    return np.asarray(2 * stats.norm.sf(np.abs(members.scaled[1] - members.scaled[0]) / errors))


def _incidence(owners: Indices, count: int) -> sparse.csr_array:
    """Sums × pairs, from each pair's one or two sums, as rows. Below 0 is none."""
    pairs, owned = np.indices(owners.shape)[-1], owners >= 0
    places = owners[owned], pairs[owned]
    return sparse.csr_array((np.ones(owned.sum()), places), (count, owners.shape[-1]))


def _blocks(modules: pd.Categorical, ends: Indices, directed: bool) -> tuple[pd.DataFrame, Indices]:
    """Each two modules that have a pair between them, and each pair's row among those, or -1."""
    codes, count = modules.codes[ends].astype(np.intp), len(modules.categories)
    codes = codes if directed else np.sort(codes, 0)
    placed, owners = (codes >= 0).all(0), np.full(ends.shape[1], -1)
    blocks, owners[placed] = np.unique((codes[0] * count + codes[1])[placed], return_inverse=True)
    source, target = (modules.categories[at] for at in np.divmod(blocks, max(count, 1)))
    return pd.DataFrame({"source": source, "target": target}), owners


def _discoveries(tables: list[pd.DataFrame], fdr: float) -> list[pd.DataFrame]:
    """Benjamini and Hochberg's procedure on each table's column `p`.

    Three tables would give chance three tries, so no q is below the weighted Simes p-value for
    the claim that nothing at all has changed (Benjamini and Hochberg 1997).
    """
    tables = [table.dropna(subset="p") for table in tables]
    qs = [stats.false_discovery_control(t["p"]) if len(t) else np.zeros(0) for t in tables]
    bests = np.array([q.min(initial=1) for q in qs])
    ranks, shares = np.argsort(bests), np.multiply(_SHARES, [q.size > 0 for q in qs])
    least = (bests[ranks] * shares.sum() / shares[ranks].cumsum().clip(1e-300)).min()
    found = []
    for table, q in zip(tables, qs, strict=True):
        order = np.lexsort((-(table["after"] - table["before"]).abs(), q))
        table = table.drop(columns="p").assign(q=q.clip(least)).iloc[order]
        found.append(table[table["q"] <= fdr].reset_index(drop=True))
    return found


def _of_scale(members: Measurements) -> str:
    if not members.levelled:
        return "The weights were compared as they are, without scaling the members."
    before, after = (side.mean() for side in np.split(1 / members.factors, [members.first]))
    return (
        "The members were brought to one scale, so a pair, a node or a module has changed only if "
        f"it moved against the typical one. As measured, the typical pair after is "
        f"{after / before:.2f} times that before."
    )


def _of_modules(dataset: Dataset, modules: pd.Categorical) -> str:
    count = len(modules.categories)
    if _has_groups(dataset):
        return f"The modules are the nodes' {count:,} groups."
    if not count:
        return "The network has no modules to test."
    return "The modules are those of all members together, named by their strongest nodes."


def _as_network(like: Network, cells: Indices, weights: Array) -> Network:
    matrix = np.zeros(like.shape)
    matrix.put(cells, weights)
    return like.with_weights(matrix + matrix.T if like.symmetric else matrix)
