"""Say what a file is taken for, and which command suits it.

  netwf info screen.csv

If the file is misread, correct that with the options under "reading". Every
other command takes the same ones.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netwf_core.cli.reading import add_reading_flags, read_as_asked, reading_options
from netwf_core.cli.terminal import print_json

if TYPE_CHECKING:
    from netwf_core.datasets.dataset import Dataset

_AS_A_LIST = "its listed pairs can be filtered without a matrix"


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE ... [options]"
    parser.add_argument(
        "files", type=Path, nargs="+", metavar="FILE", help="a network, or its snapshots"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading_flags(parser)


def run(arguments: Namespace) -> int:
    from netwf_core._util.files import quoted
    from netwf_core.datasets.hypergraph import Hypergraph
    from netwf_core.datasets.inference import infer
    from netwf_core.hypergraphs.route import list_or_matrix
    from netwf_core.io.graphs import read_graph
    from netwf_core.io.groups.reader import lists_groups
    from netwf_core.io.limits import TooManyNodesError
    from netwf_core.io.options import as_flags
    from netwf_core.links.route import large_graph, route

    def with_files(read: Callable[..., Any]) -> Any:
        return read(arguments.files, **reading_options(arguments))

    if with_files(lists_groups):
        return _of_groups(arguments)
    noise, snapshots, taken_for, flags = None, [], "", "-o filtered.csv"
    try:
        data = list_or_matrix(with_files, lambda: read_as_asked(arguments.files, arguments))
    except TooManyNodesError:
        if (graph := large_graph(lambda: with_files(read_graph))) is None:
            raise
        name, kind, summary, report = graph.name, graph.kind, graph.summary(), graph.report
        way = route(graph)
    else:
        name, report = data.name, data.report
        if isinstance(data, Hypergraph):
            graph = data.to_graph()
            kind, summary, noise = graph.kind, graph.summary(), data.kind
            way = replace(route(graph), command="denoise", reason=_AS_A_LIST)
        else:
            kind, summary, snapshots = data.network.kind, data.network.summary(), [*data.snapshots]
            noise, found, way = data.noise.name if data.noise else None, infer(data), route(data)
            taken_for, flags = found.reason, _flags_for(data, found.kind)
    files = [*map(str, arguments.files), *as_flags(report)]
    if way.command == "links":
        flags = "-o missing.csv"
    elif len(arguments.files) > 1 or arguments.files[0].is_dir():
        flags = flags if "--jointly" in flags else f"--together {flags}"
    command = " ".join(["netwf", way.command, *map(quoted, files), flags])
    if arguments.json:
        about = {"noise": noise, "snapshots": snapshots, "route": asdict(way), "command": command}
        print_json(summary | about | asdict(report))
        return 0
    print(f"{name}: {kind} network")
    print(f"Nodes: {summary['nodes']:,}")
    print(f"Edges: {summary['edges']:,}")
    print(f"Sum of weights: {summary['weight_sum']:,.10g}")
    print(f"Unmeasured pairs: {summary['unmeasured']:,}")
    print(f"Noise: {noise or 'not stated in the file'}. {taken_for}".strip())
    if way.reason != _AS_A_LIST:
        print(f"Cost of filtering: {way.cost}")
    print(f"Route: netwf {way.command}, because {way.reason}")
    print(f"Run: {command}")
    print(f"\nHow it was read:\n{report}")
    return 0


def _of_groups(arguments: Namespace) -> int:
    from netwf_core._util.files import quoted
    from netwf_core.io.groups.reader import read_hypergraph
    from netwf_core.io.options import as_flags

    data = read_hypergraph(arguments.files, **reading_options(arguments))
    words = map(quoted, [*map(str, arguments.files), *as_flags(data.report)])
    command = " ".join(["netwf denoise", *words, "-o filtered.csv"])
    if arguments.json:
        about = {"nodes": len(data.nodes), "groups": len(data), "noise": data.kind}
        print_json(about | {"command": command} | asdict(data.report))
    else:
        print(f"{data.name}: {data.description}\nKind of data: {data.kind}\nRun: {command}")
        print(f"\nHow it was read:\n{data.report}")
    return 0


def _flags_for(dataset: "Dataset", kind: str) -> str:
    """Months and subjects are each worth a result, while replicates make one."""
    from netwf_core.noise.base import REPLICATES

    apart = dataset.members.kind in ("times", "subjects", "layers") or kind != REPLICATES
    is_series = len(dataset.snapshots) > 1 and dataset.members.kind != "replicates" and apart
    return "--jointly -o results" if is_series else "-o filtered.csv"
