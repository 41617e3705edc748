"""One Wiener filter on a time series, an image and a network; and why networks are different."""

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from netwf_core._util.matrices import Array, Indices
from netwf_core.api import denoise
from netwf_core.examples.simulated import two_communities
from netwf_core.figures.style import (
    GROUP_COLOURS,
    UNRULED,
    Chart,
    Trace,
    colour_of,
    dots,
    finished,
    strokes,
)
from netwf_core.lessons.trials import CLASSICAL, TRUTH_COLOUR, Experiment, Knob, Trial
from netwf_core.methods import RAW

EDGE_CUTOFF = 0.5
"""Halfway between the true weights of the two-community network, which are 0 and 1."""

LEVEL = Knob("Noise (the signal's size is 1×)", (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2), 0.75)
SHUFFLED = Knob("Nodes shuffled", (0, 0.2, 0.4, 0.6, 0.8, 1), 1, "{:.0%}")

_NODES = 40
_SHUFFLE_LEVEL = 0.5
_BANDS = 24

_COLOURS = (TRUTH_COLOUR, colour_of(RAW), colour_of("netwf"))
_AXIS_TITLES = {"Time series": "Time", "Image": "Pixel", "Network": f"Weights above {EDGE_CUTOFF}"}


def classical_wiener(observed: Array, noise_variance: float) -> Array:
    """The Wiener filter for samples on a grid, where similarity depends on distance alone.

    Its modes are then waves. A band of frequencies with the mean power P holds P − σ² of signal,
    and so gets the gain 1 − σ² / P.
    """
    mean = observed.mean()
    waves = np.fft.fftn(observed - mean, norm="ortho")
    frequencies = np.meshgrid(*map(np.fft.fftfreq, observed.shape), indexing="ij")
    bands = np.rint(2 * _BANDS * np.linalg.norm(frequencies, axis=0)).astype(int)
    totals = np.bincount(bands.ravel(), np.abs(waves.ravel()) ** 2)
    power = totals[bands] / np.bincount(bands.ravel())[bands]
    gain = 1 - noise_variance / np.maximum(power, noise_variance)
    return mean + np.fft.ifftn(gain * waves, norm="ortho").real


def chirp(samples: int = 600) -> Array:
    """A wave that quickens and swells, then dies away, like that of two merging black holes."""
    time = np.linspace(0, 1, samples)
    swell = (0.3 + time**2) / (1 + np.exp((time - 0.88) / 0.015))
    return swell * np.sin(2 * np.pi * (3 * time + 5 * time**4))


def face(pixels: int = 96) -> Array:
    """A smiling face, with brightness from 0 to 1."""
    y, x = np.meshgrid(*2 * [np.linspace(-1, 1, pixels)], indexing="ij")
    head = np.hypot(x, y) < 0.85
    eyes = np.hypot(np.abs(x) - 0.3, y + 0.25) < 0.13
    mouth = (np.abs(np.hypot(x, y) - 0.5) < 0.07) & (y > 0.2)
    return (head & ~eyes & ~mouth).astype(float)


def grid_trial(truth: Array, level: float) -> Trial:
    """Add white noise of `level` times the signal's standard deviation, and filter it."""
    spread = level * float(truth.std())
    observed = truth + np.random.default_rng(0).normal(0, spread, truth.shape)
    return Trial(truth, {RAW: observed, CLASSICAL: classical_wiener(observed, spread**2)})


def reordered(weights: Array, order: Indices) -> Array:
    return weights[np.ix_(order, order)]


def shuffled_order(share: float) -> Indices:
    """The nodes of the two-community network, of which a share have changed places at random."""
    random = np.random.default_rng(0)
    order = np.arange(_NODES)
    moved = random.permutation(order)[: round(share * _NODES)]
    order[moved] = random.permutation(moved)
    return order


def network_trial(level: float, shuffled: float = 0) -> Trial:
    """Two communities under the image filter and NetWF: shuffled, filtered, and sorted back."""
    spread = level * 0.5  # Half the true weights are 0 and half are 1.
    dataset = two_communities(_NODES, spread)
    assert dataset.reference is not None
    order = shuffled_order(shuffled)
    observed = reordered(dataset.network.weights, order)
    estimates = {
        RAW: observed,
        CLASSICAL: classical_wiener(observed, spread**2),
        "netwf": denoise(observed, "netwf", noise=spread**2).weights,
    }
    sorted_back = {name: reordered(each, np.argsort(order)) for name, each in estimates.items()}
    return Trial(dataset.reference.weights, sorted_back, {CLASSICAL: "Image filter"})


def three_signals(level: float) -> tuple[Trial, Trial, Trial]:
    """A time series, an image and a network, under equally strong noise."""
    return grid_trial(chirp(), level), grid_trial(face(), level), network_trial(level)


def wrong_pairs(trial: Trial, estimate: str) -> int:
    """The pairs of nodes that an estimate puts on the wrong side of the cut-off."""
    wrong = (trial.estimates[estimate] > EDGE_CUTOFF) != (trial.truth > EDGE_CUTOFF)
    return int(np.triu(wrong, 1).sum())


SHUFFLING = Experiment(SHUFFLED, lambda share: network_trial(_SHUFFLE_LEVEL, share))


def signal_grid(series: Trial, image: Trial, network: Trial) -> Chart:
    """One row for each signal: true, noisy and filtered."""
    sizes = {
        "row_heights": [0.26, 0.37, 0.37],
        "horizontal_spacing": 0.02,
        "vertical_spacing": 0.07,
    }
    figure = make_subplots(3, 3, subplot_titles=["Truth", "With noise", "Filtered"], **sizes)
    reach = float(np.abs(series.estimates[RAW]).max())
    for column, values in enumerate(_stages(series, CLASSICAL), 1):
        line = {"color": _COLOURS[column - 1], "width": 1 if column == 2 else 2}
        figure.add_scatter(y=values, mode="lines", line=line, row=1, col=column)
    for column, pixels in enumerate(_stages(image, CLASSICAL), 1):
        picture = go.Heatmap(z=pixels.astype(np.float32), colorscale="gray", zmin=-0.2, zmax=1.2)
        figure.add_trace(picture.update(showscale=False), 2, column)
        figure.update_xaxes(scaleanchor=f"y{3 + column}", constrain="domain", row=2, col=column)
    for column, weights in enumerate(_stages(network, "netwf"), 1):
        figure.add_traces(_drawing(weights, _COLOURS[column - 1]), 3, column)
        figure.update_xaxes(scaleanchor=f"y{6 + column}", row=3, col=column)
    bare = UNRULED | {"showticklabels": False, "title_standoff": 4}
    figure.update_xaxes(**bare).update_yaxes(**bare)
    figure.update_yaxes(range=[-reach, reach], row=1).update_yaxes(autorange="reversed", row=2)
    for row, (y, x) in enumerate(_AXIS_TITLES.items(), 1):
        figure.update_xaxes(title_text=x, row=row).update_yaxes(title_text=y, row=row, col=1)
    figure.update_layout(showlegend=False, hovermode=False)
    reading = (
        f"Filtering removes {1 - series.ratio(CLASSICAL):.0%} of the squared error in the series, "
        f"{1 - image.ratio(CLASSICAL):.0%} in the image and {1 - network.ratio('netwf'):.0%} in "
        f"the network, where wrong and missing edges go from {wrong_pairs(network, RAW)} to "
        f"{wrong_pairs(network, 'netwf')}."
    )
    return finished(figure, reading, height=475)


def shuffled_charts(experiment: Experiment, share: float) -> tuple[Chart, Chart]:
    trial = experiment.trials[share]
    image, netwf = (experiment.ratios(name) for name in (CLASSICAL, "netwf"))
    reading = (
        f"Shuffling takes the image filter's error from {image[0]:.2f} to {image[-1]:.2f}, "
        f"and NetWF's from {netwf[0]:.2f} to {netwf[-1]:.2f}."
    )
    shuffled = replace(trial, titles={**trial.titles, RAW: "Raw, as shuffled"})
    drawn = shuffled.matrices(raw=reordered(trial.estimates[RAW], shuffled_order(share)))
    # Saturating at the true weight of 1 would hide half the noise within the communities.
    drawn.figure.update_coloraxes(cmin=-1.5, cmax=1.5)
    return drawn, experiment.curves(share, reading)


def _stages(trial: Trial, estimate: str) -> tuple[Array, Array, Array]:
    return trial.truth, trial.estimates[RAW], trial.estimates[estimate]


def _drawing(weights: Array, colour: str) -> list[Trace]:
    """Two communities as two rings of nodes, with the edges above the cut-off."""
    half = len(weights) // 2
    side, place = np.divmod(np.arange(len(weights)), half)
    turns = 2 * np.pi * place / half
    points = np.outer(side, [2.6, 1.1]) + np.column_stack([np.cos(turns), np.sin(turns)])
    edges, within = np.triu(weights > EDGE_CUTOFF, 1), np.equal.outer(side, side)
    lines = [
        strokes(
            [points[ends] for ends in np.nonzero(edges & kind)], {"color": colour, "width": width}
        )
        for kind, width in ((within, 0.4), (~within, 1))
    ]
    marker = {"size": 6, "color": [GROUP_COLOURS[each] for each in side]}
    return [*lines, dots(points[:, 0], points[:, 1], [], marker)]
