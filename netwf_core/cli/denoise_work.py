"""What `netwf denoise` does for one network: open it, filter and judge it, and write the results.

The middle step touches no file and prints nothing, so it can run in a thread or on a cluster.
"""

from argparse import Namespace
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from netwf_core._util.caching import remembered
from netwf_core._util.files import replacing
from netwf_core._util.progress import Progress, part, silent, span
from netwf_core.cli.denoise_jobs import Job
from netwf_core.cli.denoise_lists import Listed, list_task, open_either
from netwf_core.cli.denoise_summary import NOT_JUDGED, Finding
from netwf_core.cli.flags import for_series, similarity_file
from netwf_core.cli.opening import is_saved
from netwf_core.cli.terminal import announce, progress_line, remark
from netwf_core.comparison import compare
from netwf_core.data.choices import ALL, BACKBONE, CONFIDENT, Choices
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import NetWFError, listed
from netwf_core.evaluation.weighing import is_judged_unasked
from netwf_core.executors import Task
from netwf_core.executors.base import WORKING_MATRICES
from netwf_core.export import FORMATS, Export, Origin
from netwf_core.io.project import GroupProject, Project, refuse_sources
from netwf_core.methods import AUTO, DEFAULT_METHOD, METHODS, default_method

_TOO_LARGE = "Not judged, because of its size: add --judge to learn whether filtering helped."


@dataclass(frozen=True)
class Request:
    """The flags, with the methods and the changes of settings that they stand for."""

    arguments: Namespace
    methods: tuple[str, ...]
    changes: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Filtered:
    export: Export
    findings: list[Finding]
    notes: list[str]


def prepare(job: Job, request: Request) -> Task[Filtered | Listed]:
    """Read a network, and return the work that it needs."""
    arguments = request.arguments
    if job.member:
        project, source = (
            replace(job.member.project, snapshot=job.member.snapshot),
            job.member.source,
        )
    else:
        with progress_line(f"Reading {job.name}"):
            opened, source = open_either(job, arguments), job.name
        for warning in opened.dataset.report.warnings:
            remark(f"Warning: {job.name}: {warning}")
        if isinstance(opened, GroupProject):
            return list_task(job, opened.dataset, arguments)
        project = opened
        refuse_sources([path for path, _ in job.outputs], project.dataset.report)
    dataset = project.current()
    settings = dataset.settings.overridden(**request.changes)
    if job.choices.contents == ALL:
        FORMATS[job.format].check_pairs(dataset.network.pairs(self_links=True))
    origin = Origin(
        opened=replace(project.dataset, settings=project.settings or project.dataset.settings),
        example=arguments.example,
        similarity_file=similarity_file(arguments),
        project_file=source if is_saved(job.files) else None,
    )
    methods, choices = _methods(project, job.choices, request)
    reports = any(format == "html" for _, format in job.outputs)
    judged = arguments.judge if arguments.judge is not None else reports or None
    work = partial(_filter, dataset, settings, methods, origin, judged, choices)
    matrices = WORKING_MATRICES + 4 * len(dataset.snapshots)
    shared = _series_of(project.dataset, dataset) if job.member else ()
    return Task(work, dataset.network.weights.size, matrices, shared=shared)


def _series_of(whole: Dataset, member: Dataset) -> tuple[object, ...]:
    """All that grows with the number of members, as one tuple for them all."""

    def parts() -> tuple[object, ...]:
        own = (getattr(each, part.name) for each in (whole, member) for part in fields(Dataset))
        return (*filter(None, own), *whole.snapshots.values(), *whole.snapshot_noise.values())

    return remembered(whole, "shared", parts)


def _methods(
    project: Project, choices: Choices, request: Request
) -> tuple[tuple[str, ...], Choices]:
    """Those that the flags name, or else the project's. The main one comes first."""
    methods, main = request.methods or project.methods, choices.main
    if not request.methods and methods == (DEFAULT_METHOD,):
        methods, main = (default_method(request.changes),), request.arguments.main
    methods = tuple(dict.fromkeys(filter(None, [main, *methods])))
    if request.arguments.jointly:
        methods = for_series(methods)
    return methods, replace(choices, main=main and methods[0])


def deliver(job: Job, filtered: Filtered | Listed, step: str = "") -> None:
    """Write the results. `step` goes before each line, such as "[2/5] "."""
    if isinstance(filtered, Listed):
        filtered.deliver(job, step)
        return
    for note in filtered.notes:
        remark(f"Note: {job.name}: {note}")
    for caution in filtered.export.warnings.values():
        remark(f"Caution: {job.name}: {caution}")
    for path, format in job.outputs:
        with progress_line(f"{step}Writing {path}") as progress, replacing(path) as file:
            FORMATS[format].write(filtered.export, file, progress)
        announce(f"{step}Wrote {path}: {_described(filtered, format)}.")
    if found := filtered.export.backbone:
        # Its caution is among those above.
        told = found.headline, found.check and found.check.headline, found.reason, found.note
        announce(step + " ".join(part for part in told if part))
    if filtered.export.excess:
        announce(step + filtered.export.excess.summary)
    if filtered.export.nodes:
        announce(step + filtered.export.nodes.summary)
    if job.format == "csv-matrix" and not (step or filtered.export.layers.network.is_labelled):
        remark("Note: its rows and columns are numbered. For the bare matrix, end OUT in .txt.")


def complaint(job: Job, error: Exception) -> str:
    """The message for a refusal or a lack of memory, which names the file once."""
    cause = str(error) if isinstance(error, NetWFError) else "Out of memory. Keep fewer nodes."
    return cause if Path(job.name).name in cause else f"{job.name}: {cause}"


def _filter(
    dataset: Dataset,
    settings: Settings,
    methods: tuple[str, ...],
    origin: Origin,
    judge: bool | None,
    choices: Choices,
    progress: Progress,
) -> Filtered:
    """With `judge` at None, a named method is judged unless the network is very large."""
    with_errors = (
        choices.standard_errors or choices.nodes or choices.contents in (BACKBONE, CONFIDENT)
    )
    is_judged = is_judged_unasked(dataset.network) if judge is None else judge
    steps = 1 + (is_judged and methods != (AUTO,)) + with_errors
    comparison = compare(dataset, settings, methods, part(progress, 0, steps))
    results = comparison.results
    notes = list(dict.fromkeys(n for result in results.values() for n in result.notes))
    notes[:0] = [each.choice.reason for each in results.values() if each.choice]
    export, unjudged = Export(comparison, origin=origin), ""
    if not is_judged and methods != (AUTO,):
        unjudged = "Not judged, as asked." if judge is False else _TOO_LARGE
    try:
        export = export.judged(is_judged, span(progress, 1 / steps, 1 - with_errors / steps))
    except NetWFError as error:
        unjudged = f"There is no verdict. {error}"
    decided = [each for each in export.findings.verdicts.values() if each.ratio is not None]
    notes += dict.fromkeys(f"On the verdict: {each.assumption}" for each in decided)
    notes += filter(None, [export.findings.note])
    if unjudged and judge is not False:
        notes.append(unjudged)
    export = export.chosen(choices, part(progress, steps - 1, steps) if with_errors else silent)
    if export.backbone and not np.any(export.pairs):
        notes.append("No pair passes. Give --thresholds nearer to zero, or a higher --fdr.")
    if choices.contents == CONFIDENT:
        notes += export.selection
        if not np.any(export.pairs):
            notes.append(
                "No pair passes. Give --thresholds nearer to zero, or a lower --confidence."
            )
    return Filtered(export, [_finding(export, method, unjudged) for method in methods], notes)


def _finding(export: Export, method: str, unjudged: str) -> Finding:
    result, caution = export.comparison.results[method], export.warnings.get(method, "")
    about = len(result.raw.nodes), result.noise_name, method
    if found := export.findings.verdicts.get(method):
        figures = found.ratio, found.low, found.high
        return Finding(*about, found.outcome, *figures, found.headline, caution)
    return Finding(*about, NOT_JUDGED, None, None, None, unjudged or caution, caution)


def _described(filtered: Filtered, format: str) -> str:
    if not FORMATS[format].layout:
        return f"the {FORMATS[format].title.partition(',')[0].lower()}"
    export = filtered.export
    layers, problem = export.layers, export.comparison.problem
    parts = [f"{len(layers.network.nodes):,} nodes", "PSN" if export.psn else layers.network.kind]
    if layers.kept is not None:
        parts.append(f"{np.count_nonzero(layers.pairs):,} pairs kept")
    noises = listed(dict.fromkeys(found.noise for found in filtered.findings))
    parts.append(f"{noises} noise")
    if any("epsilon" in METHODS[each.method].reads for each in export.comparison.results.values()):
        parts.append(f"epsilon {problem.epsilon:.3g}")
    outcomes = [f"{found.method}: {found.verdict}" for found in filtered.findings]
    return "; ".join([", ".join(parts), *outcomes])
