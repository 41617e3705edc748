"""The address bar holds what is open, so that a reload or a link shows the same view."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

import streamlit as st

from netwf_core.errors import InputError, choose
from netwf_core.examples.sandbox import Recipe
from netwf_core.methods import DEFAULT_METHODS
from netwf_core.settings import Settings
from netwf_core.similarity import SIMILARITIES
from pages.parts.state import FIRST_EXAMPLE, OWN, Workspace

_SETTINGS = [field.name for field in fields(Settings)]
_OURS = {"example", "data", "sandbox", "snapshot", "methods", "pair", "node", *_SETTINGS}


def write(space: Workspace) -> None:
    parameters = _parameters(space)
    if st.query_params.to_dict() != parameters:
        st.query_params.from_dict(parameters)


def _parameters(space: Workspace) -> dict[str, str]:
    """What differs from the defaults. A user's own data is named only by its secret token."""
    found: dict[str, Any] = {}
    if space.source != (OWN if space.own else FIRST_EXAMPLE):
        found["example"] = space.source
    if space.own and space.own.recipe:
        found["sandbox"] = list(vars(space.own.recipe).values())
    elif space.own:
        found["data"] = space.own.token
    if space.dataset.snapshot != space.opened.snapshot:
        found["snapshot"] = space.dataset.snapshot
    for name in _SETTINGS:
        value, usual = getattr(space.settings, name), getattr(space.opened.settings, name)
        # A matrix or a model can only have come with the dataset.
        if isinstance(value, str | float | int | None) and repr(value) != repr(usual):
            found[name] = value
    if space.methods != DEFAULT_METHODS:
        found["methods"] = ",".join(space.methods)
    if space.pair:
        found["pair"] = "{}-{}".format(*space.pair)
    if space.node is not None:
        found["node"] = space.node
    as_text = {
        name: value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
        for name, value in found.items()
    }
    return as_text | space.display


def restore(space: Workspace, parameters: Mapping[str, str]) -> None:
    """Open what an address names. A bad part raises, after the parts before it have applied."""
    try:
        if "sandbox" in parameters:
            space.open_simulation(Recipe(*json.loads(parameters["sandbox"])))
        elif "data" in parameters:
            space.reopen(parameters["data"])
        if "example" in parameters:
            space.open(parameters["example"])
        space.display = {name: text for name, text in parameters.items() if name not in _OURS}
        if "snapshot" in parameters:
            space.pick_snapshot(parameters["snapshot"])
        _restore_settings(space, parameters)
        _restore_selection(space, parameters)
    except (TypeError, ValueError) as problem:
        raise InputError(f"Part of this address cannot be used. {problem}") from problem


def _restore_settings(space: Workspace, parameters: Mapping[str, str]) -> None:
    changes = {name: _value(parameters[name]) for name in _SETTINGS if name in parameters}
    if "similarity" in changes:
        choose(SIMILARITIES, changes["similarity"], "similarity")
    space.change(**changes)
    if "methods" in parameters:
        space.pick_methods(parameters["methods"].split(","))


def _restore_selection(space: Workspace, parameters: Mapping[str, str]) -> None:
    network = space.dataset.network
    if "pair" in parameters:
        row, column = map(int, parameters["pair"].split("-"))
        if row < len(network.rows) and column < len(network.columns):
            space.pair = row, column
    if 0 <= (node := int(parameters.get("node", -1))) < len(network.nodes):
        space.node = node


def _value(text: str) -> Any:
    """A number, a switch or None if the text spells one, and else the text."""
    with suppress(ValueError):
        if not isinstance(value := json.loads(text), list | dict):
            return value
    return text
