"""`netwf info`: what a file is taken for, and which command suits it."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from netwf_core._util.files import quoted
from netwf_core.cli.commands import reading_options
from netwf_core.cli.terminal import print_json
from netwf_core.data.import_report import ImportReport
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.graph import Graph
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.datasets.inference import infer
from netwf_core.hypergraphs.route import list_or_matrix
from netwf_core.io.graphs import read_graph
from netwf_core.io.groups.reader import lists_groups, read_hypergraph
from netwf_core.io.limits import TooManyNodesError
from netwf_core.io.options import as_flags
from netwf_core.io.reader import read_quietly
from netwf_core.links.route import large_graph, route
from netwf_core.noise.base import REPLICATES

_AS_A_LIST = "its listed pairs can be filtered without a matrix"


def run(arguments: Namespace) -> None:
    def with_files(read: Callable[..., Any]) -> Any:
        return read(arguments.files, **reading_options(arguments))

    if with_files(lists_groups):
        _of_groups(with_files(read_hypergraph), arguments)
        return
    try:
        data = list_or_matrix(with_files, lambda: with_files(read_quietly))
    except TooManyNodesError:
        if (data := large_graph(lambda: with_files(read_graph))) is None:
            raise
    noise, snapshots, taken_for, flags = None, [], "", "-o filtered.csv"
    network: Network | Graph
    if isinstance(data, Hypergraph):
        network, noise = data.to_graph(), data.kind
        way = replace(route(network), command="denoise", reason=_AS_A_LIST)
    elif isinstance(data, Dataset):
        network, way, snapshots, found = data.network, route(data), [*data.snapshots], infer(data)
        noise, taken_for = data.noise.name if data.noise else None, found.reason
        flags = "--jointly -o results" if _is_series(data, found.kind) else flags
    else:
        network, way = data, route(data)
    if way.command == "links":
        flags = "-o missing.csv"
    elif len(arguments.files) > 1 or arguments.files[0].is_dir():
        flags = flags if "--jointly" in flags else f"--together {flags}"
    summary, command = network.summary(), _command(way.command, arguments, data.report, flags)
    if arguments.json:
        about = {"noise": noise, "snapshots": snapshots, "route": asdict(way), "command": command}
        print_json(summary | about | asdict(data.report))
        return
    print(f"{data.name}: {network.kind} network")
    print(f"Nodes: {summary['nodes']:,}")
    print(f"Edges: {summary['edges']:,}")
    print(f"Sum of weights: {summary['weight_sum']:,.10g}")
    print(f"Unmeasured pairs: {summary['unmeasured']:,}")
    print(f"Noise: {noise or 'not stated in the file'}. {taken_for}".strip())
    if way.reason != _AS_A_LIST:
        print(f"Cost of filtering: {way.cost}")
    print(f"Route: netwf {way.command}, because {way.reason}")
    print(f"Run: {command}")
    print(f"\nHow it was read:\n{data.report}")


def _of_groups(data: Hypergraph, arguments: Namespace) -> None:
    command = _command("denoise", arguments, data.report, "-o filtered.csv")
    if arguments.json:
        about = {"nodes": len(data.nodes), "groups": len(data), "noise": data.kind}
        print_json(about | {"command": command} | asdict(data.report))
    else:
        print(f"{data.name}: {data.description}\nKind of data: {data.kind}\nRun: {command}")
        print(f"\nHow it was read:\n{data.report}")


def _command(name: str, arguments: Namespace, report: ImportReport, flags: str) -> str:
    words = [*map(str, arguments.files), *as_flags(report)]
    return " ".join(["netwf", name, *map(quoted, words), flags])


def _is_series(dataset: Dataset, kind: str) -> bool:
    """Months and subjects are each worth a result, while replicates make one."""
    apart = dataset.members.kind in ("times", "subjects", "layers") or kind != REPLICATES
    return len(dataset.snapshots) > 1 and dataset.members.kind != "replicates" and apart
