"""What `netwf denoise` makes of a result: a project's saved choices, which the flags override."""

from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from netwf_core.cli.opening import is_saved
from netwf_core.data.choices import ALL, BACKBONE, CONFIDENT, EDGES, PSN, Choices
from netwf_core.errors import InputError, NetWFError
from netwf_core.export import FORMATS
from netwf_core.io.project import load_project


def saved_choices(files: Sequence[Path]) -> Choices:
    """A project that does not open is refused in its turn, so that it stops no other file."""
    with suppress(NetWFError):
        if is_saved(files):
            return load_project(files[0]).choices
    return Choices()


def choices_asked(arguments: Namespace, saved: Choices, format: str) -> Choices:
    saved = saved if arguments.saved_choices else Choices()
    contents = _contents(arguments, saved.contents)
    if contents not in (BACKBONE, CONFIDENT) and arguments.only_new:
        raise InputError(
            "--only-new picks among the edges that are sure. Add --confidence 0.95 or --fdr 0.05."
        )
    if contents != PSN and (arguments.psn_side or arguments.psn_threshold is not None):
        raise InputError("--psn-side and --psn-threshold describe a PSN. Add --psn.")
    if contents == PSN != saved.contents and FORMATS[format].layout == "matrix":
        saved = replace(saved, psn_threshold=None)
    if arguments.method:
        saved = replace(saved, main=None)
    names = (
        "main",
        "fdr",
        "confidence",
        "only_new",
        "standard_errors",
        "psn_side",
        "psn_threshold",
    )
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.thresholds:
        given["thresholds"] = tuple(arguments.thresholds)
    nodes = contents != PSN and (saved.nodes or arguments.node_table is not None)
    return replace(saved, contents=contents, nodes=nodes, **given)


def _contents(arguments: Namespace, saved: str) -> str:
    of_weights = arguments.thresholds, arguments.standard_errors, arguments.node_table
    is_of_weights = any(flag is not None for flag in of_weights)
    sure = {BACKBONE: arguments.fdr, CONFIDENT: arguments.confidence}
    asked = [contents for contents, level in sure.items() if level is not None]
    if arguments.psn and (asked or is_of_weights):
        raise InputError(
            "--fdr, --thresholds, --confidence, --standard-errors and --node-table are about "
            "weights, so they cannot go with --psn. Choose a PSN's pairs with --psn-threshold."
        )
    if len(asked) > 1:
        raise InputError(
            "--fdr limits the share of false edges in the whole list, and --confidence the doubt "
            "about each edge. Choose one of them."
        )
    if arguments.psn or asked:
        return PSN if arguments.psn else asked[0]
    if arguments.thresholds and saved not in sure:
        return EDGES
    return ALL if saved == PSN and is_of_weights else saved
