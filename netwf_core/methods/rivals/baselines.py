"""What the paper compares its filter with."""

import numpy as np
from numpy.typing import DTypeLike

from netwf_core._util.eigen import decompose
from netwf_core._util.matrices import Array, measured_mean
from netwf_core._util.progress import Progress, silent, span
from netwf_core.data.network import Network
from netwf_core.methods.problem import Estimate, Problem

NOTHING_ABOVE_NOISE = "No singular value stands above the noise, so every weight is zero."

_LARGE = 1500


def shrink_singular_values(sizes: Array, shape: tuple[int, int], noise_variance: float) -> Array:
    """√((y² − (m+n)σ²)² − 4mnσ⁴) / y above the noise's edge (√m + √n) σ, and 0 below it.

    This is the shrinker for squared error of Gavish & Donoho (2017).
    """
    root_m, root_n = np.sqrt(shape)
    outer, inner = (np.sqrt(noise_variance) * (root_m + sign * root_n) for sign in (1, -1))
    kept = sizes > outer
    shrunk = np.zeros_like(sizes)
    y = sizes[kept]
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
    sizes, vectors = _left_singular(weights, noise_variance, symmetric, span(progress, 0, 0.9))
    shrunk = shrink_singular_values(sizes, (height, width), noise_variance)
    kept = shrunk > 0
    vectors = vectors[:, kept]
    gains = (shrunk[kept] / sizes[kept]).astype(weights.dtype)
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
    vectors, sizes, _ = np.linalg.svd(weights, full_matrices=False)
    return sizes, vectors


def optimal_shrinker(problem: Problem, progress: Progress = silent) -> Estimate:
    """Shrink the singular values of the filled weights, for the mean noise variance."""
    network = problem.network
    noise_variance = float(problem.covariance.variances.mean())
    filled = network.filled().astype(_precision(problem), copy=False)
    weights, rank = shrunk_matrix(filled, noise_variance, network.symmetric, progress)
    notes = () if rank else (NOTHING_ABOVE_NOISE,)
    return Estimate(
        weights.astype(float, copy=False), {"noise_variance": noise_variance, "rank": rank}, notes
    )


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
