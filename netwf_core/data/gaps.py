"""What stands for a gap, and what does not: codes such as -999, outliers, and empty cells."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array, Mask, slices
from netwf_core.data.counts import are_natural

_NINES = [10.0**digits - 1 for digits in range(2, 10)]
_POSITIVE = [9.0, *_NINES, 999.9, 9999.9]
_NEGATIVE = [-code for code in (*_POSITIVE, 9.99, 99.9, 99.99, 999.99, 777, 888, 7777, 8888)]
_REASONS = [-7.0, -8.0, -77.0, -88.0, -97.0, -98.0, -997.0, -998.0]
"""Surveys tell why a value is missing with these, beside one of the usual codes."""

_FEWEST_OTHERS = 10
_SPIKE = 5
_FAR_BELOW, _FAR_ABOVE = 2, 10

GAP = 5
"""An outlier lies over this many times as far from the median as the next weight does."""

_FEW, _FEW_SHARE, _CODED_SHARE = 3, 0.001, 0.1
_FEWEST_USUAL, _SAMPLE_SIZE = 20, 100_000

_FEWEST_COUNTS = 10
_TOP_RATING = 10
_FEW_EMPTY, _STRAY_ZEROS = 0.25, 0.05

AS_ZEROS = "No cell is 0 and the weights are counts, so the empty cells were read as zeros."
AS_TRIANGLE = "One triangle holds only zeros, so the other was read as an undirected network."


@dataclass(frozen=True)
class Codes:
    """`sure` stand for gaps. `doubtful` could as well be measurements, so the user must tell."""

    sure: tuple[float, ...] = ()
    doubtful: tuple[float, ...] = ()


def spelled(codes: Iterable[float], between: str = " and ") -> str:
    return between.join(f"{code:.10g}" for code in codes)


def find_codes(values: Array, diagonal: Array | None = None, fewest: int = 1) -> Codes:
    """The customary codes that stand apart from the other values.

    Args:
        diagonal: Those of the values that link a node to itself.
        fewest: How often a positive code must occur among whole numbers, which may be counts.
    """
    found = [code for code in _present(values, [-1.0, *_NEGATIVE, *_POSITIVE]) if code != 9]
    if any(code in _NEGATIVE for code in found):
        found += _present(values, _REASONS)
    if 9 in values and np.nanmax(values) == 9:
        found.append(9.0)
    if not found:
        return Codes()
    others = values[np.isfinite(values) & ~np.isin(values, found)].astype(float, copy=False)
    if not others.any():
        return Codes()
    low, high = float(others.min()), float(others.max())
    sample = others[others != 0][:100_000]
    whole = 2 * int(np.count_nonzero(sample % 1)) < len(sample)
    sure, doubtful = [], []
    for code in sorted(found, key=abs):
        count = int(np.count_nonzero(values == code))
        if code > 0:
            is_code = _is_high_code(code, count, low, high, whole)
            is_code = is_code if count >= fewest or not whole else False
        elif code == -1:
            is_code = _is_minus_one(count, diagonal, len(others), low, high, whole)
        else:
            is_code = _is_low_code(code, values, len(others), low, high, whole)
        # One value that is only a little beyond the rest may be the strongest hit.
        is_near = code < _FAR_ABOVE * high if code > 0 else _FAR_BELOW * low < code < -1
        if is_code and count <= (1 if diagonal is None else 2) and is_near:
            is_code = None
        if is_code:
            sure.append(code)
        elif is_code is None:
            doubtful.append(code)
        else:
            low, high = min(low, code), max(high, code)
    return Codes(tuple(sure), tuple(doubtful))


def _present(values: Array, codes: list[float]) -> list[float]:
    low, high = (extreme.reduce(values, None, initial=0) for extreme in (np.fmin, np.fmax))
    return [code for code in codes if low <= code <= high and (values == code).any()]


# Each of these three answers None where the values do not tell.


def _is_low_code(
    code: float, values: Array, others: int, low: float, high: float, whole: bool
) -> bool | None:
    apart = (low - code) / max(high - low, abs(high), abs(low))
    many = others >= _FEWEST_OTHERS
    if apart > 3 or (many and (low >= 0 or apart > (1 if whole else 0.25))):
        return True
    if low >= 0 or apart > (0.25 if many else 1):
        return None
    # Within the range of the measurements, a code is far commoner than the values around it.
    around, times = np.unique(values[np.abs(values - code) <= -code / 4], return_counts=True)
    is_spike = times[around == code][0] > _SPIKE * times[around != code].max(initial=1)
    return None if is_spike else False


def _is_high_code(code: float, count: int, low: float, high: float, whole: bool) -> bool | None:
    if code == 9:
        on_a_scale = whole and low >= 1 and 3 <= high <= 5 and count > _SPIKE
        return None if on_a_scale else False
    times = code / max(abs(high), abs(low))
    if times > 5:
        return None if whole and code == 99 else True
    return None if times > 2 and count > _SPIKE else False


def _is_minus_one(
    count: int, diagonal: Array | None, others: int, low: float, high: float, whole: bool
) -> bool | None:
    if low < 0:
        return False
    own = np.zeros(0) if diagonal is None else diagonal[~np.isnan(diagonal)]
    if count == np.count_nonzero(own == -1):
        return True
    # Beside 0 and 1, it is the sign of a link.
    if (whole and high <= 1) or others < _FEWEST_OTHERS:
        return False
    return True if len(own) > 1 and (own == -1).all() else None


def coded_observations(table: Array) -> tuple[Mask, Codes]:
    """The cells of observations × variables that surely hold codes, and all the codes found.

    Variables differ in scale, so a code of one may be a measurement of another.
    """
    overall = find_codes(table)
    sure, doubtful = set(overall.sure), set(overall.doubtful)
    cells = np.isin(table, overall.sure)
    for at in np.flatnonzero((np.isin(table, _NEGATIVE + _POSITIVE) & ~cells).any(0)):
        own = find_codes(table[:, at], fewest=2)
        # Among many variables, one will reach -1 and no lower by chance.
        codes = [code for code in own.sure if code != -1]
        cells[:, at] |= np.isin(table[:, at], codes)
        sure.update(codes)
        doubtful.update(code for code in own.doubtful if code != -1)
    return cells, Codes(tuple(sorted(sure, key=abs)), tuple(sorted(doubtful, key=abs)))


def as_gaps(codes: Iterable[float]) -> str:
    """What the reader says of codes that it took for gaps."""
    return f"{spelled(codes)} was taken for a code that marks a missing value, and left as a gap."


def usual_range(weights: Array) -> tuple[float, float]:
    """The ends outside which the measured `weights` are outliers.

    Outliers are a handful of any values, or up to a tenth of the weights if they repeat a code.
    """
    everything = -np.inf, np.inf
    if len(weights) <= _FEWEST_USUAL:
        return everything
    step = len(weights) // _SAMPLE_SIZE + 1
    centre = float(np.quantile(weights[::step], 0.5, method="lower"))
    # Halves, so that no distance overflows.
    distances = np.abs(weights / 2 - centre / 2)
    floor = np.quantile(distances[::step], 1 - 2 * _CODED_SHARE, method="lower")
    far = np.append(np.sort(distances[distances > floor])[::-1], floor)
    varying = np.count_nonzero(distances)
    for count in np.flatnonzero(far[:-1] / GAP > far[1:])[::-1] + 1:
        few = count <= max(_FEW, _FEW_SHARE * len(weights))
        coded = count <= _CODED_SHARE * len(weights) and len(np.unique(far[:count])) <= _FEW
        if (few or coded) and varying - count >= max(_FEWEST_USUAL, 2 * count):
            reach = GAP * float(far[count])
            return centre - reach, centre + reach
    return everything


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
