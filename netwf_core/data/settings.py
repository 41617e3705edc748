"""What a user can set, and the defaults."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from netwf_core.errors import InputError, check_whole

RELATIVE_EPSILON = 0.01
"""The default ε, as a share of the weights' variance."""

DEFAULT_TOLERANCE = 8e-5
"""The promised error of 10⁻⁴, less a share for rounding."""

FINE_TOLERANCE = 1e-6
"""The default up to `SMALL_CELLS`, where it costs no time, and for the paper's own iteration."""

SMALL_CELLS = 40_000


@dataclass(frozen=True)
class Settings:
    """How to filter. `denoise` documents each field.

    >>> from netwf_core import judge, load_example
    >>> judge(load_example("toy"), Settings(nonnegative=True), ["netwf"])["netwf"].outcome
    'helps'
    """

    noise: Any = None
    similarity: Any = "source-target"
    epsilon: float | None = None
    nonnegative: bool = False
    self_links: bool = True
    solver: str = "auto"
    tolerance: float | None = None
    max_iterations: int = 10_000
    log_scale: bool = False
    keep_zeros: bool = False
    extra_variance: float = 0.0
    snapshot_mean: bool = False
    kind: str | None = None

    def __post_init__(self) -> None:
        if self.epsilon is not None and not (_is_real(self.epsilon) and 0 <= self.epsilon < np.inf):
            raise InputError(
                f"Epsilon is a variance, so it must be a number from zero up, not "
                f"{self.epsilon!r}. Leave it out to use 1% of the weights' variance."
            )
        if not (_is_real(self.extra_variance) and 0 <= self.extra_variance < np.inf):
            raise InputError(
                f"The extra variance must be a number from zero up, not {self.extra_variance!r}. "
                "Leave it out to take the noise as stated."
            )
        if self.tolerance is not None and not (_is_real(self.tolerance) and 0 < self.tolerance < 1):
            raise InputError(f"The tolerance must lie between 0 and 1, not {self.tolerance!r}.")
        check_whole("max_iterations", self.max_iterations, 1)
        for name in ("nonnegative", "self_links", "log_scale", "keep_zeros", "snapshot_mean"):
            check_flag(name, getattr(self, name))

    def overridden(self, **changes: Any) -> "Settings":
        """These settings, with every change that is not None."""
        return replace(self, **{key: value for key, value in changes.items() if value is not None})

    @property
    def filters_mean(self) -> bool:
        """Whether the mean of the snapshots is filtered. The name "replicates" asks for that."""
        return self.snapshot_mean or (isinstance(self.noise, str) and self.noise == "replicates")

    def epsilon_for(self, weight_variance: float) -> float:
        return RELATIVE_EPSILON * weight_variance if self.epsilon is None else float(self.epsilon)

    def tolerance_for(self, cells: int) -> float:
        if self.tolerance is not None:
            return float(self.tolerance)
        return FINE_TOLERANCE if cells <= SMALL_CELLS or self.solver == "cg" else DEFAULT_TOLERANCE


def check_flag(name: str, value: object) -> None:
    """Refuse text such as "false", which Python would take as true."""
    if value is not None and not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")


def _is_real(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
