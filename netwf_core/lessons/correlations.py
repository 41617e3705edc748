"""Correlations from few samples, whose errors form groups that are not there."""

import numpy as np
import plotly.graph_objects as go

from netwf_core._util.matrices import Array
from netwf_core.figures.style import NEUTRAL, POSITIVE, Chart, finished
from netwf_core.lessons.charts import BOTTOM_HEIGHT, errors_left, matrices, titles_for
from netwf_core.lessons.trials import NODES, Experiment, Knob, Trial
from netwf_core.methods import RAW
from netwf_core.noise import Samples

RELATED = 12
"""The first so many variables form the one real group. The others are related to nothing."""

_WITHIN = 0.7
_KNOB = Knob("Samples", (8, 12, 20, 40, 100), 12, "{:g}")


def sampled_trial(samples: float) -> Trial:
    """The unrelated variables are sorted by their strongest pattern, as a heat map would be."""
    truth = np.eye(NODES)
    truth[:RELATED, :RELATED] = _WITHIN + (1 - _WITHIN) * np.eye(RELATED)
    draws = np.random.default_rng(0).standard_normal((int(samples), NODES))
    raw = np.corrcoef(draws @ np.linalg.cholesky(truth).T, rowvar=False)
    pattern = np.linalg.eigh(raw[RELATED:, RELATED:])[1][:, -1]
    order = np.r_[:RELATED, RELATED + np.argsort(pattern * np.sign(pattern.sum()))]
    sorted_raw = raw[np.ix_(order, order)]
    return Trial.filtered(truth, sorted_raw, ("adaptive", "blend"), noise=Samples(int(samples)))


def error_patterns(errors: Array) -> tuple[Array, Array]:
    """The eigenvalues of the errors, from the largest, and of the same errors on random pairs."""
    pairs, scattered = np.triu_indices(len(errors), 1), np.zeros_like(errors)
    scattered[pairs] = np.random.default_rng(0).permutation(errors[pairs])
    return np.linalg.eigvalsh(errors)[::-1], np.linalg.eigvalsh(scattered + scattered.T)[::-1]


FEW_SAMPLES = Experiment(_KNOB, sampled_trial)


def correlation_charts(trial: Trial) -> tuple[Chart, Chart]:
    titles = titles_for(trial, blend="Blend")
    return matrices(trial, titles, errors_left(trial, titles)), _patterns(trial)


def _patterns(trial: Trial) -> Chart:
    real, scattered = error_patterns(trial.estimates[RAW] - trial.truth)
    ranks, figure = np.arange(1, len(real) + 1), go.Figure()
    figure.add_bar(x=ranks, y=real, name="Errors of the correlations", marker_color=POSITIVE)
    figure.add_scatter(
        x=ranks, y=scattered, name="The same errors, on random pairs", line_color=NEUTRAL
    )
    figure.update_traces(hovertemplate="%{x}: %{y:.2f}")
    reading = (
        f"The errors' strongest pattern is {real[0] / scattered[0]:.1f} times what independent "
        "errors of the same sizes would form."
    )
    return finished(figure, reading, "Pattern, from the strongest", "Eigenvalue", BOTTOM_HEIGHT)
