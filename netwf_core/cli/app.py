"""`netwf app`: the dashboard, in this process."""

import os
import runpy
import secrets
import signal
import socket
import sys
import threading
import time
import webbrowser
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from netwf_core.cli.commands import reading_options
from netwf_core.datasets.graph import Graph
from netwf_core.draft import Draft
from netwf_core.errors import InputError
from netwf_core.io import AmbiguityError
from netwf_core.io.project import GroupProject, Project

OPENED: dict[str, tuple[Project | GroupProject | Graph | None, Draft]] = {}
"""What was read for the dashboard, which runs in this process, by the token that opens it."""

_PACKAGE = Path(__file__).resolve().parents[1]
_LOOPBACK = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)
_REDIRECT_SECONDS = 60

# Flags outrank every config file and environment variable, so these hold in any folder.
_FLAGS = (
    f"--server.address={_LOOPBACK}",
    "--server.headless=true",
    "--browser.gatherUsageStats=false",
    "--server.showEmailPrompt=false",
    "--server.fileWatcherType=none",
    # It would print an address that lacks the token.
    "--logger.hideWelcomeMessage=true",
)


def run(arguments: Namespace) -> None:
    query = ""
    if arguments.files:
        draft = Draft.of_paths(arguments.files, reading_options(arguments))
        token = secrets.token_hex(16)
        try:
            OPENED[token] = draft.read_any(), draft
        except AmbiguityError:
            OPENED[token] = None, draft  # The Data page asks.
        query = f"/?token={token}"
    elif reading_options(arguments):
        raise InputError("The flags for reading need a file. Give one, or leave them out.")
    port = _free_port(arguments.port)
    address = f"http://{_LOOPBACK}:{port}{query}"
    private = " Whoever has this address can see your data." if query else ""
    print(f"The dashboard is at {address}\nPress Ctrl+C to stop it.{private}", flush=True)
    # Not hidden, and not in /tmp: a sandboxed browser, such as Ubuntu's, can read neither.
    redirect = Path.home() / f"netwf-opening-{secrets.token_hex(4)}.html" if query else None
    # A wheel carries the dashboard inside the package; a checkout has it alongside.
    packaged = _PACKAGE / "dashboard" / "app.py"
    script = packaged if packaged.exists() else _PACKAGE.parent / "app.py"
    with _removing(redirect):
        if not arguments.no_browser:
            # Streamlit opens no browser for an st.App.
            threading.Thread(target=_open, args=(port, address, redirect), daemon=True).start()
        _streamlit(["run", str(script), *_FLAGS, f"--server.port={port}"])


def _streamlit(arguments: list[str]) -> None:
    """Run Streamlit's command in this process, so that ending the process ends the server."""
    sys.argv = ["streamlit", *arguments]
    runpy.run_module("streamlit", run_name="__main__")


def _free_port(asked: int | None) -> int:
    for port in [asked] if asked else _USUAL_PORTS:
        with suppress(OSError), socket.create_server((_LOOPBACK, port)):
            return port
    raise InputError(f"Port {port} is in use, or not allowed. Choose another with --port.")


def _open(port: int, address: str, redirect: Path | None) -> None:
    """Any account can see a browser's arguments, so a token reaches it in a private file."""
    while True:
        with suppress(OSError), socket.create_connection((_LOOPBACK, port)):
            break
        time.sleep(0.1)
    if redirect is None:
        webbrowser.open(address)
        return
    # If the folder is read-only, the printed address still serves.
    with suppress(OSError):
        with open(redirect, "x", opener=lambda path, flags: os.open(path, flags, 0o600)) as page:
            page.write(f'<!doctype html><meta http-equiv="refresh" content="0; url={address}">')
        threading.Timer(_REDIRECT_SECONDS, lambda: redirect.unlink(missing_ok=True)).start()
        webbrowser.open(redirect.as_uri())


@contextmanager
def _removing(path: Path | None) -> Iterator[None]:
    """Remove a file at the end, even if SIGTERM or SIGHUP brings that."""

    def remove() -> None:
        if path:
            with suppress(OSError):
                path.unlink()

    def end(number: int, _: object) -> None:
        remove()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    ending = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")]
    fatal = [each for each in ending if signal.getsignal(each) is signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, end)
    try:
        yield
    finally:
        remove()
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
