"""What the parsers share: a file's numbers, which of its networks to read, and whether it fits."""

from collections.abc import Sequence

from netwf_core._util import memory
from netwf_core.errors import some
from netwf_core.io.files.raw import RawFile
from netwf_core.io.limits import require_cells, require_declared_nodes
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import unique_labels
from netwf_core.io.tables.numbers import without_numpy

BROKEN = "the {} is broken or cut short {}. Mend it there, or export the file again."
_BYTES_PER_ITEM = 600


def quoted(value: object) -> str:
    """A value from the file, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def as_number(text: str) -> float | None:
    """None unless this is a number. Python alone would take 1_0 for ten."""
    text = without_numpy(text) if text.endswith(")") else text
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return None


def choose_part(
    source: RawFile, notes: Notes, names: Sequence[str], likely: str | None = None
) -> int:
    """The position of the part to read: the one asked for, the only one, or else `likely`."""
    names = unique_labels(name or str(at) for at, name in enumerate(names, 1))
    name = notes.options.variable or (names[0] if len(names) == 1 else likely)
    if name is None:
        question = f"{source.name} holds {len(names):,} networks: {some(names)}."
        raise AmbiguityError(question, "variable", names)
    if name not in names:
        raise AmbiguityError(f"{source.name} has no network called {name!r}.", "variable", names)
    if len(names) > 1:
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
