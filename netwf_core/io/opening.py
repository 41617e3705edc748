"""From what a user gives (a path, a folder, an archive, an upload) to parsed content."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from netwf_core.errors import FOR_GROUPS, InputError, ReadError, some
from netwf_core.io import formats
from netwf_core.io.building.edge_rows import in_natural_order
from netwf_core.io.building.edges import edge_stack
from netwf_core.io.building.matrix import matrix_stack
from netwf_core.io.building.samples import correlation_stack
from netwf_core.io.building.stack import MatrixStack, Selection
from netwf_core.io.files.archives import PARTICIPANTS, is_aside, is_litter, told_apart, unpack
from netwf_core.io.files.raw import File, RawFile, load
from netwf_core.io.groups.tables import refuse_groups
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.plausibility import check_matrix
from netwf_core.io.tables.delimited import read_text
from netwf_core.io.tables.parsing import parse_table
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.workbooks import is_parquet, is_workbook, read_parquet, read_workbook


def stored_files(file: File, notes: Notes | None = None) -> list[RawFile]:
    """A file, or the files in a folder; if it has none of its own, those in the folders below.

    A folder's table of participants comes last.
    """
    if not (isinstance(file, str | os.PathLike) and str(file) and os.path.isdir(file)):  # noqa: PTH112
        return [load(file)]
    try:
        data, others = in_folder(Path(file))
    except OSError as error:
        raise ReadError(f"Cannot open {file}: {error.strerror}. Check the path.") from error
    if not data:
        raise ReadError(f"The folder {file} holds no files. Give a file, or a folder of snapshots.")
    if notes:
        names = [p.relative_to(file).as_posix() + ("/" if p.is_dir() else "") for p in others]
        _name_left_out(Path(file).resolve().name, names, notes)
    return [load(path) for path in data + [p for p in others if p == Path(file, PARTICIPANTS)]]


def in_folder(folder: Path) -> tuple[list[Path], list[Path]]:
    """Its data files, and all else."""
    names = in_natural_order([path.name for path in folder.iterdir()])
    wanted = [folder / name for name in names if not is_aside(name, names)]
    others = [folder / name for name in names if is_aside(name, names)]
    if data := [path for path in wanted if path.is_file()]:
        return data, others + [path for path in wanted if not path.is_file()]
    for path in wanted:
        # A link may lead back to a folder above it.
        below = path.is_dir() and not folder.resolve().is_relative_to(path.resolve())
        found, rest = in_folder(path) if below else ([], [path])
        data, others = data + found, others + rest
    return data, others


def _name_left_out(whole: str, names: list[str], notes: Notes) -> None:
    litter = [name for name in names if is_litter(name.rpartition("/")[2])]
    if litter:
        notes.state(f"Left out of {whole}", some(litter), "the system's own files")
    # The table of participants is read for the members' groups.
    if rest := [name for name in names if name not in (*litter, PARTICIPANTS)]:
        notes.warn(f"Left out of {whole}: {some(rest, 12)}. To read one of them, give it by name.")


def members(stored: RawFile, notes: Notes) -> list[RawFile]:
    """A file itself; or the chosen ones in an archive, and then any table of participants."""
    if len(inside := unpack(stored)) == 1:
        return inside
    if not inside:
        raise ReadError(f"{stored.name} is an empty archive. Give a file with a network.")
    beside = {file.name for file in inside}
    aside = [file for file in inside if is_aside(file.name, beside)]
    files = told_apart([file for file in inside if file not in aside] or inside)
    names, asked = [file.name for file in files], notes.options.member
    if asked is None and len(aside) < len(inside):
        _name_left_out(stored.name, [file.name for file in aside], notes)
    if asked is not None or len(files) == 1:
        wanted = asked or names[0]
        files = [file for file in (files if wanted in names else aside) if file.name == wanted]
        if len(files) != 1:
            raise AmbiguityError(f"{stored.name} holds no single {asked!r}.", "member", names)
        notes.decide("File in the archive", wanted, "", "member", wanted, names)
    elif notes.options.series is None:
        question = f"{stored.name} holds {len(files):,} files. Read one, or all as a series"
        raise AmbiguityError(f"{question} (--series snapshots).", "member", names)
    order = in_natural_order(names + [file.name for file in aside])
    files.sort(key=lambda file: order.index(file.name))
    return files + [file for file in aside if file.name == PARTICIPANTS and file not in files]


def table_of(source: RawFile, notes: Notes) -> Table:
    if is_parquet(source):
        return read_parquet(source)
    return (read_workbook if is_workbook(source) else read_text)(source, notes)


def parse(source: RawFile, notes: Notes) -> EdgeTable | Matrix:
    if notes.options.layout == "hypergraph":
        raise ReadError(f"{source.name} was said to list groups. {FOR_GROUPS}")
    first = len(notes.decisions)
    if parser := formats.parser_for(source):
        parsed = parser(source, notes)
    else:
        parsed = parse_table(refuse_groups(table_of(source, notes), notes), notes)
    notes.state("Format", parsed.format)
    notes.decisions.insert(first, notes.decisions.pop())
    return parsed


def stack_of(
    parsed: EdgeTable | Matrix, name: str, selection: Selection, notes: Notes
) -> MatrixStack:
    with faults_of(name):
        if notes.options.layout == "samples":
            return correlation_stack(parsed, name, selection, notes)
        if isinstance(parsed, Matrix):
            check_matrix(parsed, name, notes)
            return matrix_stack(parsed, name, selection, notes)
        return edge_stack(parsed, name, selection, notes)


@contextmanager
def faults_of(name: str) -> Iterator[None]:
    """What the library finds wrong with the content is the fault of this file."""
    try:
        yield
    except InputError as error:
        raise ReadError(f"{name}: {error}") from error
