"""Patterns such as sub-*/dwi/*.csv, which Windows' shells pass on as they were typed."""

import glob
import os
from argparse import Namespace
from pathlib import Path

from netwf_core.errors import InputError, some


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
