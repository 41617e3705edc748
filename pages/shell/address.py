"""The address bar holds what is open, so that a reload, a link or Back shows the same view.

Addresses end up in histories and messages. So all that concerns a user's own data, and any text
that they typed, stays on the server, under the tokens `data` and `view`.
"""

import hmac
import json
import secrets
from contextlib import suppress
from dataclasses import fields
from typing import Any

import streamlit as st

from netwf_core.cli.app import OPENED
from netwf_core.data.choices import Choices
from netwf_core.data.settings import Settings
from netwf_core.errors import InputError, choose
from netwf_core.examples.sandbox import Recipe
from netwf_core.methods import AUTO, OFFERED
from netwf_core.methods.wiener.similarity import SIMILARITIES
from pages.session.cache import VIEWS
from pages.session.workspace import FIRST_METHODS, OWN, SANDBOX, Workspace

_SETTINGS = [field.name for field in fields(Settings)]
_CHOICES = [field.name for field in fields(Choices) if field.name != "display"]
_OURS = {"example", "data", "sandbox", "snapshot", "methods", "pair", "node", *_SETTINGS, *_CHOICES}
_TYPED = ("listed", "containing", "links-of")
# A plain checksum of a view could be matched against guessed names.
_SECRET = secrets.token_bytes()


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
            if "token" in given:
                _open_file(space, given["token"])
            else:
                _restore(space, given)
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
    """The address of what is shown, which leads to nothing else that the session holds."""
    shown = _differences(space)
    if space.source == OWN and space.own:
        return {"data": space.own.token} | _stored(shown)
    typed = {name: shown.pop(name) for name in _TYPED if name in shown}
    if space.source == SANDBOX and space.recipe:
        return {"sandbox": _text(list(vars(space.recipe).values()))} | shown | _stored(typed)
    return {"example": space.source} | shown | _stored(typed)


def _differences(space: Workspace) -> dict[str, str]:
    """What differs from the network's defaults."""
    found: dict[str, Any] = {}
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
    display = {name: text for name, text in space.display.items() if text}
    return {name: _text(value) for name, value in found.items()} | display


def _stored(view: dict[str, str]) -> dict[str, str]:
    if not view:
        return {}
    text = json.dumps(view, sort_keys=True)
    token = hmac.digest(_SECRET, text.encode(), "sha256").hex()[:24]
    VIEWS.get(token, lambda: text)
    return {"view": token}


def _open_file(space: Workspace, token: str) -> None:
    """What `netwf app FILE` has read opens as if it had been uploaded."""
    if token not in OPENED:
        raise InputError("Its token is not this server's. Use the address that netwf app printed.")
    found, draft = OPENED[token]
    if found is None:
        space.draft, st.session_state["destination"] = draft, "pages/data.py"
    elif space.open_read(found, draft):
        st.session_state["destination"] = "pages/links.py"


def _restore(space: Workspace, given: dict[str, str]) -> None:
    """A bad part raises, after the parts before it have applied."""
    parameters, is_lost = dict(given), False
    if token := parameters.pop("view", None):
        try:
            parameters = json.loads(VIEWS[token]) | parameters
        except KeyError:
            is_lost = True
    if "data" in parameters:
        space.recover(parameters["data"])
        space.open(OWN)
    elif "sandbox" in parameters:
        space.recipe = Recipe(*json.loads(parameters["sandbox"]))
        space.open(SANDBOX)
    else:
        space.open(parameters.get("example", space.source))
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
    space.display = {name: text for name, text in parameters.items() if name not in _OURS}
    chosen = {name: _value(parameters[name]) for name in _CHOICES if name in parameters}
    if "thresholds" in chosen:
        chosen["thresholds"] = tuple(map(float, json.loads(chosen["thresholds"])))
    choose(OFFERED, chosen.get("main", AUTO), "method")
    space.choose(**vars(Choices()) | chosen)
    if "main" in chosen:
        space.pick_main(chosen["main"])
    if is_lost:
        raise InputError("Its choices are no longer in the server's memory. Make them again.")


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def _value(text: str) -> Any:
    """A number, a switch or None if the text spells one, and else the text."""
    with suppress(ValueError):
        if not isinstance(value := json.loads(text), list | dict):
            return value
    return text
