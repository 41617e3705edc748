"""Every method on every task, losses included: python -m benchmarks.methods [--write]"""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from benchmarks.tables import publish
from benchmarks.tasks import load_tasks, yeast_triangles
from netwf_core import Dataset, load_example
from netwf_core._util.matrices import Array
from netwf_core.evaluation.automatic import compare
from netwf_core.evaluation.benchmarks import recovery
from netwf_core.evaluation.cross_validation import cross_validate
from netwf_core.evaluation.metrics import Ranking, mean_squared_error
from netwf_core.methods import METHODS, RAW, for_any_weights
from netwf_core.methods.comparison import Comparison, title_of

STRONG_SHARE = 0.1
"""The ranking score looks for this share of the reference's edges, from the heaviest."""


@dataclass(frozen=True)
class Entrant:
    """A method, with the settings that it changes."""

    title: str
    method: str
    options: dict[str, object] = field(default_factory=dict)

    def on(self, dataset: Dataset) -> Comparison:
        return compare(dataset, replace(dataset.settings, **self.options), [self.method])


ENTRANTS = [
    *(Entrant(METHODS[key].title, key) for key in for_any_weights(METHODS)),
    Entrant("NetWF, naive noise", "netwf", {"noise": "naive"}),
    Entrant("NetWF, log scale", "netwf", {"log_scale": True}),
    Entrant("NetWF, zeros kept", "netwf", {"keep_zeros": True}),
    Entrant("NetWF, log scale and zeros kept", "netwf", {"log_scale": True, "keep_zeros": True}),
]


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


def tables() -> dict[str, pd.DataFrame]:
    tasks, yeast, triangles = load_tasks(), load_example("yeast"), yeast_triangles()
    raw = title_of(RAW)
    errors, seconds = {}, {}
    ranks = {
        raw: {name: ranking_score(each.network.filled(), each) for name, each in tasks.items()}
    }
    for entrant in ENTRANTS:
        title, method = entrant.title, entrant.method
        print(title, file=sys.stderr)
        weights = {name: entrant.on(each).results[method].weights for name, each in tasks.items()}
        ranks[title] = {name: ranking_score(weights[name], tasks[name]) for name in tasks}
        # A fresh copy, so that no entrant is timed with another's eigenvectors.
        fresh = replace(yeast, network=yeast.network.with_weights(yeast.network.weights))
        start = time.process_time()
        comparison = entrant.on(fresh)
        seconds[title] = time.process_time() - start
        auprc = recovery(comparison).auprc.add_prefix("yeast ", axis=0)
        ranks[raw].update(auprc[RAW])
        ranks[title].update(auprc[method])
        if METHODS[method].ranking_only:
            continue
        row = {name: error_over_raw(weights[name], tasks[name]) for name in tasks}
        row["geometric mean"] = float(np.exp(np.log(list(row.values())).mean()))
        upper = entrant.on(triangles).results[method].weights
        row["yeast triangles"] = error_over_raw(upper, triangles, measured_only=True)
        settings = replace(yeast.settings, **entrant.options)
        row["yeast gaps"] = cross_validate(yeast, settings, [method]).mean(method)
        errors[title] = row
    error_table, rank_table = pd.DataFrame(errors).T, pd.DataFrame(ranks).T
    error_table["yeast gaps"] /= error_table.loc[title_of("netwf"), "yeast gaps"]
    error_table = _best_in_bold(error_table, min, digits=2)
    error_table["CPU s"] = pd.Series(seconds).map("{:.2f}".format)
    return {"error": error_table, "ranking": _best_in_bold(rank_table, max, digits=3)}


def _best_in_bold(table: pd.DataFrame, best: Callable, digits: int) -> pd.DataFrame:
    rounded = table.round(digits).rename_axis("Method")
    text = rounded.map(lambda value: f"{value:.{digits}f}")
    return text.mask(rounded == rounded.apply(best), "**" + text + "**")


if __name__ == "__main__":
    publish("choosing.md", tables)
