"""A Wiener filter that ignores hidden cells, with a node similarity that favours close matches.

It only feeds a regression, so it works in single precision and to a loose tolerance.
"""

import numpy as np
from numpy.random import Generator
from scipy.linalg.lapack import strtri
from scipy.sparse.linalg import LinearOperator, cg

from netwf_core._util.eigen import decompose
from netwf_core._util.matrices import Array, Indices
from netwf_core.methods.wiener.similarity import Kernel, unit_profiles

LANDMARKS, _NODES_A_LANDMARK = (150, 600), 3
"""The fewest and the most. Using all nodes lowers no measured pairs' error ratio by 0.005."""
_TOLERANCE, _FINE_TOLERANCE = 0.05, 0.01
_MAX_ITERATIONS = 30
_NEGLIGIBLE = 1e-3


def node_kernel(
    profiles: Array, sharpness: float, order: Indices, random: Generator, exact: bool = False
) -> Kernel:
    """exp(sharpness · (correlation − 1)), larger for nodes whose profiles vary more.

    In a large network it is interpolated from landmarks, which are drawn at random along the
    `order` of the nodes (Nyström's method). An `exact` kernel takes the most.
    """
    count = len(profiles)
    landmarks = LANDMARKS[1] if exact else int(np.clip(count // _NODES_A_LANDMARK, *LANDMARKS))
    units, _ = unit_profiles(profiles)
    sizes = np.sqrt(profiles.std(1) + 1e-6)
    sizes /= np.sqrt(np.mean(sizes**2))
    if count <= landmarks:
        similarity = np.exp(sharpness * (units @ units.T - 1)) * np.outer(sizes, sizes)
        return Kernel(*_strong_modes(similarity))
    chosen = random.choice(order, landmarks, replace=False)
    similarity = np.exp(sharpness * (units @ units[chosen].T - 1))
    root = np.linalg.cholesky(similarity[chosen] + 0.01 * np.eye(landmarks, dtype=np.float32))
    factor = (similarity * sizes[:, None]) @ strtri(root, lower=True)[0].T
    values, rotation = _strong_modes(factor.T @ factor)
    return Kernel(values, factor @ (rotation / np.sqrt(values)))


def _strong_modes(matrix: Array) -> tuple[Array, Array]:
    values, vectors = decompose(matrix)
    kept = values > 1e-5 * values[-1]
    return values[kept], vectors[:, kept]


def mode_variances(precisions: Array, rows: Kernel, columns: Kernel) -> Array:
    """About the posterior variance of each product of two modes; exactly, for even precisions."""
    seen = (rows.vectors**2).T @ precisions @ columns.vectors**2
    return 1 / (1 / np.outer(rows.values, columns.values) + seen)


def smooth(
    values: Array, precisions: Array, rows: Kernel, columns: Kernel, symmetric: bool, exact: bool
) -> Array:
    """The posterior mean of a signal with covariance rows ⊗ columns; precision 0 hides a cell."""
    left, right = rows.vectors, columns.vectors
    prior = np.outer(rows.values, columns.values)
    # Each mode is scaled by about its posterior deviation, which leaves the system near identity.
    posterior = mode_variances(precisions, rows, columns)
    scale, ridge = np.sqrt(posterior), (posterior / prior).ravel()

    def to_cells(modes: Array) -> Array:
        return np.linalg.multi_dot([left, scale * modes.reshape(scale.shape), right.T])

    def weighed(cells: Array) -> Array:
        return (scale * np.linalg.multi_dot([left.T, precisions * cells, right])).ravel()

    system = LinearOperator(
        (scale.size, scale.size), lambda x: ridge * x + weighed(to_cells(x)), dtype=np.float32
    )
    tolerance = _FINE_TOLERANCE if exact else _TOLERANCE
    modes, _ = cg(system, weighed(values), rtol=tolerance, maxiter=_MAX_ITERATIONS)
    smoothed = to_cells(modes)
    residuals, mean = precisions * (values - smoothed), float(precisions.mean())
    by_row = _private(residuals, mean, rows, columns)
    by_column = by_row if symmetric else _private(residuals.T, mean, columns, rows)
    return smoothed + by_row + by_column.T


def _private(residuals: Array, precision: float, own: Kernel, other: Kernel) -> Array:
    """What each row adds along the columns' modes, with the variance that landmarks leave out.

    A whole kernel has a mean diagonal of 1. Without this step, yeast's gaps had 10% more error.
    """
    left_out = 1 - float(own.values.sum()) / len(own.vectors)
    if left_out < _NEGLIGIBLE:
        return np.zeros((1, 1), np.float32)
    variances = 1 / (1 / (left_out * other.values) + precision)
    return (residuals @ other.vectors * variances) @ other.vectors.T
