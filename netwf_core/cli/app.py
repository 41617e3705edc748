"""Open the dashboard."""

import os
import subprocess
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

# Flags outrank every config file and environment variable, so these hold in any folder.
_FLAGS = (
    "--server.address=127.0.0.1",
    "--browser.gatherUsageStats=false",
    "--server.showEmailPrompt=false",
    "--server.fileWatcherType=none",
)


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, nargs="?", metavar="FILE", help="a network to open")
    parser.add_argument(
        "--port", type=_port, metavar="N", help="by default, the first free one from 8501"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def run(arguments: Namespace) -> int:
    environment = dict(os.environ)
    if arguments.file is not None:
        from netwf_core.io import read

        read(arguments.file)
        environment["NETWF_OPEN"] = str(arguments.file.absolute())
    # -P keeps a user's own modules in the working folder from standing in for ours.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(_entry_script()), *_FLAGS]
    if arguments.port is not None:
        command.append(f"--server.port={arguments.port}")
    if arguments.no_browser:
        command.append("--server.headless=true")
    return _hand_over(command, environment)


def _entry_script() -> Path:
    """A wheel carries the dashboard inside the package; a checkout has it alongside."""
    packaged = _PACKAGE / "dashboard" / "app.py"
    return packaged if packaged.exists() else _PACKAGE.parent / "app.py"


def _hand_over(command: list[str], environment: dict[str, str]) -> int:
    """Become the server where the system allows it, so that ending this process ends that."""
    if os.name == "posix":
        os.execve(command[0], command, environment)
    return subprocess.call(command, env=environment)


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise ArgumentTypeError(f"a port is a whole number from 1 to 65535, not {text!r}")
    return int(text)
