"""Which files `netwf denoise` reads and writes, all checked before any work is done."""

import re
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from netwf_core.cli.denoise_settings import similarity_file
from netwf_core.cli.terminal import remark
from netwf_core.errors import InputError, choose, some
from netwf_core.export import FORMATS, LONE_MATRIX, NODE_FORMATS, file_stem, format_for, named
from netwf_core.export.files import check_destinations
from netwf_core.io.files.archives import is_aside
from netwf_core.io.options import OPTIONS
from netwf_core.io.project import SUFFIX, Project

SUMMARY = "netwf-summary.csv"

# Any kind of file may be called .txt.
_TELLING_SUFFIXES = {each.suffix for each in FORMATS.values()} - {".txt"}
_EARLIER_RESULT = re.compile(rf".*-(denoised|psn|report|nodes)\.\w+|{re.escape(SUMMARY)}")
_DESCRIPTION = re.compile(r"(?i)changes|(participants|dataset_description)\.\w+|.*\.(md|pdf)")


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
    stems = _stems([Path(name) for name, _ in found])
    planned = [(*each, stem, None) for each, stem in zip(found, stems, strict=True)]
    return jobs_for(planned, arguments, is_batch(arguments))


def _stems(paths: list[Path]) -> list[str]:
    """How each file's results start: with its folders too, if another file has the same name."""
    stems = [file_stem(path.name) for path in paths]
    if len({stem.lower() for stem in stems}) == len(stems):
        return stems
    folders = [path.absolute().parent.parts for path in paths]
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, zip(*folders, strict=False))))
    return [file_stem("-".join([*f[shared:], p.name])) for f, p in zip(folders, paths, strict=True)]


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
    besides = {nodes: arguments.node_table, "html": arguments.report, "project": arguments.project}
    jobs = []
    for name, files, own_stem, member in planned:
        stem = own_stem if in_folder else file_stem(out.name)
        main = out / named(stem, format, arguments.psn) if in_folder else out
        outputs = [(main, format)]
        for kind, asked in besides.items():
            if asked is not None:
                outputs.append((_beside(main, named(stem, kind), asked, many), kind))
        jobs.append(Job(name, files, tuple(outputs), member))
    written = [path for job in jobs for path, _ in job.outputs] + [out / SUMMARY] * many
    inputs = [*companions(arguments), *{file for job in jobs for file in job.files}]
    _check(written, out if in_folder else None, inputs)
    return jobs


def sources(arguments: Namespace, together: bool) -> list[tuple[str, tuple[Path, ...]]]:
    """The name and the files of each network."""
    if bool(arguments.files) == bool(arguments.example):
        raise InputError("Give the files to filter, or else --example and an example's name.")
    if arguments.example:
        return [(arguments.example, ())]
    files = [file for given in arguments.files for file in _files_in(given)]
    if together:
        return [(str(arguments.files[0]), tuple(files))]
    return [(str(file), (file,)) for file in files]


def _files_in(path: Path) -> list[Path]:
    """A file itself, or a folder's files other than hidden ones, descriptions and our results."""
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in sorted(path.glob("[!.~]*"))
        if file.is_file() and not _EARLIER_RESULT.fullmatch(file.name)
    ]
    saved = {named(file_stem(file.name), "project") for file in files if file.suffix != SUFFIX}
    files = [file for file in files if file.name not in saved]
    if aside := _descriptions(files):
        remark(f"Note: left out of {path}, as no networks: {some(sorted(aside))}.")
    files = [file for file in files if file.name not in aside]
    if not files:
        raise InputError(f"The folder {path} holds no files to filter. Name the files themselves.")
    return files


def _descriptions(files: list[Path]) -> set[str]:
    """A read-me and the like, and the JSON file that a BIDS folder keeps beside each data file."""
    data = {file_stem(file.name) for file in files if file.suffix.lower() != ".json"}
    return {
        file.name
        for file in files
        if is_aside(file.name)
        or _DESCRIPTION.fullmatch(file.name)
        or (file.suffix.lower() == ".json" and file_stem(file.name) in data)
    }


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


def companions(arguments: Namespace) -> list[Path | str]:
    """The files that are read besides the networks themselves."""
    files = [similarity_file(arguments)]
    for name, about in OPTIONS.items():
        if about["kind"] == "file":
            files.append(getattr(arguments, name))
        elif about["kind"] == "files":
            files += getattr(arguments, name) or []
    return [file for file in files if file]


def _check(outputs: list[Path], folder: Path | None, inputs: list[Path | str]) -> None:
    # Letter case does not tell two names apart on Windows or macOS.
    counts = Counter(str(path.absolute()).lower() for path in outputs)
    if shared := [path for path in outputs if counts[str(path.absolute()).lower()] > 1]:
        raise InputError(
            f"Two results would have the same name, {shared[0]}. Rename one of the files, or "
            "filter them into separate folders."
        )
    if folder is not None:
        make_folder(folder, "Choose another.")
    check_destinations(outputs, inputs)


def make_folder(folder: Path, cure: str) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. {cure}") from error
