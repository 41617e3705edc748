"""The address bar holds what is open, so that a reload, a link or Back shows the same view."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

import streamlit as st

from netwf_core._util.checksums import checksum
from netwf_core.errors import InputError, choose
from netwf_core.evaluation.thresholds import default_thresholds
from netwf_core.examples.sandbox import Recipe
from netwf_core.methods import AUTO, OFFERED
from netwf_core.methods.wiener.similarity import SIMILARITIES
from netwf_core.model.choices import Choices
from netwf_core.model.settings import Settings
from pages.session import results
from pages.session.cache import UPLOADS
from pages.session.workspace import FIRST_METHODS, OWN, SANDBOX, Workspace
from pages.shell import former

_SETTINGS = [field.name for field in fields(Settings)]
_CHOICES = [field.name for field in fields(Choices) if field.name != "display"]
_OURS = {"example", "data", "sandbox", "snapshot", "methods", "pair", "node", *_SETTINGS, *_CHOICES}
_LONGEST_VALUE = 1500
_STORED = "stored:"


def obey(space: Workspace) -> None:
    """Open what the address names, on arrival, Back or Forward."""
    given = st.query_params.to_dict()
    # `history.js` adds the first mark on Back and Forward, and the second is our answer.
    visit = given.pop("visit", "")
    given.pop("visited", None)
    last_visit = st.session_state.get("visit")
    moved = visit and visit != last_visit and given != _parameters(space)
    try:
        # Other runs may carry an address that a slow browser has yet to update. One with no
        # parameters comes from a link to another page.
        if given and (last_visit is None or moved):
            _restore(space, former.parameters(given))
    except (TypeError, ValueError) as error:
        space.error = f"Part of this address cannot be used. {error}"
    # This comes last, so that a run that is cut short leaves the move to the next.
    st.session_state["visit"] = visit or last_visit or ""


def write(space: Workspace) -> None:
    """Make the address say what is open, and which Back or Forward was last obeyed."""
    space.keep()
    parameters = _parameters(space)
    if visit := st.session_state["visit"]:
        parameters["visited"] = visit
    if st.query_params.to_dict() != parameters:
        st.query_params.from_dict(parameters)


def _parameters(space: Workspace) -> dict[str, str]:
    """The network, and what differs from its defaults. A user's data is named by a secret token."""
    found: dict[str, Any] = {}
    if space.recipe:
        found["sandbox"] = list(vars(space.recipe).values())
    if space.own:
        found["data"] = space.own.token
    if space.source != _implied_source(found):
        found["example"] = space.source
    if space.dataset.snapshot != space.opened.snapshot:
        found["snapshot"] = space.dataset.snapshot
    for name in _SETTINGS:
        value, usual = getattr(space.settings, name), getattr(space.opened.settings, name)
        # A matrix or a model can only have come with the dataset.
        if isinstance(value, str | float | int | None) and repr(value) != repr(usual):
            found[name] = value
    for name in _CHOICES:
        if (value := getattr(space.choices, name)) != getattr(Choices, name):
            found[name] = value
    if space.choices.main not in space.methods:
        found.pop("main", None)
    if space.methods != FIRST_METHODS:
        found["methods"] = ",".join(space.methods)
    if space.pair:
        found["pair"] = "{}-{}".format(*space.pair)
    if space.node is not None:
        found["node"] = space.node
    as_text = {
        name: value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
        for name, value in found.items()
    }
    return as_text | {name: _shortened(text) for name, text in space.display.items() if text}


def _shortened(text: str) -> str:
    """Text that is too long for an address, such as a list of nodes, stays on the server."""
    if len(text) < _LONGEST_VALUE and not text.startswith(_STORED):
        return text
    key = _STORED + checksum(text)
    UPLOADS[key] = text
    return key


def _implied_source(parameters: Mapping[str, Any]) -> str | None:
    return OWN if "data" in parameters else SANDBOX if "sandbox" in parameters else None


def _restore(space: Workspace, parameters: dict[str, str]) -> None:
    """A bad part raises, after the parts before it have applied."""
    if "sandbox" in parameters:
        space.recipe = Recipe(*json.loads(parameters["sandbox"]))
    if "data" in parameters:
        space.recover(parameters["data"])
    space.open(parameters.get("example") or _implied_source(parameters) or space.source)
    space.pick_snapshot(parameters.get("snapshot"))
    methods = parameters["methods"].split(",") if "methods" in parameters else FIRST_METHODS
    space.pick_methods(methods)
    network = space.dataset.network
    if "pair" in parameters:
        row, column = map(int, parameters["pair"].split("-"))
        if row >= len(network.rows) or column >= len(network.columns):
            raise InputError("The network has no such pair. Select another.")
        space.pair = row, column
    if 0 <= (node := int(parameters.get("node", -1))) < len(network.nodes):
        space.node = node
    changes = {name: _value(parameters[name]) for name in _SETTINGS if name in parameters}
    if "similarity" in changes:
        choose(SIMILARITIES, changes["similarity"], "similarity")
    space.change(**vars(space.opened.settings) | changes)
    if parameters.keys() & {"below", "above"}:
        former.thresholds(parameters, default_thresholds(results.measured(space)))
    display = {name: text for name, text in parameters.items() if name not in _OURS}
    stored = {name: key for name, key in display.items() if key.startswith(_STORED)}
    space.display = display | {name: UPLOADS.get(key, str) for name, key in stored.items()}
    chosen = {name: _value(parameters[name]) for name in _CHOICES if name in parameters}
    if "thresholds" in chosen:
        chosen["thresholds"] = tuple(map(float, json.loads(chosen["thresholds"])))
    choose(OFFERED, chosen.get("main", AUTO), "method")
    space.choose(**vars(Choices()) | chosen)
    if "main" in chosen:
        space.pick_main(chosen["main"])
    if not all(space.display[name] for name in stored):
        raise InputError("Its pasted list is no longer in the server's memory. Paste it again.")


def _value(text: str) -> Any:
    """A number, a switch or None if the text spells one, and else the text."""
    with suppress(ValueError):
        if not isinstance(value := json.loads(text), list | dict):
            return value
    return text
