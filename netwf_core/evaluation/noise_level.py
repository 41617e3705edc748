"""How much of a network follows no structure: an upper limit on its noise."""

import numpy as np

from netwf_core.dataset import Dataset
from netwf_core.evaluation.cross_validation import cross_validate
from netwf_core.matrices import Array
from netwf_core.network import Network
from netwf_core.progress import Progress, silent
from netwf_core.settings import Settings

_FOLDS = 5
_SHORTEST_SIDE = 10


def suits_spectrum(network: Network) -> bool:
    """Gaps, or one value in many cells, make most singular values small whatever the noise."""
    weights = network.weights[network.pairs()]
    if min(network.shape) < _SHORTEST_SIDE or np.isnan(weights).mean() > 0.02:
        return False
    return np.unique(weights, return_counts=True)[1].max() < weights.size / 2


def spectral_level(matrix: Array, symmetric: bool = False) -> float:
    """The variance of the even noise that would have this median singular value.

    Structure lifts only the first few. This is the estimator of Gavish & Donoho (2014).
    """
    sizes = np.linalg.svd(matrix, compute_uv=False, hermitian=symmetric)
    median = float(np.median(sizes))
    if median <= 1e-12 * sizes.max():
        return 0.0
    short, long = sorted(matrix.shape)
    return median**2 / (long * _marchenko_pastur_median(short / long))


def _marchenko_pastur_median(aspect: float) -> float:
    # In terms of this angle, the density has no singularity at its edges.
    edges = np.linspace(0, np.pi, 2001)
    angles = (edges[1:] + edges[:-1]) / 2
    values = 1 + aspect - 2 * np.sqrt(aspect) * np.cos(angles)
    mass = np.cumsum(np.sin(angles) ** 2 / values)
    return float(values[np.searchsorted(mass, mass[-1] / 2)])


def held_out_level(network: Network, progress: Progress = silent) -> float:
    """The error in predicting hidden pairs, by NetWF or by node means, whichever is less."""
    measured = int((network.pairs() & ~np.isnan(network.weights)).sum())
    if measured < 2 * _FOLDS:
        return network.moments[1]
    scores = cross_validate(Dataset(network), Settings(), ["netwf"], progress, folds=_FOLDS)
    return min(network.moments[1], *map(scores.mean, scores.estimates))


def dispersion(network: Network) -> float:
    """How many times more counts scatter around their structure than sampling would make them.

    Residuals from the nodes' strengths are scaled so that sampling gives them a variance of 1.
    Sparse counts come out below 1, so this errs toward silence.
    """
    counts = np.nan_to_num(network.weights)
    rows, columns = counts.sum(1), counts.sum(0)
    active = np.ix_(rows > 0, columns > 0)
    expected = np.outer(rows, columns)[active] / max(rows.sum(), np.finfo(float).tiny)
    if min(expected.shape) < _SHORTEST_SIDE:
        return np.nan
    residuals = np.nan_to_num((network.weights[active] - expected) / np.sqrt(expected))
    return spectral_level(residuals, network.symmetric)
