"""The flags that mirror `read`, for every command that takes them."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netwf_core.dataset import Dataset


def add_reading_flags(parser: ArgumentParser) -> None:
    flags = parser.add_argument_group("reading")
    flags.add_argument(
        "--uncertainty", type=Path, metavar="FILE", help="a labelled matrix of variances"
    )
    direction = flags.add_mutually_exclusive_group()
    direction.add_argument(
        "--directed", action="store_true", default=None, help="keep the two directions apart"
    )
    direction.add_argument(
        "--undirected",
        "--no-directed",
        dest="directed",
        action="store_false",
        default=None,
        help="merge the two directions",
    )
    flags.add_argument(
        "--bipartite",
        action=BooleanOptionalAction,
        help="whether sources and targets are two sets of nodes",
    )


def read_as_asked(file: Path, arguments: Namespace) -> "Dataset":
    from netwf_core.io import read

    return read(
        file,
        uncertainty=arguments.uncertainty,
        directed=arguments.directed,
        bipartite=arguments.bipartite,
    )
