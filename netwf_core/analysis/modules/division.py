"""Divide nodes into groups, as finely as the evidence allows.

A division counts only if it explains more of the ties than it takes to write down. The best of all
the divisions of a random network does not, though its modularity can be high.
"""

import numpy as np
from numpy.random import Generator
from scipy.special import entr, xlogy

from netwf_core._util.matrices import Array, Indices
from netwf_core._util.progress import Progress
from netwf_core.analysis.modules.louvain import block_sums, louvain, renumbered
from netwf_core.analysis.modules.ties import TINY, Ties

FEWEST_MEMBERS = 3
# Every module is tested for parts, so some would pass by luck at the bar for a single test.
_MARGIN = 1.5


def divide(ties: Ties, random: Generator, tries: int, progress: Progress) -> Indices:
    """Louvain's groups, each searched again on its own, since modularity merges small modules."""
    labels = _best_division(ties, random, tries)
    waiting = list(range(labels.max() + 1)) if labels.any() else []
    progress(0.5)
    while waiting:
        inside = labels == waiting.pop()
        members = np.flatnonzero(inside)
        if len(members) < 2 * FEWEST_MEMBERS:
            continue
        own = ties.among(members)
        parts = _best_division(own, random, tries)
        outside = ties.closeness[members][:, ~inside].sum() / max(
            ties.known[members][:, ~inside].sum(), 1
        )
        if parts.any() and _are_apart(own, parts, outside) and is_supported(own, parts, _MARGIN):
            first = labels.max() + 1
            labels[members] = first + parts
            waiting += range(first, first + parts.max() + 1)
    return _merged(ties, renumbered(labels))


def is_supported(ties: Ties, labels: Indices, margin: float = 1.0) -> bool:
    """Whether the groups' log likelihood ratio exceeds the length of their description."""
    observed, expected = block_sums(ties.closeness, labels), block_sums(ties.expected, labels)
    within, chance = np.diag(observed), np.diag(expected)
    gained = deviance(
        np.append(within, observed.sum() - within.sum()),
        np.append(chance, expected.sum() - chance.sum()),
    ).sum()
    length = len(labels) * entr(np.bincount(labels) / len(labels)).sum()
    length += labels.max() * np.log(len(labels))
    # Every pair is in the sums twice.
    return bool(gained / 2 > margin * length * dispersion(ties, labels) * ties.overfitting)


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
    gains = ties.closeness - ties.expected
    found = [louvain(gains, random) for _ in range(tries)]
    return max(found, key=lambda labels: np.trace(block_sums(gains, labels)))


def _are_apart(ties: Ties, parts: Indices, outside: float) -> bool:
    """Whether ties between the parts are more like those to the outside than those within."""
    sums, pairs = block_sums(ties.closeness, parts), block_sums(ties.known * 1.0, parts)
    within = np.trace(sums) / max(np.trace(pairs), 1)
    between = (sums.sum() - np.trace(sums)) / max(pairs.sum() - np.trace(pairs), 1)
    return bool(between < (within + outside) / 2)


def _merged(ties: Ties, labels: Indices) -> Indices:
    """Join groups that are well tied and that only chance has parted, as in one large module."""
    while labels.any():
        observed = block_sums(ties.closeness, labels).clip(0)
        expected, sizes = block_sums(ties.expected, labels), np.bincount(labels)
        ratios = observed / expected.clip(TINY)
        apart = ~np.eye(len(sizes), dtype=bool)
        within = np.sqrt(np.outer(np.diag(ratios), np.diag(ratios)))
        # The background of two groups is their ties with all the others.
        rest = [(each * apart).sum(1) for each in (observed, expected)]
        seen, chance = (
            np.add.outer(sums, sums) - 2 * each
            for sums, each in zip(rest, (observed, expected), strict=True)
        )
        background = seen / chance.clip(TINY)
        likeness = ratios / within.clip(TINY)
        close = np.triu(
            (likeness > 0.3) | ((ratios**2 > within * background) & (chance > TINY)), 1
        ) & (within > 0)
        for first, second in sorted(np.argwhere(close).tolist(), key=lambda at: -likeness[*at]):
            members = np.flatnonzero((labels == first) | (labels == second))
            if not is_supported(ties.among(members), renumbered(labels[members]), _MARGIN):
                labels = renumbered(np.where(labels == second, first, labels))
                break
        else:
            break
    return labels
