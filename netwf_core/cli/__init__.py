"""The `netwf` command.

Each command is a module with `configure(parser)` and `run(arguments)`, and its docstring is its
help. The library is imported inside `run`, so that help does not wait for NumPy and pandas.
"""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence

from netwf_core.cli import (
    app,
    changes,
    denoise,
    evaluate,
    info,
    interrupts,
    links,
    reproduce,
    traits,
)
from netwf_core.cli.reading import expand_patterns
from netwf_core.cli.terminal import complain
from netwf_core.errors import NetWFError

COMMANDS = {
    "info": info,
    "denoise": denoise,
    "evaluate": evaluate,
    "changes": changes,
    "traits": traits,
    "links": links,
    "app": app,
    "reproduce": reproduce,
}


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="netwf",
        description="Remove noise from measured networks, and see if that helped.",
        epilog="If you are new, start with netwf info FILE, which says what to run on your data. "
        "Each command explains its options, as in netwf denoise --help.",
    )
    commands = parser.add_subparsers(
        title="commands", dest="command", required=True, metavar="COMMAND"
    )
    for name, module in COMMANDS.items():
        about = module.__doc__ or ""
        command = commands.add_parser(
            name,
            help=about.partition("\n")[0],
            description=about,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        # Or argparse would take a threshold of -1e-3 or -inf for a flag.
        command._negative_number_matcher = re.compile(r"(?i)-(\.?\d|inf$)")
        module.configure(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    # On Windows a redirected output is not UTF-8, and labels may hold any character.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = build_parser().parse_args(argv)
    arguments.words = list(sys.argv[1:] if argv is None else argv)
    # The process is ours to end only if the command is the program. Streamlit sees to its own.
    if argv is None and arguments.command != "app":
        interrupts.watch()
    try:
        expand_patterns(arguments)
        status = COMMANDS[arguments.command].run(arguments)
        sys.stdout.flush()
    except NetWFError as error:
        complain(error)
        return 1
    except MemoryError:
        complain("Out of memory. Keep fewer nodes (--strongest N), or fewer snapshots.")
        return 1
    except KeyboardInterrupt:
        return interrupts.interrupted()
    except BrokenPipeError:
        # Whoever read the output, `head` for example, has left; Python flushes it again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status
