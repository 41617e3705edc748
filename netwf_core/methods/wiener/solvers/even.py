"""The filter for one noise level, applied in place. The other solvers spend their time here."""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array, slices
from netwf_core._util.progress import Progress, part, silent
from netwf_core.methods.wiener.similarity import Signal

_WIDE_STRIP = 1024


@dataclass(frozen=True, eq=False)
class EvenFilter:
    """Cu (Cu + level · I)⁻¹.

    Attributes:
        symmetric: Every input is symmetric, which saves a quarter of the work.
        progress: Follows each application, strip by strip.
    """

    signal: Signal
    level: float
    symmetric: bool
    progress: Progress

    def overwrite(self, cells: Array) -> Array:
        """Filter `cells` where they are, a strip at a time, with no second matrix."""
        left, right = self.signal.left, self.signal.right
        modes = self._sandwich(cells, cells, left.vectors.T, right.vectors, 0)
        left_values, right_values = (side.values.astype(cells.dtype) for side in (left, right))
        for rows in slices(len(modes), 64):
            spectrum = np.outer(left_values[rows], right_values)
            modes[rows] *= spectrum / (spectrum + self.level / self.signal.variance)
        return self._sandwich(cells, modes, left.vectors, right.vectors.T, 2)

    def _sandwich(self, space: Array, middle: Array, left: Array, right: Array, done: int) -> Array:
        """left · middle · right, where `middle` and the result both lie in a corner of `space`."""
        half = space[: left.shape[0], : middle.shape[1]]
        for columns in slices(middle.shape[1], _WIDE_STRIP):
            self.progress((done + columns.start / middle.shape[1]) / 4)
            half[:, columns] = left @ middle[:, columns]
        result = space[: left.shape[0], : right.shape[1]]
        self.multiply(half, right, result, part(self.progress, done + 1, 4))
        return result

    def multiply(
        self, left: Array, right: Array, result: Array, progress: Progress = silent
    ) -> None:
        """Put left · right into `result`, which may lie over `left`."""
        height = min(max(len(left) // 8, 128), 512) if self.symmetric else _WIDE_STRIP
        for rows in slices(len(left), height):
            progress(rows.start / len(left))
            if not self.symmetric:
                result[rows] = left[rows] @ right
                continue
            strip = left[rows] @ right[:, : rows.stop]
            corner = strip[:, rows]
            corner[:] = (corner + corner.T) / 2
            result[rows, : rows.stop] = strip
            result[: rows.start, rows] = strip[:, : rows.start].T
