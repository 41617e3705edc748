"""What the assumed noise and ε do to each mode, and to the error."""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.data.network import Network
from netwf_core.data.settings import RELATIVE_EPSILON
from netwf_core.errors import listed
from netwf_core.figures.style import Chart, colour_of, finished, panels
from netwf_core.lessons.trials import (
    TOP_HEIGHT,
    Experiment,
    Knob,
    Trial,
    four_communities,
    unit_noise,
)
from netwf_core.methods import PAPER_METHODS
from netwf_core.methods.comparison import title_of
from netwf_core.methods.rivals.baselines import shrink_singular_values
from netwf_core.methods.wiener.filter import profile_kernel
from netwf_core.methods.wiener.similarity import Signal

ASSUMED = Knob(
    "Assumed noise σ (the truth is 1×)", (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10, 20), 1
)
EPSILON = Knob(
    "ε (the weights' variance is 1×)", (0, RELATIVE_EPSILON, 0.1, 0.3, 1, 3, 10), RELATIVE_EPSILON
)

_WEAKEST_MODE = 1e-3
_MEASURED = Network(four_communities() + unit_noise(seed=1))
"""The true noise has a variance of 1, so an assumed σ is also its ratio to the true one."""


@dataclass(frozen=True)
class Gains:
    """The share of each mode that NetWF and OS keep, for a value of each knob."""

    assumed: float
    epsilon: float

    @property
    def noise_variance(self) -> float:
        """σ² + ε, the signal variance at which NetWF keeps half of a mode."""
        return self.assumed**2 + self.epsilon * _MEASURED.moments[1]

    @property
    def mode_variances(self) -> Array:
        """λ for each mode that an undirected network has."""
        kernel = profile_kernel(_MEASURED, "source")
        spectrum = Signal(kernel, kernel, _MEASURED.moments[1]).spectrum
        return spectrum[np.triu_indices_from(spectrum)]

    @property
    def singular_values(self) -> Array:
        return np.linalg.svd(_MEASURED.weights, compute_uv=False)

    def of_netwf(self, mode_variances: Array) -> Array:
        return mode_variances / (mode_variances + self.noise_variance)

    def of_os(self, sizes: Array) -> Array:
        return shrink_singular_values(sizes, _MEASURED.shape, self.assumed**2) / sizes


def assuming(epsilon: float) -> Experiment:
    """NetWF and OS on one measurement, told of more and more noise."""
    raw, truth = _MEASURED.weights, four_communities()
    extra = epsilon * _MEASURED.moments[1]

    def trial(assumed: float) -> Trial:
        return Trial.filtered(truth, raw, PAPER_METHODS, noise=assumed**2, epsilon=extra)

    return Experiment(ASSUMED, trial)


BY_EPSILON = {epsilon: assuming(epsilon) for epsilon in EPSILON.values}


def gain_curves(gains: Gains) -> Chart:
    """NetWF's gain beside OS's, with a dot for each mode of the network."""
    variances, sizes = gains.mode_variances, gains.singular_values
    shown = variances[variances >= _WEAKEST_MODE]
    curves = [
        ("netwf", gains.of_netwf, shown, np.geomspace(_WEAKEST_MODE, 2 * shown.max(), 200)),
        ("os", gains.of_os, sizes, np.linspace(sizes.min(), 1.1 * sizes.max(), 400)),
    ]
    titles = ["NetWF fades weak patterns out", "OS cuts them off"]
    figure = panels(titles, shared_yaxes=True, horizontal_spacing=0.04)
    for column, (method, gain, modes, grid) in enumerate(curves, 1):
        common = {"row": 1, "col": column, "name": title_of(method), "showlegend": False}
        colour = colour_of(method)
        line, marker = {"color": colour, "width": 1.5}, {"color": colour, "size": 7, "opacity": 0.6}
        figure.add_scatter(x=grid, y=gain(grid), mode="lines", line=line, **common)
        figure.add_scatter(x=modes, y=gain(modes), mode="markers", marker=marker, **common)
    figure.update_xaxes(title_text="Strength λ of the pattern", type="log", dtick=1, col=1)
    figure.update_xaxes(title_text="Strength (singular value)", col=2)
    figure.update_yaxes(range=[-0.06, 1.06], dtick=0.5)
    reading = (
        f"NetWF keeps over half of {np.sum(gains.of_netwf(variances) > 0.5):,} of "
        f"{len(variances):,} patterns ({len(variances) - len(shown)} weak ones not drawn). "
        f"OS keeps {np.count_nonzero(gains.of_os(sizes))} of {len(sizes)}."
    )
    return finished(figure, reading, y="Share kept", height=TOP_HEIGHT)


def error_by_assumption(experiment: Experiment, assumed: float) -> Chart:
    knob, trial = experiment.knob, experiment.trials[assumed]
    parts = [
        f"{trial.ratio(method):.2f} for {title_of(method)} (lowest at "
        f"{knob.label(knob.values[experiment.ratios(method).argmin()])})"
        for method in PAPER_METHODS
    ]
    reading = f"Where raw's error is 1, it is {listed(parts)}."
    return experiment.curves(assumed, reading)
