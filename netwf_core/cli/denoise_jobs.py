"""Which files `netwf denoise` reads and writes, all checked before any work is done."""

import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from netwf_core.cli.denoise_choices import choices_asked, saved_choices
from netwf_core.cli.folders import RECORDS, SUMMARY, networks_in, record_of
from netwf_core.cli.guard import guard
from netwf_core.data.choices import PSN, Choices
from netwf_core.errors import InputError, choose
from netwf_core.export import FORMATS, LONE_MATRIX, NODE_FORMATS, file_stem, format_for, named
from netwf_core.io.project import Project

# Any kind of file may be called .txt.
_TELLING_SUFFIXES = {each.suffix for each in FORMATS.values()} - {".txt"}
_SUBJECT = re.compile(r"(?i)(sub|ses)-[a-z]*\d\w*|subj(ect)?[-_]?\d+")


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
