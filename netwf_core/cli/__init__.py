"""The `netwf` command."""

import glob
import io
import os
import pkgutil
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from netwf_core.cli.commands import COMMANDS, build_parser
from netwf_core.cli.terminal import complain, interrupted, watch_for_interrupts
from netwf_core.errors import InputError, NetWFError, some


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    # On Windows a redirected output is not UTF-8, and labels may hold any character.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = build_parser().parse_args(argv)
    arguments.words = list(sys.argv[1:] if argv is None else argv)
    # The process is ours to end only if the command is the program. Streamlit sees to its own.
    if argv is None and arguments.command != "app":
        watch_for_interrupts()
    try:
        has_files = bool(vars(arguments).get("files") or vars(arguments).get("file"))
        if "example" in arguments and has_files == bool(arguments.example):
            raise InputError("Give the files to read, or else --example and an example's name.")
        _expand_patterns(arguments)
        status = pkgutil.resolve_name(f"{__name__}.{COMMANDS[arguments.command].run}")(arguments)
        sys.stdout.flush()
    except NetWFError as error:
        complain(error)
        return 1
    except MemoryError:
        complain("Out of memory. Keep fewer nodes (--strongest N), or fewer snapshots.")
        return 1
    except KeyboardInterrupt:
        return interrupted()
    except BrokenPipeError:
        # Whoever read the output, `head` for example, has left; Python flushes it again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status or 0


def _expand_patterns(arguments: Namespace) -> None:
    """Put the files that match in the place of sub-*/*.csv, which Windows' shells pass on."""
    for name, given in vars(arguments).items():
        if isinstance(given, Path):
            if len(found := _matches(given)) > 1:
                raise InputError(f"{given} matches {some(map(str, found))}. Name one of them.")
            setattr(arguments, name, found[0])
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
