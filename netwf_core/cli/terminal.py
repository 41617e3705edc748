"""What the commands print: results on standard output, and all else on standard error."""

import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from netwf_core._util.progress import Progress, silent


def complain(message: object) -> None:
    remark(f"netwf: {message}")


def announce(message: str) -> None:
    _wipe()
    print(message, flush=True)


def remark(message: str) -> None:
    _wipe()
    print(message, file=sys.stderr)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2))


@contextmanager
def progress_line(title: str) -> Iterator[Progress]:
    """A percentage that updates in place and is then wiped. Logs and pipes get none."""
    if not sys.stderr.isatty():
        yield silent
        return
    # A line that wraps cannot be wiped.
    title = title[: max(shutil.get_terminal_size().columns - 6, 20)]

    def show(done: float) -> None:
        print(f"\r{title} {done:4.0%}", end="", file=sys.stderr, flush=True)

    try:
        _wipe()
        show(0)
        yield show
    finally:
        _wipe()


def _wipe() -> None:
    """Clear any line of progress, which its next update draws again."""
    if sys.stderr.isatty():
        blank = " " * (shutil.get_terminal_size().columns - 1)
        print(f"\r{blank}", end="\r", file=sys.stderr, flush=True)
