"""Which members of a series are compared with which."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from netwf_core.data.settings import check_flag
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, some

Side = str | Iterable[str]

_BASELINE = re.compile(
    r"(?i)(controls?|ctrl|ctl|hc|healthy|well|normal|before|pre|baseline|wt|wild.?type|placebo"
    r"|sham|vehicle|untreated)([\W_].*)?"
)


@dataclass(frozen=True)
class Sides:
    """The members before and after. If `paired`, partners stand at the same place."""

    before: tuple[str, ...]
    after: tuple[str, ...]
    paired: bool = False

    @classmethod
    def named(
        cls, dataset: Dataset, before: Side, after: Side, paired: bool | None = None
    ) -> "Sides":
        """From names of members, of groups, or ranges FIRST..LAST.

        A name of both a member and a group, such as "1", means the group if all other names do.
        """
        names = [_as_names(side) for side in (before, after)]
        all_groups = set(names[0] + names[1]) <= set(dataset.members.groups.values())
        first, second = (members_of(dataset, side, all_groups) for side in names)
        return cls.of(dataset, first, second, paired)

    @classmethod
    def of(
        cls, dataset: Dataset, before: Sequence[str], after: Sequence[str], paired: bool | None
    ) -> "Sides":
        """From members. They are paired by their subjects if those are known, and else in order.

        With `paired` None, they are paired if each subject is once on each side.
        """
        if paired is not None:
            check_flag("paired", paired)
        if not (before and after):
            raise InputError(
                "Each side needs at least one member. Name those before and those after."
            )
        if twice := [name for name, count in Counter([*before, *after]).items() if count > 1]:
            raise InputError(
                f"A member can count only once, on one side. Leave out one {some(twice)}."
            )
        subjects = dataset.members.subjects
        counts = [Counter(map(subjects.get, side)) for side in (before, after)]
        odd = [
            name
            for name in (*before, *after)
            if name not in subjects or any(side[subjects[name]] != 1 for side in counts)
        ]
        if paired is None:
            paired = not odd and len(before) > 1
        if not paired:
            return cls(tuple(before), tuple(after))
        if subjects and odd:
            raise InputError(
                "Pairing takes one member of each subject on each side, which fails for "
                f"{some(odd)}. Leave those out, or compare without pairing."
            )
        if len(before) != len(after) or len(before) < 2:
            raise InputError(
                f"Pairing takes as many members on each side, and at least two, but there are "
                f"{len(before):,} and {len(after):,}. List the partners in the same order."
            )
        if subjects:
            partners = {subjects[name]: name for name in after}
            after = [partners[subjects[name]] for name in before]
        return cls(tuple(before), tuple(after), True)

    @property
    def description(self) -> str:
        if not self.paired:
            return f"Before: {_some(self.before)}. After: {_some(self.after)}."
        couples = [
            f"{one} with {other}" for one, other in zip(self.before, self.after, strict=True)
        ]
        return f"Paired: {_some(couples)}."


def members_of(dataset: Dataset, names: Iterable[str], groups_first: bool = False) -> list[str]:
    """The members that names stand for: each is a member, a group, or a range FIRST..LAST."""
    known, groups, found = list(dataset.snapshots), dataset.members.groups, []
    if len(known) < 2:
        raise InputError(
            "Finding changes takes a series of two or more networks. Give several files, or a "
            "table with a column of times, subjects or layers."
        )
    for name in names:
        start, _, end = name.partition("..")
        if name in known and not groups_first:
            found.append(name)
        elif grouped := [member for member in known if groups.get(member) == name]:
            found += grouped
        elif start in known and end in known:
            low, high = sorted((known.index(start), known.index(end)))
            found += known[low : high + 1]
        else:
            choices = [*ordered_groups(dataset), *known]
            raise InputError(
                f"There is no member or group called {name!r}. Choose from: {some(choices, 24)}."
            )
    return found


def ordered_groups(dataset: Dataset) -> list[str]:
    """The members' groups: in time if the members are times, and else controls first."""
    groups = dataset.members.groups
    if dataset.members.kind == "times":
        return list(dict.fromkeys(groups[name] for name in dataset.snapshots if name in groups))

    def place(group: str) -> tuple[bool, str]:
        padded = re.sub(r"\d+", lambda number: number[0].zfill(20), group.casefold())
        return not _BASELINE.fullmatch(group), padded

    return sorted(sorted(set(groups.values())), key=place)


def _as_names(side: Side) -> list[str]:
    several = isinstance(side, Iterable) and not isinstance(side, str)
    return list(map(str, side if several else [side]))


def _some(names: Sequence[str], most: int = 4) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
