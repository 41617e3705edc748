"""Divide nodes into groups, as finely as the evidence allows.

A division counts only if it explains more of the ties than it takes to write down. The best of all
the divisions of a random network does not, though its modularity can be high.
"""

import numpy as np
from numpy.random import Generator
from scipy.special import entr, softmax, xlogy

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress
from netwf_core.conclusions.modules.louvain import (
    block_sums,
    group_sums,
    halved,
    louvain,
    renumbered,
)
from netwf_core.conclusions.modules.ties import TINY, Ties

FEWEST_MEMBERS = 3
CHANCE, DOUBTFUL = 0.75, 0.9
"""Levels of `support`. The best division of noise reaches about 0.65."""

# Every module is searched for parts, so a small one would often pass by luck.
_SEARCH_COST = 5
# Profiles within a module vary most where they are large, which can pass for structure.
_CHANCE_IN_PROFILES = 1.2
_ALIKE = 0.3
# Square roots bring weak ties closer to strong ones, so they must differ by more.
_APART_IN_CORRELATION, _APART_IN_ROOTS = 1 / 2, 1 / 3

_PRIOR_STEPS = 10
# Less than a whole division needs, since the groups have passed that test together.
_LEAST_SUPPORT = 0.45


def divide(ties: Ties, random: Generator, tries: int, bar: float, progress: Progress) -> Indices:
    """Louvain's groups, each searched again on its own, since modularity merges small modules.

    Args:
        tries: Of each search, of which the best is kept.
        bar: The support that it takes to split a group.
    """
    labels = _best_division(ties, random, tries)
    waiting = list(range(labels.max() + 1)) if labels.any() else []
    progress(0.5)
    while waiting:
        inside = labels == waiting.pop()
        members = np.flatnonzero(inside)
        if len(members) < 2 * FEWEST_MEMBERS:
            continue
        own, outside = ties.among(members), _mean_outside(ties, inside)
        many = _best_division(own, random, tries)
        for parts in (many, halved(own.gains, many))[: min(many.max(), 2)]:
            if _are_several(own, parts, outside, bar):
                first = labels.max() + 1
                labels[members] = first + parts
                waiting += range(first, first + parts.max() + 1)
                break
    return _merged(ties, renumbered(labels))


def support(ties: Ties, labels: Indices) -> float:
    """The groups' log likelihood ratio, over the length of their description."""
    observed, expected = block_sums(ties.closeness, labels), block_sums(ties.expected, labels)
    within, chance, count = np.diag(observed), np.diag(expected), len(labels)
    gained = deviance(
        np.append(within, observed.sum() - within.sum()),
        np.append(chance, expected.sum() - chance.sum()),
    ).sum()
    sizes = np.bincount(labels)
    length = count * entr(sizes / count).sum() + labels.max() * np.log(count)
    # Every pair is in the sums twice.
    gained /= 2 * dispersion(ties, labels) * ties.overfitting(min(count, 2 * (count - sizes.max())))
    return float(gained / (length + _SEARCH_COST))


def deviance(observed: Array, expected: Array) -> Array:
    """The log likelihood ratio of Poisson sums at their own rates, over the expected ones."""
    observed, expected = observed.clip(0), expected.clip(TINY)
    return np.asarray(xlogy(observed, observed / expected) - observed + expected)


def dispersion(ties: Ties, labels: Indices) -> float:
    """A tie's variance over its mean, which puts sums of ties on the scale of counts."""
    residuals = ties.residuals(labels)
    cells, fitted = np.count_nonzero(ties.known), 2 * len(ties) + labels.max() ** 2
    squares = np.vdot(residuals, residuals) * cells / max(cells - fitted, cells / 2, 1)
    return max(float(squares / max(ties.expected.sum(), TINY)), TINY)


def _best_division(ties: Ties, random: Generator, tries: int) -> Indices:
    found = [louvain(ties.gains, random) for _ in range(tries)]
    if tries == 1:
        return found[0]
    return max(found, key=lambda labels: np.trace(block_sums(ties.gains, labels)))


def _are_several(ties: Ties, parts: Indices, outside: float, bar: float) -> bool:
    if _are_apart(ties, parts, outside):
        return support(ties, parts) > bar
    # Two modules can share many partners, and so have profiles that are much alike.
    return ties.profiles is not None and support(ties, parts) > _CHANCE_IN_PROFILES


def _mean_outside(ties: Ties, inside: Mask) -> float:
    """The mean tie from some nodes to all the others."""
    cells = np.ix_(inside, ~inside)
    return float(ties.closeness[cells].sum() / max(np.count_nonzero(ties.known[cells]), 1))


def _are_apart(ties: Ties, parts: Indices, outside: float) -> bool:
    """Whether ties between the parts are more like those to the outside than those within."""
    sums, pairs = block_sums(ties.closeness, parts), block_sums(ties.known * 1.0, parts)
    within = np.trace(sums) / max(np.trace(pairs), 1)
    between = (sums.sum() - np.trace(sums)) / max(pairs.sum() - np.trace(pairs), 1)
    share = _APART_IN_CORRELATION if ties.are_correlations else _APART_IN_ROOTS
    return bool(between < outside + share * (within - outside))


def _merged(ties: Ties, labels: Indices) -> Indices:
    """Join groups that are well tied and that only chance has parted, as in one large module."""
    distinct: set[bytes] = set()
    while True:
        for first, second in _alike(ties, labels):
            inside = (labels == first) | (labels == second)
            if inside.tobytes() in distinct:
                continue
            if _are_one(ties, labels, inside):
                labels = renumbered(np.where(labels == second, first, labels))
                break
            distinct.add(inside.tobytes())
        else:
            return labels


def _are_one(ties: Ties, labels: Indices, inside: Mask) -> bool:
    own, parts = ties.among(np.flatnonzero(inside)), renumbered(labels[inside])
    found = support(own, parts)
    if CHANCE <= found < _CHANCE_IN_PROFILES and ties.profiles is not None and not inside.all():
        return not _are_apart(own, parts, _mean_outside(ties, inside))
    return found < CHANCE


def _alike(ties: Ties, labels: Indices) -> list[list[int]]:
    """The pairs of groups that may be parts of one module, the likeliest first."""
    sums = block_sums(ties.closeness, labels).clip(0)
    ratios = sums / block_sums(ties.expected, labels).clip(TINY)
    within = np.sqrt(np.outer(np.diag(ratios), np.diag(ratios)))
    likeness = np.triu(ratios / within.clip(TINY), 1) * (within > 0)
    pairs = np.argwhere(likeness > _ALIKE)
    return list(pairs[np.argsort(-likeness[*pairs.T])].tolist())


def are_modules(ties: Ties, labels: Indices) -> Mask:
    """The groups whose members are tied more closely to each other than to the rest.

    Nodes that belong nowhere are weak, and so look like a module to modularity.
    """
    sums, pairs = block_sums(ties.closeness, labels), block_sums(ties.known * 1.0, labels)
    within, sizes = np.diag(sums), np.bincount(labels)
    outside = (sums.sum(1) - within) / (pairs.sum(1) - np.diag(pairs)).clip(1)
    expected = block_sums(ties.expected, labels)
    ratios = (sums.sum(1) - within) / (expected.sum(1) - np.diag(expected)).clip(TINY)
    chance = np.maximum(outside * np.diag(pairs), ratios * np.diag(expected))
    gained = deviance(within, chance) / 2 / dispersion(ties, labels) / ties.overfitting(sizes)
    shares = sizes / len(labels)
    length = len(labels) * (entr(shares) + entr(1 - shares))
    return (sizes >= FEWEST_MEMBERS) & (within > chance) & (gained > _LEAST_SUPPORT * length)


def chances(ties: Ties, labels: Indices, modules: Mask) -> Array:
    """Nodes × groups: the chance of belonging to each module, if all the others stay in place.

    A member shares out its ties among the groups as the module does. A node that belongs to none
    shares them out by the groups' sizes, or by their strengths.
    """
    observed, expected = group_sums(ties.closeness, labels).T, group_sums(ties.expected, labels).T
    pairs = group_sums(ties.known * 1.0, labels).T
    unit, sizes = dispersion(ties, labels), np.bincount(labels)
    # A pseudocount, so that a block that happens to be empty rules nothing out.
    ratios = (group_sums(observed, labels) + unit) / (group_sums(expected, labels) + unit)
    totals = observed.sum(1, keepdims=True)
    fitted = _shares(expected * ratios[labels]) * totals
    # A node's ties with one group may err together, as correlations do.
    unit = max(
        unit, ((observed - fitted) ** 2).sum() / max((fitted * (1 - _shares(fitted))).sum(), TINY)
    )
    fits = observed @ np.log(ratios[modules]).T - totals * np.log(
        (_shares(expected) @ ratios[modules].T).clip(TINY)
    )
    evenly = (observed * np.log(_shares(pairs).clip(TINY) / _shares(expected).clip(TINY))).sum(1)
    fits = np.column_stack([fits, np.zeros(len(labels)), evenly]) / unit
    prior = np.append(sizes[modules], [sizes.mean() / 2] * 2)
    for _ in range(_PRIOR_STEPS):
        found = softmax(fits + np.log(prior), axis=1)
        prior = found.sum(0) + 1
    result = np.zeros(observed.shape)
    result[:, modules] = found[:, :-2]
    return result


def _shares(table: Array) -> Array:
    return np.asarray(table / table.sum(1, keepdims=True).clip(TINY))
