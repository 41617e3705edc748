"""What every solver takes and returns."""

from dataclasses import dataclass

from netwf_core._util.matrices import Array, equals_transpose
from netwf_core._util.progress import Progress, silent
from netwf_core.data.settings import FINE_TOLERANCE, Settings
from netwf_core.errors import InputError
from netwf_core.methods.wiener.similarity import Signal
from netwf_core.noise.covariance import Covariance, Factored

MAX_CONTRAST = 1e12
"""Where one part of a system outweighs another by more than this, rounding swamps the lesser."""


@dataclass(frozen=True, eq=False)
class System:
    """Centred weights `observed`, with their signal covariance and their noise, ε included."""

    signal: Signal
    noise: Covariance
    observed: Array
    tolerance: float = FINE_TOLERANCE
    max_iterations: int = Settings.max_iterations
    progress: Progress = silent

    @property
    def symmetric(self) -> bool:
        """Whether a solver may compute one triangle and mirror it."""
        return (
            self.signal.left is self.signal.right
            and isinstance(self.noise, Factored)
            and self.noise.factor is None
            and equals_transpose(self.observed)
            and equals_transpose(self.noise.independent)
        )


@dataclass(frozen=True, eq=False)
class Solution:
    """The centred estimate. A solver that does not iterate leaves the last two at zero."""

    estimate: Array
    solver: str
    iterations: int = 0
    residual: float = 0.0


def singular() -> InputError:
    return InputError(
        "Some weights have no noise of their own, and epsilon is zero or next to it at the scale "
        "of these weights, so the filter has no reliable answer. Raise epsilon, or leave it at "
        "its default."
    )
