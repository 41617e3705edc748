"""What one browser session has open."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import streamlit as st

from netwf_core._util.checksums import checksum
from netwf_core.errors import InputError
from netwf_core.examples import EXAMPLES, load_example
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.export import Origin
from netwf_core.io.project import Project
from netwf_core.methods import AUTO, OFFERED, PAPER_METHODS, require_weights
from netwf_core.model.dataset import Dataset
from netwf_core.model.noise.choices import NOISE_CHOICES, noise_model
from netwf_core.model.presets import PRESETS
from netwf_core.model.settings import Settings
from pages.session.cache import RESULTS, UPLOADS
from pages.session.draft import NETWORK, Draft

FIRST_EXAMPLE = "toy"
FIRST_METHODS = (*PAPER_METHODS, AUTO)
OWN, SANDBOX = "own", "sandbox"
"""The sources that are no example: the user's latest file, and their latest simulation."""


@dataclass(frozen=True, eq=False)
class Own:
    """A user's dataset, and all that a reloaded tab gets back with it.

    Attributes:
        token: The secret under which it is kept.
        remembered: The session's latest settings for each dataset, by digest.
    """

    dataset: Dataset
    draft: Draft
    token: str
    remembered: dict[str, Settings]


@dataclass
class Workspace:
    """The data, the settings and the selection.

    Attributes:
        source: An example's key, `OWN` or `SANDBOX`.
        opened: The dataset as it was loaded.
        dataset: The same, at the chosen snapshot.
        main: The one of `methods` that is the result, on every page and in every export.
        draft: The files on the Data page, which may not have been read yet.
        display: Choices of display, as text, which change no result.
        pair: The selected row and column.
        node: The selected position in the network's `nodes`.
        error: Why the last action was refused.
    """

    source: str
    opened: Dataset
    dataset: Dataset
    settings: Settings
    methods: tuple[str, ...] = FIRST_METHODS
    main: str = AUTO
    own: Own | None = None
    recipe: Recipe | None = None
    draft: Draft = field(default_factory=Draft)
    display: dict[str, str] = field(default_factory=dict)
    pair: tuple[int, int] | None = None
    node: int | None = None
    error: str = ""
    _remembered: dict[str, Settings] = field(default_factory=dict)

    @classmethod
    def new(cls) -> "Workspace":
        dataset = _example(FIRST_EXAMPLE)
        return cls(FIRST_EXAMPLE, dataset, dataset, dataset.settings)

    def open(self, source: str) -> None:
        """Switch to another network, with the settings it last had. A failure changes nothing."""
        if source == OWN and self.own:
            dataset = self.own.dataset
        elif source == SANDBOX and self.recipe:
            dataset = simulated(self.recipe)
        else:
            dataset = _example(source)
        self.source, self.opened, self.dataset = source, dataset, dataset
        self.settings = self._remembered.get(dataset.digest, dataset.settings)
        self.pair = self.node = None
        self.display = {key: text for key, text in self.display.items() if key.endswith("-view")}
        self.discard_draft()
        self._drop_unusable_noise()

    def open_project(self, project: Project, draft: Draft | None = None) -> None:
        """Open a user's own data. A project with no settings is a file that was just read."""
        draft, before, snapshot = draft or Draft(), self.own, project.snapshot
        dataset = project.dataset
        dataset = replace(dataset, settings=project.settings or PRESETS["dashboard"](dataset))
        if project.settings:
            self._remembered.pop(dataset.digest, None)
            self.pick_methods(project.methods)
        elif before and before.draft.files.get(NETWORK) == draft.files.get(NETWORK):
            settings = self._remembered.get(before.dataset.digest, before.dataset.settings)
            self._remembered[dataset.digest] = _carried_over(settings, before.dataset, dataset)
            snapshot = self.dataset.snapshot if self.dataset.snapshot in dataset.snapshots else None
        self.own = Own(dataset, draft, secrets.token_urlsafe(16), self._remembered)
        UPLOADS[self.own.token] = self.own
        self.open(OWN)
        if snapshot is not None:
            self.settings = self._remembered.get(dataset.digest, dataset.settings)
            self.pick_snapshot(snapshot)

    def recover(self, token: str) -> None:
        """Take back the data that an address names, without opening it."""
        if self.own and self.own.token == token:
            return
        if token not in UPLOADS:
            raise InputError(
                "The data that it names is no longer in the server's memory. Open the file "
                "again on the Data page; a project file keeps data and settings for good."
            )
        self.own = own = UPLOADS[token]
        self._remembered = own.remembered

    def discard_draft(self) -> None:
        """Forget files that could not be read."""
        self.draft = self.own.draft if self.own else Draft()

    def pick_snapshot(self, name: str | None) -> None:
        opened = self.opened
        key = "snapshot", opened.digest, name
        self.dataset = opened if name is None else RESULTS.get(key, lambda: opened.at(name))
        self._drop_unusable_noise()

    def change(self, **changes: Any) -> None:
        """Change settings. A refused value changes nothing."""
        if "noise" in changes:
            # The sidebar has no other way back from the mean of the snapshots.
            changes.setdefault("snapshot_mean", False)
            noise_model(changes["noise"], self.dataset)
        settings = replace(self.settings, **changes)
        self.settings = self._remembered[self.opened.digest] = settings

    def pick_methods(self, methods: Collection[str]) -> None:
        usable = require_weights(methods, "A comparison")
        self.methods = tuple(sorted((m for m in OFFERED if m in methods), key=AUTO.__eq__))
        if self.main not in methods:
            self.main = AUTO if AUTO in methods else usable[0]

    def pick_main(self, method: str) -> None:
        self.pick_methods({*self.methods, method})
        self.main = method

    def select(self, pair: tuple[int, int] | None = None, node: int | None = None) -> None:
        self.pair, self.node = pair, node

    @property
    def title(self) -> str:
        mean = f"mean of {len(self.dataset.snapshots)}" if self.settings.filters_mean else None
        return ", ".join(filter(None, [self.dataset.name, mean or self.dataset.snapshot]))

    @property
    def origin(self) -> Origin:
        return Origin(self.opened, self.source if self.source in EXAMPLES else None)

    def key(self, name: str) -> str:
        """A widget key that belongs to this dataset, so that its value does not reach another."""
        return f"{name}-{self.opened.digest[:12]}"

    def _drop_unusable_noise(self) -> None:
        noise = self.settings.noise
        choice = NOISE_CHOICES.get(noise) if isinstance(noise, str) else None
        if choice and choice.obstacle(self.dataset):
            self.settings = replace(self.settings, noise=None)


def workspace() -> Workspace:
    return st.session_state["workspace"]


def simulated(recipe: Recipe) -> Dataset:
    return RESULTS.get(recipe, lambda: simulate(recipe))


def _example(name: str) -> Dataset:
    return RESULTS.get(("example", name), lambda: load_example(name))


def _carried_over(settings: Settings, old: Dataset, new: Dataset) -> Settings:
    """What the user had set on `old`, as far as it suits the same file read anew."""
    chosen = {
        name: value
        for name, value in vars(settings).items()
        if checksum(value) != checksum(getattr(old.settings, name))
    }
    outdated = {"similarity"} if new.network.bipartite else set()
    if not np.array_equal(old.network.weights, new.network.weights, equal_nan=True):
        # These are in the units of the old weights.
        outdated |= {name for name, value in chosen.items() if isinstance(value, float)}
    if checksum(old.noise) != checksum(new.noise):
        outdated |= {"noise", "extra_variance"}
    return replace(new.settings, **{k: v for k, v in chosen.items() if k not in outdated})
