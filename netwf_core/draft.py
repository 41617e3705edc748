"""The files that a user has handed over, and what they have said about reading them."""

import hashlib
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import IO, Any, TypeVar

from netwf_core.data.import_report import Value
from netwf_core.datasets.graph import Graph
from netwf_core.io import OPTIONS, preview
from netwf_core.io.files.raw import RawFile
from netwf_core.io.graphs import read_graph
from netwf_core.io.notes import Notes
from netwf_core.io.options import ReadOptions
from netwf_core.io.participants import set_aside
from netwf_core.io.previews import Preview
from netwf_core.io.project import Project, is_project, load_project
from netwf_core.io.reader import read_quietly
from netwf_core.links.route import dense_or_sparse

T = TypeVar("T")

NETWORK = "network"


@dataclass(frozen=True, eq=False)
class Upload:
    """A file's bytes, pasted text, or the path of a file or folder that a command named."""

    name: str
    content: bytes | str | Path

    @cached_property
    def digest(self) -> str:
        content = self.content if isinstance(self.content, bytes) else ascii(self.content).encode()
        return hashlib.sha256(content).hexdigest()

    @cached_property
    def is_project(self) -> bool:
        return not isinstance(self.content, str) and is_project(self.content)

    def open(self) -> IO[Any] | Path:
        if isinstance(self.content, Path):
            return self.content
        if isinstance(self.content, str):
            return io.StringIO(self.content)
        file = io.BytesIO(self.content)
        file.name = self.name
        return file


@dataclass(frozen=True, eq=False)
class Draft:
    """Uploads by their role, which is `NETWORK` or an option of `read`, and the other options."""

    files: Mapping[str, tuple[Upload, ...]] = field(default_factory=dict)
    options: Mapping[str, Value] = field(default_factory=dict)

    @classmethod
    def of_paths(cls, paths: Sequence[Path], options: Mapping[str, Any]) -> "Draft":
        """From what `read` takes, where some options name files."""
        files, others = {NETWORK: paths}, {}
        for name, value in options.items():
            if OPTIONS[name]["kind"].startswith("file"):
                files[name] = [value] if isinstance(value, Path) else value
            else:
                others[name] = value
        uploads = {role: tuple(Upload(p.name, p) for p in each) for role, each in files.items()}
        return cls(uploads, others)

    @property
    def key(self) -> tuple[object, ...]:
        files = [
            (role, each.name, each.digest) for role, all_ in self.files.items() for each in all_
        ]
        return *files, *sorted(self.options.items())

    def with_files(self, role: str, uploads: tuple[Upload, ...]) -> "Draft":
        """Another network starts afresh, since what was said of the last may not suit it."""
        files = {name: each for name, each in {**self.files, role: uploads}.items() if each}
        return Draft({NETWORK: uploads}) if role == NETWORK else replace(self, files=files)

    def with_option(self, name: str, value: Value) -> "Draft":
        """None leaves the choice to the file again."""
        merged = {**self.options, name: value}
        if name == "layout" and value != "samples":
            merged |= {"correlation": None, "variables_in": None}
        options = {key: each for key, each in merged.items() if each is not None}
        return replace(self, options=options)

    @property
    def is_project(self) -> bool:
        uploads = self.files.get(NETWORK, ())
        return len(uploads) == len(self.files) == 1 and not self.options and uploads[0].is_project

    def read(self) -> Project:
        if self.is_project:
            first = self.files[NETWORK][0]
            project = load_project(first.open(), first.name)
            return replace(project, settings=project.settings or project.dataset.settings)
        return Project(self._with(read_quietly))

    def read_any(self) -> Project | Graph:
        """A graph, if the network is too large to filter, or is large and 0/1."""
        if self.is_project or "strongest" in self.options or "nodes" in self.files:
            return self.read()
        return dense_or_sparse(self.read, lambda: self._with(read_graph))

    def _with(self, reader: Callable[..., T]) -> T:
        companions = {
            role: [each.open() for each in uploads]
            if OPTIONS[role]["kind"] == "files"
            else uploads[0].open()
            for role, uploads in self.files.items()
            if role != NETWORK
        }
        return reader([each.open() for each in self.files[NETWORK]], **companions, **self.options)

    def preview(self) -> Preview:
        uploads = self.files[NETWORK]
        files = [
            RawFile(each.name, each.content) for each in uploads if type(each.content) is bytes
        ]
        tables = [file.name for file in set_aside(files, Notes(ReadOptions()))[1]]
        first = min(uploads, key=lambda each: each.name in tables)
        return preview(first.open(), **self.options)
