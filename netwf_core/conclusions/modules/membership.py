"""Which groups are modules, and how well each node's own ties place it in one."""

import numpy as np
from scipy.special import entr, softmax

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.conclusions.modules.division import FEWEST_MEMBERS, deviance, dispersion
from netwf_core.conclusions.modules.louvain import block_sums, group_sums
from netwf_core.conclusions.modules.ties import TINY, Ties

_PRIOR_STEPS = 10
# Less than a whole division needs, since the groups have passed that test together.
_LEAST_SUPPORT = 0.45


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
    # One tie's worth of doubt, so that a block that happens to be empty rules nothing out.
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
