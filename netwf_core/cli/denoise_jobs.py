"""What `netwf denoise` reads and writes, all checked before any work is done."""

import re
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from netwf_core.cli.guard import RECORDS, SUMMARY, guard, networks_in, record_of
from netwf_core.cli.opening import is_saved, open_project
from netwf_core.cli.terminal import progress_line, remark
from netwf_core.data.choices import ALL, BACKBONE, CONFIDENT, EDGES, EXCESS, PSN, Choices
from netwf_core.errors import InputError, NetWFError, choose, some
from netwf_core.export import FORMATS, LONE_MATRIX, NODE_FORMATS, file_stem, format_for, named
from netwf_core.io.project import Project, load_saved, refuse_sources

# Any kind of file may be called .txt.
_TELLING_SUFFIXES = {each.suffix for each in FORMATS.values()} - {".txt"}
_SUBJECT = re.compile(r"(?i)(sub|ses)-[a-z]*\d\w*|subj(ect)?[-_]?\d+")

_EVERY = "all"


@dataclass(frozen=True, eq=False)
class Member:
    """A snapshot of a series that is already open, and the name that it was opened by."""

    project: Project
    snapshot: str
    source: str


@dataclass(frozen=True)
class Job:
    """One network: its files (none for an example), and the format of each file to write."""

    name: str
    files: tuple[Path, ...]
    outputs: tuple[tuple[Path, str], ...]
    choices: Choices
    member: Member | None = None

    @property
    def format(self) -> str:
        """That of the result itself, which comes before any report or project."""
        return self.outputs[0][1]


def is_batch(arguments: Namespace) -> bool:
    """Whether there are several files, or a folder, to filter one by one."""
    files = arguments.files
    return not arguments.together and (len(files) > 1 or any(map(Path.is_dir, files)))


def plan(arguments: Namespace) -> list[Job]:
    found = sources(arguments, arguments.together)
    starts = stems([Path(name) for name, _ in found])
    planned = [(*each, stem, None) for each, stem in zip(found, starts, strict=True)]
    return jobs_for(planned, arguments, is_batch(arguments))


def subject_of(path: Path) -> list[str]:
    """The folders that say whose file it is, such as sub-01, unless its own name does."""
    return [
        name for name in path.parent.parts if _SUBJECT.fullmatch(name) and name not in path.name
    ]


def stems(paths: list[Path]) -> list[str]:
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


def jobs_for(
    planned: Sequence[tuple[str, tuple[Path, ...], str, Member | None]],
    arguments: Namespace,
    many: bool,
) -> list[Job]:
    """From each network's name, its files, how its results start in a folder, and its member."""
    out = Path(arguments.output)
    in_folder = many or out.is_dir() or arguments.output.endswith(("/", "\\"))
    if many and not out.is_dir() and out.suffix.lower() in _TELLING_SUFFIXES:
        together = ", or add --together if the files are snapshots or replicates of one network"
        hint = "" if planned[0][3] else together
        raise InputError(f"Several results cannot share {out}. Give -o a folder{hint}.")
    format = _format(arguments, None if in_folder else out)
    nodes = NODE_FORMATS.get(Path(arguments.node_table or "").suffix.lower(), "nodes-csv")
    jobs = []
    for name, files, own_stem, member in planned:
        saved = member.project.choices if member else saved_choices(files)
        choices = choices_asked(arguments, saved, format)
        table = (arguments.node_table or "") if choices.nodes else None
        stem = own_stem if in_folder else file_stem(out.name)
        main = out / named(stem, format, choices.contents == PSN) if in_folder else out
        outputs = [(main, format)]
        besides = {nodes: table, "html": arguments.report, "project": arguments.project}
        for kind, asked in besides.items():
            if asked is not None:
                outputs.append((_beside(main, named(stem, kind), asked, many), kind))
        jobs.append(Job(name, files, tuple(outputs), choices, member))
    written, folders = [path for job in jobs for path, _ in job.outputs], [out] * in_folder
    if many:
        written += [out / SUMMARY, *(record_of(job.outputs[0][0]) for job in jobs)]
        folders.append(out / RECORDS)
    guard(arguments, written, folders)
    return jobs


def sources(arguments: Namespace, together: bool) -> list[tuple[str, tuple[Path, ...]]]:
    """The name and the files of each network."""
    if bool(arguments.files) == bool(arguments.example):
        raise InputError("Give the files to filter, or else --example and an example's name.")
    if arguments.example:
        return [(arguments.example, ())]
    files = [file for given in arguments.files for file in networks_in(given)]
    if together:
        return [(str(arguments.files[0]), tuple(files))]
    return [(str(file), (file,)) for file in files]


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


def _beside(main: Path, usual_name: str, asked: str, many: bool) -> Path:
    """Where a further file goes. `asked` is empty if its flag came with no name."""
    usual = main.with_name(usual_name)
    if asked and Path(asked).suffix.lower() != usual.suffix:
        raise InputError(
            f"{asked} does not end in {usual.suffix}. Rename it, or if it is a network to filter, "
            "put it before the flags."
        )
    if asked and many:
        raise InputError(f"Several results cannot share {asked}. Give its flag with no name.")
    return Path(asked) if asked else usual


def asks_for_members(arguments: Namespace) -> bool:
    return arguments.jointly or len(arguments.snapshot or ()) > 1 or arguments.snapshot == [_EVERY]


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
        known, asked = list(project.dataset.snapshots), arguments.snapshot or [_EVERY]
        if len(known) < 2:
            raise InputError(
                f"{source} holds one network, and no series. Add --together if the files are its "
                "members, or leave out --snapshot and --jointly."
            )
        if unknown := [name for name in asked if name not in [_EVERY, *known]]:
            raise InputError(
                f"{source} has no snapshot called {some(unknown)}. Choose {_EVERY}, or from: "
                f"{some(known, 24)}."
            )
        # Members that were files are named after those already.
        prefix = f"{stems([Path(source)])[0]}-" if len(files) <= 1 else ""
        for name in known if _EVERY in asked else dict.fromkeys(asked):
            stem = file_stem(f"{prefix}{name}.csv")
            planned.append((f"{prefix}{name}", files, stem, Member(project, name, source)))
    jobs = jobs_for(planned, arguments, many=True)
    for project in {member.project for *_, member in planned}:
        refuse_sources([path for job in jobs for path, _ in job.outputs], project.dataset.report)
    return jobs


def saved_choices(files: Sequence[Path]) -> Choices:
    """A project that does not open is refused in its turn, so that it stops no other file."""
    with suppress(NetWFError):
        if is_saved(files):
            return load_saved(files[0]).choices
    return Choices()


def choices_asked(arguments: Namespace, saved: Choices, format: str) -> Choices:
    saved = saved if arguments.saved_choices else Choices()
    contents = _contents(arguments, saved.contents)
    if contents not in (BACKBONE, CONFIDENT) and arguments.only_new:
        raise InputError(
            "--only-new picks among the edges that are sure. Add --confidence 0.95 or --fdr 0.05."
        )
    if contents != PSN and (arguments.psn_side or arguments.psn_threshold is not None):
        raise InputError("--psn-side and --psn-threshold describe a PSN. Add --psn.")
    if contents == PSN != saved.contents and FORMATS[format].layout == "matrix":
        saved = replace(saved, psn_threshold=None)
    if arguments.method:
        saved = replace(saved, main=None)
    names = (
        "main",
        "fdr",
        "ratio",
        "confidence",
        "only_new",
        "standard_errors",
        "psn_side",
        "psn_threshold",
    )
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.thresholds:
        given["thresholds"] = tuple(arguments.thresholds)
    nodes = contents != PSN and (saved.nodes or arguments.node_table is not None)
    return replace(saved, contents=contents, nodes=nodes, **given)


def _contents(arguments: Namespace, saved: str) -> str:
    of_edges = arguments.thresholds or arguments.confidence is not None or arguments.psn
    if arguments.ratio is not None and (of_edges or arguments.only_new):
        raise InputError(
            "--excess compares each pair with its own expected weight, so it cannot go with "
            "--thresholds, --confidence, --only-new or --psn. Set its rate with --fdr."
        )
    if arguments.ratio is not None or (saved == EXCESS and not of_edges):
        return EXCESS
    of_weights = arguments.thresholds, arguments.standard_errors, arguments.node_table
    is_of_weights = any(flag is not None for flag in of_weights)
    sure = {BACKBONE: arguments.fdr, CONFIDENT: arguments.confidence}
    asked = [contents for contents, level in sure.items() if level is not None]
    if arguments.psn and (asked or is_of_weights):
        raise InputError(
            "--fdr, --thresholds, --confidence, --standard-errors and --node-table are about "
            "weights, so they cannot go with --psn. Choose a PSN's pairs with --psn-threshold."
        )
    if len(asked) > 1:
        raise InputError(
            "--fdr limits the share of false edges in the whole list, and --confidence the doubt "
            "about each edge. Choose one of them."
        )
    if arguments.psn or asked:
        return PSN if arguments.psn else asked[0]
    if arguments.thresholds and saved not in sure:
        return EDGES
    return ALL if saved == PSN and is_of_weights else saved
