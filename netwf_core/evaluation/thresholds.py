"""Which pairs count as edges before and after filtering."""

import numpy as np
import pandas as pd

from netwf_core.methods import require_weights
from netwf_core.methods.comparison import Comparison
from netwf_core.model.choices import Thresholds, check_thresholds
from netwf_core.model.dataset import Dataset
from netwf_core.model.settings import Settings


def default_thresholds(dataset: Dataset, settings: Settings | None = None) -> Thresholds:
    """The dataset's own; else two standard deviations if signed, or half a light edge.

    They are on the scale of what `settings` filter, which may be the mean of the snapshots.
    """
    if dataset.thresholds:
        return dataset.thresholds
    network = (dataset.averaged() if settings and settings.filters_mean else dataset).network
    edges = network.weights[network.weights > 0]
    if network.signed:
        size = 2 * np.sqrt(network.moments[1])
    else:
        size = np.quantile(edges, 0.25) / 2 if edges.size else 0
    rounded = float(f"{size:.2g}")
    return -rounded, rounded


def threshold_counts(comparison: Comparison, thresholds: Thresholds | None = None) -> pd.DataFrame:
    """Edges strictly past each threshold: raw, filtered, kept, lost and new, by sign and method.

    An unmeasured pair is no raw edge, so it is new if its estimate passes. A method that only
    ranks the pairs is left out.
    """
    methods = require_weights(comparison.results, "A threshold")
    thresholds = thresholds or default_thresholds(comparison.dataset, comparison.problem.settings)
    check_thresholds(thresholds)
    pairs = comparison.raw.pairs()
    raw = comparison.raw.weights[pairs]
    rows = {}
    for sign, passes, limit in zip(
        ("negative", "positive"), (np.less, np.greater), thresholds, strict=True
    ):
        before = passes(raw, limit)
        for method in methods:
            after = passes(comparison.results[method].weights[pairs], limit)
            kinds = before, after, before & after, before & ~after, after & ~before
            rows[sign, method] = [np.count_nonzero(kind) for kind in kinds]
    index = pd.MultiIndex.from_tuples(rows, names=["sign", "method"])
    return pd.DataFrame(list(rows.values()), index, ["raw", "filtered", "kept", "lost", "new"])
