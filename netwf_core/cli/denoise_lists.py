"""What `netwf denoise` does for a list of groups, or of pairs too many for a matrix."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any

from netwf_core._util.files import replacing
from netwf_core._util.progress import Progress, part
from netwf_core.api import trigenic_example
from netwf_core.cli.denoise_jobs import Job
from netwf_core.cli.denoise_summary import Finding
from netwf_core.cli.opening import open_project
from netwf_core.cli.reading import reading_options
from netwf_core.cli.terminal import announce, progress_line, remark
from netwf_core.data.choices import BACKBONE, Choices
from netwf_core.data.settings import Settings
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.errors import InputError
from netwf_core.examples.trigenic import TRIGENIC
from netwf_core.executors import Task
from netwf_core.export.groups import GROUP_FORMATS, GroupExport, check_format
from netwf_core.hypergraphs.result import FilteredGroups
from netwf_core.hypergraphs.route import list_or_matrix
from netwf_core.io.groups.exchange import benson_parts
from netwf_core.io.groups.reader import lists_groups, read_hypergraph
from netwf_core.io.options import flag
from netwf_core.io.project import GroupProject, Project, refuse_sources
from netwf_core.methods import AUTO

_CELLS_PER_MEMBER = 4
"""A list takes about the memory of a matrix with this many cells for each member of a group."""


def are_parts(files: Sequence[Path]) -> bool:
    """Whether these files, or those in this folder, are the parts of one hypergraph."""
    inside = [each for path in files for each in (path.glob("*.txt*") if path.is_dir() else [path])]
    return len(benson_parts([each.name for each in inside])) == len(inside) > 1


def open_either(job: Job, arguments: Namespace) -> Project | GroupProject:
    """A list of pairs stays a matrix whenever a flag or a format needs one."""
    dense, options = partial(open_project, job.files, arguments), reading_options(arguments)
    found: Project | Hypergraph
    if arguments.example == TRIGENIC:
        found = trigenic_example()
    elif not job.files:
        found = dense()
    elif _for_matrices(arguments) or any(form not in GROUP_FORMATS for _, form in job.outputs):
        are_groups = lists_groups(job.files, **options)
        found = read_hypergraph(job.files, **options) if are_groups else dense()
    else:
        found = list_or_matrix(lambda read: read(job.files, **options), dense, kind=arguments.kind)
    return found if isinstance(found, Project) else GroupProject(found)


def _for_matrices(arguments: Namespace) -> list[str]:
    """The flags that are set, and that only a matrix can follow."""
    names = [each.name for each in fields(Settings) if getattr(arguments, each.name) is not None]
    names += [
        name for name in ("psn", "only_new", "snapshot", "preset") if getattr(arguments, name)
    ]
    names += [
        name for name in ("method", "main") if getattr(arguments, name) not in (None, AUTO, [AUTO])
    ]
    names += ["excess"] * (arguments.ratio is not None)
    return [flag(name) for name in names if name != "kind"]


@dataclass(frozen=True, eq=False)
class Listed:
    export: GroupExport

    @property
    def findings(self) -> list[Finding]:
        found = self.export.found
        verdict, about = found.verdict(), (len(found.data.nodes), found.data.kind, AUTO)
        row = *about, verdict.outcome, verdict.ratio, verdict.low, verdict.high, verdict.headline
        return [Finding(*row, found.caution)]

    def deliver(self, job: Job, step: str) -> None:
        export, found = self.export, self.export.found
        verdict, data, choices = found.verdict(), found.data, export.choices
        basis = "" if verdict.ratio is None else f"On the verdict: {verdict.assumption}"
        for note in filter(None, [found.reason, found.note, basis]):
            remark(f"Note: {job.name}: {note}")
        if found.caution:
            remark(f"Caution: {job.name}: {found.caution}")
        kept = f", {len(export.groups):,} kept" * (len(export.groups) < len(data))
        for path, format in job.outputs:
            with progress_line(f"{step}Writing {path}"), replacing(path) as file:
                export.write(format, file)
            what = {"nodes": "the node table", "project": "the project"}.get(format.split("-")[0])
            told = what or f"{data.description}{kept}; {AUTO}: {verdict.outcome}"
            announce(f"{step}Wrote {path}: {told}.")
        announce(step + verdict.headline)
        if choices.contents == BACKBONE:
            announce(step + found.sure_groups(choices.fdr, choices.thresholds)[1])
        if choices.nodes:
            announce(step + found.of_hubs)


def list_task(job: Job, data: Hypergraph, arguments: Namespace) -> Task[Any]:
    if unused := _for_matrices(arguments):
        raise InputError(f"{unused[0]} has no part in filtering a list of groups. Leave it out.")
    for _, format in job.outputs:
        check_format(format)
    refuse_sources([path for path, _ in job.outputs], data.report)
    return Task(partial(_filter, data, job.choices), _CELLS_PER_MEMBER * len(data.members))


def _filter(data: Hypergraph, choices: Choices, progress: Progress) -> Listed:
    found = FilteredGroups.of(data, part(progress, 0, 2))
    found.verdict(part(progress, 1, 2))
    _ = (export := GroupExport(found, choices)).edges
    return Listed(export)
