"""Which column of uncertainty belongs to the weight, by what each is named after."""

import re
from collections.abc import Sequence

from netwf_core.errors import some
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError
from netwf_core.io.titles import role_of, words

_KINDS = ("variance", "sd", "se")
_MARK = (
    "variance|var|standard|deviation|dev|stdev|stddev|stderr|stderror|std|sd|sem|se|error|err|"
    "uncertainty|sigma|confidence|interval|ci"
)


def _subject(title: str) -> list[str]:
    """What an uncertainty is of: fitness for fitness_sd, and nothing for sd."""
    parts = words(title)
    if len(parts) == 1:
        parts = [re.sub(f"^({_MARK})(?=weight|score|value)|({_MARK})+$", "", parts[0])]
    rest = [part for part in parts if not re.fullmatch(f"{_MARK}|of|", part)]
    return [part for part in rest if part.isalpha() or role_of(title) not in ("ci", "low")]


def _owners(title: str, titles: Sequence[str]) -> list[str]:
    """The columns that this one is named after, in full or else in part."""
    if not (subject := _subject(title)):
        return []
    others = [t for t in titles if t != title and _subject(t) == words(t)]
    in_full = [other for other in others if "".join(words(other)) == "".join(subject)]
    return in_full or [other for other in others if set(subject) <= set(words(other))]


def kind_by_owner(title: str, titles: Sequence[str]) -> str | None:
    """The kind of a title such as sd_rep2, which says so only beside one such as score_rep2."""
    kind = role_of(" ".join(word for word in words(title) if re.fullmatch(_MARK, word)))
    return kind if kind in _KINDS and _owners(title, titles) else None


def uncertainty_of(
    weight: str, candidates: Sequence[str], titles: Sequence[str], name: str, notes: Notes
) -> str:
    """One of `candidates`, which come with the most direct kind first."""
    owners = {title: _owners(title, titles) for title in candidates}
    own = [title for title in candidates if weight in owners[title]]
    in_full = [title for title in own if _subject(title) == words(weight)]
    if own and len({tuple(_subject(title)) for title in in_full or own}) == 1:
        return (in_full or own)[0]
    if len(candidates) > 1:
        question = f"{name}: the uncertainty of {weight!r} could be {some(candidates)}, or none."
        raise AmbiguityError(question, "uncertainty_column", [*candidates, NO_COLUMN])
    if others := owners[candidates[0]]:
        notes.warn(
            f"{candidates[0]!r} was taken for the uncertainty of {weight!r}, though it is named "
            f"after {some(others)}. If it is not, use --uncertainty-column none."
        )
    return candidates[0]
