"""The files that a user has handed over, and what they have said about reading them."""

import hashlib
import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
import pandas as pd

from netwf_core.data.import_report import Value
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.graph import Graph
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.errors import InputError, NetWFError, TooLargeError
from netwf_core.hypergraphs.route import list_or_matrix
from netwf_core.io import OPTIONS, AmbiguityError, preview
from netwf_core.io.files.raw import RawFile
from netwf_core.io.graphs import read_graph
from netwf_core.io.groups.exchange import benson_parts
from netwf_core.io.groups.reader import lists_groups, read_hypergraph
from netwf_core.io.groups.tables import LAYOUT
from netwf_core.io.limits import TooManyNodesError, fewer_nodes
from netwf_core.io.notes import Notes
from netwf_core.io.options import ReadOptions
from netwf_core.io.participants import set_aside
from netwf_core.io.previews import Preview
from netwf_core.io.project import GroupProject, Project, is_project, load_project, load_saved
from netwf_core.io.reader import read_quietly
from netwf_core.io.remedies import Remedy, advice
from netwf_core.io.tables.titles import stem_of
from netwf_core.io.tables.uncertainty import kind_named
from netwf_core.links.route import dense_or_sparse
from netwf_core.noise import PerEdge, Samples

T = TypeVar("T")

NETWORK = "network"

_MOST_UNLIKE_FILES = 8
_ROLE_WORDS = {
    "reference": r"\bref\b|reference|truth|gold",
    "groups": "group|class|communit|cluster|categor|meta|attribute|nodes",
    "names": "names|labels",
    "trials": "trials",
    "effort": "effort|exposure|hours",
    "benchmarks": "benchmark|known",
    "coordinates": "coord|centroid|position",
    "covariates": "distance|covariate",
}
_PREVIEW_BYTES, _PREVIEW_NODES, _SHOWN_NODES = 20_000_000, 1_000, 4
_MOST_QUESTIONS = 3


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

    @property
    def size(self) -> int:
        return self.content.stat().st_size if isinstance(self.content, Path) else len(self.content)

    @cached_property
    def first_rows(self) -> tuple[tuple[str, ...], ...]:
        return preview(self.open()).rows

    @property
    def likely_role(self) -> str:
        """What its name suggests that it holds; or groups, if it gives each node one word."""
        stem = re.sub(r"[\W_]+", " ", Path(self.name).stem.lower())
        named = (role for role, words in _ROLE_WORDS.items() if re.search(words, stem))
        nodes, *values = map(set, zip(*self.first_rows[1:] or [[""]], strict=True))
        is_listed = len(values) == 1 and len(values[0]) < len(nodes) == len(self.first_rows) - 1
        usual = "groups" if is_listed and nodes.isdisjoint(values[0]) else NETWORK
        return "uncertainty" if kind_named(stem or "x") else next(named, usual)

    def open(self) -> IO[Any] | Path:
        if isinstance(self.content, Path):
            return self.content
        if isinstance(self.content, str):
            return io.StringIO(self.content)
        file = io.BytesIO(self.content)
        file.name = self.name
        return file


@dataclass(frozen=True, eq=False)
class Reading:
    """One answer to a question of `read`, and a glimpse of the network that it gives.

    Attributes:
        corner: The weights among a few nodes; None if the answer could not be tried.
        about: The network's kind and size, in words.
    """

    remedy: Remedy
    corner: pd.DataFrame | None = None
    about: str = ""


@dataclass(frozen=True, eq=False)
class Draft:
    """Uploads by their role, which is `NETWORK` or an option of `read`, and the other options.

    With `needs_roles`, the files under `NETWORK` came together, and may not all be networks.
    """

    files: Mapping[str, tuple[Upload, ...]] = field(default_factory=dict)
    options: Mapping[str, Value] = field(default_factory=dict)
    needs_roles: bool = False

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
        if role != NETWORK:
            return replace(self, files=files)
        names = [each.name for each in _networks(uploads)]
        # Files that differ only in a number, or many files, are a series.
        unlike = 1 < len(names) <= _MOST_UNLIKE_FILES and stem_of(names) is None
        return Draft({NETWORK: uploads}, needs_roles=unlike and not benson_parts(names))

    def with_roles(self, roles: Sequence[str]) -> "Draft":
        """With a role for each of the files that came together."""
        pairs = list(zip(self.files[NETWORK], roles, strict=True))
        files = {role: tuple(each for each, its in pairs if its == role) for role in roles}
        if NETWORK not in files:
            raise InputError("None of the files is the network. Choose one that is.")
        for role, uploads in files.items():
            if role != NETWORK and len(uploads) > 1 and OPTIONS[role]["kind"] == "file":
                names = " and ".join(each.name for each in uploads)
                raise InputError(f"{names} cannot have the same role. Choose it for one of them.")
        return Draft({**self.files, **files}, self.options)

    def answered(self, remedy: Remedy) -> "Draft":
        draft = self
        for name, value in remedy.items():
            draft = draft.with_option(name, value)
        return draft

    def readings(self, remedies: Sequence[Remedy]) -> list[Reading]:
        """What each answer would give. One that only leads to a refusal is left out."""
        small = sum(each.size for each in self.files[NETWORK]) <= _PREVIEW_BYTES
        doubted = {label for each in remedies for label in str(each.get("leave_out")).split(",")}
        found = []
        for remedy in remedies:
            try:
                corner, about = self.answered(remedy)._glimpse(doubted) if small else (None, "")
            except (AmbiguityError, TooLargeError):
                corner, about = None, ""
            except NetWFError:
                continue
            found.append(Reading(remedy, corner, about))
        return found

    def _glimpse(self, doubted: set[str], questions: int = 0) -> tuple[pd.DataFrame, str]:
        """Any `doubted` node is shown. Of further questions, the first answer is taken."""
        if self.options.get("layout") == LAYOUT:
            data = self._with(read_hypergraph)
            first = np.arange(min(_SHOWN_NODES, len(data)))
            names = [", ".join(each) for each in data.labels(first)]
            return pd.DataFrame({"weight": data.weights[first]}, names), f"{data.description}."
        try:
            with fewer_nodes(_PREVIEW_NODES):
                dataset = self._with(read_quietly)
        except TooManyNodesError:
            if self.options.get("strongest") == _PREVIEW_NODES // 10:
                raise
            fewer = self.with_option("strongest", _PREVIEW_NODES // 10)
            corner, _ = fewer._glimpse(doubted, questions)
            return corner, "The network is large, so these are a few of its strongest nodes."
        except AmbiguityError as question:
            answers = [each for each in advice(question).remedies if None not in each.values()]
            if not answers or questions == _MOST_QUESTIONS:
                raise
            return self.answered(answers[0])._glimpse(doubted, questions + 1)
        about = _about(dataset) + " Another question follows." * bool(questions)
        return _corner(dataset, doubted), about

    def with_option(self, name: str, value: Value) -> "Draft":
        """None leaves the choice to the file again."""
        merged = {**self.options, name: value}
        if name == "layout" and value != "samples":
            merged |= {"correlation": None, "variables_in": None}
        if name == "layout" and value != "groups":
            merged["individuals_in"] = None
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

    def read_any(self) -> Project | GroupProject | Graph:
        """Groups or many pairs as a list; else a graph, if it is too large, or large and 0/1."""
        if self.is_project:
            first = self.files[NETWORK][0]
            return load_saved(first.open(), first.name) if self._with(lists_groups) else self.read()

        def large() -> Project | Graph:
            if "strongest" in self.options or "nodes" in self.files:
                return self.read()
            return dense_or_sparse(self.read, lambda: self._with(read_graph))

        found = list_or_matrix(self._with, self.read, large)
        return GroupProject(found) if isinstance(found, Hypergraph) else found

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
        return preview(_networks(self.files[NETWORK])[0].open(), **self.options)


def _networks(uploads: Sequence[Upload]) -> Sequence[Upload]:
    """Without any table of the members of a series."""
    files = [RawFile(each.name, each.content) for each in uploads if type(each.content) is bytes]
    tables = [file.name for file in set_aside(files, Notes(ReadOptions()))[1]]
    return [each for each in uploads if each.name not in tables] or uploads


def _corner(dataset: Dataset, doubted: set[str]) -> pd.DataFrame:
    """The weights of the first rows, in the columns where they have most to show."""

    def shown(labels: pd.Index, worth: Any) -> Any:
        return np.sort(np.lexsort((-worth, ~labels.isin(doubted)))[:_SHOWN_NODES])

    table = dataset.network.to_frame()
    rows = shown(table.index, np.zeros(len(table)))
    fullest = shown(table.columns, np.count_nonzero(table.iloc[rows].fillna(0), 0))
    return table.iloc[rows, fullest if dataset.network.bipartite else rows]


def _about(dataset: Dataset) -> str:
    network, summary = dataset.network, dataset.network.summary()
    size = "{:,} × {:,}".format(*network.shape) if network.bipartite else f"{summary['nodes']:,}"
    parts = [f"{network.kind.capitalize()}, {size} nodes, {summary['edges']:,} edges"]
    if summary["unmeasured"]:
        parts.append(f"{summary['unmeasured']:,} pairs unmeasured")
    if len(dataset.snapshots) > 1:
        first, *_, last = dataset.snapshots
        noun = "periods" if dataset.members.kind == "times" else dataset.members.kind
        parts.append(f"{len(dataset.snapshots):,} {noun} from {first} to {last}")
    if isinstance(dataset.noise, Samples):
        parts.append(f"correlated over {dataset.noise.n:,} samples")
    elif isinstance(dataset.noise, PerEdge):
        errors = np.sqrt(np.nanmedian(dataset.noise.values))
        parts.append(f"a typical standard error of {errors:.3g}")
    return ", ".join(parts) + "."
