"""What `netwf denoise` does for one network: open it, filter and judge it, and write the results.

The middle step touches no file and prints nothing, so it can run in a thread or on a cluster.
"""

from argparse import Namespace
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

from netwf_core._util.caching import remembered
from netwf_core._util.files import replacing
from netwf_core._util.progress import Progress, part, silent, span
from netwf_core.api import trigenic_example
from netwf_core.cli.commands import reading_options
from netwf_core.cli.jobs import Job
from netwf_core.cli.opening import (
    for_series,
    heed,
    is_saved,
    methods_asked,
    open_project,
    similarity_file,
)
from netwf_core.cli.terminal import announce, progress_line, remark
from netwf_core.comparison import compare
from netwf_core.data.choices import ALL, BACKBONE, CONFIDENT, Choices
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.errors import InputError, NetWFError, listed
from netwf_core.evaluation.weighing import is_judged_unasked
from netwf_core.examples.simulated import TRIGENIC
from netwf_core.executors import WORKING_MATRICES, Task
from netwf_core.export import FORMATS, AnyExport, Export, Origin, write_to
from netwf_core.export.groups import GROUP_FORMATS, GroupExport, check_format
from netwf_core.hypergraphs.result import FilteredGroups
from netwf_core.hypergraphs.route import list_or_matrix
from netwf_core.io.groups.reader import lists_groups, read_hypergraph
from netwf_core.io.options import flag
from netwf_core.io.project import Project
from netwf_core.methods import AUTO, DEFAULT_METHOD, METHODS, default_method

_TOO_LARGE = "Not judged, because of its size: add --judge to learn whether filtering helped."
_CELLS_PER_MEMBER = 4
"""A list takes about the memory of a matrix with this many cells for each member of a group."""


@dataclass(frozen=True)
class Finding:
    """One method on one network. `ratio`, `low` and `high` are a `Verdict`'s."""

    nodes: int
    noise: str
    method: str
    verdict: str
    ratio: float | None
    low: float | None
    high: float | None
    explanation: str
    caution: str


@dataclass(frozen=True, eq=False)
class Done:
    """A result, and what to tell: `notes` before it is written, and `conclusions` after."""

    export: AnyExport
    findings: list[Finding]
    notes: list[str]
    description: str
    conclusions: list[str]


def prepare(job: Job, arguments: Namespace) -> Task[Done]:
    """Read a network, and return the work that it needs."""
    project = job.member or _open(job, arguments)
    if isinstance(project, Hypergraph):
        if unused := _for_matrices(arguments):
            raise InputError(
                f"{unused[0]} has no part in filtering a list of groups. Leave it out."
            )
        for format in job.formats:
            check_format(format)
        cells = _CELLS_PER_MEMBER * len(project.members)
        return Task(partial(_filter_list, project, job.choices), cells)
    dataset = project.current()
    settings = dataset.settings.overridden(**arguments.settings)
    if job.choices.contents == ALL:
        FORMATS[job.formats[0]].check_pairs(dataset.network.pairs(self_links=True))
    origin = Origin(
        opened=replace(project.dataset, settings=project.settings or project.dataset.settings),
        example=arguments.example,
        similarity_file=similarity_file(arguments),
        project_file=str(job.files[0]) if is_saved(job.files) else None,
    )
    methods, choices = _methods(project, job.choices, arguments)
    judge = True if arguments.judge is None and "html" in job.formats else arguments.judge
    work = partial(_filter, dataset, settings, methods, origin, judge, choices)
    matrices = WORKING_MATRICES + 4 * len(dataset.snapshots)
    shared = _series_of(project.dataset, dataset) if job.member else ()
    return Task(work, dataset.network.weights.size, matrices, shared=shared)


def _open(job: Job, arguments: Namespace) -> Project | Hypergraph:
    """A list of pairs stays a matrix whenever a flag or a format needs one."""
    dense, options = partial(open_project, job.files, arguments), reading_options(arguments)
    found: Project | Hypergraph
    with progress_line(f"Reading {job.name}"):
        if arguments.example:
            found = trigenic_example() if arguments.example == TRIGENIC else dense()
        elif _for_matrices(arguments) or not set(job.formats) <= set(GROUP_FORMATS):
            are_groups = lists_groups(job.files, **options)
            found = read_hypergraph(job.files, **options) if are_groups else dense()
        else:
            found = list_or_matrix(
                lambda read: read(job.files, **options), dense, kind=arguments.kind
            )
    heed((found.dataset if isinstance(found, Project) else found).report, job.paths, job.name)
    return found


def _for_matrices(arguments: Namespace) -> list[str]:
    """The flags that are set, and that only a matrix can follow."""
    names = [*arguments.settings, "psn", "only_new", "snapshot", "preset", "excess"]
    given = [name for name in names if getattr(arguments, name) is not None and name != "kind"]
    given += [n for n in ("method", "main") if getattr(arguments, n) not in (None, AUTO, [AUTO])]
    return list(map(flag, given))


def _series_of(whole: Dataset, member: Dataset) -> tuple[object, ...]:
    """All that grows with the number of members, as one tuple for them all."""

    def parts() -> tuple[object, ...]:
        own = (getattr(each, part.name) for each in (whole, member) for part in fields(Dataset))
        return (*filter(None, own), *whole.snapshots.values(), *whole.snapshot_noise.values())

    return remembered(whole, "shared", parts)


def _methods(
    project: Project, choices: Choices, arguments: Namespace
) -> tuple[tuple[str, ...], Choices]:
    """Those that the flags name, or else the project's. The main one comes first."""
    methods, main = methods_asked(arguments) or project.methods, choices.main
    if not arguments.method and methods == (DEFAULT_METHOD,):
        methods, main = (default_method(arguments.settings),), arguments.main
    methods = tuple(dict.fromkeys(filter(None, [main, *methods])))
    methods = for_series(methods) if arguments.jointly else methods
    return methods, replace(choices, main=main and methods[0])


def deliver(job: Job, done: Done, step: str = "") -> None:
    """Write the results. `step` goes before each line, such as "[2/5] "."""
    for note in filter(None, done.notes):
        remark(f"Note: {job.name}: {note}")
    for caution in filter(None, (finding.caution for finding in done.findings)):
        remark(f"Caution: {job.name}: {caution}")
    for path, format in zip(job.paths, job.formats, strict=True):
        with progress_line(f"{step}Writing {path}") as progress, replacing(path) as file:
            write_to(done.export, format, file, progress)
        title = FORMATS[format].title.partition(",")[0].lower()
        what = done.description if FORMATS[format].layout or format == "hif" else f"the {title}"
        announce(f"{step}Wrote {path}: {what}.")
    for conclusion in done.conclusions:
        announce(step + conclusion)
    is_bare = isinstance(done.export, Export) and not done.export.result.raw.is_labelled
    if is_bare and job.formats[0] == "csv-matrix" and not step:
        remark("Note: its rows and columns are numbered. For the bare matrix, end OUT in .txt.")


def _filter(
    dataset: Dataset,
    settings: Settings,
    methods: tuple[str, ...],
    origin: Origin,
    judge: bool | None,
    choices: Choices,
    progress: Progress,
) -> Done:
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
    notes += export.selection if choices.contents == CONFIDENT else []
    if choices.contents in (BACKBONE, CONFIDENT) and not np.any(export.pairs):
        cure = "a higher --fdr" if export.backbone else "a lower --confidence"
        notes.append(f"No pair passes. Give --thresholds nearer to zero, or {cure}.")
    conclusions = [each.summary for each in (export.excess, export.nodes) if each]
    if found := export.backbone:
        # Its caution is among the findings.
        told = found.headline, found.check.headline if found.check else "", found.reason, found.note
        conclusions.insert(0, " ".join(filter(None, told)))
    findings = [_finding(export, method, unjudged) for method in methods]
    return Done(export, findings, notes, _described(export, findings), conclusions)


def _finding(export: Export, method: str, unjudged: str) -> Finding:
    result, caution = export.comparison.results[method], export.warnings.get(method, "")
    about = len(result.raw.nodes), result.noise_name, method
    if found := export.findings.verdicts.get(method):
        figures = found.ratio, found.low, found.high
        return Finding(*about, found.outcome, *figures, found.headline, caution)
    return Finding(*about, "not judged", None, None, None, unjudged or caution, caution)


def _described(export: Export, findings: list[Finding]) -> str:
    layers, problem = export.layers, export.comparison.problem
    parts = [f"{len(layers.network.nodes):,} nodes", "PSN" if export.psn else layers.network.kind]
    if layers.kept is not None:
        parts.append(f"{np.count_nonzero(layers.pairs):,} pairs kept")
    noises = listed(dict.fromkeys(found.noise for found in findings))
    parts.append(f"{noises} noise")
    if any("epsilon" in METHODS[each.method].reads for each in export.comparison.results.values()):
        parts.append(f"epsilon {problem.epsilon:.3g}")
    outcomes = [f"{found.method}: {found.verdict}" for found in findings]
    return "; ".join([", ".join(parts), *outcomes])


def _filter_list(data: Hypergraph, choices: Choices, progress: Progress) -> Done:
    found = FilteredGroups.of(data, part(progress, 0, 2))
    verdict, export = found.verdict(part(progress, 1, 2)), GroupExport(found, choices)
    figures = verdict.outcome, verdict.ratio, verdict.low, verdict.high, verdict.headline
    finding = Finding(len(data.nodes), data.kind, AUTO, *figures, found.caution)
    basis = "" if verdict.ratio is None else f"On the verdict: {verdict.assumption}"
    kept = f", {len(export.edges):,} kept" if len(export.edges) < len(data) else ""
    conclusions = [verdict.headline]
    if choices.contents == BACKBONE:
        conclusions.append(found.sure_groups(choices.fdr, choices.thresholds)[1])
    if choices.nodes:
        conclusions.append(found.of_hubs)
    description = f"{data.description}{kept}; {AUTO}: {verdict.outcome}"
    return Done(export, [finding], [found.reason, found.note, basis], description, conclusions)
