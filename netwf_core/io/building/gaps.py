"""Which of a file's cells are gaps: as the user says, or as its numbers show."""

import numpy as np

from netwf_core._util.matrices import Array, Mask
from netwf_core.data.gaps import (
    AS_ZEROS,
    Codes,
    as_gaps,
    blanks_are_zeros,
    coded_observations,
    find_codes,
    spelled,
)
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError
from netwf_core.io.remedies import offer


def empty_is_zero(filled: Array, blanks: int, name: str, notes: Notes) -> bool:
    """Whether the `blanks` empty cells stand for 0, given the values of the other pairs."""
    options = notes.options
    if options.absent or options.uncertainty_elsewhere or options.samples:
        return options.absent == "zero"
    zeros = blanks_are_zeros(filled, blanks)
    if zeros is None and not notes.of_companion:
        raise AmbiguityError(
            f"{name} has {blanks:,} empty cells, and few or no zeros. Does an empty cell mean 0, "
            "or that the pair was not measured?",
            "absent",
            ("zero", "unmeasured"),
        )
    if zeros:
        notes.warn(f"{AS_ZEROS} If they were not measured, say so (--absent unmeasured).")
    return bool(zeros)


def codes_among(
    values: Array, name: str, notes: Notes, diagonal: Array | None = None
) -> tuple[float, ...]:
    if (asked := notes.options.missing_codes) is not None:
        return _settled(Codes(asked), name, notes)
    return _settled(find_codes(values, diagonal), name, notes)


def coded_samples(table: Array, name: str, notes: Notes) -> Mask:
    if notes.options.missing is not None:
        return np.isin(table, codes_among(table, name, notes))
    cells, codes = coded_observations(table)
    _settled(codes, name, notes)
    return cells


def _settled(codes: Codes, name: str, notes: Notes) -> tuple[float, ...]:
    sure = spelled(codes.sure, ",") or NO_COLUMN
    if codes.doubtful:
        raise AmbiguityError(
            f"{name} holds {spelled(codes.doubtful)}, unlike its other numbers. Which numbers, if "
            "any, only mark a missing value?",
            "missing",
            (spelled(dict.fromkeys(codes.sure + codes.doubtful), ","), sure),
        )
    if codes.sure:
        notes.decide("Codes for a missing value", sure, "", "missing", sure, [NO_COLUMN])
    if codes.sure and notes.options.missing is None:
        notes.warn(f"{as_gaps(codes.sure)} If it was measured, say so {offer(missing=NO_COLUMN)}.")
    return codes.sure
