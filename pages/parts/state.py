"""What one browser session has open."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from netwf_core.dataset import Dataset
from netwf_core.errors import InputError
from netwf_core.examples import load_example
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.io.project import Project
from netwf_core.methods import DEFAULT_METHODS, METHODS, require_weights
from netwf_core.noise_choices import NOISE_CHOICES, noise_model
from netwf_core.settings import Settings
from pages.parts.cache import RESULTS, UPLOADS
from pages.parts.draft import Draft

FIRST_EXAMPLE = "toy"
OWN = "own"
"""The source of a dataset that is no example."""


@dataclass(frozen=True, eq=False)
class Own:
    """A dataset that is no example: read from `draft`, or simulated from `recipe`.

    Attributes:
        token: The secret under which it is kept for a reload.
    """

    dataset: Dataset
    draft: Draft = field(default_factory=Draft)
    token: str = ""
    recipe: Recipe | None = None


@dataclass
class Workspace:
    """The data, the settings and the selection.

    Attributes:
        source: An example's key, or `OWN`.
        opened: The dataset as it was loaded.
        dataset: The same, at the chosen snapshot.
        own: The user's latest dataset, kept while they look at an example.
        draft: The files on the Data page, which may not have been read yet.
        display: Choices of display, as text, which change no result.
        pair: The selected row and column.
        node: The selected position in the network's `nodes`.
        problem: Why the last attempt to open something failed.
    """

    source: str
    opened: Dataset
    dataset: Dataset
    settings: Settings
    methods: tuple[str, ...] = DEFAULT_METHODS
    own: Own | None = None
    draft: Draft = field(default_factory=Draft)
    display: dict[str, str] = field(default_factory=dict)
    pair: tuple[int, int] | None = None
    node: int | None = None
    problem: str = ""
    _settings_by_dataset: dict[str, Settings] = field(default_factory=dict)

    @classmethod
    def new(cls) -> "Workspace":
        dataset = _example(FIRST_EXAMPLE)
        return cls(FIRST_EXAMPLE, dataset, dataset, dataset.settings)

    def open(self, source: str) -> None:
        """Switch to an example, or back to the user's own data. A failure changes nothing."""
        dataset = self.own.dataset if source == OWN and self.own else _example(source)
        self._settings_by_dataset[self.opened.digest] = self.settings
        self.source, self.opened, self.dataset = source, dataset, dataset
        self.settings = self._settings_by_dataset.get(dataset.digest, dataset.settings)
        self.pair = self.node = None
        self.display = {key: text for key, text in self.display.items() if key.endswith("-view")}
        self._drop_unusable_noise()

    def open_project(self, project: Project, draft: Draft | None = None) -> None:
        """Open a user's own data. A project with no settings is a file that was just read."""
        dataset = project.dataset
        dataset = replace(dataset, settings=project.settings or _starting_settings(dataset))
        own = Own(dataset, draft or Draft(), secrets.token_urlsafe(16))
        UPLOADS[own.token] = own
        self._open_own(own, project.snapshot)
        if project.settings:
            self.settings = project.settings
            self.pick_methods(project.methods)

    def reopen(self, token: str) -> None:
        if token not in UPLOADS:
            raise InputError(
                "The data that it names is no longer in the server's memory. Open the file "
                "again on the Data page; a project file keeps data and settings for good."
            )
        self._open_own(UPLOADS[token])

    def open_simulation(self, recipe: Recipe) -> None:
        self._open_own(Own(simulated(recipe), recipe=recipe))

    def _open_own(self, own: Own, snapshot: str | None = None) -> None:
        self.own, self.draft = own, own.draft
        self.open(OWN)
        if snapshot is not None:
            self.pick_snapshot(snapshot)

    def pick_snapshot(self, name: str | None) -> None:
        key = "snapshot", self.opened.digest, name
        self.dataset = RESULTS.get(
            key, lambda: self.opened if name is None else self.opened.at(name)
        )
        self._drop_unusable_noise()

    def change(self, **changes: Any) -> None:
        """Change settings. A refused value changes nothing."""
        settings = replace(self.settings, **changes)
        if "noise" in changes:
            noise_model(settings.noise, self.dataset)
        self.settings = settings

    def pick_methods(self, methods: Collection[str]) -> None:
        require_weights(methods, "A comparison")
        self.methods = tuple(method for method in METHODS if method in methods)

    def select(self, pair: tuple[int, int] | None = None, node: int | None = None) -> None:
        self.pair, self.node = pair, node

    @property
    def title(self) -> str:
        return ", ".join(filter(None, [self.dataset.name, self.dataset.snapshot]))

    def key(self, name: str) -> str:
        """A widget key that belongs to this dataset, so that its value does not reach another."""
        return f"{name}-{self.opened.digest[:12]}"

    def _drop_unusable_noise(self) -> None:
        noise = self.settings.noise
        choice = NOISE_CHOICES.get(noise) if isinstance(noise, str) else None
        if choice and choice.obstacle(self.dataset):
            self.change(noise=None)


def workspace() -> Workspace:
    return st.session_state["workspace"]


def simulated(recipe: Recipe) -> Dataset:
    return RESULTS.get(recipe, lambda: simulate(recipe))


def _example(name: str) -> Dataset:
    return RESULTS.get(("example", name), lambda: load_example(name))


def _starting_settings(dataset: Dataset) -> Settings:
    """Negatives are clipped if the file has none, and self-links dropped if it has none."""
    network = dataset.network
    return dataset.settings.overridden(
        nonnegative=not network.signed, self_links=network.bipartite or network.has_self_links
    )
