"""Ctrl-C ends a command promptly, even in the middle of a long LAPACK call.

Python raises KeyboardInterrupt only when such a call returns, and then waits for every thread
that is in another. But it writes the signal's number to a socket at once.
"""

import os
import signal
import socket
import threading
import time

from netwf_core.cli.terminal import complain

_SECONDS_TO_TIDY_UP = 1
_STATUS = 130
_SAID = threading.Event()


def interrupted() -> int:
    """Say so, and return the exit status."""
    _SAID.set()
    complain("Interrupted.")
    return _STATUS


def watch() -> None:
    """From now on, end the process if it outlasts Ctrl-C by more than a moment."""
    listener, speaker = socket.socketpair()
    speaker.setblocking(False)
    signal.set_wakeup_fd(speaker.detach())
    threading.Thread(target=_end_after_interrupt, args=(listener,), daemon=True).start()


def _end_after_interrupt(listener: socket.socket) -> None:
    while signal.SIGINT not in listener.recv(1):
        pass
    time.sleep(_SECONDS_TO_TIDY_UP)
    try:
        if not _SAID.is_set():
            interrupted()
    finally:
        os._exit(_STATUS)
