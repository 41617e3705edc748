"""Which files are networks, which are our own results, and which must never be written over."""

import re
import zipfile
import zlib
from argparse import Namespace
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from netwf_core._util.files import check_destinations, check_names
from netwf_core.cli.opening import similarity_file
from netwf_core.cli.terminal import remark
from netwf_core.errors import InputError, ReadError, some
from netwf_core.export import file_stem, named
from netwf_core.io.opening import in_folder
from netwf_core.io.project import SUFFIX

SUMMARY = "netwf-summary.csv"
RECORDS = ".netwf-finished"

_NAMED_LIKE_A_RESULT = re.compile(rf".*-(denoised|psn|report|nodes)\.\w+|{re.escape(SUMMARY)}")

_HEAD_BYTES = 20_000
_TITLES = (
    {"raw", "status", "weight"},
    {"raw", "status", "NetWF"},
    {"raw", "weights", "rows", "columns"},
    {"node", "module", "firmness"},
    {"source", "target", "score", "reason"},
    {"source", "target", "weight", "score", "status"},
    {"source", "target", "before", "after", "q"},
    {"file", "status", "verdict"},
    {"NetWF", "report"},
    *({kind, "network"} for kind in ("directed", "undirected", "bipartite")),
)
"""Words that stand together in the head of one of our files."""

_HEAD_ENDS = {".csv": b"\n", ".xlsx": b"</row>", ".graphml": b"<node ", ".gexf": b"<node "}


def networks_in(path: Path) -> list[Path]:
    """A file itself, or the files that `read` takes from a folder, less our own results."""
    if not path.is_dir():
        return [path]
    data, others = _contents(path)
    results = _earlier_results(data)
    others = [each for each in others if not each.name.startswith(".netwf-")]
    for what, left in {"earlier results": sorted(results), "no networks": others}.items():
        if names := [each.relative_to(path).as_posix() + "/" * each.is_dir() for each in left]:
            remark(f"Note: left out of {path}, as {what}: {some(names, len(names))}.")
    if len(results) == len(data):
        raise InputError(f"The folder {path} holds no files to filter. Name the files themselves.")
    return [file for file in data if file not in results]


def _contents(folder: Path) -> tuple[list[Path], list[Path]]:
    try:
        return in_folder(folder)
    except OSError as error:
        raise ReadError(f"Cannot open {folder}: {error.strerror}. Check the path.") from error


def record_of(result: Path) -> Path:
    """Where a batch notes that it has finished this result."""
    return result.parent / RECORDS / f"{result.name}.json"


def _earlier_results(files: list[Path]) -> set[Path]:
    """A name alone does not tell: lymph-nodes.csv is somebody's network."""
    data = (file for file in files if file.suffix != SUFFIX)
    saved = {file.with_name(named(file_stem(file.name), "project")) for file in data}
    return {file for file in files if file in saved or _is_ours(file)}


def _is_ours(file: Path) -> bool:
    if not _NAMED_LIKE_A_RESULT.fullmatch(file.name):
        return False
    return record_of(file).exists() if file.suffix in (".txt", ".mat") else is_result(file)


def is_result(path: Path) -> bool:
    """False for .txt and .mat, whose heads bear no mark, and for a project, which holds data."""
    try:
        words = set(re.findall(r"\w+", _head(path).decode("latin-1"), re.ASCII))
    except (OSError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False
    return any(titles <= words for titles in _TITLES)


def _head(path: Path) -> bytes:
    """The part that names its columns, attributes or arrays."""
    suffix = path.suffix.lower()
    if suffix in (".npz", ".xlsx"):
        with zipfile.ZipFile(path) as archive:
            if suffix == ".npz":
                return " ".join(archive.namelist()).encode()
            with archive.open("xl/worksheets/sheet1.xml") as sheet:
                return sheet.read(_HEAD_BYTES).partition(_HEAD_ENDS[suffix])[0]
    if suffix not in (*_HEAD_ENDS, ".html"):
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES).partition(_HEAD_ENDS.get(suffix, b"</title>"))[0]


def guard(arguments: Namespace, outputs: Sequence[Path], folders: Iterable[Path] = ()) -> None:
    """Every command's check, before any work, that its outputs lose no file and can be written."""
    inputs = [*arguments.files, *companions(arguments)]
    for folder in filter(Path.is_dir, arguments.files):
        # Even the files that are not read are the user's, unless an earlier run wrote them.
        data, others = _contents(folder)
        inputs += {*data, *others} - _earlier_results(data)
    check_names(outputs, inputs)
    _refuse_inputs_taken_for_outputs(arguments, outputs)
    for folder in folders:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder {folder}: {error.strerror}. Give -o another."
            ) from error
    check_destinations(outputs, [])


def companions(arguments: Namespace) -> list[Path]:
    """The files that are read besides the networks. Only inputs are parsed as paths."""
    values = [value for name, value in vars(arguments).items() if name != "files"]
    given = [each for value in values for each in (value if isinstance(value, list) else [value])]
    similarity = similarity_file(arguments)
    return [path for path in (*given, similarity and Path(similarity)) if isinstance(path, Path)]


def _refuse_inputs_taken_for_outputs(arguments: Namespace, outputs: Sequence[Path]) -> None:
    """A shell makes `-o run*.csv` into `-o run1.csv run2.csv`, and run1.csv is then no input."""
    first = arguments.files[:1]
    doubtful = {Path(word) for word, after in pairwise(arguments.words) if [Path(after)] == first}
    # This flag needs no name, so whatever follows it may have been meant as an input.
    doubtful.add(Path(getattr(arguments, "node_table", None) or ""))
    for path in outputs:
        if path in doubtful and path.is_file() and not is_result(path):
            raise InputError(
                f"{path} was taken as the name of an output, but it may be an input, and would be "
                "lost. Put the files to read before the flags, or choose another name."
            )
