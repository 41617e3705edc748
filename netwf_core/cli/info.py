"""Say how a file is read, what filtering it would cost, and which command suits it."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from netwf_core.cli.reading import add_reading_flags, read_as_asked, reading_options
from netwf_core.cli.terminal import print_json


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", type=Path, nargs="+", metavar="FILE", help="a network, or its snapshots"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading_flags(parser)


def run(arguments: Namespace) -> int:
    from netwf_core.io.graphs import read_graph
    from netwf_core.io.limits import TooManyNodesError
    from netwf_core.links.route import large_graph, route

    try:
        dataset = read_as_asked(arguments.files, arguments)
        network, snapshots, way = dataset.network, list(dataset.snapshots), route(dataset)
        name, kind, summary, report = dataset.name, network.kind, network.summary(), dataset.report
        noise = dataset.noise.name if dataset.noise else None
    except TooManyNodesError:
        graph = large_graph(lambda: read_graph(arguments.files, **reading_options(arguments)))
        if graph is None:
            raise
        name, kind, summary, report = graph.name, graph.kind, graph.summary(), graph.report
        noise, snapshots, way = None, [], route(graph)
    if arguments.json:
        about = {"noise": noise, "snapshots": snapshots, "route": asdict(way)}
        print_json(summary | about | asdict(report))
        return 0
    print(f"{name}: {kind} network")
    print(f"Nodes: {summary['nodes']:,}")
    print(f"Edges: {summary['edges']:,}")
    print(f"Sum of weights: {summary['weight_sum']:,.10g}")
    print(f"Unmeasured pairs: {summary['unmeasured']:,}")
    print(f"Noise: {noise or 'not given'}")
    print(f"Cost of filtering: {way.cost}")
    print(f"Route: netwf {way.command}, because {way.reason}")
    print(f"\n{report}")
    return 0
