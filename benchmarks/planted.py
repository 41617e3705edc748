"""Simulated networks with planted modules, and the scoring of what is found in them."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from netwf_core import Dataset, Network, correlate
from netwf_core._util.matrices import Indices, Mask, mirrored
from netwf_core.noise import Counts, PerEdge

KINDS = ("counts", "error bars", "signed", "correlations")


def planted(
    kind: str, clarity: float, sizes: tuple[int, ...], loners: int = 0, seed: int = 0
) -> tuple[Dataset, Indices]:
    """A network of uneven nodes, and each one's module from 1 up, or 0 for none.

    Modules are clear at a `clarity` of 1, barely detectable near 0.25, and absent at 0.
    """
    random = np.random.default_rng(seed)
    truth = random.permutation(np.repeat(np.arange(len(sizes) + 1), [loners, *sizes]))
    count = len(truth)
    levels = random.lognormal(0, 0.4, count)
    if kind == "correlations":
        activities = random.normal(size=(80, len(sizes) + 1))
        activities[:, 0] = 0
        samples = clarity * levels * activities[:, truth] + random.normal(size=(80, count))
        return correlate(samples), truth * (clarity > 0)
    together = np.equal.outer(truth, truth) & (truth > 0)
    scale = np.outer(levels, levels)
    own = mirrored(random.gamma(4, 1 / 4, (count, count)))
    if kind == "counts":
        weights, noise = random.poisson(0.1 * scale * own * (1 + 12 * clarity * together)), Counts()
    else:
        errors = mirrored(random.lognormal(0, 0.4, (count, count)))
        signs = np.where(truth % 2, 1, -1) if kind == "signed" else 1
        base = 0 if kind == "signed" else 6
        means = scale * own * 2 * clarity * together * signs + base * np.sqrt(scale)
        weights, noise = random.normal(means, errors), PerEdge(errors**2)
        weights = weights if kind == "signed" else weights.clip(0)
    weights = mirrored(weights * 1.0)
    np.fill_diagonal(weights, 0)
    return Dataset(Network(weights), noise), truth * (clarity > 0)


def are_right(found: Indices, truth: Indices) -> Mask:
    """Modules are matched one to one, so a merged or a split one is partly wrong; 0 is none."""
    shared = np.zeros((found.max() + 1, truth.max() + 1))
    np.add.at(shared, (found, truth), 1)
    rows, columns = linear_sum_assignment(shared[1:, 1:], maximize=True)
    match = np.full(len(shared), -1)
    match[rows + 1] = columns + 1
    return match[found] == truth
