"""What the paper compares its filter with."""

import numpy as np

from netwf_core.matrices import Array, measured_mean
from netwf_core.network import Network
from netwf_core.problem import Estimate, Problem
from netwf_core.progress import Progress, silent

NOTHING_ABOVE_NOISE = "No singular value stands above the noise, so every weight is zero."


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


def shrunk_matrix(weights: Array, noise_variance: float, symmetric: bool) -> tuple[Array, int]:
    """The matrix with its singular values shrunk, and how many of them are left."""
    left, sizes, right = np.linalg.svd(weights, full_matrices=False, hermitian=symmetric)
    shrunk = shrink_singular_values(sizes, (len(left), right.shape[1]), noise_variance)
    rank = int(np.count_nonzero(shrunk))
    return (left[:, :rank] * shrunk[:rank]) @ right[:rank], rank


def optimal_shrinker(problem: Problem, progress: Progress = silent) -> Estimate:
    """Shrink the singular values of the filled weights, for the mean noise variance."""
    network = problem.network
    noise_variance = float(problem.covariance.variances.mean())
    weights, rank = shrunk_matrix(network.filled(), noise_variance, network.symmetric)
    notes = () if rank else (NOTHING_ABOVE_NOISE,)
    return Estimate(weights, {"noise_variance": noise_variance, "rank": rank}, notes)


def mean_imputation(network: Network) -> Array:
    """Each pair's weight as the average of its two nodes' mean weights."""
    rows, columns = (
        np.nan_to_num(measured_mean(network.weights, axis), nan=network.moments[0])
        for axis in (1, 0)
    )
    return np.add.outer(rows, columns) / 2
