"""Progress callbacks. A callback that raises cancels the work that called it."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Receives the share of the work that is done, from 0 to 1."""


def silent(done: float) -> None:
    """Report to nobody."""


def part(progress: Progress, index: int, count: int) -> Progress:
    """The callback for one of `count` equal steps of the work that `progress` follows."""
    return lambda done: progress((index + done) / count)
