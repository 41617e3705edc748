"""Compute the paper's evaluation, and print its figures beside ours."""

from argparse import ArgumentParser, Namespace

from netwf_core.cli.terminal import print_json, progress_line


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("name", choices=("enron", "yeast"), help="which of the paper's networks")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: Namespace) -> int:
    from netwf_core.reproduce import reproduce

    with progress_line(f"Reproducing {arguments.name}") as progress:
        reproduction = reproduce(arguments.name, progress)
    if arguments.json:
        print_json(reproduction.as_dict())
    else:
        print(reproduction.text())
    return 0
