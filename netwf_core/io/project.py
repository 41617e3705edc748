"""The project file: a dataset and how to filter it, in a zip of JSON and .npy files."""

import io
import json
import math
import os
import re
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import IO, Any, TypeVar
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import numpy as np

from netwf_core._util import memory
from netwf_core._util.files import (
    PathLike,
    check_destinations,
    check_names,
    file_checksum,
    replacing,
    shareable,
)
from netwf_core._util.matrices import Array, frozen
from netwf_core.data.choices import Choices
from netwf_core.data.import_report import ImportReport
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset, Members
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.errors import FOR_GROUPS, ReadError, TooLargeError
from netwf_core.io.files.archives import first_in_zip
from netwf_core.io.project_format import Record, UnknownName, build, encode_fields

VERSION = 3
SUFFIX = ".netwf"

_MANIFEST = "netwf-project.json"
_MAX_MANIFEST_BYTES = 200e6
_DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, AttributeError, OverflowError),
)

Source = str | os.PathLike[str] | bytes | IO[bytes]
"""A path, a file's content, or an open binary file that can seek."""


@dataclass(frozen=True, eq=False)
class Project:
    """Work in hand.

    >>> from netwf_core import load_example
    >>> Project(load_example("mail"), snapshot="Month 03").current().snapshot
    'Month 03'

    Attributes:
        dataset: As it was opened, with all its snapshots.
        settings: Those in use; None for the dataset's own.
        snapshot: The one in use; None for the dataset as it was opened.
        choices: Which method is the result, what counts as an edge, and what a file holds.
    """

    dataset: Dataset
    settings: Settings | None = None
    methods: tuple[str, ...] = ("auto",)
    snapshot: str | None = None
    choices: Choices = field(default_factory=Choices)

    def current(self) -> Dataset:
        """At the chosen snapshot, with the chosen settings and thresholds as its own."""
        dataset = self.dataset if self.snapshot is None else self.dataset.at(self.snapshot)
        thresholds = self.choices.thresholds or dataset.thresholds
        return replace(dataset, settings=self.settings or dataset.settings, thresholds=thresholds)


@dataclass(frozen=True, eq=False)
class GroupProject:
    """Work on a list of groups, which has no settings."""

    dataset: Hypergraph
    choices: Choices = field(default_factory=Choices)


Saved = TypeVar("Saved", Project, GroupProject)

_PROJECT = Record(Project, "dataset settings methods snapshot choices")
_OF_GROUPS = Record(GroupProject, "dataset choices")


def save_project(project: Saved, file: PathLike | IO[bytes]) -> None:
    """Write to a path, which is replaced whole or not at all, or to an open binary file.

    >>> from netwf_core import load_example
    >>> save_project(Project(load_example("toy")), "toy.netwf")
    """
    if not isinstance(file, str | os.PathLike):
        _write(project, file)
        return
    refuse_sources([path := Path(file)], project.dataset.report)
    check_destinations([path], [])
    with replacing(path) as draft:
        _write(project, draft)


def _write(project: Saved, file: IO[bytes]) -> None:
    paths = shareable(each.path for each in project.dataset.report.files if each.path)
    project = with_paths(project, paths)
    arrays: dict[int, tuple[int, np.ndarray]] = {}

    def store(array: np.ndarray) -> int:
        return arrays.setdefault(id(array), (len(arrays), array))[0]

    kind, record = ("project", _PROJECT) if isinstance(project, Project) else ("groups", _OF_GROUPS)
    content = encode_fields(project, record, store)
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_MANIFEST, json.dumps({"version": VERSION, kind: content}))
        for number, array in arrays.values():
            with archive.open(_array_name(number), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


def with_paths(project: Saved, paths: Mapping[str, str]) -> Saved:
    """With other paths for the files that its data was read from."""
    report = project.dataset.report
    files = tuple(replace(each, path=each.path and paths[each.path]) for each in report.files)
    return replace(project, dataset=replace(project.dataset, report=replace(report, files=files)))


def refuse_sources(outputs: Iterable[Path], report: ImportReport) -> None:
    """Refuse to write over a file that the data was read from.

    A project does not keep its files' full paths, so they are also known by name and content.
    """
    sources = {(each.name, each.sha256) for each in report.files}
    names, paths = {name for name, _ in sources}, list(outputs)
    same = [p for p in paths if p.name in names and (p.name, file_checksum(p)) in sources]
    check_names(paths, [*same, *(each.path for each in report.files if each.path)])


def is_project(source: bytes | Path) -> bool:
    """Whether a file is a project, even one cut short."""
    with suppress(*_DAMAGE):
        file = io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")
        with file:
            first = first_in_zip(file.read(1000))
            return first == _MANIFEST or (bool(first) and _MANIFEST in ZipFile(file).namelist())
    return False


def load_project(source: Source, name: str | None = None) -> Project:
    """Open a project file. `name` is what to call it in an error.

    >>> from netwf_core import denoise, load_example
    >>> from netwf_core.export import write
    >>> write(denoise(load_example("toy"), "os"), "work.netwf")
    >>> load_project("work.netwf").methods
    ('os',)
    """
    if isinstance(project := load_saved(source, name), GroupProject):
        raise ReadError(f"{name or 'The project file'} holds a list of groups. {FOR_GROUPS}")
    return project


def holds_groups(content: bytes) -> bool:
    """Whether a project file is a `GroupProject`, judging by its start."""
    with suppress(*_DAMAGE), ZipFile(io.BytesIO(content)) as archive:
        return bool(re.match(rb'\{"version": \d+, "groups"', archive.open(_MANIFEST).read(40)))
    return False


def load_saved(source: Source, name: str | None = None) -> Project | GroupProject:
    file = io.BytesIO(source) if isinstance(source, bytes) else source
    if isinstance(file, str | os.PathLike):
        name = name or Path(file).name
        if not Path(file).is_file():
            raise ReadError(f"There is no file {file}. Check its name and folder.")
    name = name or "The project file"
    try:
        with ZipFile(file) as archive:
            return _project_in(archive, name)
    except (ReadError, TooLargeError):
        raise
    except UnknownName as error:
        raise _too_new(name, f"it holds {error}") from error
    except _DAMAGE as error:
        raise ReadError(
            f"{name} is damaged, or is no project file ({error}). Use another copy, or save it "
            "again from the data."
        ) from error


def _project_in(archive: ZipFile, name: str) -> Project | GroupProject:
    # A member is never read past its declared size, so these sizes bound the memory used.
    if archive.getinfo(_MANIFEST).file_size > _MAX_MANIFEST_BYTES:
        raise ValueError("its list of contents is far too long")
    size = sum(member.file_size for member in archive.infolist())
    memory.require(2 * size, f"Opening {name}", "Close other programs, or use a larger machine.")
    manifest: dict[str, Any] = json.loads(archive.read(_MANIFEST))
    if manifest["version"] > VERSION:
        raise _too_new(name, f"its format is version {manifest['version']}, not {VERSION}")
    fetch = cache(lambda number: _array(archive, number))
    if "groups" in manifest:
        return build(_OF_GROUPS, manifest["groups"], fetch)
    project: Project = build(_PROJECT, manifest["project"], fetch)
    if project.snapshot is not None and project.snapshot not in project.dataset.snapshots:
        raise ValueError(f"it lacks its snapshot {project.snapshot!r}")
    if project.choices.main not in (None, *project.methods):
        raise ValueError(f"it lacks its method {project.choices.main!r}")
    return _from_version_1(project) if manifest["version"] == 1 else project


def _from_version_1(project: Project) -> Project:
    """That version told what the snapshots are only in the report of how they were read."""
    dataset = project.dataset
    chosen = {each.option: str(each.value) for each in dataset.report.decisions if each.value}
    kind = chosen.get("series", "snapshots")
    kind = "times" if kind == "snapshots" and "time" in chosen else kind
    members = Members(kind, chosen.get("combine", ""))
    return replace(project, dataset=replace(dataset, members=members))


def _array(archive: ZipFile, number: int) -> Array:
    entry = archive.getinfo(_array_name(number))
    with archive.open(entry) as member:
        np.lib.format.read_magic(member)
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        declared = math.prod(shape) * dtype.itemsize
        if dtype.kind not in "biuf" or declared != entry.file_size - member.tell():
            raise ValueError(f"{entry.filename} does not hold the numbers that it declares")
        member.seek(0)
        return frozen(np.lib.format.read_array(member, allow_pickle=False).copy())


def _array_name(number: int) -> str:
    return f"arrays/{number}.npy"


def _too_new(name: str, sign: str) -> ReadError:
    return ReadError(f"{name} was saved by a newer NetWF: {sign}. Upgrade NetWF to open it.")
