"""Several snapshots of a series, as a batch with one job for each."""

from argparse import Namespace
from pathlib import Path

from netwf_core.cli.denoise_jobs import Job, Member, jobs_for, sources, stems
from netwf_core.cli.opening import open_project
from netwf_core.cli.terminal import progress_line, remark
from netwf_core.errors import InputError, some
from netwf_core.export import file_stem

ALL = "all"


def asks_for_members(arguments: Namespace) -> bool:
    return arguments.jointly or len(arguments.snapshot or ()) > 1 or arguments.snapshot == [ALL]


def plan_members(arguments: Namespace) -> list[Job]:
    """Each series is read once, here."""
    found = sources(arguments, arguments.together or arguments.jointly)
    if arguments.snapshot_mean or arguments.noise == "replicates":
        raise InputError(
            "The mean of the snapshots is one network, not several. Leave out --snapshot and "
            "--jointly, or else --snapshot-mean and --noise replicates."
        )
    planned = []
    for source, files in found:
        with progress_line(f"Reading {source}"):
            project = open_project(files, arguments, at_snapshot=False)
        for warning in project.dataset.report.warnings:
            remark(f"Warning: {source}: {warning}")
        known, asked = list(project.dataset.snapshots), arguments.snapshot or [ALL]
        if len(known) < 2:
            raise InputError(
                f"{source} holds one network, and no series. Add --together if the files are its "
                "members, or leave out --snapshot and --jointly."
            )
        if unknown := [name for name in asked if name not in [ALL, *known]]:
            raise InputError(
                f"{source} has no snapshot called {some(unknown)}. Choose {ALL}, or from: "
                f"{some(known, 24)}."
            )
        # Members that were files are named after those already.
        prefix = f"{stems([Path(source)])[0]}-" if len(files) <= 1 else ""
        for name in known if ALL in asked else dict.fromkeys(asked):
            stem = file_stem(f"{prefix}{name}.csv")
            planned.append((f"{prefix}{name}", files, stem, Member(project, name, source)))
    return jobs_for(planned, arguments, many=True)
