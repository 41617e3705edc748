"""Open the dashboard in your browser.

netwf app screen.csv
"""

import json
import os
import runpy
import socket
import sys
import threading
import time
import webbrowser
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from netwf_core.cli.reading import add_reading_flags, read_as_asked, reading_options
from netwf_core.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
_LOOPBACK = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)

# Flags outrank every config file and environment variable, so these hold in any folder.
_FLAGS = (
    f"--server.address={_LOOPBACK}",
    "--server.headless=true",
    "--browser.gatherUsageStats=false",
    "--server.showEmailPrompt=false",
    "--server.fileWatcherType=none",
)


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s [FILE ...] [options]"
    parser.add_argument(
        "files", type=Path, nargs="*", metavar="FILE", help="a network to open, or its snapshots"
    )
    parser.add_argument(
        "--port", type=_port, metavar="N", help="by default, the first free one from 8501"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    add_reading_flags(parser)


def run(arguments: Namespace) -> int:
    with TemporaryDirectory(prefix="netwf-") as folder:
        if arguments.files:
            os.environ["NETWF_OPEN"] = str(_file_to_open(arguments, Path(folder)))
        elif reading_options(arguments):
            raise InputError("The flags for reading need a file. Give one, or leave them out.")
        port = _free_port(arguments.port)
        if not arguments.no_browser:
            # Streamlit opens no browser for an st.App.
            threading.Thread(target=_open_when_ready, args=(port,), daemon=True).start()
        # A wheel carries the dashboard inside the package; a checkout has it alongside.
        packaged = _PACKAGE / "dashboard" / "app.py"
        script = packaged if packaged.exists() else _PACKAGE.parent / "app.py"
        _streamlit(["run", str(script), *_FLAGS, f"--server.port={port}"])
    return 0


def _file_to_open(arguments: Namespace, folder: Path) -> Path:
    """The dashboard opens one path, so a reading that takes more reaches it as a project."""
    from netwf_core.io.graphs import read_graph
    from netwf_core.io.limits import TooManyNodesError
    from netwf_core.io.project import Project, save_project
    from netwf_core.links.route import dense_or_sparse, large_graph

    files = arguments.files
    if len(files) == 1 and not reading_options(arguments):
        dense_or_sparse(lambda: read_as_asked(files, arguments), lambda: read_graph(files))
        return files[0].absolute()
    try:
        dataset = read_as_asked(files, arguments)
    except TooManyNodesError:
        graph = large_graph(lambda: read_graph(files, **reading_options(arguments)))
        if graph is None:
            raise
        # No project holds a graph this large, so the dashboard is told how to read it.
        read = [(each.role, str(Path(each.path or "").absolute())) for each in graph.report.files]
        os.environ["NETWF_READING"] = json.dumps([read, dict(graph.report.options)])
        return files[0].absolute()
    path = folder / "opened.netwf"
    with path.open("wb") as file:
        save_project(Project(dataset), file)
    return path


def _streamlit(arguments: list[str]) -> None:
    """Run Streamlit's command in this process, so that ending the process ends the server."""
    sys.argv = ["streamlit", *arguments]
    runpy.run_module("streamlit", run_name="__main__")


def _free_port(asked: int | None) -> int:
    for port in [asked] if asked else _USUAL_PORTS:
        with suppress(OSError), socket.create_server((_LOOPBACK, port)):
            return port
    raise InputError(f"Port {port} is in use, or not allowed. Choose another with --port.")


def _open_when_ready(port: int) -> None:
    while True:
        with suppress(OSError), socket.create_connection((_LOOPBACK, port)):
            break
        time.sleep(0.1)
    webbrowser.open(f"http://{_LOOPBACK}:{port}")


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise ArgumentTypeError(f"a port is a whole number from 1 to 65535, not {text!r}")
    return int(text)
