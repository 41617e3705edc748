"""Where each row stands in its file, so that a message can point at it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Indices, Mask
from netwf_core.errors import ReadError, some


@dataclass(frozen=True, eq=False)
class Places:
    """
    Attributes:
        unit: What `lines` counts: "line", "row" or "edge".
        prefers_comma: Whether the file's style suggests a decimal comma. None if its numbers
            were stored as numbers, or commas part its columns.
    """

    name: str
    lines: Indices
    unit: str = "line"
    prefers_comma: bool | None = None

    def __getitem__(self, rows: Mask | slice) -> "Places":
        return replace(self, lines=self.lines[rows])

    def at(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.lines[row]}"

    def listed(self, rows: Mask | slice) -> str:
        return f"{self.unit} {some(self.lines[rows].tolist())}"

    def refuse(self, column: pd.Series, bad: pd.Series | Mask, problem: str) -> None:
        """Raise an error that names the first cell that is `bad`, if there is one."""
        if bad.any():
            row = int(np.argmax(bad))
            raise ReadError(f"{self.at(row)}: {str(column.iloc[row])!r} {problem}.")
