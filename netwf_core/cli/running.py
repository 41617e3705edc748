"""The flags that say where independent jobs run."""

import logging
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netwf_core.executors import Executor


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
