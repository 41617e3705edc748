"""The options that a message offers as its cure.

A message puts them in brackets, as flags that can be pasted: "Say so (--directed or --weight 3)."
A value in capitals, such as COLUMN, is left to the user. Warnings are saved as text, so the text
is the one record, and `advice` gives any front end the same remedies as data.
"""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from netwf_core.data.import_report import Value
from netwf_core.errors import NetWFError
from netwf_core.io.options import OPTIONS, PLACEHOLDERS, AmbiguityError, flag, pasteable

Remedy = dict[str, Value]
"""Keywords for `read`. None stands for a value that the user has yet to choose."""

_QUOTED = "|".join(f"{mark}[^{mark}]*{mark}" for mark in "'\"")
# What stands in quotes is a user's label, and offers nothing.
_OFFER = re.compile(rf"""(?<!\w)(?:{_QUOTED})(?!\w)| \((--(?:{_QUOTED}|[^()'"])+)\)""")
_FLAGS: dict[str, tuple[str, bool]] = {
    **{flag(name): (name, True) for name in OPTIONS},
    **{flag(f"no_{name}"): (name, False) for name in OPTIONS},
    "--undirected": ("directed", False),
}


@dataclass(frozen=True)
class Advice:
    """A message without its flags, and the remedies that they stood for."""

    text: str
    remedies: tuple[Remedy, ...]


def offer(**options: Value) -> str:
    """One remedy for a message, quoted so that any title can be pasted."""
    return f"({' '.join(pasteable(name, value) for name, value in options.items())})"


def advice(message: str | Exception) -> Advice:
    """Take apart an error of `read`, or a warning in its report."""
    remedies: list[Remedy] = []

    def taken(found: re.Match[str]) -> str:
        offered = _remedies(shlex.split(found[1] or ""))
        remedies.extend(offered)
        return "" if offered else found[0]

    if isinstance(message, AmbiguityError):
        remedies += [{message.option: choice} for choice in message.choices]
        message = message.question
    return Advice(_OFFER.sub(taken, str(message)), tuple(remedies))


@contextmanager
def with_remedies() -> Iterator[None]:
    """Around a reader, so that its errors carry their remedies."""
    try:
        yield
    except NetWFError as error:
        error.remedies = advice(error).remedies
        raise


def _remedies(words: list[str]) -> list[Remedy]:
    remedies: list[Remedy] = [{}]
    rest = iter(words)
    for word in rest:
        name, _, attached = word.partition("=")
        if word == "or":
            remedies.append({})
        elif name not in _FLAGS:
            return []
        else:
            option, on = _FLAGS[name]
            kind = OPTIONS[option]["kind"]
            remedies[-1][option] = (
                on if kind == "switch" else _value(attached or next(rest, ""), kind)
            )
    return [remedy for remedy in remedies if remedy]


def _value(word: str, kind: str) -> Value:
    if word in ("", PLACEHOLDERS.get(kind)):
        return None
    return int(word) if kind == "count" and word.isdecimal() else word
