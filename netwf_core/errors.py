"""Our exceptions. Each message names the cause and the cure, and is fit to show to a user."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import TypeVar

T = TypeVar("T")

RANKING_LINKS = "score_links, netwf links or the Links page"
WITHOUT_A_MATRIX = (
    "A list of counts or error bars is filtered without a matrix, by denoise_hypergraph or by "
    f"netwf denoise with no setting. Missing and false links are found by {RANKING_LINKS}."
)
"""For the refusal of a network that is too large to be dense."""


FOR_GROUPS = "A hypergraph is opened by netwf denoise, the dashboard or denoise_hypergraph."


class NetWFError(ValueError):
    """The base of every error that the library raises on purpose.

    >>> from netwf_core import denoise
    >>> try:
    ...     denoise([[0, 1], [1, 0]], "magic")
    ... except NetWFError as error:
    ...     print(error)
    There is no method called 'magic'. Choose from: auto, ...
    """

    remedies: tuple[Mapping[str, object], ...] = ()
    """If `read` raised it: each set of keywords that the message offers."""


class InputError(NetWFError):
    """A network, a noise model or a setting cannot be used as given."""


class ReadError(NetWFError):
    """A file cannot be read as a network."""


class TooLargeError(NetWFError):
    """The work would pass a size limit, or the memory at hand."""


class ConvergenceError(NetWFError):
    """An iterative solver stopped short of its tolerance."""


class DownloadError(NetWFError):
    """An example's files are neither on disk nor within reach."""


def choose(table: Mapping[str, T], name: object, kind: str) -> T:
    """The entry of `table` called `name`, or an error that lists the choices."""
    if not isinstance(name, str) or name not in table:
        raise InputError(f"There is no {kind} called {name!r}. Choose from: {', '.join(table)}.")
    return table[name]


def check_whole(what: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number from {least} up, not {value!r}.")


def some(names: Iterable[object], limit: int = 5) -> str:
    """The first few names, quoted, for a message."""
    listed = list(names)
    shown = ", ".join(repr(name) for name in listed[:limit])
    return shown if len(listed) <= limit else f"{shown} and {len(listed) - limit:,} more"


def listed(parts: Iterable[str]) -> str:
    """The parts in a sentence: a, b and c."""
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    """Such as "1 pair" or "1,200 pairs"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
