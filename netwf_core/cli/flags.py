"""The flags that mirror `denoise`, and those that say where independent jobs run."""

import logging
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netwf_core.errors import InputError, choose, listed
from netwf_core.methods import AUTO, DEFAULT_METHOD, JOINT, JOINT_NETWF, METHODS, OFFERED

_JOINT_FORMS = {"adaptive": JOINT, "netwf": JOINT_NETWF}

if TYPE_CHECKING:
    from netwf_core.executors import Executor


def add_filtering_flags(
    parser: ArgumentParser, defaults: tuple[str, ...] = (DEFAULT_METHOD,)
) -> None:
    flag = parser.add_argument_group("filtering").add_argument
    flag(
        "--method",
        action="append",
        help=f"auto picks the filter that suits the data; the others are {listed(METHODS)}; "
        f"repeat the flag for several; by default {listed(defaults)}",
    )
    flag(
        "--preset",
        help="dashboard starts as the dashboard does: no negative weights and no self-links, "
        "unless the file has some",
    )
    flag(
        "--noise",
        type=number_or_name,
        help="the noise to assume: a variance, or one of naive, counts, per-edge, homogenized, "
        "correlated and replicates; by default the data's own",
    )
    flag(
        "--kind",
        help="what the data is, if it is taken for something else: counts, 'error bars', "
        "replicates, correlations, binary or unknown",
    )
    flag(
        "--extra-variance",
        type=float,
        metavar="V",
        help="add this variance to error bars that are too small",
    )
    flag(
        "--log-scale",
        action=BooleanOptionalAction,
        help="filter on a log-like scale, for weights that span several orders of magnitude",
    )
    flag("--keep-zeros", action=BooleanOptionalAction, help="leave measured zeros at zero")
    flag("--nonnegative", action=BooleanOptionalAction, help="set negative results to zero")
    flag("--self-links", action=BooleanOptionalAction, help="keep self-links, or set them to zero")
    flag(
        "--snapshot",
        action="append",
        help="the snapshot to filter, such as 2001-03; for several, repeat it or say all",
    )
    flag("--snapshot-mean", action=BooleanOptionalAction, help="filter the mean of a series")
    about = "Only the method netwf reads these, so giving one selects it unless you name a method."
    flag = parser.add_argument_group("the paper's filter", about).add_argument
    flag(
        "--similarity",
        help="how nodes are alike: source-target (the default), source-source, target-target, or "
        "a file that holds your own similarity",
    )
    flag(
        "--epsilon",
        type=float,
        help="a small variance that keeps the filter stable; by default 1%% of the "
        "weights' variance",
    )
    flag("--solver", help="auto (the default), or the paper's own: direct or cg")
    flag(
        "--tolerance",
        type=float,
        help="the error that a solver may leave, as a share of the weights' standard deviation; "
        "for cg, the relative residual",
    )
    flag("--max-iterations", type=int, metavar="N", help="the steps after which a solver gives up")


def methods_asked(arguments: Namespace) -> tuple[str, ...]:
    for method in arguments.method or ():
        choose(OFFERED, method, "method")
    return tuple(dict.fromkeys(arguments.method or ()))


def for_series(methods: tuple[str, ...]) -> tuple[str, ...]:
    """The forms of these methods in which each member borrows from the others."""
    joint = tuple(dict.fromkeys(_JOINT_FORMS.get(name, name) for name in methods))
    if joint and not any(name == AUTO or OFFERED[name].for_series for name in joint):
        raise InputError(
            f"The method {joint[0]} cannot borrow from other members. Choose --method auto, or "
            "filter each member alone: give --snapshot all in place of --jointly."
        )
    return joint


def similarity_file(arguments: Namespace) -> str | None:
    from netwf_core.methods.wiener.similarity import SIMILARITIES

    given: str | None = arguments.similarity
    return given if given and given not in SIMILARITIES and Path(given).is_file() else None


def settings_asked(arguments: Namespace) -> dict[str, Any]:
    """Changes for `Settings.overridden`, checked once however many files there are."""
    from netwf_core.data.settings import Settings
    from netwf_core.io.reader import read_quietly

    changes = {part.name: getattr(arguments, part.name) for part in fields(Settings)}
    if file := similarity_file(arguments):
        changes["similarity"] = read_quietly(file).network.to_frame()
    Settings().overridden(**changes)
    return changes


def number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def add_running_flags(parser: ArgumentParser, jobs: str) -> None:
    """`jobs` is what the command runs side by side, such as "files"."""
    flag = parser.add_argument_group("running").add_mutually_exclusive_group().add_argument
    flag(
        "--jobs",
        type=int,
        metavar="N",
        help=f"the most {jobs} to work on at once; by default one a core, as memory allows",
    )
    flag("--scheduler", metavar="ADDRESS", help=f"send the {jobs} to this Dask cluster")


def executor_asked(arguments: Namespace) -> "Executor":
    from netwf_core.executors import Cluster, Local

    if arguments.scheduler is None:
        return Local(arguments.jobs)
    cluster = Cluster(arguments.scheduler)
    # Dask would print a traceback for a lost connection, ahead of our own message.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    return cluster
