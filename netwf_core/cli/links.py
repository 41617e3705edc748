"""Rank the missing and the false links of a 0/1 network, however large.

netwf links interactions.csv -o missing.csv --doubtful doubtful.csv
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from netwf_core.cli.reading import add_reading_flags, reading_options
from netwf_core.cli.terminal import announce, progress_line, remark
from netwf_core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_SHOWN, _WRITTEN = 10, 1_000


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE ... [options]"
    add = parser.add_argument
    add("files", type=Path, nargs="+", metavar="FILE", help="a network, or its replicates")
    add("-o", "--output", metavar="OUT", help="write the missing links, as .csv or .xlsx")
    add(
        "--doubtful",
        metavar="OUT",
        help="write the links that are likeliest to be false",
    )
    add(
        "--top",
        type=int,
        metavar="N",
        help=f"how many to list; by default {_WRITTEN:,} in a file, {_SHOWN} on screen",
    )
    add("--node", metavar="NAME", help="list only this node's links")
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="another number hides other links for the test",
    )
    add = parser.add_argument_group(
        "probabilities", "State these shares, such as 0.1, to give each link a probability."
    ).add_argument
    add("--missed", type=float, metavar="SHARE", help="of the true links, those that are missing")
    add("--false", type=float, metavar="SHARE", help="of the listed links, those that are false")
    add = parser.add_argument_group("repairing").add_argument
    add(
        "--repaired",
        metavar="OUT",
        help="write the whole graph, as .csv, .xlsx, .graphml, .gexf, .npz or .mat",
    )
    add("--add", type=int, default=0, metavar="N", help="add the N likeliest missing links to it")
    add(
        "--remove",
        type=int,
        default=0,
        metavar="N",
        help="remove up to N doubtful links from it, the worst first",
    )
    add_reading_flags(parser)


def run(arguments: Namespace) -> int:
    from netwf_core._util.files import replacing
    from netwf_core.cli.guard import guard
    from netwf_core.export.links import GRAPH_FORMATS, TABLE_FORMATS, format_among, write_links
    from netwf_core.io.graphs import read_graph
    from netwf_core.io.project import refuse_sources
    from netwf_core.links.ranking import score_links
    from netwf_core.links.rates import Rates

    top, node = _checked_top(arguments), arguments.node
    rates = vars(Rates(arguments.missed, arguments.false))
    paths = {role: getattr(arguments, role) for role in ("output", "doubtful", "repaired")}
    paths = {role: Path(path) for role, path in paths.items() if path}
    writers = {
        role: format_among(GRAPH_FORMATS if role == "repaired" else TABLE_FORMATS, path)
        for role, path in paths.items()
    }
    guard(arguments, list(paths.values()))
    graph = read_graph(arguments.files, **reading_options(arguments))
    refuse_sources(paths.values(), graph.report)
    if node is not None:
        graph.positions([node])
    announce(f"{graph.name}: {graph.kind}, {len(graph.nodes):,} nodes, {len(graph):,} links")
    for warning in graph.report.warnings:
        remark(f"Warning: {warning}")
    with progress_line("Ranking links") as progress:
        links = score_links(graph, seed=arguments.seed, progress=progress, **rates)
    announce(str(links.evidence))
    if links.rates.sentence:
        announce(links.rates.sentence)
    tables = {
        "output": lambda: links.missing(top or _WRITTEN, node),
        "doubtful": lambda: links.doubtful(top or _WRITTEN, node),
        "repaired": lambda: links.repaired(arguments.add, arguments.remove),
    }
    for role, path in paths.items():
        table = tables[role]()
        with replacing(path) as file:
            write_links(graph, table, writers[role], file)
        announce(f"Wrote {path}")
    if not paths:
        _show("Likeliest missing links", links.missing(top or _SHOWN, node), graph.directed)
        _show("Most doubtful links", links.doubtful(top or _SHOWN, node), graph.directed)
    return 0


def _checked_top(arguments: Namespace) -> int | None:
    if (arguments.top is not None and arguments.top < 1) or min(
        arguments.add, arguments.remove
    ) < 0:
        raise InputError("--top, --add and --remove count links. Give a whole number from 1 up.")
    if bool(arguments.repaired) != bool(arguments.add or arguments.remove):
        raise InputError("Repairing needs a file (--repaired OUT), and --add N or --remove N.")
    return arguments.top


def _show(title: str, table: "pd.DataFrame", directed: bool) -> None:
    announce(f"\n{title}:" if len(table) else f"\n{title}: none.")
    for row in table.itertuples():
        pair = f"{row.source} {'→' if directed else '–'} {row.target}"
        chance = f", probability {row.probability:.2f}" if "probability" in table else ""
        announce(f"  {pair} (score {row.score:.1f}{chance}): {row.reason}")
