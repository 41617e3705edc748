"""How a file was read, in words and in the options that would read it so again."""

import inspect
import warnings
from dataclasses import dataclass

Value = str | int | float | bool | tuple[str, ...] | None
"""What an option of `read` can be, other than a file."""


@dataclass(frozen=True)
class Decision:
    """One choice that the reader made: its topic, what it chose, and why.

    Attributes:
        option: The argument of `read` that changes it, or "" if none does.
        value: The value of that option which stands for this choice.
        alternatives: Its other values that suit this file. None are listed for free text.
    """

    topic: str
    choice: str
    reason: str = ""
    option: str = ""
    value: Value = None
    alternatives: tuple[Value, ...] = ()

    def __str__(self) -> str:
        return f"{self.topic}: {self.choice}" + (f" ({self.reason})" if self.reason else "")


@dataclass(frozen=True)
class InputFile:
    """A file as it was given, before any unpacking.

    Attributes:
        role: "network", or the argument of `read` that took it, such as "reference".
        path: None for an upload or pasted text.
    """

    role: str
    name: str
    path: str | None
    sha256: str


@dataclass(frozen=True)
class ImportReport:
    """All that the reader decided and warned of, and the files that it was given.

    Attributes:
        options: The name and value of each option that was given, other than files.
    """

    decisions: tuple[Decision, ...] = ()
    warnings: tuple[str, ...] = ()
    files: tuple[InputFile, ...] = ()
    options: tuple[tuple[str, Value], ...] = ()

    def warn(self) -> None:
        """Show the warnings in Python, at the line that called the library."""
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").startswith("netwf_core."):
            frame, level = frame.f_back, level + 1
        for warning in self.warnings:
            warnings.warn(warning, stacklevel=level)

    def __str__(self) -> str:
        return "\n".join([*map(str, self.decisions), *(f"Warning: {w}" for w in self.warnings)])
