"""What the lessons share: a known truth beside its estimates, and a knob to turn."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from netwf_core._util.matrices import Array, Mask, mirrored
from netwf_core.api import denoise
from netwf_core.evaluation.metrics import mean_squared_error
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.methods import RAW

CLASSICAL = "classical"
UNAWARE = "unaware"
NODES = 48


@dataclass(frozen=True, eq=False)
class Trial:
    """A true signal, and its estimates by name, of which the first is the raw measurement."""

    truth: Array
    estimates: Mapping[str, Array]

    @classmethod
    def filtered(cls, truth: Array, raw: Array, methods: Iterable[str], **settings: Any) -> "Trial":
        return cls(truth, {RAW: raw} | {m: denoise(raw, m, **settings).weights for m in methods})

    def error(self, estimate: str) -> float:
        """The mean squared error, where a gap counts as a zero."""
        return mean_squared_error(np.nan_to_num(self.estimates[estimate]), self.truth)

    def ratio(self, estimate: str) -> float:
        """The error over the raw measurement's: above 1, filtering did harm."""
        return self.error(estimate) / self.error(RAW)


@dataclass(frozen=True)
class Knob:
    """A quantity that a lesson varies, and the values that it offers."""

    title: str
    values: tuple[float, ...]
    default: float
    pattern: str = "{:g}×"

    def label(self, value: float) -> str:
        return self.pattern.format(value)


@dataclass(frozen=True, eq=False)
class Experiment:
    """One trial for each value of a knob, run once and kept."""

    knob: Knob
    run: Callable[[float], Trial]

    @cached_property
    def trials(self) -> dict[float, Trial]:
        return {value: self.run(value) for value in self.knob.values}

    def ratios(self, estimate: str) -> Array:
        return np.array([trial.ratio(estimate) for trial in self.trials.values()])


def four_communities() -> Array:
    """The true weights of an undirected network, scaled to a variance of 1."""
    reference = simulate(Recipe("blocks", NODES)).reference
    assert reference is not None
    return reference.weights / reference.weights.std()


def unit_noise(seed: int) -> Array:
    """Standard normal noise, drawn once for each pair of nodes."""
    return mirrored(np.random.default_rng(seed).normal(size=(NODES, NODES)))


def random_pairs(share: float, seed: int) -> Mask:
    """About `share` of the pairs. A larger share keeps a smaller one's."""
    return mirrored(np.random.default_rng(seed).random((NODES, NODES))) < share
