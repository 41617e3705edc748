"""Every method on every task, losses included: python -m benchmarks.methods [--write]"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks.tables import publish
from benchmarks.tasks import load_tasks, yeast_triangles
from netwf_core import Dataset, denoise, load_example
from netwf_core._util.matrices import Array
from netwf_core.comparison import compare
from netwf_core.evaluation.benchmarks import Ranking, recovery
from netwf_core.evaluation.cross_validation import cross_validate
from netwf_core.evaluation.metrics import mean_squared_error
from netwf_core.methods import METHODS, for_any_weights
from netwf_core.methods.comparison import title_of

STRONG_SHARE = 0.1
"""The ranking score looks for this share of the reference's edges, from the heaviest."""


@dataclass(frozen=True)
class Entrant:
    """A method, with the settings that it changes."""

    title: str
    method: str
    options: dict[str, object] = field(default_factory=dict)

    def on(self, dataset: Dataset) -> Array:
        settings = replace(dataset.settings, **self.options)
        return compare(dataset, settings, [self.method]).results[self.method].weights


ENTRANTS = [
    *(Entrant(METHODS[key].title, key) for key in for_any_weights(METHODS)),
    Entrant("NetWF, log scale", "netwf", {"log_scale": True}),
]
RANKED = ("netwf", "os", "adaptive", "ne")


def error_over_raw(weights: Array, task: Dataset, measured_only: bool = False) -> float:
    """Over the pairs of distinct nodes that the reference has."""
    pairs = task.network.pairs()
    if measured_only:
        pairs &= ~np.isnan(task.network.weights)
    truth, raw = task.reference.weights[pairs], task.network.filled()[pairs]
    return mean_squared_error(weights[pairs], truth) / mean_squared_error(raw, truth)


def ranking_score(weights: Array, task: Dataset) -> float:
    """The average precision with which `weights` find the reference's heaviest edges."""
    pairs = task.network.pairs() & ~np.isnan(task.reference.weights)
    truth = task.reference.weights[pairs]
    strong = truth >= np.quantile(truth[truth > 0], 1 - STRONG_SHARE)
    return Ranking.of(weights[pairs], strong).average_precision()


def unaided(task: Dataset) -> float:
    """The error of "auto" when it is given the bare weights."""
    return error_over_raw(denoise(task.network, "auto").weights, task, measured_only=True)


def errors(tasks: dict[str, Dataset], yeast: Dataset) -> pd.DataFrame:
    triangles = yeast_triangles()
    rows = {"`auto`, weights only": {name: unaided(task) for name, task in tasks.items()}}
    for entrant in ENTRANTS:
        method = entrant.method
        if METHODS[method].ranking_only:
            continue
        row = {name: error_over_raw(entrant.on(task), task) for name, task in tasks.items()}
        row["Yeast"] = error_over_raw(entrant.on(triangles), triangles, measured_only=True)
        settings = replace(yeast.settings, **entrant.options)
        row["Yeast gaps"] = cross_validate(yeast, settings, [method]).mean(method)
        rows[entrant.title] = row
    table = pd.DataFrame(rows).T.rename_axis("Method")
    table.insert(len(tasks), "Mean", gmean(table[list(tasks)], axis=1))
    table["Yeast gaps"] /= table.loc[title_of("netwf"), "Yeast gaps"]
    return table.map("{:.2f}".format, na_action="ignore").fillna("")


def rankings(tasks: dict[str, Dataset], yeast: Dataset) -> pd.DataFrame:
    scores = [
        {key: ranking_score(network.filled(), task) for key, network in networks.items()}
        for task in tasks.values()
        for networks in [compare(task, methods=RANKED).networks]
    ]
    table = recovery(compare(yeast, methods=RANKED)).auprc.T
    table.insert(0, "Heaviest edges", pd.DataFrame(scores).mean())
    return table.rename(index=title_of).rename_axis("Method").map("{:.2f}".format)


def tables() -> dict[str, pd.DataFrame]:
    tasks, yeast = load_tasks(), load_example("yeast")
    return {"accuracy": errors(tasks, yeast), "ranking": rankings(tasks, yeast)}


if __name__ == "__main__":
    publish("measurements.md", tables)
