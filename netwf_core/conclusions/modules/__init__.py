"""Modules, and how firmly each node belongs to its own.

They come from the measured weights, whichever method filtered them. A filter smooths the weights
toward the groups that it sees, and all of its draws inherit that, so they cannot test them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.random import Generator
from scipy.optimize import linear_sum_assignment

from netwf_core._util import memory
from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress, part, silent, span
from netwf_core.conclusions.modules.division import (
    CHANCE,
    DOUBTFUL,
    FEWEST_MEMBERS,
    are_modules,
    chances,
    divide,
    support,
)
from netwf_core.conclusions.modules.louvain import renumbered
from netwf_core.conclusions.modules.ties import (
    Resampler,
    Ties,
    of_correlations,
    of_profiles,
    of_weights,
    shuffles,
)
from netwf_core.data.correlation_matrix import as_correlations
from netwf_core.data.network import Network
from netwf_core.errors import check_whole
from netwf_core.methods.record import Filtered
from netwf_core.uncertainty import samples_behind

FIRM = 0.9
NONE = 0
"""The module of a node that belongs to none."""

_ROUNDS, _FEWEST_ROUNDS, _MOST_CELLS = 40, 20, 1.5e6
_TRIES, _SETTLING_STEPS = 4, 3
_SHUFFLES = 19
"""Beating them all is a permutation test at the 5% level."""
_FEWEST_SHUFFLES = 4
"""Enough, if the data has twice their support, and twice that of chance."""
_LEAST_CHANCE = 0.1
_MATRICES_HELD = 12
_NO_SAMPLES = (
    "The number of samples behind these correlations is not known, so this rests on a guess: the "
    "fewest that the matrix allows. Give that number."
)


@dataclass(frozen=True, eq=False)
class Modules:
    """Each of the network's `nodes` has a place in both arrays.

    Attributes:
        numbers: Its module, from 1 for the largest, or `NONE`.
        firmness: The lesser of two shares: the chance that its own ties give it of belonging
            there, and how often it stays there when the data is resampled and divided afresh.
            Resampling adds the data's own scatter, or its stated noise if that is larger.
        meaning: A sentence on what makes a module in this kind of data.
        caution: A sentence, if the firmness rests on a guess.
    """

    numbers: Indices
    firmness: Array
    meaning: str
    caution: str = ""

    @property
    def count(self) -> int:
        return int(self.numbers.max())

    @property
    def firm(self) -> Mask:
        return self.firmness >= FIRM

    @property
    def summary(self) -> str:
        if not self.count:
            return (
                "No modules were found: no division of these nodes is better than chance would "
                "give. There may be none, or too little data to show them."
            )
        nodes, firm = len(self.numbers), int(self.firm.sum())
        found = "1 module was found" if self.count == 1 else f"{self.count:,} modules were found"
        if not firm:
            return f"{found}, but no node is {FIRM:.0%} firm in its own. Take them as a sketch."
        alone = int((self.numbers == NONE).sum())
        rest = f" {alone:,} {'belongs' if alone == 1 else 'belong'} to none." if alone else ""
        share = f"{firm:,} of {nodes:,} nodes {'is' if firm == 1 else 'are'}"
        return f"{found}, and {share} at least {FIRM:.0%} firm in their own.{rest}"


def find_modules(
    result: Filtered, seed: int = 0, progress: Progress = silent, resampled: bool = True
) -> Modules:
    """The modules of the network that was filtered. The order of its nodes does not matter.

    Unless they are `resampled`, which takes most of the time, no node is firm.
    """
    check_whole("The seed", seed, 0)
    raw, count = result.raw, len(result.raw.nodes)
    memory.require(
        _MATRICES_HELD * 8 * count**2, f"Finding modules among {count:,} nodes", "Keep fewer nodes."
    )
    progress(0.0)
    rows, columns = raw.node_order
    order = np.append(rows, columns + len(rows)) if raw.bipartite else rows
    random, shuffling = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    ties, resample, shuffled, meaning = _ties_of(result, order, shuffling)
    numbers, firmness = np.full(count, NONE), np.zeros(count)
    labels = _settled(ties, random, span(progress, 0, 0.15))
    if labels is not None and _beats_chance(ties, shuffled, shuffling, span(progress, 0.15, 0.3)):
        modules = are_modules(ties, labels)
        own = chances(ties, labels, modules)
        stays = _stability(labels, resample, random, span(progress, 0.3, 1)) if resampled else 0
        numbers[order] = _by_size(labels, modules[labels] & (own.sum(1) >= _LEAST_CHANCE))
        firmness[order] = np.minimum(own[np.arange(count), labels], stays)
    progress(1.0)
    samples, is_known = samples_behind(result)
    caution = _NO_SAMPLES if samples and not is_known else ""
    return Modules(numbers, np.where(numbers == NONE, 0, firmness), meaning, caution)


def _ties_of(
    result: Filtered, order: Indices, random: Generator
) -> tuple[Ties, Resampler, Iterator[Ties], str]:
    """The ties, their resampler, the ties of shuffled weights, and what a module is."""
    raw = result.raw
    if samples := samples_behind(result)[0]:
        correlations = as_correlations(raw.weights, samples.is_z(raw))
        worth = 1 / float(np.mean(1 / samples.effective))
        meaning = "A module is a set of nodes that correlate positively with each other."
        return *of_correlations(correlations, worth, order), iter(()), meaning
    signed = raw.has_both_signs
    meaning = (
        "As weights have signs, a module is a set of nodes with similar profiles."
        if signed
        else "A module is a set of nodes that are tied more to each other than to the rest."
    )

    def tie(network: Network, variances: Array) -> tuple[Ties, Resampler]:
        noise = np.zeros(raw.shape) if result.noise.origin.is_guess else np.nan_to_num(variances)
        if signed:
            return of_profiles(network, variances, noise, order)
        return of_weights(network, noise, order)

    variances = result.noise.unbiased_variances(raw)
    shuffled = (tie(*each)[0] for each in shuffles(raw, variances, random))
    return *tie(raw, variances), shuffled, meaning


def _support(ties: Ties, labels: Indices) -> float:
    """The better of the groups as they are, and with those that are no modules pooled."""
    pooled = renumbered(np.where(are_modules(ties, labels)[labels], labels, -1))
    return max(support(ties, labels), support(ties, pooled)) if pooled.any() else 0.0


def _beats_chance(
    ties: Ties, shuffled: Iterator[Ties], random: Generator, progress: Progress
) -> bool:
    """Where a few ties decide, as among many gaps or zeros, noise too can reach `DOUBTFUL`."""
    supports: list[float] = []
    for each in chain([ties], islice(shuffled, _SHUFFLES)):
        progress(len(supports) / (1 + _SHUFFLES))
        supports.append(_support(each, divide(each, random, 1, DOUBTFUL, silent)))
        own, *others = supports
        if max(others, default=-1) >= own:
            return False
        if len(others) >= _FEWEST_SHUFFLES and own > 2 * max(*others, CHANCE):
            break
    return True


def _settled(ties: Ties, random: Generator, progress: Progress) -> Indices | None:
    """The groups, with each node where its ties fit best; None if chance would give as good."""
    labels = divide(ties, random, _TRIES, DOUBTFUL, progress)
    if _support(ties, labels) < DOUBTFUL:
        return None
    for _ in range(_SETTLING_STEPS):
        own = chances(ties, labels, are_modules(ties, labels))
        labels = renumbered(np.where(own.max(1) > 0.5, own.argmax(1), labels))
    return labels


def _stability(
    labels: Indices, resample: Resampler, random: Generator, progress: Progress
) -> Array:
    """Groups are matched one to one, so a node that is merged or split away has not stayed."""
    rounds = int(np.clip(_MOST_CELLS / len(labels) ** 2, _FEWEST_ROUNDS, _ROUNDS))
    stays, resampled = np.zeros(len(labels)), resample(labels, random)
    for index in range(rounds):
        other = divide(
            next(resampled), random, 1, random.uniform(CHANCE, 1), part(progress, index, rounds)
        )
        shared = np.zeros((labels.max() + 1, other.max() + 1))
        np.add.at(shared, (labels, other), 1)
        match = np.full(len(shared), -1)
        rows, columns = linear_sum_assignment(shared, maximize=True)
        match[rows] = columns
        # Where no division was found, nobody has stayed in a module.
        stays += (match[labels] == other) & other.any()
    return stays / rounds


def _by_size(labels: Indices, placed: Mask) -> Indices:
    sizes = np.bincount(labels, placed)
    ranks = np.argsort(np.argsort(-sizes, kind="stable")) + 1
    return np.where(placed & (sizes[labels] >= FEWEST_MEMBERS), ranks[labels], NONE)
