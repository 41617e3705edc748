"""Cells that are empty in place of a zero, and zeros that only fill a triangle's empty half."""

from collections.abc import Sequence

import numpy as np

from netwf_core._util.matrices import Array, Mask, slices
from netwf_core.data.counts import are_natural

_FEWEST_COUNTS = 10
_TOP_RATING = 10
_FEW_EMPTY, _STRAY_ZEROS = 0.25, 0.05

AS_ZEROS = "No cell is 0 and the weights are counts, so the empty cells were read as zeros."
AS_TRIANGLE = "One triangle holds only zeros, so the other was read as an undirected network."


def filled_and_blank(
    matrices: Sequence[Array], blanks: Sequence[Mask], bipartite: bool
) -> tuple[Array, int]:
    """The weights between distinct nodes, and how many such cells are blank."""
    filled, count = [], 0
    for matrix, blank in zip(matrices, blanks, strict=True):
        pairs = np.ones(matrix.shape, bool) if bipartite else ~np.eye(len(matrix), dtype=bool)
        measured = pairs & ~np.isnan(matrix)
        if not bipartite:
            # A node with no value at all, such as a constant variable, was not measured.
            seen = measured.any(0) | measured.any(1)
            pairs &= np.outer(seen, seen)
        filled.append(matrix[measured])
        count += int(np.count_nonzero(blank & pairs))
    return np.concatenate(filled), count


def blanks_are_zeros(filled: Array, blanks: int) -> bool | None:
    """Whether empty cells stand for 0, as those of a pivot table do; None if it cannot be told."""
    if not (blanks and filled.size) or filled.min() < 0:
        return False
    if zeros := np.count_nonzero(filled == 0):
        # A few zeros that were typed in do not show what many empty cells mean.
        stray = zeros < _STRAY_ZEROS * blanks and blanks_are_zeros(filled[filled > 0], blanks)
        return None if stray else False
    many = blanks > _FEW_EMPTY * (blanks + filled.size)
    if filled.size < _FEWEST_COUNTS:
        return None if many else False
    events = filled / filled.min()
    if not (are_natural(filled) and are_natural(events)):
        return None if many else False
    sizes, times = np.unique(events, return_counts=True)
    # Where one event is the commonest count, many pairs had none. Ratings have no long tail.
    counted = sizes[-1] > _TOP_RATING or filled.max() == 1
    if counted and times.argmax() == 0 and 4 * blanks > times[0]:
        return True
    return None if many or filled.min() == 1 else False


def filled_triangle(matrices: Sequence[Array]) -> str | None:
    """The side of the diagonal, "upper" or "lower", if square matrices have links only there."""
    sides = set()
    for matrix in matrices:
        for rows in slices(len(matrix), 128):
            linked = np.abs(matrix[rows]) > 0
            if np.triu(linked, rows.start + 1).any():
                sides.add("upper")
            if np.tril(linked, rows.start - 1).any():
                sides.add("lower")
            if len(sides) == 2:
                return None
    return next(iter(sides), None)


def mirrored_side(matrices: Sequence[Array], directed: bool | None) -> str | None:
    """As `filled_triangle`, if that stands for an undirected network. One link shows nothing."""
    if directed or not (side := filled_triangle(matrices)):
        return None
    links = sum(
        np.count_nonzero(np.abs(m) > 0) - (np.abs(m.diagonal()) > 0).sum() for m in matrices
    )
    return side if directed is False or links > 1 else None


def unpadded(values: Array, side: str | None = None) -> Array:
    """A matrix or a stack, with gaps for any zeros that only pad its one filled triangle."""
    side = side or filled_triangle(list(values.reshape(-1, *values.shape[-2:])))
    if side is None:
        return values
    below = np.tri(values.shape[-1], k=-1, dtype=bool)
    return np.where((below if side == "upper" else below.T) & (values == 0), np.nan, values)
