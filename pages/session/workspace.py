"""What one browser session has open."""

import secrets
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np
import streamlit as st

from netwf_core._util.caching import checksum
from netwf_core.api import trigenic_example
from netwf_core.data.choices import Choices
from netwf_core.data.network import Network
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import PRESETS, Dataset
from netwf_core.datasets.graph import Graph
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.datasets.noise_choices import NOISE_CHOICES, noise_model
from netwf_core.draft import NETWORK, Draft
from netwf_core.errors import InputError
from netwf_core.examples import EXAMPLES, load_example
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.examples.simulated import TRIGENIC
from netwf_core.export import Origin
from netwf_core.io.project import GroupProject, Project
from netwf_core.links.route import suits_links
from netwf_core.methods import AUTO, OFFERED, PAPER_METHODS, require_weights, with_weights
from netwf_core.methods.problem import Problem
from netwf_core.noise import Samples
from pages.session.cache import RESULTS, UPLOADS

_OF_LINKS = ("link", "links-of", "missed", "false")
FIRST_EXAMPLE = "toy"
FIRST_METHODS = (*PAPER_METHODS, AUTO)
OWN, SANDBOX = "own", "sandbox"
"""The sources that are no example: the user's latest file, and their latest simulation."""


@dataclass(frozen=True)
class Kept:
    """How a network was left, so that it opens that way again."""

    settings: Settings
    choices: Choices
    snapshot: str | None


@dataclass(frozen=True, eq=False)
class Own:
    """A user's dataset, and all that a reloaded tab gets back with it.

    Attributes:
        token: The secret under which it is kept.
        kept: The uploading session's record of each dataset, by digest. Only this one's may be
            passed on.
        saved_snapshot: The one at which a project file opens.
        amended: Whether the user has added to what the files say, in a way that no flag repeats.
        whole: The graph that the dataset is a part of, if it is one.
        groups: The list that the dataset only stands in for, if it is one.
    """

    dataset: Dataset
    draft: Draft
    token: str
    kept: Mapping[str, Kept]
    saved_snapshot: str | None = None
    amended: bool = False
    whole: Graph | None = None
    groups: Hypergraph | None = None


@dataclass
class Workspace:
    """The data, the settings, the choices and the selection.

    Attributes:
        source: An example's key, `OWN` or `SANDBOX`.
        opened: The dataset as it was loaded.
        dataset: The same, at the chosen snapshot.
        choices: Which method is the result, what counts as an edge, and what a file holds.
        draft: The files on the Data page, which may not have been read yet.
        refused: The last draft that no answer could make readable.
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
    choices: Choices = field(default_factory=Choices)
    own: Own | None = None
    recipe: Recipe | None = None
    draft: Draft = field(default_factory=Draft)
    refused: Draft | None = None
    display: dict[str, str] = field(default_factory=dict)
    pair: tuple[int, int] | None = None
    node: int | None = None
    error: str = ""
    _kept: dict[str, Kept] = field(default_factory=dict)
    _uploads: dict[str, str] = field(default_factory=dict)

    @classmethod
    def new(cls) -> "Workspace":
        dataset = _example(FIRST_EXAMPLE)
        return cls(FIRST_EXAMPLE, dataset, dataset, dataset.settings)

    @property
    def main(self) -> str:
        """The one of `methods` that is the result, on every page and in every export."""
        if self.choices.main is not None and self.choices.main in self.methods:
            return self.choices.main
        return AUTO if AUTO in self.methods else with_weights(self.methods)[0]

    @property
    def record(self) -> Choices:
        """The choices in full, for a file."""
        return replace(self.choices, main=self.main, display=dict(self.display))

    @property
    def tokens(self) -> list[str]:
        """Those of the session's uploads, the latest last."""
        return list(self._uploads)

    @property
    def earlier_uploads(self) -> dict[str, str]:
        """The names of those that the server still holds, by token, the latest first."""
        others = [t for t in self._uploads if t in UPLOADS and self.own and t != self.own.token]
        return {token: self._uploads[token] for token in reversed(others)}

    def has_read(self, draft: Draft) -> bool:
        """A project that is handed over again counts as new, so that it opens as it was saved."""
        if self.own is None or draft.needs_roles:
            return False
        return draft is self.own.draft if draft.is_project else draft.key == self.own.draft.key

    @property
    def awaits_answer(self) -> bool:
        """Whether the user's file is yet to be read, so that any result would be another's."""
        draft = self.draft
        return NETWORK in draft.files and draft is not self.refused and not self.has_read(draft)

    def open(self, source: str) -> None:
        """Switch to another network, or an earlier upload's token. A failure changes nothing."""
        if source in self._uploads:
            self.recover(source)
            source = OWN
        if source == OWN and self.own:
            dataset = self.own.dataset
        elif source == SANDBOX and self.recipe:
            dataset = simulated(self.recipe)
        elif source == TRIGENIC:
            dataset = _stand_in(_trigenic())
        else:
            dataset = _example(source)
        kept = self._kept.get(dataset.digest, Kept(dataset.settings, Choices(), None))
        views = {key: text for key, text in self.display.items() if key.endswith("-view")}
        self.source, self.opened, self.dataset = source, dataset, _at(dataset, kept.snapshot)
        self.settings, self.choices = kept.settings, kept.choices
        self.display = {**kept.choices.display, **views}
        self.pair = self.node = None
        self.discard_draft()
        self._drop_unusable()
        self.keep()

    def open_project(self, project: Project, draft: Draft | None = None) -> None:
        """Open a user's own data. A project with no settings is a file that was just read."""
        draft, before, dataset = draft or Draft(), self.own, project.dataset
        dataset = replace(dataset, settings=project.settings or PRESETS["dashboard"](dataset))
        self.keep()
        if project.settings:
            self.pick_methods(project.methods)
            choices = replace(project.choices, main=project.choices.main or project.methods[0])
            self._kept[dataset.digest] = Kept(dataset.settings, choices, project.snapshot)
        elif before and before.draft.files.get(NETWORK) == draft.files.get(NETWORK):
            self._succeed(before, dataset)
        elif before and before.draft.is_project:
            # Those were that project's methods, and may lack the recommended one.
            self.methods = FIRST_METHODS
        self._adopt(dataset, draft, saved_snapshot=project.snapshot)
        self.display |= project.choices.display

    def open_read(self, found: Project | GroupProject | Graph, draft: Draft) -> bool:
        """Open what a draft holds. Return whether it is new, and best seen as ranked links."""
        is_new = not self.own or self.own.draft.files.get(NETWORK) != draft.files.get(NETWORK)
        if isinstance(found, Graph):
            self._open_list(Hypergraph.of_graph(found), found, draft)
            return is_new
        if isinstance(found, GroupProject):
            data = found.dataset
            self._open_list(data, data.to_graph() if data.are_pairs else None, draft)
            self.choices = found.choices
            return False
        self.open_project(found, draft)
        return is_new and not draft.is_project and suits_links(found.dataset)

    def _open_list(self, groups: Hypergraph, whole: Graph | None, draft: Draft) -> None:
        self.keep()
        if self.own and self.own.draft.files.get(NETWORK) == draft.files.get(NETWORK):
            self._uploads.pop(self.own.token, None)
        self._adopt(_stand_in(groups), draft, whole=whole, groups=groups)

    def open_part(self, part: Dataset, whole: Graph) -> None:
        """The filters get the part, and the Links page keeps the whole, as it was left."""
        shown = dict(self.display)
        self.keep()
        part = replace(part, settings=PRESETS["dashboard"](part))
        self._adopt(part, Draft(), amended=True, whole=whole)
        self.display |= {name: shown[name] for name in _OF_LINKS if name in shown}
        self.pick_methods({*self.methods, *PAPER_METHODS})

    @property
    def whole(self) -> Graph | None:
        return self.own.whole if self.own and self.source == OWN else None

    @property
    def groups(self) -> Hypergraph | None:
        """What is open, if it is a list. `dataset` then only stands in for it."""
        if self.source == TRIGENIC:
            return _trigenic()
        return self.own.groups if self.own and self.source == OWN else None

    def state_samples(self, count: int | None) -> None:
        """Say how many samples the user's correlations come from. None takes that back."""
        assert self.own
        own, draft = self.own, self.own.draft.with_option("samples", count)
        if NETWORK in draft.files and not own.draft.is_project:
            self.open_project(draft.read(), draft)
            return
        dataset = replace(own.dataset, noise=Samples(count) if count else None)
        self._succeed(own, dataset)
        self._adopt(dataset, own.draft, amended=True)

    def amend(self, dataset: Dataset) -> None:
        """Take the open data with more said of it. An example becomes the user's own."""
        own = self.own if self.source == OWN else None
        self.keep()
        if own:
            self._succeed(own, dataset)
        self._adopt(dataset, own.draft if own else Draft(), amended=True)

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
        self._uploads[token] = own.dataset.name
        if kept := own.kept.get(own.dataset.digest):
            self._kept.setdefault(own.dataset.digest, kept)

    def recall(self, tokens: Iterable[str]) -> None:
        """Offer again what this tab had uploaded before it was reloaded."""
        own = self.own
        for token in tokens:
            with suppress(InputError):
                self.recover(token)
        if own:
            self.own = own
        else:
            self.discard_draft()

    def keep(self) -> None:
        """Record how the open network stands."""
        choices = replace(self.choices, display=dict(self.display))
        snapshot = self.dataset.snapshot if self.dataset is not self.opened else None
        self._kept[self.opened.digest] = Kept(self.settings, choices, snapshot)

    def discard_draft(self) -> None:
        """Forget files that could not be read."""
        self.draft = self.own.draft if self.own else Draft()

    def pick_snapshot(self, name: str | None) -> None:
        scale = self.is_on_the_whole_scale
        self.dataset = _at(self.opened, name)
        self._drop_unusable()
        self._after_change(scale)

    def change(self, **changes: Any) -> None:
        """Change settings. A refused value changes nothing."""
        if "noise" in changes:
            # The sidebar has no other way back from the mean of the snapshots.
            changes.setdefault("snapshot_mean", False)
            noise_model(changes["noise"], self.dataset)
        scale = self.is_on_the_whole_scale
        self.settings = replace(self.settings, **changes)
        self._drop_unusable()
        self._after_change(scale)

    def choose(self, **changes: Any) -> None:
        """Change choices. A refused value changes nothing."""
        self.choices = replace(self.choices, **changes)
        self.keep()

    def pick_methods(self, methods: Collection[str]) -> None:
        require_weights(methods, "A comparison")
        self.methods = tuple(sorted((m for m in OFFERED if m in methods), key=AUTO.__eq__))

    def pick_main(self, method: str) -> None:
        self.pick_methods({*self.methods, method})
        self.choose(main=method)

    def select(self, pair: tuple[int, int] | None = None, node: int | None = None) -> None:
        self.pair, self.node = pair, node

    @property
    def title(self) -> str:
        mean = f"mean of {len(self.dataset.snapshots)}" if self.settings.filters_mean else None
        return ", ".join(filter(None, [self.dataset.name, mean or self.dataset.snapshot]))

    @property
    def is_on_the_whole_scale(self) -> bool:
        """False while one snapshot, or their mean, stands in for their sum."""
        part = self.settings.filters_mean or self.dataset.snapshot is not None
        return not (
            part and self.opened.snapshot is None and self.opened.members.combined != "mean"
        )

    @property
    def origin(self) -> Origin:
        if self.source != OWN or not (own := self.own):
            return Origin(self.opened, self.source if self.source in EXAMPLES else None)
        file = own.draft.files[NETWORK][0].name if own.draft.is_project else None
        left_snapshot = own.saved_snapshot is not None and self.dataset.snapshot is None
        return Origin(self.opened, project_file=file, outdated=own.amended or left_snapshot)

    def key(self, name: str) -> str:
        """A widget key that belongs to this dataset, so that its value does not reach another."""
        return f"{name}-{self.opened.digest[:12]}"

    def _adopt(self, dataset: Dataset, draft: Draft, **more: Any) -> None:
        token = secrets.token_urlsafe(16)
        if self.own and self.own.dataset.digest == dataset.digest:
            self._uploads.pop(self.own.token, None)
        self.own = Own(dataset, draft, token, self._kept, **more)
        UPLOADS[token], self._uploads[token] = self.own, dataset.name
        self.open(OWN)

    def _succeed(self, before: Own, dataset: Dataset) -> None:
        """`dataset` is the same file, read anew, and takes the place of `before`."""
        self._uploads.pop(before.token, None)
        if kept := self._kept.get(before.dataset.digest):
            self._kept[dataset.digest] = _carried_over(kept, before.dataset, dataset)

    def _after_change(self, was_on_the_whole_scale: bool) -> None:
        if was_on_the_whole_scale != self.is_on_the_whole_scale:
            self.choices = replace(self.choices, thresholds=None)
            self.display.pop("cutoff", None)
        self.keep()

    def _drop_unusable(self) -> None:
        noise, kind = self.settings.noise, self.settings.kind
        choice = NOISE_CHOICES.get(noise) if isinstance(noise, str) else None
        if choice and choice.obstacle(self.dataset):
            self.settings = replace(self.settings, noise=None)
        if kind is not None:
            posed = Problem.of(self.dataset, self.settings)
            try:
                _ = posed.recognised
            except InputError:
                self.settings = replace(self.settings, kind=None)


def workspace() -> Workspace:
    return st.session_state["workspace"]


def go_to(page: str) -> NoReturn:
    """`app.py` makes the turn, since it alone knows the pages."""
    st.session_state["destination"] = page
    st.rerun()


def simulated(recipe: Recipe) -> Dataset:
    return RESULTS.get(recipe, lambda: simulate(recipe))


def _example(name: str) -> Dataset:
    return RESULTS.get(("example", name), lambda: load_example(name))


def _trigenic() -> Hypergraph:
    return RESULTS.get(("example", TRIGENIC), trigenic_example)


def _stand_in(groups: Hypergraph) -> Dataset:
    """It has the list's name and report, and a digest that follows the list's."""
    nothing = Network(np.zeros((2, 2)))
    return Dataset(nothing, name=groups.name, description=groups.digest, report=groups.report)


def _at(opened: Dataset, snapshot: str | None) -> Dataset:
    if snapshot is None:
        return opened
    return RESULTS.get(("snapshot", opened.digest, snapshot), lambda: opened.at(snapshot))


def _carried_over(kept: Kept, old: Dataset, new: Dataset) -> Kept:
    """What the user had set on `old`, as far as it suits the same file read anew."""
    choices = kept.choices
    chosen = {
        name: value
        for name, value in vars(kept.settings).items()
        if checksum(value) != checksum(getattr(old.settings, name))
    }
    outdated = {"similarity"} if new.network.bipartite else set()
    if not np.array_equal(old.network.weights, new.network.weights, equal_nan=True):
        # These are in the units of the old weights, or name its nodes by position.
        outdated |= {name for name, value in chosen.items() if isinstance(value, float)}
        display = {k: v for k, v in choices.display.items() if k not in ("cutoff", "around")}
        choices = replace(choices, thresholds=None, display=display)
    if checksum(old.noise) != checksum(new.noise):
        outdated |= {"noise", "extra_variance", "kind"}
    settings = replace(new.settings, **{k: v for k, v in chosen.items() if k not in outdated})
    return Kept(settings, choices, kept.snapshot if kept.snapshot in new.snapshots else None)
