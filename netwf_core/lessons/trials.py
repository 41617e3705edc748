"""What the lessons share: a known truth beside its estimates, a knob to turn, and their charts."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go

from netwf_core._util.matrices import Array, Mask, mirrored
from netwf_core.api import denoise
from netwf_core.errors import listed
from netwf_core.evaluation.metrics import mean_squared_error
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.figures.heatmaps import matrix_panels
from netwf_core.figures.style import GUIDE, Chart, colour_of, finished
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of

CLASSICAL = "classical"
UNAWARE = "unaware"
NODES = 48

# Two charts and their readings fill a screen that is 720 pixels high.
TOP_HEIGHT, BOTTOM_HEIGHT = 210, 240
TRUTH_COLOUR = "#a6761d"
_LINES = {
    CLASSICAL: {"color": "#cc79a7"},
    UNAWARE: {"color": colour_of("netwf"), "dash": "dash"},
}


@dataclass(frozen=True, eq=False)
class Trial:
    """A true signal, and its estimates by name, of which the first is the raw measurement.

    `titles` are for the estimates that do not go by their usual ones.
    """

    truth: Array
    estimates: Mapping[str, Array]
    titles: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def filtered(cls, truth: Array, raw: Array, methods: Iterable[str], **settings: Any) -> "Trial":
        return cls(truth, {RAW: raw} | {m: denoise(raw, m, **settings).weights for m in methods})

    def error(self, estimate: str) -> float:
        """The mean squared error, where a gap counts as a zero."""
        return mean_squared_error(np.nan_to_num(self.estimates[estimate]), self.truth)

    def ratio(self, estimate: str) -> float:
        """The error over the raw measurement's: above 1, filtering did harm."""
        return self.error(estimate) / self.error(RAW)

    def title(self, estimate: str) -> str:
        return self.titles.get(estimate) or title_of(estimate)

    @property
    def errors_left(self) -> str:
        parts = [f"{self.ratio(n):.2f} ({self.title(n)})" for n in self.estimates if n != RAW]
        return f"The mean squared error is {listed(parts)} times raw's."

    def matrices(self, reading: str = "", raw: Array | None = None) -> Chart:
        """The truth beside each estimate, on one scale. `raw` is drawn in place of its own."""
        shown = {**self.estimates, **({} if raw is None else {RAW: raw})}
        titled = {f"{self.title(n)}<br>error {self.ratio(n):.2f}": shown[n] for n in shown}
        figure, _ = matrix_panels({"Truth<br> ": self.truth} | titled)
        figure.update_xaxes(title_standoff=4).update_yaxes(title_standoff=4)
        reading = reading or self.errors_left
        return finished(figure, reading, "Node", "Node", TOP_HEIGHT, margin_t=42)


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

    def curves(self, chosen: float, reading: str = "", logarithmic: bool = False) -> Chart:
        """Each estimate's error over raw's along the knob, with the `chosen` value marked."""
        knob, trial, figure = self.knob, self.trials[chosen], go.Figure()
        sizes = [13 if value == chosen else 5 for value in knob.values]
        for name in trial.estimates:
            figure.add_scatter(
                x=[knob.label(value) for value in knob.values],
                y=self.ratios(name),
                name=trial.title(name),
                mode="lines" if name == RAW else "lines+markers",
                line={"color": colour_of(name), "width": 2.5} | _LINES.get(name, {}),
                marker={"size": sizes, "opacity": 1, "line_width": 0},
                hovertemplate="%{x}: %{y:.3g}",
            )
        figure.add_vline(knob.values.index(chosen), line=GUIDE).update_xaxes(type="category")
        figure.update_yaxes({"type": "log", "dtick": 1} if logarithmic else {"rangemode": "tozero"})
        reading = reading or trial.errors_left
        return finished(figure, reading, knob.title, "Error (raw = 1)", BOTTOM_HEIGHT)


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
