"""From a problem to the linear system of the paper's filter."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from netwf_core._util import memory
from netwf_core._util.caching import remembered
from netwf_core._util.matrices import as_floats, describe_shape
from netwf_core._util.progress import Progress, part, silent, span
from netwf_core.data.frames import aligned_values
from netwf_core.data.network import Network
from netwf_core.errors import InputError, choose
from netwf_core.methods.problem import Problem
from netwf_core.methods.wiener.similarity import SIMILARITIES, Kernel, Signal
from netwf_core.methods.wiener.solvers import PAPER_SOLVERS, System
from netwf_core.noise.covariance import Covariance, Factored

_SINGLE_NOISE_RANGE = (5e-3, 1e8)
"""The noise variances, over s², between which single precision is accurate enough."""


def wiener_system(problem: Problem, progress: Progress = silent) -> System:
    """The filter's system, in double precision."""
    return _system(problem, problem.covariance.plus(problem.epsilon), float, progress)


def quickest_system(problem: Problem, progress: Progress) -> System:
    """In single precision, if the noise is large enough to damp its rounding."""
    settings, variance = problem.settings, problem.network.moments[1]
    by_name = isinstance(settings.similarity, str)
    if not (problem.allows_single and by_name) or settings.solver in PAPER_SOLVERS:
        return wiener_system(problem, progress)
    # Not `problem.covariance`, which would keep a second copy in double precision.
    noise = problem.noise.covariance(problem.network).plus(problem.epsilon)
    if isinstance(noise, Factored) and noise.factor is None:
        low, high = variance * np.array(_SINGLE_NOISE_RANGE)
        if low <= noise.independent.min() and noise.independent.max() <= high:
            noise = Factored(noise.independent.astype(np.float32))
            return _system(problem, noise, np.float32, progress)
    return _system(problem, noise, float, progress)


def _system(problem: Problem, noise: Covariance, dtype: DTypeLike, progress: Progress) -> System:
    network, settings = problem.network, problem.settings
    if isinstance(noise, Factored) and noise.factor is not None:
        work = f"Correlated noise from {len(noise.factor):,} snapshots"
        memory.require(4 * noise.factor.nbytes, work, "Choose per-edge noise.")
    # The eigenvectors' share of the time, by whether an iteration follows.
    share = 0.7 if isinstance(noise, Factored) and noise.uniform_level is not None else 0.2
    kernels = _kernels(network, settings.similarity, dtype, span(progress, 0, share))
    return System(
        Signal(*kernels, network.moments[1]),
        noise,
        network.centred(dtype),
        problem.tolerance,
        settings.max_iterations,
        span(progress, share, 1),
    )


def profile_kernel(
    network: Network, side: str, dtype: DTypeLike = float, progress: Progress = silent
) -> Kernel:
    """The correlation between the "source" profiles (rows) or the "target" profiles (columns)."""
    by_rows = network.symmetric or side == "source"
    return remembered(
        network,
        ("kernel", by_rows, np.dtype(dtype)),
        lambda: Kernel.of_profiles(
            network.filled() if by_rows else network.filled().T, dtype, progress
        ),
    )


def _kernels(
    network: Network, similarity: Any, dtype: DTypeLike, progress: Progress
) -> tuple[Kernel, Kernel]:
    if not isinstance(similarity, str):
        return _supplied_kernels(network, similarity)
    left, right = choose(SIMILARITIES, similarity, "similarity")
    if network.bipartite and left == right:
        raise InputError(
            f"The similarity {similarity} compares rows with columns, which in a bipartite "
            "network are different nodes. Use source-target."
        )
    if network.symmetric or left == right:
        kernel = profile_kernel(network, left, dtype, progress)
        return kernel, kernel
    return (
        profile_kernel(network, left, dtype, part(progress, 0, 2)),
        profile_kernel(network, right, dtype, part(progress, 1, 2)),
    )


def _supplied_kernels(network: Network, similarity: Any) -> tuple[Kernel, Kernel]:
    is_pair = (
        isinstance(similarity, tuple | list)
        and len(similarity) == 2
        and as_floats(similarity[0], "The node similarity").ndim == 2
    )
    if not is_pair:
        if network.bipartite:
            raise InputError(
                "A bipartite network needs two node similarities. Give (rows, columns)."
            )
        kernel = _supplied_kernel(similarity, network.rows)
        return kernel, kernel
    left = _supplied_kernel(similarity[0], network.rows)
    right = _supplied_kernel(similarity[1], network.columns)
    slack = 1e-9 * left.values.max()
    if network.symmetric and not np.allclose(left.matrix(), right.matrix(), atol=slack):
        raise InputError(
            "An undirected network has one node similarity, but two different ones were given. "
            "Give one, or treat the network as directed."
        )
    return left, right


def _supplied_kernel(similarity: Any, labels: tuple[str, ...]) -> Kernel:
    size = len(labels)
    if isinstance(similarity, pd.DataFrame):
        order = Network(np.zeros((size, size)), labels)
        similarity = aligned_values(similarity, order, "node similarities")
    matrix = as_floats(similarity, "The node similarity")
    if matrix.shape != (size, size):
        raise InputError(
            f"The node similarity has the shape {describe_shape(matrix.shape)}, but there are "
            f"{size:,} nodes. Give one row and one column for each."
        )
    if not np.allclose(matrix, matrix.T, rtol=0, atol=1e-6 * np.abs(np.nan_to_num(matrix)).max()):
        raise InputError(
            "The node similarity must be symmetric and have no gaps. Fill them, and average "
            "the matrix with its transpose."
        )
    kernel = Kernel.of_matrix((matrix + matrix.T) / 2)
    if kernel.values.size == 0:
        raise InputError(
            "The node similarity has no positive eigenvalue, so it allows no signal. "
            "Each node should be similar to itself."
        )
    return kernel
