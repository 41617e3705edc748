"""What to read of a file: which of its networks, and whether all of that one would fit."""

from collections.abc import Sequence

from netwf_core._util import memory
from netwf_core.errors import some
from netwf_core.io.files.raw import RawFile
from netwf_core.io.limits import require_cells, require_declared_nodes
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import unique_labels

_BYTES_PER_ITEM = 600


def choose_part(
    source: RawFile, notes: Notes, names: Sequence[str], likely: str | None = None
) -> int:
    """The position of the part to read: the one asked for, the only one, or else `likely`."""
    names = unique_labels(name or str(at) for at, name in enumerate(names, 1))
    if notes.options.variable is not None and notes.options.variable not in names:
        question = f"{source.name} has no network called {notes.options.variable!r}."
        raise AmbiguityError(question, "variable", names)
    if len(names) == 1:
        return 0
    name = notes.options.variable or likely
    if name is None:
        raise AmbiguityError(
            f"{source.name} holds {len(names):,} networks: {some(names)}.", "variable", names
        )
    notes.decide("Variable", name, f"the likeliest of {some(names)}", "variable", name, names)
    return names.index(name)


def require_room(source: RawFile, notes: Notes, rows: int, columns: int) -> None:
    """Refuse the size that a header declares, before anything is made for each node."""
    require_declared_nodes(max(rows, columns), source.name)
    if notes.options.keeps_all_nodes:
        require_cells(rows, columns, source.name)


def require_items(source: RawFile, count: int) -> None:
    """Refuse a file whose nodes and edges, about `count` together, would not fit as objects."""
    cure = "Save the edges as CSV, which needs far less."
    memory.require(count * _BYTES_PER_ITEM, f"Reading {source.name}", cure)
