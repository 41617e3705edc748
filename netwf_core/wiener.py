"""The Network Wiener Filter of Zhao & Kovács, "Collective Noise Filtering in Complex Networks"."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from netwf_core.errors import InputError, choose
from netwf_core.frames import aligned_values
from netwf_core.matrices import as_floats, describe_shape
from netwf_core.network import Network
from netwf_core.problem import Estimate, Problem
from netwf_core.progress import Progress, silent
from netwf_core.similarity import SIMILARITIES, Kernel, Signal
from netwf_core.solvers import System, solve

# A change of noise or ε reuses the eigenvectors for as long as the network lives.
_KERNELS: WeakKeyDictionary[Network, dict[str, Kernel]] = WeakKeyDictionary()


def wiener_filter(problem: Problem, progress: Progress = silent) -> Estimate:
    """μ + Cu (Cu + Cn + εI)⁻¹ (A − μ), where Cu(X) = s² · L X M for node similarities L, M."""
    mean, variance = problem.network.moments
    system = wiener_system(problem, progress)
    if variance == 0:
        note = "All measured weights are equal, so every pair gets that weight."
        return Estimate(np.full(problem.network.shape, mean), notes=(note,))
    solution = solve(system, problem.settings.solver)
    diagnostics = {
        "solver": solution.solver,
        "iterations": solution.iterations,
        "residual": solution.residual,
    }
    return Estimate(mean + solution.estimate, diagnostics)


def wiener_system(problem: Problem, progress: Progress = silent) -> System:
    network, settings = problem.network, problem.settings
    mean, variance = network.moments
    noise = problem.covariance.plus(problem.epsilon)
    signal = Signal(*_kernels(network, settings.similarity), variance)
    observed = network.filled() - mean
    return System(signal, noise, observed, settings.tolerance, settings.max_iterations, progress)


def profile_kernel(network: Network, side: str) -> Kernel:
    """The correlation between the "source" profiles (rows) or the "target" profiles (columns)."""
    side = "source" if network.symmetric else side
    known = _KERNELS.setdefault(network, {})
    if side not in known:
        filled = network.filled()
        known[side] = Kernel.of_profiles(filled if side == "source" else filled.T)
    return known[side]


def _kernels(network: Network, similarity: Any) -> tuple[Kernel, Kernel]:
    if not isinstance(similarity, str):
        return _supplied_kernels(network, similarity)
    left, right = choose(SIMILARITIES, similarity, "similarity")
    if network.bipartite and left == right:
        raise InputError(
            f"The similarity {similarity} compares rows with columns, which in a bipartite "
            "network are different nodes. Use source-target."
        )
    return profile_kernel(network, left), profile_kernel(network, right)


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
