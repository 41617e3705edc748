"""The uncertainty that a file states: which column has the weight's, and its variances."""

import re
from collections.abc import Sequence

import scipy.special

from netwf_core._util.matrices import Array
from netwf_core.errors import some
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, OPTIONS, AmbiguityError, pasteable
from netwf_core.io.tables.titles import role_of, words

KINDS = OPTIONS["uncertainty_kind"]["choices"]
STATED = ("variance", "sd", "se", "ci", "error")
_MEANINGS = {"variance": "variances", "sd": "standard deviations", "se": "standard errors"}
_MARK = (
    "variance|var|standard|deviation|dev|stdev|stddev|stderr|stderror|std|sd|sem|se|error|err|"
    "uncertainty|sigma|confidence|interval|ci"
)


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


def kind_named(title: str) -> str | None:
    """The kind that a title, or a file's name such as screen_variances_2024, states."""
    parts = [re.sub(r"(?<=variance)s|(?<=error)s|(?<=deviation)s", "", w) for w in words(title)]
    # Of a short word such as "se" or "var" only the last counts, since it may stand for much else.
    for phrase in (" ".join(parts), " ".join(word for word in parts if word.isalpha())):
        if phrase and (role := role_of(phrase)) in STATED:
            return role
    return "variance" if "variance" in parts else None


def unknown_sample_size(what: str, columns: Sequence[str] = ()) -> AmbiguityError:
    """The question that a standard deviation raises. `columns` may hold the answer."""
    listed = " or ".join(pasteable("n_column", title) for title in columns[:4])
    in_column = f", or their column ({listed})" if listed else ""
    return AmbiguityError(
        f"{what} holds standard deviations, and the error of a mean depends on how many "
        f"measurements it comes from. Give their number (--n N){in_column}. If these are already "
        "the errors of the weights, say so (--uncertainty-kind se).",
        "n",
        (),
    )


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


def _subject(title: str) -> list[str]:
    """What an uncertainty is of: fitness for fitness_sd, and nothing for sd."""
    parts = words(title)
    if len(parts) == 1:
        parts = [re.sub(f"^({_MARK})(?=weight|score|value)|({_MARK})+$", "", parts[0])]
    rest = [part for part in parts if not re.fullmatch(f"{_MARK}|of|", part)]
    return [part for part in rest if part.isalpha() or role_of(title) not in ("ci", "low")]


def owners(title: str, titles: Sequence[str]) -> list[str]:
    """The columns that this one is named after, in full or else in part."""
    if not (subject := _subject(title)):
        return []
    others = [t for t in titles if t != title and _subject(t) == words(t)]
    in_full = [other for other in others if "".join(words(other)) == "".join(subject)]
    return in_full or [other for other in others if set(subject) <= set(words(other))]


def kind_by_owner(title: str, titles: Sequence[str]) -> str | None:
    """The kind of a title such as sd_rep2, which says so only beside one such as score_rep2."""
    kind = role_of(" ".join(word for word in words(title) if re.fullmatch(_MARK, word)))
    return kind if kind in _MEANINGS and owners(title, titles) else None


def uncertainty_of(
    weight: str, candidates: Sequence[str], titles: Sequence[str], name: str, notes: Notes
) -> str:
    """One of `candidates`, which come with the most direct kind first."""
    named_after = {title: owners(title, titles) for title in candidates}
    own = [title for title in candidates if weight in named_after[title]]
    in_full = [title for title in own if _subject(title) == words(weight)]
    if own and len({tuple(_subject(title)) for title in in_full or own}) == 1:
        return (in_full or own)[0]
    if len(candidates) > 1:
        question = f"{name}: the uncertainty of {weight!r} could be {some(candidates)}, or none."
        raise AmbiguityError(question, "uncertainty_column", [*candidates, NO_COLUMN])
    if others := named_after[candidates[0]]:
        notes.warn(
            f"{candidates[0]!r} was taken for the uncertainty of {weight!r}, though it is named "
            f"after {some(others)}. If it is not, do without (--uncertainty-column none)."
        )
    return candidates[0]
