"""Progress callbacks. A callback that raises cancels the work that called it."""

from collections.abc import Callable, Collection
from typing import TypeVar

from netwf_core.errors import InputError

T = TypeVar("T")

Progress = Callable[[float], None]
"""Receives the share of the work that is done, from 0 to 1."""


def silent(done: float) -> None:
    """Report to nobody."""


def or_silent(progress: Progress | None) -> Progress:
    """The callback that a user gave, if any."""
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of the share done, such as print.")
    return progress or silent


def rising(progress: Progress) -> Progress:
    """A callback that never moves back, for work that may have to start again."""
    reached = 0.0

    def report(done: float) -> None:
        nonlocal reached
        reached = max(reached, done)
        progress(reached)

    return report


def span(progress: Progress, start: float, end: float) -> Progress:
    """The callback for the stretch from `start` to `end` of the work that `progress` follows."""
    return lambda done: progress(start + (end - start) * done)


def part(progress: Progress, index: int, count: int) -> Progress:
    """The callback for one of `count` equal steps of the work that `progress` follows."""
    return lambda done: progress((index + done) / count)


def in_turn(items: Collection[T], progress: Progress) -> list[tuple[T, Progress]]:
    """Each item, with the callback for its equal share of the work."""
    return [(item, part(progress, index, len(items))) for index, item in enumerate(items)]
