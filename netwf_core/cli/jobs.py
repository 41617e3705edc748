"""What `netwf denoise` reads and writes, all checked before any work is done."""

import re
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

from netwf_core.cli.guard import RECORDS, SUMMARY, guard, networks_in, record_of
from netwf_core.cli.opening import heed, is_saved, open_project
from netwf_core.cli.terminal import progress_line
from netwf_core.data.choices import ALL, BACKBONE, CONFIDENT, EDGES, EXCESS, PSN, Choices
from netwf_core.errors import InputError, NetWFError, choose, some
from netwf_core.export import FORMATS, LONE_MATRIX, format_for, named
from netwf_core.export.contents import NODE_FORMATS
from netwf_core.export.repeat import DECIDING, file_stem, flag_of
from netwf_core.io.groups.exchange import benson_parts
from netwf_core.io.project import Project, load_saved, refuse_sources

# Any kind of file may be called .txt.
_TELLING_SUFFIXES = {each.suffix for each in FORMATS.values()} - {".txt"}
_SUBJECT = re.compile(r"(?i)(sub|ses)-[a-z]*\d\w*|subj(ect)?[-_]?\d+")

_EVERY = "all"
_ASKING = {
    "psn": PSN,
    "ratio": EXCESS,
    "confidence": CONFIDENT,
    "fdr": BACKBONE,
    "thresholds": EDGES,
}
"""The choices that ask for some contents. The first that is given decides."""


@dataclass(frozen=True, eq=False)
class Job:
    """One network, and what to make of it.

    Attributes:
        files: Empty for an example.
        stem: How the names of its results start in a folder.
        member: The series that it belongs to, already open and at its snapshot.
        paths: The result itself, and then any node table, report or project.
    """

    name: str
    files: tuple[Path, ...]
    stem: str
    member: Project | None = None
    paths: tuple[Path, ...] = ()
    formats: tuple[str, ...] = ()
    choices: Choices = field(default_factory=Choices)


def plan(arguments: Namespace) -> tuple[list[Job], bool]:
    """The jobs, and whether they are a batch of several files or members."""
    given, snapshots = arguments.files, arguments.snapshot or []
    files = [file for each in given for file in networks_in(each)]
    as_one = arguments.example or arguments.together or arguments.jointly or _are_parts(given)
    if as_one:
        name = arguments.example or str(given[0])
        jobs = [Job(name, tuple(files), _stems([Path(name)])[0])]
    else:
        jobs = [Job(str(f), (f,), stem) for f, stem in zip(files, _stems(files), strict=True)]
    many = not as_one and (len(given) > 1 or given[0].is_dir())
    if arguments.jointly or len(snapshots) > 1 or snapshots == [_EVERY]:
        jobs, many = [member for job in jobs for member in _members(job, arguments)], True
    out = Path(arguments.output)
    if many and not out.is_dir() and out.suffix.lower() in _TELLING_SUFFIXES:
        together = ", or add --together if the files are snapshots or replicates of one network"
        hint = "" if jobs[0].member else together
        raise InputError(f"Several results cannot share {out}. Give -o a folder{hint}.")
    in_folder = many or out.is_dir() or arguments.output.endswith(("/", "\\"))
    jobs = [_with_outputs(job, arguments, in_folder, many) for job in jobs]
    written, folders = [path for job in jobs for path in job.paths], [out] if in_folder else []
    if many:
        written += [out / SUMMARY, *(record_of(job.paths[0]) for job in jobs)]
        folders.append(out / RECORDS)
    guard(arguments, written, folders)
    for series in {job.files: job.member.dataset for job in jobs if job.member}.values():
        refuse_sources(written, series.report)
    return jobs, many


def _are_parts(files: Sequence[Path]) -> bool:
    """Whether these files, or those in this folder, are the parts of one hypergraph."""
    inside = [each for path in files for each in (path.glob("*.txt*") if path.is_dir() else [path])]
    return len(benson_parts([each.name for each in inside])) == len(inside) > 1


def subject_of(path: Path) -> list[str]:
    """The folders that say whose file it is, such as sub-01, unless its own name does."""
    return [
        name for name in path.parent.parts if _SUBJECT.fullmatch(name) and name not in path.name
    ]


def _stems(paths: list[Path]) -> list[str]:
    """How each file's results start: with its subject, and any folders that tell it apart."""
    names = [[*subject_of(path), path.name] for path in paths]
    short = [file_stem("-".join(parts)) for parts in names]
    if len({stem.lower() for stem in short}) == len(short):
        return short
    folders = [path.absolute().parent.parts for path in paths]
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, zip(*folders, strict=False))))
    return [
        file_stem("-".join([*(f for f in own[:shared] if f in parts), *own[shared:], parts[-1]]))
        for own, parts in zip(folders, names, strict=True)
    ]


def _members(job: Job, arguments: Namespace) -> list[Job]:
    """Each series is read once, here."""
    if arguments.snapshot_mean or arguments.noise == "replicates":
        raise InputError(
            "The mean of the snapshots is one network, not several. Leave out --snapshot and "
            "--jointly, or else --snapshot-mean and --noise replicates."
        )
    with progress_line(f"Reading {job.name}"):
        project = open_project(job.files, arguments, as_series=True)
    heed(project.dataset.report, name=job.name)
    known, asked = list(project.dataset.snapshots), arguments.snapshot or [_EVERY]
    if len(known) < 2:
        raise InputError(
            f"{job.name} holds one network, and no series. Add --together if the files are its "
            "members, or leave out --snapshot and --jointly."
        )
    if unknown := [name for name in asked if name not in [_EVERY, *known]]:
        raise InputError(
            f"{job.name} has no snapshot called {some(unknown)}. Choose {_EVERY}, or from: "
            f"{some(known, 24)}."
        )
    # Members that were files are named after those already.
    prefix = f"{job.stem}-" if len(job.files) <= 1 else ""
    return [
        Job(prefix + n, job.files, file_stem(f"{prefix}{n}.csv"), replace(project, snapshot=n))
        for n in (known if _EVERY in asked else dict.fromkeys(asked))
    ]


def _with_outputs(job: Job, arguments: Namespace, in_folder: bool, many: bool) -> Job:
    out = Path(arguments.output)
    format = _format(arguments, None if in_folder else out)
    choices = choices_asked(arguments, _saved_choices(job), format)
    stem = job.stem if in_folder else file_stem(out.name)
    paths = [out / named(stem, format, choices.contents == PSN) if in_folder else out]
    formats = [format]
    table = (arguments.node_table or "") if choices.nodes else None
    nodes = NODE_FORMATS.get(Path(table or "").suffix.lower(), "nodes-csv")
    besides = {nodes: table, "html": arguments.report, "project": arguments.project}
    for kind, asked in besides.items():
        if asked is not None:
            paths.append(_beside(paths[0].with_name(named(stem, kind)), asked, many))
            formats.append(kind)
    return replace(job, paths=tuple(paths), formats=tuple(formats), choices=choices)


def _format(arguments: Namespace, file: Path | None) -> str:
    name: str = arguments.format or (format_for(file) if file else "csv")
    chosen = choose(FORMATS, name, "format")
    if file and file.suffix.lower() in _TELLING_SUFFIXES - {chosen.suffix}:
        raise InputError(f"A {name} file cannot be called {file}. End its name in {chosen.suffix}.")
    if arguments.matrix and chosen.layout != "matrix":
        if f"{name}-matrix" not in FORMATS:
            raise InputError(f"A {name} file holds no matrix. Write CSV, Excel, .npz or .mat.")
        name = f"{name}-matrix"
    if name in LONE_MATRIX and (len(set(arguments.method or ())) > 1 or arguments.standard_errors):
        raise InputError(
            f"A {chosen.suffix[1:].upper()} file holds one matrix. For several methods or standard "
            "errors write .xlsx, .npz or .mat, or a CSV file without --matrix."
        )
    return name


def _beside(usual: Path, asked: str, many: bool) -> Path:
    """Where a further file goes. `asked` is empty if its flag came with no name."""
    if asked and Path(asked).suffix.lower() != usual.suffix:
        raise InputError(
            f"{asked} does not end in {usual.suffix}. Rename it, or if it is a network to filter, "
            "put it before the flags."
        )
    if asked and many:
        raise InputError(f"Several results cannot share {asked}. Give its flag with no name.")
    return Path(asked) if asked else usual


def _saved_choices(job: Job) -> Choices:
    """A project that does not open is refused in its turn, so that it stops no other file."""
    with suppress(NetWFError):
        if is_saved(job.files):
            return (job.member or load_saved(job.files[0])).choices
    return Choices()


def choices_asked(arguments: Namespace, saved: Choices, format: str) -> Choices:
    """A project's choices, of which each flag changes only its own."""
    saved = Choices() if arguments.no_saved_choices else saved
    flags: dict[str, Any] = vars(arguments) | {
        "ratio": arguments.excess,
        "nodes": None if arguments.node_table is None else True,
        "thresholds": arguments.thresholds and tuple(arguments.thresholds),
    }
    given = {name: flags[name] for name in vars(saved) if flags.get(name) is not None}
    contents = _contents([name for name in given if name != "main"], arguments.psn, saved.contents)
    if contents == PSN != saved.contents and FORMATS[format].layout == "matrix":
        saved = replace(saved, psn_threshold=None)
    main = None if arguments.method else saved.main
    saved = replace(saved, main=main, contents=contents, nodes=saved.nodes and contents != PSN)
    return replace(saved, **given)


def _contents(given: list[str], psn: bool, saved: str) -> str:
    """The saved ones if every choice that is given plays a part in them, else those asked for."""
    if not psn and set(given) <= set(DECIDING[saved]):
        return saved
    asking = "psn" if psn else next((name for name in _ASKING if name in given), "")
    contents = _ASKING.get(asking, ALL)
    stray = next((name for name in given if name not in DECIDING[contents]), None)
    if stray is None:
        return contents
    if contents in (ALL, EDGES):
        needed = " or ".join(flag_of(n) for n, its in _ASKING.items() if stray in DECIDING[its])
        raise InputError(f"{flag_of(stray)} has no part in what is written. Add {needed}.")
    raise InputError(
        f"{flag_of(stray)} cannot go with {flag_of(asking)}, since it has no part in what that "
        "writes. Choose one of them."
    )
