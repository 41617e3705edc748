"""Test whether the nodes' traits matter for their strength and for whom they tie to.

netwf traits contacts.csv --traits people.csv -o effects.csv

The table has a row for each node, and a column for each trait, such as sex or age.
For plots, give --traits to netwf denoise, and write its report.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from netwf_core.cli.reading import add_reading_flags
from netwf_core.cli.terminal import announce, progress_line, remark
from netwf_core.errors import InputError


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE ... --traits TABLE [options]"
    flag = parser.add_argument
    flag("files", type=Path, nargs="*", metavar="FILE", help="a network, or its replicates")
    flag("--example", metavar="NAME", help="test the groups of an example instead, such as mail")
    flag("-o", "--output", metavar="OUT.csv", help="write the table of effects")
    add_reading_flags(parser)


def run(arguments: Namespace) -> int:
    from netwf_core._util.files import replacing
    from netwf_core.cli.guard import guard
    from netwf_core.cli.opening import is_saved, open_as_read
    from netwf_core.conclusions.traits import trait_effects
    from netwf_core.export.tables import as_csv
    from netwf_core.io.building.node_tables import with_traits
    from netwf_core.io.files.raw import load
    from netwf_core.io.project import refuse_sources
    from netwf_core.methods import RAW, running
    from netwf_core.methods.problem import Problem

    if bool(arguments.files) == bool(arguments.example):
        raise InputError("Give the network's file, or else --example and an example's name.")
    outputs = [Path(arguments.output)] if arguments.output else []
    if any(out.suffix.lower() != ".csv" for out in outputs):
        raise InputError(f"The effects are written as CSV. End the name {outputs[0]} in .csv.")
    guard(arguments, outputs)
    # A project or an example takes no other flag for reading, but may be given its traits.
    late = arguments.traits if arguments.example or is_saved(arguments.files) else None
    reading = Namespace(**vars(arguments) | {"traits": None}) if late else arguments
    dataset = open_as_read(arguments.files, reading).current()
    dataset = with_traits(dataset, load(late)) if late else dataset
    refuse_sources(outputs, dataset.report)
    for warning in dataset.report.warnings:
        remark(f"Warning: {warning}")
    with progress_line("Shuffling the traits") as progress:
        found = trait_effects(running.run(Problem.of(dataset), RAW), progress=progress)
    matched = [each.reason for each in dataset.report.decisions if each.topic == "Traits"]
    for note in (*matched, *found.notes):
        remark(f"Note: {note}")
    announce(f"{found.headline}\n")
    announce(found.table.to_string(index=False, float_format="{:.3g}".format))
    for out in outputs:
        with replacing(out) as file:
            file.write(as_csv(found.table))
        announce(f"\nWrote {out}.")
    return 0
