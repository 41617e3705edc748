"""Which files of a folder are networks. Whatever is left out is named."""

import re
from pathlib import Path

from netwf_core.cli.terminal import remark
from netwf_core.errors import InputError, some
from netwf_core.export import file_stem, named
from netwf_core.export.recognition import is_result
from netwf_core.io.files.archives import is_aside
from netwf_core.io.project import SUFFIX

SUMMARY = "netwf-summary.csv"
RECORDS = ".netwf-finished"

_NAMED_LIKE_A_RESULT = re.compile(rf".*-(denoised|psn|report|nodes)\.\w+|{re.escape(SUMMARY)}")
_DESCRIPTION = re.compile(r"(?i)changes|(participants|dataset_description)\.\w+|.*\.(md|pdf)")


def networks_in(path: Path) -> list[Path]:
    """A file itself, or a folder's files other than descriptions and our own results."""
    if not path.is_dir():
        return [path]
    entries = [each for each in sorted(path.glob("*")) if not each.name.startswith(".netwf-")]
    folders = [each for each in entries if each.is_dir()]
    results = earlier_results(path)
    files = sorted({*entries} - {*folders, *results})
    aside = _descriptions(files)
    left_out = {"subfolders": folders, "earlier results": results, "no networks": aside}
    for what, left in left_out.items():
        if left:
            names = some((each.name for each in left), len(left))
            remark(f"Note: left out of {path}, as {what}: {names}.")
    if len(aside) == len(files):
        raise InputError(f"The folder {path} holds no files to filter. Name the files themselves.")
    return [file for file in files if file not in aside]


def record_of(result: Path) -> Path:
    """Where a batch notes that it has finished this result."""
    return result.parent / RECORDS / f"{result.name}.json"


def earlier_results(folder: Path) -> list[Path]:
    """A name alone does not tell: lymph-nodes.csv is somebody's network."""
    files = [file for file in sorted(folder.glob("*")) if file.is_file()]
    saved = {named(file_stem(file.name), "project") for file in files if file.suffix != SUFFIX}
    return [file for file in files if file.name in saved or _is_ours(file)]


def _is_ours(file: Path) -> bool:
    if not _NAMED_LIKE_A_RESULT.fullmatch(file.name):
        return False
    return record_of(file).exists() if file.suffix in (".txt", ".mat") else is_result(file)


def _descriptions(files: list[Path]) -> list[Path]:
    """A read-me and the like, and the JSON file that a BIDS folder keeps beside each data file."""
    data = {file_stem(file.name) for file in files if file.suffix.lower() != ".json"}
    return [
        file
        for file in files
        if is_aside(file.name)
        or _DESCRIPTION.fullmatch(file.name)
        or (file.suffix.lower() == ".json" and file_stem(file.name) in data)
    ]
