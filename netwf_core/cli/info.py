"""Say how a file is read."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from netwf_core.cli.reading import add_reading_flags, read_as_asked
from netwf_core.cli.terminal import print_json


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", type=Path, nargs="+", metavar="FILE", help="a network, or its snapshots"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading_flags(parser)


def run(arguments: Namespace) -> int:
    dataset = read_as_asked(arguments.files, arguments)
    summary = dataset.network.summary()
    noise = dataset.noise.name if dataset.noise else None
    snapshots = list(dataset.snapshots)
    if arguments.json:
        print_json({**summary, "noise": noise, "snapshots": snapshots, **asdict(dataset.report)})
        return 0
    print(f"{dataset.name}: {dataset.network.kind} network")
    print(f"Nodes: {summary['nodes']:,}")
    print(f"Edges: {summary['edges']:,}")
    print(f"Sum of weights: {summary['weight_sum']:,.10g}")
    print(f"Unmeasured pairs: {summary['unmeasured']:,}")
    print(f"Noise: {noise or 'not given'}")
    print(f"\n{dataset.report}")
    return 0
