"""What it buys to know the noise: NetWF told the truth about it, beside NetWF left unaware."""

import numpy as np

from netwf_core.api import denoise
from netwf_core.figures.style import Chart
from netwf_core.lessons.charts import error_curves, errors_left, matrices, titles_for
from netwf_core.lessons.trials import (
    NODES,
    UNAWARE,
    Experiment,
    Knob,
    Trial,
    four_communities,
    random_pairs,
    unit_noise,
)
from netwf_core.methods import RAW
from netwf_core.noise import Correlated, PerEdge

POOR_SHARE = 0.15
"""The share of the pairs that are measured poorly, where noise is uneven."""

_GAP_NOISE = 0.5


def uneven_trial(factor: float) -> Trial:
    """Some pairs have `factor` times the others' error bar. The mean variance stays 1."""
    truth = four_communities()
    variances = np.where(random_pairs(POOR_SHARE, seed=2), factor**2, 1.0)
    variances /= variances.mean()
    observed = truth + np.sqrt(variances) * unit_noise(seed=1)
    unaware = denoise(observed, "netwf", noise=1.0).weights
    told = denoise(observed, "netwf", noise=PerEdge(variances)).weights
    return Trial(truth, {RAW: observed, UNAWARE: unaware, "netwf": told})


def correlated_trial(shared: float) -> Trial:
    """A share of the noise's variance is a bias of each node, which all its edges carry."""
    truth = four_communities()
    alone = np.eye(NODES)
    stripes = np.sqrt(shared / 2) * (alone[:, :, None] + alone[:, None, :])
    biases = np.tensordot(np.random.default_rng(3).normal(size=NODES), stripes, 1)
    observed = truth + biases + np.sqrt(1 - shared) * unit_noise(seed=1)
    # Samples whose covariance is exactly that of the biases; ε carries the independent rest.
    samples = np.concatenate([stripes, -stripes]) * np.sqrt(NODES - 0.5)
    unaware = denoise(observed, "netwf", noise=1.0, epsilon=0).weights
    told = denoise(observed, "netwf", noise=Correlated(samples), epsilon=1 - shared).weights
    return Trial(truth, {RAW: observed, UNAWARE: unaware, "netwf": told})


def gap_trial(share: float) -> Trial:
    """A share of the pairs is unmeasured. The unaware filter takes them for measured zeros."""
    truth = four_communities()
    observed = truth + _GAP_NOISE * unit_noise(seed=1)
    observed[random_pairs(share, seed=2)] = np.nan
    unaware = denoise(np.nan_to_num(observed), "netwf", noise=_GAP_NOISE**2).weights
    told = denoise(observed, "netwf", noise=_GAP_NOISE**2).weights
    return Trial(truth, {RAW: observed, UNAWARE: unaware, "netwf": told})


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
    titles = titles_for(trial, netwf="NetWF, told", **{UNAWARE: "NetWF, not told"})
    saved = 1 - trial.error("netwf") / trial.error(UNAWARE)
    bought = (
        f"Telling the filter {'lowers' if saved > 0 else 'raises'} its error by {abs(saved):.0%}."
        if round(saved, 2)
        else "Here, telling the filter changes nothing."
    )
    if gaps := int(np.isnan(trial.estimates[RAW]).sum()):
        bought += f" Yellow marks {gaps:,} unmeasured cells."
    curves = error_curves(experiment, chosen, titles, errors_left(trial, titles))
    return matrices(trial, titles, bought), curves
