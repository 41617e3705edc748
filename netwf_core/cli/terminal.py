"""The terminal: results on standard output, all else on standard error, and Ctrl-C."""

import json
import os
import shutil
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from netwf_core._util.progress import Progress, silent

_SECONDS_TO_TIDY_UP = 1
_SAID_INTERRUPTED = threading.Event()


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


def interrupted() -> int:
    """Say so, and return the exit status."""
    _SAID_INTERRUPTED.set()
    complain("Interrupted.")
    return 130


def watch_for_interrupts() -> None:
    """From now on, end the process if it outlasts Ctrl-C by more than a moment.

    Python raises KeyboardInterrupt only when a long LAPACK call returns, and then waits for every
    thread that is in another. But it writes the signal's number to a socket at once.
    """
    listener, speaker = socket.socketpair()
    speaker.setblocking(False)
    signal.set_wakeup_fd(speaker.detach())

    def end_after_interrupt() -> None:
        while signal.SIGINT not in listener.recv(1):
            pass
        time.sleep(_SECONDS_TO_TIDY_UP)
        try:
            if not _SAID_INTERRUPTED.is_set():
                interrupted()
        finally:
            os._exit(130)

    threading.Thread(target=end_after_interrupt, daemon=True).start()
