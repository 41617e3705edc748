"""Which files of a folder are networks. Whatever is left out is named."""

import re
from pathlib import Path

from netwf_core.cli.terminal import remark
from netwf_core.errors import InputError, ReadError, some
from netwf_core.export import file_stem, named
from netwf_core.export.recognition import is_result
from netwf_core.io.opening import in_folder
from netwf_core.io.project import SUFFIX

SUMMARY = "netwf-summary.csv"
RECORDS = ".netwf-finished"

_NAMED_LIKE_A_RESULT = re.compile(rf".*-(denoised|psn|report|nodes)\.\w+|{re.escape(SUMMARY)}")


def networks_in(path: Path) -> list[Path]:
    """A file itself, or the files that `read` takes from a folder, less our own results."""
    if not path.is_dir():
        return [path]
    data, others = _contents(path)
    results = earlier_results(data)
    others = [each for each in others if not each.name.startswith(".netwf-")]
    for what, left in {"earlier results": sorted(results), "no networks": others}.items():
        if names := [each.relative_to(path).as_posix() + "/" * each.is_dir() for each in left]:
            remark(f"Note: left out of {path}, as {what}: {some(names, len(names))}.")
    if len(results) == len(data):
        raise InputError(f"The folder {path} holds no files to filter. Name the files themselves.")
    return [file for file in data if file not in results]


def users_files_in(folder: Path) -> set[Path]:
    """Even those that are not read, unless an earlier run wrote them."""
    data, others = _contents(folder)
    return {*data, *others} - earlier_results(data)


def _contents(folder: Path) -> tuple[list[Path], list[Path]]:
    try:
        return in_folder(folder)
    except OSError as error:
        raise ReadError(f"Cannot open {folder}: {error.strerror}. Check the path.") from error


def record_of(result: Path) -> Path:
    """Where a batch notes that it has finished this result."""
    return result.parent / RECORDS / f"{result.name}.json"


def earlier_results(files: list[Path]) -> set[Path]:
    """A name alone does not tell: lymph-nodes.csv is somebody's network."""
    data = (file for file in files if file.suffix != SUFFIX)
    saved = {file.with_name(named(file_stem(file.name), "project")) for file in data}
    return {file for file in files if file in saved or _is_ours(file)}


def _is_ours(file: Path) -> bool:
    if not _NAMED_LIKE_A_RESULT.fullmatch(file.name):
        return False
    return record_of(file).exists() if file.suffix in (".txt", ".mat") else is_result(file)
