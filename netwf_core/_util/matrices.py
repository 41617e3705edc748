"""Operations on weight matrices in which NaN marks an unmeasured cell."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from netwf_core._util import memory
from netwf_core.errors import WITHOUT_A_MATRIX, InputError

Array = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_STRIP_CELLS = 2**16


def as_floats(values: Any, what: str) -> Array:
    """A read-only float array of `values`, which the caller's later changes cannot reach."""
    if _is_frozen(values):
        return values
    if scipy.sparse.issparse(values):
        memory.require(
            16 * np.prod(values.shape, dtype=float), what, f"Keep fewer nodes. {WITHOUT_A_MATRIX}"
        )
        values = values.toarray()
    try:
        if np.iscomplexobj(values):
            raise TypeError("some are complex")
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{what} must be real numbers in rows of equal length ({error}). "
            "Use NaN for what was not measured."
        ) from error
    if np.isinf(array).any():
        where = tuple(int(i) for i in np.argwhere(np.isinf(np.atleast_1d(array)))[0])
        raise InputError(
            f"{what} must be finite, but the value at {where} is infinite. Replace it with a "
            "number, or with NaN if it was not measured."
        )
    return frozen(array)


def frozen(array: Array) -> Array:
    """Make `array` read-only, so that it can be shared without a copy."""
    array.flags.writeable = False
    return array


def _is_frozen(values: Any) -> bool:
    return (
        type(values) is np.ndarray
        and values.dtype == np.float64
        and values.flags.owndata
        and not values.flags.writeable
        and not np.isinf(values).any()
    )


def slices(length: int, width: int) -> Iterator[slice]:
    """Consecutive slices of at most `width` that cover `length`."""
    return (slice(start, min(start + width, length)) for start in range(0, length, width))


def strips(shape: tuple[int, ...]) -> Iterator[slice]:
    """A few rows at a time, so that temporaries are small and stay in the cache."""
    return slices(shape[0], _STRIP_CELLS // shape[1] + 1)


def largest_cells(sizes_in: Callable[[slice], Array], wanted: Mask, limit: int) -> Indices:
    """The flat positions of the `limit` wanted cells of the largest size, from the largest.

    `sizes_in` gives the sizes in some rows, so that they are never all held at once.
    """
    cells, sizes = np.empty(0, np.intp), np.empty(0)
    for rows in strips(wanted.shape):
        here = sizes_in(rows).ravel()
        floor = sizes[-1] if len(sizes) == limit > 0 else -np.inf
        at = np.flatnonzero(wanted[rows].ravel() & (here > floor))
        cells, sizes = np.r_[cells, at + rows.start * wanted.shape[1]], np.r_[sizes, here[at]]
        order = np.argsort(-sizes, kind="stable")[:limit]
        cells, sizes = cells[order], sizes[order]
    return cells


def equals_transpose(matrix: Array) -> bool:
    """Whether a matrix is exactly symmetric, gaps included."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        return False
    # Strips keep the transposed reading in the cache, and end at the first difference.
    for rows in slices(len(matrix), 128):
        one, other = matrix[: rows.stop, rows], matrix[rows, : rows.stop].T
        differ = one != other
        if differ.any() and not (np.isnan(one[differ]) & np.isnan(other[differ])).all():
            return False
    return True


def is_symmetric(matrix: Array) -> bool:
    """Whether a matrix equals its transpose, gaps included, up to rounding."""
    if matrix.shape[0] != matrix.shape[1]:
        return False
    return all(
        np.allclose(matrix[rows], matrix[:, rows].T, rtol=1e-12, atol=0, equal_nan=True)
        for rows in slices(len(matrix), 128)
    )


def average_directions(matrices: Array) -> Array:
    """Average the measured ones of (i, j) and (j, i), in one matrix or a stack of them."""
    if equals_transpose(matrices):
        return matrices.copy()
    mirrored = np.swapaxes(matrices, -1, -2)
    average = np.fmin(matrices, mirrored)
    average += np.fmax(matrices, mirrored)
    average /= 2
    return average


def mirrored(matrix: Array) -> Array:
    """The upper triangle on both sides, so that an undirected pair is drawn once."""
    return np.triu(matrix) + np.triu(matrix, 1).T


def scattered(listed: Array, cells: Indices, shape: tuple[int, ...], symmetric: bool) -> Array:
    """The matrix with these entries at these flat positions, which name each of its pairs once."""
    matrix = np.full(shape, -np.inf, listed.dtype)
    matrix.put(cells, listed)
    return np.maximum(matrix, matrix.T) if symmetric else matrix


def clustered_error(terms: Array) -> float:
    """The standard error of a matrix's sum, if cells of one row or of one column err together."""
    sums = [terms.sum(axis, dtype=float) for axis in (0, 1)]
    return float(np.sqrt(sum(each.var() * len(each) for each in sums)))


def patterned(errors: Array) -> float:
    """1 over the number of patterns that a matrix follows; near 0 if its cells are independent.

    It sums the products around all rectangles of cells, which is Σ s⁴ over the singular values s,
    less the terms that hold one cell twice.
    """
    squares = errors**2
    rows, columns = squares.sum(1), squares.sum(0)
    products = errors @ errors.T if len(rows) < len(columns) else errors.T @ errors
    around = np.vdot(products, products) - rows @ rows - columns @ columns + (squares**2).sum()
    return float(around) / (float(rows.sum()) ** 2 + 1e-300)


def measured_mean(values: Array, axis: int) -> Array:
    """The mean of the measured values along `axis`; NaN, with no warning, where there is none."""
    count = (~np.isnan(values)).sum(axis)
    total = np.nansum(values, axis)
    return np.divide(total, count, out=np.full(total.shape, np.nan), where=count > 0)


def mean_and_variance(weights: Array) -> tuple[float, float]:
    """μ and s² of the measured cells; s² is exactly 0 if they are all equal."""
    measured = weights[~np.isnan(weights)]
    if measured.size == 0:
        raise InputError(
            "Every pair is unmeasured, so there is nothing to filter. Give at least one weight; "
            "a pair with no edge is 0, not NaN."
        )
    low, high = float(measured.min()), float(measured.max())
    if low == high:
        return low, 0.0
    if not 1e-100 < high - low < 1e100:
        raise InputError(
            f"The weights span {high - low:.3g}, too extreme a scale to compute with. "
            "Change their unit to bring them nearer to 1."
        )
    mean = float(measured.mean())
    measured -= mean
    return mean, float(np.square(measured, out=measured).mean())


def describe_shape(shape: tuple[int, ...]) -> str:
    return " × ".join(f"{length:,}" for length in shape) or "a single number"
