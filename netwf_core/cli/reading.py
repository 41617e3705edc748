"""The flags that mirror `read`, and patterns such as sub-*/*.csv, which Windows' shells pass on."""

import glob
import os
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netwf_core.errors import InputError, some
from netwf_core.io.options import OPTIONS, PLACEHOLDERS, flag

if TYPE_CHECKING:
    from netwf_core.datasets.dataset import Dataset

_ARGUMENTS: dict[str, dict[str, Any]] = {
    "text": {},
    "column": {},
    "count": {"type": int},
    "switch": {"action": BooleanOptionalAction},
    "file": {"type": Path},
    "files": {"type": Path, "action": "append"},
}


def add_reading_flags(parser: ArgumentParser) -> None:
    flags = parser.add_argument_group(
        "reading", "By default the file decides. A COLUMN is a title, a number from 1, or none."
    )
    for name, about in OPTIONS.items():
        if name == "directed":
            either = flags.add_mutually_exclusive_group()
            add = partial(either.add_argument, dest=name, default=None, action="store_false")
            add("--directed", action="store_true", help=about["summary"])
            add("--undirected", "--no-directed", help="merge the two directions")
        else:
            arguments = _ARGUMENTS.get(about["kind"], {"choices": about["choices"]})
            arguments = arguments | {"metavar": PLACEHOLDERS.get(about["kind"])}
            flags.add_argument(flag(name), dest=name, help=about["summary"], **arguments)


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """The keywords for `read` that the flags have set."""
    return {name: value for name in OPTIONS if (value := getattr(arguments, name)) is not None}


def read_as_asked(files: Path | Sequence[Path], arguments: Namespace) -> "Dataset":
    from netwf_core.io.reader import read_quietly

    return read_quietly(files, **reading_options(arguments))


def expand_patterns(arguments: Namespace) -> None:
    """Put the files that match in the place of each pattern. Only inputs are parsed as paths."""
    for name, given in vars(arguments).items():
        if isinstance(given, Path):
            setattr(arguments, name, _only_match(given))
        elif isinstance(given, list) and given and isinstance(given[0], Path):
            setattr(arguments, name, [file for each in given for file in _matches(each)])


def _matches(path: Path) -> list[Path]:
    pattern = str(path)
    if os.path.lexists(pattern):
        return [path]
    # Path.glob takes no absolute pattern, and unlike a shell it matches hidden files.
    found = sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
    if not found and set("*?") & set(pattern):
        raise InputError(f"No file matches {pattern}. Check the pattern, and the current folder.")
    return list(map(Path, found)) or [path]


def _only_match(path: Path) -> Path:
    found = _matches(path)
    if len(found) > 1:
        raise InputError(f"{path} matches {some(map(str, found))}. Name one of them.")
    return found[0]
