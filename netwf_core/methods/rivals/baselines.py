"""The raw network, and the published methods that shrink a matrix's spectrum."""

import numpy as np
from dyson_equalizer.algorithm import compute_scaling_factors
from numpy.typing import DTypeLike

from netwf_core._util.eigen import decompose
from netwf_core._util.matrices import Array, measured_mean
from netwf_core._util.progress import Progress, silent, span
from netwf_core.data.network import Network
from netwf_core.data.sample_rows import standardised
from netwf_core.methods.correlation.sampled import Sampled, made_valid
from netwf_core.methods.problem import Estimate, Problem

NOTHING_ABOVE_NOISE = "No singular value stands above the noise, so every weight is zero."

_LARGE = 1500
_ROUNDING = 1e-7
"""Singular values below this share of the largest count as zero."""


def shrink_singular_values(values: Array, shape: tuple[int, int], noise_variance: float) -> Array:
    """√((y² − (m+n)σ²)² − 4mnσ⁴) / y above the noise's edge (√m + √n) σ, and 0 below it.

    This is the shrinker for squared error of Gavish & Donoho (2017).
    """
    root_m, root_n = np.sqrt(shape)
    outer, inner = (np.sqrt(noise_variance) * (root_m + sign * root_n) for sign in (1, -1))
    kept = values > outer
    shrunk = np.zeros_like(values)
    y = values[kept]
    shrunk[kept] = y * np.sqrt((1 - (outer / y) ** 2) * (1 - (inner / y) ** 2))
    return shrunk


def shrunk_matrix(
    weights: Array, noise_variance: float, symmetric: bool, progress: Progress = silent
) -> tuple[Array, int]:
    """The matrix with its singular values shrunk, and how many of them are left."""
    height, width = weights.shape
    if height > width:
        transposed, rank = shrunk_matrix(weights.T, noise_variance, symmetric, progress)
        return transposed.T, rank
    values, vectors = _left_singular(weights, noise_variance, symmetric, span(progress, 0, 0.9))
    shrunk = shrink_singular_values(values, (height, width), noise_variance)
    kept = shrunk > 0
    vectors = vectors[:, kept]
    gains = (shrunk[kept] / values[kept]).astype(weights.dtype)
    return (vectors * gains) @ (vectors.T @ weights), len(gains)


def _left_singular(
    weights: Array, noise_variance: float, symmetric: bool, progress: Progress
) -> tuple[Array, Array]:
    """Singular values and left vectors, by an eigendecomposition where that is accurate."""
    if symmetric:
        values, vectors = decompose(weights.copy(), progress)
        return np.abs(values, dtype=float), vectors
    # Squaring loses the least singular values, which is harmless if they are far below the noise.
    if noise_variance * weights.shape[1] > 1e-6 * np.einsum("ij,ij->", weights, weights):
        values, vectors = decompose(weights @ weights.T, progress)
        return np.sqrt(values.clip(0)), vectors
    vectors, values, _ = np.linalg.svd(weights, full_matrices=False)
    return values, vectors


def optimal_shrinker(problem: Problem, progress: Progress = silent) -> Estimate:
    """Shrink the singular values of the filled weights, for the mean noise variance."""
    network = problem.network
    noise_variance = float(problem.covariance.variances.mean())
    filled = network.filled().astype(_precision(problem), copy=False)
    weights, rank = shrunk_matrix(filled, noise_variance, network.symmetric, progress)
    notes = () if rank else (NOTHING_ABOVE_NOISE,)
    diagnostics = {"noise_variance": noise_variance, "rank": rank}
    return Estimate(weights.astype(float, copy=False), diagnostics, notes)


def _precision(problem: Problem) -> DTypeLike:
    """Single for a large undirected network, unless its mean would swamp its spread."""
    network = problem.network
    mean, variance = network.moments
    large = network.symmetric and len(network.rows) > _LARGE
    return np.float32 if large and problem.allows_single and mean**2 < 25 * variance else float


def unfiltered(problem: Problem, progress: Progress = silent) -> Estimate:
    network = problem.network
    gaps = np.count_nonzero(np.isnan(network.weights) & network.pairs())
    note = f"The {gaps:,} unmeasured pairs were given the mean weight."
    return Estimate(network.filled(), notes=(note,) if gaps else ())


def mean_imputation(network: Network) -> Array:
    """Each pair's weight as the average of its two nodes' mean weights."""
    rows, columns = (
        np.nan_to_num(measured_mean(network.weights, axis), nan=network.moments[0])
        for axis in (1, 0)
    )
    return np.add.outer(rows, columns) / 2


def dyson_shrinker(problem: Problem, progress: Progress = silent) -> Estimate:
    """Scale rows and columns until the noise has variance 1, shrink the spectrum, and scale back.

    The noise is read from the weights, so the noise model plays no part.
    """
    network = problem.network
    weights = network.filled()
    # A row or column of zeros has no noise to be scaled by.
    active = np.ix_(weights.any(1), weights.any(0))
    levels = noise_levels(weights[active])
    if levels is None:
        note = (
            "Half of the singular values are zero, so the Dyson equalizer finds no noise, and "
            "leaves the measured weights as they are."
        )
        return Estimate(weights, notes=(note,))
    progress(0.5)
    shrunk, rank = shrunk_matrix(weights[active] / levels, 1.0, network.symmetric)
    weights[active] = shrunk * levels
    return Estimate(weights, {"rank": rank}, () if rank else (NOTHING_ABOVE_NOISE,))


def noise_levels(weights: Array) -> Array | None:
    """Each cell's noise standard deviation, as a row's factor times a column's; None if none."""
    if weights.size == 0:
        return None
    left, values, right = np.linalg.svd(weights, full_matrices=False)
    if np.median(values) <= _ROUNDING * values[0]:
        return None
    rows, columns = compute_scaling_factors((left, values, right))
    # Rounding can leave a faint row's factor at zero or just below.
    return np.sqrt(np.outer(*(each.clip(_ROUNDING**2 * each.max()) for each in (rows, columns))))


def ledoit_wolf(problem: Problem, progress: Progress = silent) -> Estimate:
    """Shrink by the noise's share of the distance from the identity. Rows count as independent."""
    data = Sampled.of(problem, "Ledoit-Wolf")
    matrix, samples, size = data.matrix, data.samples, len(data.matrix)
    total = float(np.sum(matrix**2))
    if samples.observations is None:
        scatter = size**2 + total  # Its expected value for normal data.
    else:
        lengths = np.sum(standardised(samples.observations) ** 2, axis=1)
        scatter = float(np.mean(lengths**2)) - total
    shrinkage = float(np.clip(scatter / samples.n / max(total - size, 1e-30), 0, 1))
    weights = data.as_weights(made_valid((1 - shrinkage) * matrix))
    note = f"Every correlation was drawn {shrinkage:.0%} of the way to zero."
    return Estimate(weights, {"shrinkage": shrinkage}, (note,), noise=samples)
