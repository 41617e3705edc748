"""From the uncertainty that a file states to variances."""

import re

import scipy.special

from netwf_core._util.matrices import Array
from netwf_core.io.notes import Notes
from netwf_core.io.options import OPTIONS, AmbiguityError

KINDS = OPTIONS["uncertainty_kind"]["choices"]
_MEANINGS = {"variance": "variances", "sd": "standard deviations", "se": "standard errors"}


def kind_of(title: str, role: str | None, name: str, notes: Notes) -> str:
    """What a column's values are: as asked, or as its title says."""
    if kind := notes.options.uncertainty_kind or (role in _MEANINGS and role):
        return kind
    if role not in ("ci", "low"):
        question = f"{name}: {title!r} could hold variances, deviations, errors or intervals."
        raise AmbiguityError(question, "uncertainty_kind", KINDS)
    level = re.search(r"\d\d", title)
    if level is None:
        notes.warn(f"{title!r} states no level, so it was taken for a 95% interval.")
    elif f"ci{level[0]}" not in KINDS:
        question = f"{name}: a {level[0]}% interval cannot be read as such. Convert {title!r}."
        raise AmbiguityError(question, "uncertainty_kind", KINDS)
    return f"ci{level[0] if level else 95}"


def as_variances(values: Array, kind: str, n: Array | int | None, why: str, notes: Notes) -> Array:
    """`values` are half widths if `kind` is an interval, whose quantile is Student's given `n`."""
    meaning = _MEANINGS.get(kind) or f"{kind[2:]}% confidence intervals"
    notes.decide("Uncertainty", meaning, why, "uncertainty_kind", kind)
    if kind == "sd":
        count = "each row's own" if notes.options.n is None and n is not None else str(n or 1)
        reason = "the variance is the deviation squared, over n"
        notes.decide("Measurements in each weight", count, reason, "n", notes.options.n)
        return values**2 / (1 if n is None else n)
    if kind in _MEANINGS:
        if n is not None:
            notes.warn(f"n was not used: {meaning} already describe the weight itself.")
        return values if kind == "variance" else values**2
    tail = (1 + int(kind[2:]) / 100) / 2
    quantile = scipy.special.ndtri(tail) if n is None else scipy.special.stdtrit(n - 1, tail)
    return (values / quantile) ** 2
