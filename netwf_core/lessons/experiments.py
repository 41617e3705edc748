"""What it buys to know the noise, where the paper's filter does harm, and what helps there."""

from dataclasses import replace
from typing import Any

import numpy as np
import plotly.graph_objects as go

from netwf_core._util.matrices import Array, mirrored
from netwf_core.api import denoise
from netwf_core.datasets.stacking import as_series
from netwf_core.errors import listed
from netwf_core.figures.style import NEUTRAL, POSITIVE, Chart, colour_of, finished
from netwf_core.lessons.trials import (
    BOTTOM_HEIGHT,
    NODES,
    TOP_HEIGHT,
    TRUTH_COLOUR,
    UNAWARE,
    Experiment,
    Knob,
    Trial,
    four_communities,
    random_pairs,
    unit_noise,
)
from netwf_core.methods import JOINT, RAW
from netwf_core.methods.comparison import title_of
from netwf_core.noise import Correlated, PerEdge, Samples

POOR_SHARE = 0.15
"""The share of the pairs that are measured poorly, where noise is uneven."""
HEAVY_EDGES = ((1, 6), (8, 10), (14, 21), (26, 33), (39, 44))
"""Pairs within a community, as (row, column) above the diagonal."""
RELATED = 12
"""The first so many variables form the one real group. The others are related to nothing."""
BURST, BURST_PAIR = 40, (0, 1)
AVERAGE = "average"

_GAP_NOISE, _STRUCTURELESS_NOISE = 0.5, 0.3
_COUNTS_PER_UNIT = 2
_COMPARED = ("netwf", "adaptive")
_WITHIN = 0.7
_PEOPLE, _MOST_MONTHS = 24, 12


def _told_or_not(observed: Array, told: dict[str, Any], not_told: dict[str, Any]) -> Trial:
    """NetWF on four communities, with two sets of settings. Not told, it takes a gap for a zero."""
    estimates = {
        RAW: observed,
        UNAWARE: denoise(np.nan_to_num(observed), "netwf", **not_told).weights,
        "netwf": denoise(observed, "netwf", **told).weights,
    }
    return Trial(
        four_communities(), estimates, {UNAWARE: "NetWF, not told", "netwf": "NetWF, told"}
    )


def uneven_trial(factor: float) -> Trial:
    """Some pairs have `factor` times the others' error bar. The mean variance stays 1."""
    variances = np.where(random_pairs(POOR_SHARE, seed=2), factor**2, 1.0)
    variances /= variances.mean()
    observed = four_communities() + np.sqrt(variances) * unit_noise(seed=1)
    return _told_or_not(observed, {"noise": PerEdge(variances)}, {"noise": 1.0})


def correlated_trial(shared: float) -> Trial:
    """A share of the noise's variance is a bias of each node, which all its edges carry."""
    alone = np.eye(NODES)
    stripes = np.sqrt(shared / 2) * (alone[:, :, None] + alone[:, None, :])
    biases = np.tensordot(np.random.default_rng(3).normal(size=NODES), stripes, 1)
    observed = four_communities() + biases + np.sqrt(1 - shared) * unit_noise(seed=1)
    # Samples whose covariance is exactly that of the biases; ε carries the independent rest.
    samples = np.concatenate([stripes, -stripes]) * np.sqrt(NODES - 0.5)
    told = {"noise": Correlated(samples), "epsilon": 1 - shared}
    return _told_or_not(observed, told, {"noise": 1.0, "epsilon": 0})


def gap_trial(share: float) -> Trial:
    """A share of the pairs is unmeasured."""
    observed = four_communities() + _GAP_NOISE * unit_noise(seed=1)
    observed[random_pairs(share, seed=2)] = np.nan
    return _told_or_not(observed, {"noise": _GAP_NOISE**2}, {"noise": _GAP_NOISE**2})


UNEVEN = Experiment(
    Knob("How much wider the poor error bars are", (1, 2, 3, 5, 8, 12), 8), uneven_trial
)
CORRELATED = Experiment(
    Knob("Share of noise that comes from the nodes", (0, 0.2, 0.4, 0.6, 0.8, 0.9), 0.8, "{:.0%}"),
    correlated_trial,
)
GAPS = Experiment(
    Knob("Pairs unmeasured", (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6), 0.3, "{:.0%}"), gap_trial
)


def knowledge_charts(experiment: Experiment, chosen: float) -> tuple[Chart, Chart]:
    trial = experiment.trials[chosen]
    saved = 1 - trial.error("netwf") / trial.error(UNAWARE)
    bought = (
        f"Telling the filter {'lowers' if saved > 0 else 'raises'} its error by {abs(saved):.0%}."
        if round(saved, 2)
        else "Here, telling the filter changes nothing."
    )
    if gaps := int(np.isnan(trial.estimates[RAW]).sum()):
        bought += f" Yellow marks {gaps:,} unmeasured cells."
    return trial.matrices(bought), experiment.curves(chosen)


def structureless_trial(own: float) -> Trial:
    """A share of the true weights' variance is each pair's own, and the rest is communities."""
    communities = four_communities()
    truth = np.sqrt(1 - own) * (communities - communities.mean()) + np.sqrt(own) * unit_noise(4)
    observed = truth + _STRUCTURELESS_NOISE * unit_noise(seed=1)
    return Trial.filtered(truth, observed, _COMPARED, noise=_STRUCTURELESS_NOISE**2)


def heavy_trial(factor: float) -> Trial:
    """Poisson counts in four communities, where a few edges have `factor` times the usual rate."""
    usual = _COUNTS_PER_UNIT * four_communities()
    heavy = np.zeros_like(usual)
    heavy[tuple(np.transpose(HEAVY_EDGES))] = factor - 1
    extra = usual * mirrored(heavy)
    # Drawn apart, so that the other edges' counts stay as they are when the factor changes.
    random = np.random.default_rng(1)
    counts = mirrored(np.add(random.poisson(usual), random.poisson(extra), dtype=float))
    return Trial.filtered(usual + extra, counts, _COMPARED, noise="counts", nonnegative=True)


STRUCTURELESS = Experiment(
    Knob("Share of the signal with no pattern", (0, 0.1, 0.25, 0.5, 0.75, 1), 1, "{:.0%}"),
    structureless_trial,
)
HEAVY = Experiment(
    Knob("How much larger the heavy edges are", (1, 2, 5, 10, 20, 50), 20), heavy_trial
)


def structureless_charts(experiment: Experiment, own: float) -> tuple[Chart, Chart]:
    harmful = [value for value, each in experiment.trials.items() if each.ratio("netwf") > 1]
    reading = "NetWF never does worse than raw here."
    if harmful:
        reading = f"NetWF first does worse than raw at {experiment.knob.label(harmful[0])}."
    return experiment.trials[own].matrices(), experiment.curves(own, reading)


def heavy_charts(experiment: Experiment, factor: float) -> tuple[Chart, Chart]:
    trial, cells = experiment.trials[factor], tuple(np.transpose(HEAVY_EDGES))
    edges = [f"N{source + 1}–N{target + 1}" for source, target in HEAVY_EDGES]
    truth = trial.truth[cells]
    figure = go.Figure(go.Bar(x=edges, y=truth, name="Truth", marker_color=TRUTH_COLOUR))
    means = [f"{truth.mean():.0f} (Truth)"]
    for name, weights in trial.estimates.items():
        figure.add_bar(x=edges, y=weights[cells], name=title_of(name), marker_color=colour_of(name))
        means.append(f"{weights[cells].mean():.0f} ({title_of(name)})")
    reading = f"These edges average {listed(means)}."
    bars = finished(figure, reading, "Heavy edge", "Count", height=TOP_HEIGHT)
    return bars, experiment.curves(factor, logarithmic=True)


def sampled_trial(samples: float) -> Trial:
    """The unrelated variables are sorted by their strongest pattern, as a heat map would be."""
    truth = np.eye(NODES)
    truth[:RELATED, :RELATED] = _WITHIN + (1 - _WITHIN) * np.eye(RELATED)
    draws = np.random.default_rng(0).standard_normal((int(samples), NODES))
    raw = np.corrcoef(draws @ np.linalg.cholesky(truth).T, rowvar=False)
    pattern = np.linalg.eigh(raw[RELATED:, RELATED:])[1][:, -1]
    order = np.r_[:RELATED, RELATED + np.argsort(pattern * np.sign(pattern.sum()))]
    sorted_raw = raw[np.ix_(order, order)]
    trial = Trial.filtered(truth, sorted_raw, ("adaptive", "blend"), noise=Samples(int(samples)))
    return replace(trial, titles={"blend": "Blend"})


def error_patterns(errors: Array) -> tuple[Array, Array]:
    """The eigenvalues of the errors, from the largest, and of the same errors on random pairs."""
    pairs, scattered = np.triu_indices(len(errors), 1), np.zeros_like(errors)
    scattered[pairs] = np.random.default_rng(0).permutation(errors[pairs])
    return np.linalg.eigvalsh(errors)[::-1], np.linalg.eigvalsh(scattered + scattered.T)[::-1]


FEW_SAMPLES = Experiment(Knob("Samples", (8, 12, 20, 40, 100), 12, "{:g}"), sampled_trial)


def correlation_charts(trial: Trial) -> tuple[Chart, Chart]:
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
    patterns = finished(figure, reading, "Pattern, from the strongest", "Eigenvalue", BOTTOM_HEIGHT)
    return trial.matrices(), patterns


def _first_month(months: float) -> Trial:
    """Of a series whose ties last, but for one burst."""
    random = np.random.default_rng(0)
    shape = _MOST_MONTHS, _PEOPLE, _PEOPLE
    ties = random.uniform(2, 9, shape[1:]) * (random.random(shape[1:]) < 0.25) + 0.05
    rates = ties * random.gamma(12, 1 / 12, (*shape[:2], 1)) * ~np.eye(_PEOPLE, dtype=bool)
    rates[:, *BURST_PAIR] = 0
    rates[0, *BURST_PAIR] = BURST
    counts = random.poisson(rates)[: int(months)].astype(float)
    joint = denoise(as_series(counts, "time"), JOINT, "counts", snapshot="0").weights
    estimates = {RAW: counts[0], AVERAGE: counts.mean(0), JOINT: joint}
    return Trial(rates[0], estimates, {AVERAGE: "Mean of all months", JOINT: "Joint"})


MONTHS = Experiment(Knob("Months in the series", (2, 4, 8, _MOST_MONTHS), 8, "{:g}"), _first_month)


def series_charts(months: float) -> tuple[Chart, Chart]:
    trial = MONTHS.trials[months]
    raw, mean, joint = (each[BURST_PAIR] for each in trial.estimates.values())
    reading = (
        f"The burst, which is circled, was measured at {raw:.0f}. The mean makes it {mean:.0f}, "
        f"and the joint filter {joint:.0f}."
    )
    drawn, (row, column) = trial.matrices(reading), BURST_PAIR
    box = {"x0": column - 1.6, "x1": column + 1.6, "y0": row - 1.6, "y1": row + 1.6}
    ring = {"color": "#1479c4", "width": 2.5}
    drawn.figure.add_shape(type="circle", line=ring, **box, row="all", col="all")
    return drawn, MONTHS.curves(months)
