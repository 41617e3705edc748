"""How a file was read, in words."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Decision:
    """One choice that the reader made: its topic, what it chose, and why."""

    topic: str
    choice: str
    reason: str = ""

    def __str__(self) -> str:
        return f"{self.topic}: {self.choice}" + (f" ({self.reason})" if self.reason else "")


@dataclass(frozen=True)
class ImportReport:
    decisions: tuple[Decision, ...] = ()
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join([*map(str, self.decisions), *(f"Warning: {w}" for w in self.warnings)])
