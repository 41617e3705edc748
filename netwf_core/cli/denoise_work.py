"""What `netwf denoise` does for one network: open, filter, judge and write."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from netwf_core.cli.denoise_jobs import Job
from netwf_core.cli.denoise_settings import similarity_file
from netwf_core.cli.reading import read_as_asked, reading_options
from netwf_core.cli.terminal import progress_line, remark
from netwf_core.comparison import Comparison, compare
from netwf_core.errors import InputError, NetWFError
from netwf_core.evaluation.confidence import confident_edges
from netwf_core.evaluation.thresholds import default_thresholds
from netwf_core.evaluation.verdict import Verdict, judge_result, reconciled
from netwf_core.examples import load_example
from netwf_core.export import FORMATS, Export, Origin, past_thresholds, write
from netwf_core.io.options import flag
from netwf_core.io.project import Project, is_project, load_project
from netwf_core.methods import require_weights, with_weights
from netwf_core.progress import Progress, part
from netwf_core.psn import DEFAULT_THRESHOLD
from netwf_core.result import Result
from netwf_core.uncertainty import standard_errors

T = TypeVar("T")

JUDGED_CELLS = 300**2
"""A verdict costs about ten more runs of each method, so a larger network has to ask for one."""


def carry_out(
    job: Job, methods: tuple[str, ...], changes: dict[str, Any], arguments: Namespace, step: str
) -> Export:
    """`step` goes before each line of progress, such as "[2/5] "."""
    with progress_line(f"{step}Reading {job.name}"):
        project, origin = _opened(job, arguments)
    for warning in project.dataset.report.warnings:
        remark(f"Warning: {job.name}: {warning}")
    if arguments.snapshot is not None:
        project = replace(project, snapshot=arguments.snapshot)
    dataset = project.current()
    settings = dataset.settings.overridden(**changes)
    if not (arguments.psn or arguments.thresholds or arguments.confidence):
        FORMATS[job.format].check_pairs(dataset.network.pairs(self_links=True))
    with progress_line(f"{step}Filtering {job.name}") as progress:
        comparison = compare(dataset, settings, methods or project.methods, progress)
    for note in dict.fromkeys(n for result in comparison.results.values() for n in result.notes):
        remark(f"Note: {job.name}: {note}")
    export = Export(comparison, verdicts=_verdicts(comparison, job, arguments, step), origin=origin)
    export = _with_extras(export, job, arguments, step)
    for caution in export.warnings.values():
        remark(f"Caution: {job.name}: {caution}")
    for path, format in job.outputs:
        with progress_line(f"{step}Writing {path}") as progress:
            write(export, path, format, progress=progress)
        print(f"{step}Wrote {path}: {_described(export, format)}.", flush=True)
    return export


def _opened(job: Job, arguments: Namespace) -> tuple[Project, Origin]:
    origin = Origin(example=arguments.example, similarity_file=similarity_file(arguments))
    saved = len(job.files) == 1 and is_project(job.files[0])
    if job.files and not saved:
        dataset = read_as_asked(job.files, arguments)
        return Project(dataset), replace(origin, opened=dataset)
    if given := [flag(name) for name in reading_options(arguments)]:
        raise InputError(f"{job.name} is already read, so {given[0]} cannot apply. Leave it out.")
    project = load_project(job.files[0]) if saved else Project(load_example(arguments.example))
    opened = replace(project.dataset, settings=project.settings or project.dataset.settings)
    return project, replace(origin, opened=opened, project_file=job.name if saved else None)


def _verdicts(
    comparison: Comparison, job: Job, arguments: Namespace, step: str
) -> dict[str, Verdict]:
    wanted = arguments.judge
    if wanted is None:
        reported = any(format == "html" for _, format in job.outputs)
        wanted = reported or comparison.raw.weights.size <= JUDGED_CELLS
        if not wanted:
            remark(f"Note: {job.name}: add --judge to learn whether filtering helped.")
    if not wanted:
        return {}

    def judged(result: Result, progress: Progress) -> Verdict:
        return judge_result(result, comparison.dataset, progress)

    try:
        title = f"{step}Judging {job.name}"
        return reconciled(_for_each(comparison, with_weights(comparison.results), judged, title))
    except NetWFError as error:
        remark(f"Note: {job.name}: there is no verdict. {error}")
        return {}


def _with_extras(export: Export, job: Job, arguments: Namespace, step: str) -> Export:
    """Add the standard errors, the choice of pairs or the PSN that the flags ask for."""
    comparison, confidence = export.comparison, arguments.confidence
    if arguments.psn:
        threshold = arguments.psn_threshold
        if threshold is None and FORMATS[job.format].layout == "edges":
            threshold = DEFAULT_THRESHOLD
        return replace(export, psn=arguments.psn_side or "source", psn_threshold=threshold)
    errors = {}
    if arguments.standard_errors or confidence is not None:
        methods = require_weights(comparison.results, "A standard error")
        errors = _for_each(comparison, methods, standard_errors, f"{step}Error bars of {job.name}")
    pairs = None
    if confidence is not None:
        thresholds = arguments.thresholds or default_thresholds(comparison.dataset)
        found = [
            confident_edges(comparison.results[m], thresholds, confidence, se)
            for m, se in errors.items()
        ]
        for method, edges in zip(errors, found, strict=True):
            remark(
                f"Note: {job.name}: {method} puts {len(edges.table):,} pairs below "
                f"{thresholds[0]:g} or above {thresholds[1]:g} with that confidence; expect "
                f"{edges.expected_false:,.1f} to be false."
            )
        pairs = np.logical_or.reduce([edges.mask for edges in found])
    elif arguments.thresholds:
        pairs = past_thresholds(comparison, arguments.thresholds)
    return replace(export, standard_errors=errors, pairs=pairs)


def _for_each(
    comparison: Comparison, methods: list[str], work: Callable[[Result, Progress], T], title: str
) -> dict[str, T]:
    with progress_line(title) as progress:
        return {
            method: work(comparison.results[method], part(progress, index, len(methods)))
            for index, method in enumerate(methods)
        }


def _described(export: Export, format: str) -> str:
    if not FORMATS[format].layout:
        return f"the {FORMATS[format].title.lower()}"
    layers, problem = export.layers, export.comparison.problem
    parts = [f"{len(layers.network.nodes):,} nodes", "PSN" if export.psn else layers.network.kind]
    if layers.kept is not None:
        parts.append(f"{np.count_nonzero(layers.pairs):,} pairs kept")
    parts += [f"{problem.noise.name} noise", f"epsilon {problem.epsilon:.3g}"]
    outcomes = [f"{method}: {verdict.outcome}" for method, verdict in export.verdicts.items()]
    return "; ".join([", ".join(parts), *outcomes])
