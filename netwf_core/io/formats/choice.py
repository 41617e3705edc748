"""Which one to read, where a file holds several networks or arrays."""

from collections.abc import Sequence

from netwf_core.errors import ReadError, some
from netwf_core.import_report import Decision
from netwf_core.io.options import AmbiguityError, ReadOptions
from netwf_core.io.parsed import unique_labels
from netwf_core.io.source import Source


def choose_part(
    source: Source, options: ReadOptions, names: Sequence[str], likely: str | None = None
) -> tuple[int, list[Decision]]:
    """The position of the part to read: the one asked for, the only one, or else `likely`."""
    names = unique_labels(name or str(at) for at, name in enumerate(names, 1))
    if options.variable is not None and options.variable not in names:
        raise ReadError(
            f"{source.name} has no network called {options.variable!r}. Choose from "
            f"{some(names, 12)} (--variable)."
        )
    if len(names) == 1:
        return 0, []
    name = options.variable or likely
    if name is None:
        raise AmbiguityError(
            f"{source.name} holds {len(names):,} networks: {some(names)}.", "variable", names
        )
    reason = "as asked" if options.variable else f"the likeliest of {some(names)}"
    others = tuple(other for other in names if other != name)
    return names.index(name), [Decision("Variable", name, reason, "variable", name, others)]
