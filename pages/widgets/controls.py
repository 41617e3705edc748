"""Widgets that show a value from the workspace and write changes back to it."""

import secrets
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from html import escape
from itertools import count
from typing import Any

import streamlit as st

from netwf_core._util.caching import checksum
from pages.session import callbacks, downloads, results
from pages.session.work import Cancelled, forget_cancelled
from pages.session.workspace import workspace
from pages.widgets import text

_SERIAL_NUMBERS = count()


def bound(
    key: str, value: Any, apply: Callable[[Any], None], options: Iterable[Any] | None = None
) -> dict[str, Any]:
    """Arguments that make a widget show `value`, and call `apply` with what the user picks.

    Give `options` for a select box or radio buttons.
    """
    # A value that changed elsewhere gets a new widget. A browser can miss one that is set on the
    # old widget, and then reports the old value as the user's choice.
    shown = st.session_state.setdefault("widgets", {})
    widget, before = shown.get(key, ("", None))
    if not widget or before != value:
        callbacks.forget(widget)
        widget = f"{key}-{next(_SERIAL_NUMBERS)}"
    shown[key] = widget, value

    def pick(picked: Any) -> None:
        shown[key] = widget, picked
        apply(picked)

    default: dict[str, Any] = {"value": value}
    if options is not None:
        options = list(options)
        default = {"options": options, "index": None if value is None else options.index(value)}
    return default | {"key": widget, "on_change": callbacks.on_change(widget, pick, value)}


def button(label: str, key: str, action: Callable[[], object], **more: Any) -> None:
    st.button(label, key, on_click=callbacks.on_click(key, action), **more)


def download(
    label: str, content: Callable[[], bytes], name: str, help: str = "", primary: bool = False
) -> None:
    """A button that saves a file. `content` runs on a click, and must call no Streamlit."""
    secret = st.session_state.setdefault("download secret", secrets.token_urlsafe(16))
    token, file = f"{secret}-{checksum(label + name)[:12]}", downloads.File(name, content)
    address = downloads.offer(token, file)
    callbacks.hold(token, file)
    st.html(
        f'<a class="download{" primary" * primary}" role="button" href="{address}" download '
        f'title="{escape(help)}">{escape(label)}</a>',
        width="content",
    )


def as_default(arguments: dict[str, Any]) -> dict[str, Any]:
    """The same, for the widgets that call their value `default`."""
    return {"default" if name == "value" else name: each for name, each in arguments.items()}


def choice(name: str, options: Iterable[Any] | None = None, shown: Any = None) -> dict[str, Any]:
    """Arguments that tie a widget to a field of the workspace's `choices`."""
    space = workspace()
    value = getattr(space.choices, name) if shown is None else shown
    return bound(space.key(name), value, lambda picked: space.choose(**{name: picked}), options)


def option(name: str, options: Collection[Any], default: Any = None) -> dict[str, Any]:
    """Arguments that keep a choice of display across pages, and in the address."""
    return _displayed(name, _chosen(name, options, default), tuple(options), options)


def switch(name: str, default: bool = False) -> dict[str, Any]:
    """The same for a toggle."""
    return _displayed(name, _chosen(name, (False, True), default))


def number(name: str, default: float, low: float, high: float) -> dict[str, Any]:
    """The same for a number, of the type of `default`, between two bounds."""
    value = default
    with suppress(KeyError, ValueError):
        if low <= (stated := type(default)(workspace().display[name])) <= high:
            value = stated
    return _displayed(name, value, (low, high)) | {"min_value": low, "max_value": high}


def words(name: str) -> dict[str, Any]:
    """The same for typed text."""
    return _displayed(name, workspace().display.get(name, ""))


def several(name: str, options: Sequence[str]) -> dict[str, Any]:
    """The same for pills, of which any number may be on."""
    space = workspace()
    chosen = [each for each in space.display.get(name, "").split(",") if each in options]
    binding = bound(space.key(name), chosen, lambda on: space.display.update({name: ",".join(on)}))
    return as_default(binding) | {"options": options, "selection_mode": "multi"}


def view_picker(name: str, views: Sequence[str]) -> str:
    """Like tabs, but only the chosen view is computed. `name` ends in "-view"."""
    arguments = as_default(_displayed(name, _chosen(name, views)))
    chosen = st.segmented_control(
        "View", views, required=True, label_visibility="collapsed", **arguments
    )
    return chosen or views[0]


@contextmanager
def cancellable(place: str) -> Iterator[None]:
    """If work in this part of a page is cancelled, say so there, and draw the rest of the page."""
    try:
        yield
    except Cancelled as stopped:
        text.info(f"{stopped} was cancelled. Change a setting, or start it again.")
        st.button("Start again", f"again-{place}", on_click=forget_cancelled)


def on_request(label: str, *choices: Hashable) -> bool:
    """True for a small network; for a large one, a button must have asked for this very work."""
    request = label, results.derived_key(choices)
    asked = st.session_state.setdefault("requests", set())
    if results.is_small() or request in asked:
        return True
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(label, type="primary", on_click=asked.add, args=(request,))
        text.remark("On a network of this size, that takes a while.")
    return False


def _chosen(name: str, options: Collection[Any], default: Any = None) -> Any:
    stored = workspace().display.get(name)
    fallback = next(iter(options)) if default is None else default
    return next((each for each in options if str(each) == stored), fallback)


def _displayed(
    name: str, value: Any, limits: tuple[Any, ...] = (), options: Iterable[Any] | None = None
) -> dict[str, Any]:
    space = workspace()
    # With other limits it is another widget, so that a value outside them cannot linger.
    key = space.key(f"{name}-{hash(limits)}")
    return bound(key, value, lambda picked: space.display.update({name: str(picked)}), options)
