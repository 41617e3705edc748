"""A filtered network, and how it came about."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array
from netwf_core.model.choices import DEFAULT_FDR, Thresholds
from netwf_core.model.fit import Fit
from netwf_core.model.network import Network
from netwf_core.model.noise import NoiseModel
from netwf_core.model.problem import Problem
from netwf_core.model.settings import Settings

if TYPE_CHECKING:
    from netwf_core.evaluation.backbone import Backbone
    from netwf_core.evaluation.weighing import Verdict


@dataclass(frozen=True)
class Choice:
    """What the method "auto" took the data for, and what it did.

    Attributes:
        kind: "counts", "error bars", "replicates", "correlations", "binary" or "unknown".
        reason: Two sentences: what the data is, and why that leads to this result.
        verdict: On the result that was returned, from evidence that had no part in choosing it.
    """

    kind: str
    reason: str
    verdict: "Verdict"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `denoise` returns.

    Attributes:
        network: The filtered network, with no gaps.
        problem: What was filtered: the raw network and its noise model. Its `transformed` is
            what the method was given, which `diagnostics`, `fit` and `own_errors` describe.
        settings: The settings used, with ε as a number. They repeat the result on its dataset.
        diagnostics: The method's own figures, such as the solver and its iterations.
        notes: What a reader of the result should know.
        fit: What the method needs to account for a weight.
        own_errors: Standard errors that the method got along the way. For any method, and in
            the units of the weights, call `netwf_core.uncertainty.standard_errors`.
        own_noise: The noise that the method found in the data, if it did not take the problem's.
        choice: Why `method` was chosen, if "auto" was asked for.
    """

    method: str
    network: Network
    problem: Problem
    settings: Settings
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    fit: Fit | None = None
    own_errors: Array | None = None
    own_noise: NoiseModel | None = None
    choice: Choice | None = None

    def __repr__(self) -> str:
        return f"<Result of {self.method}: {self.network!r}>"

    @property
    def weights(self) -> Array:
        return self.network.weights

    @property
    def raw(self) -> Network:
        return self.problem.network

    @property
    def noise(self) -> NoiseModel:
        """The noise that the method really used."""
        return self.own_noise or self.problem.full_noise

    @property
    def noise_name(self) -> str:
        return (self.own_noise or self.problem.noise).name

    @property
    def variances(self) -> Array:
        """Each raw weight's variance under `noise`; NaN where it is not known."""
        return self.noise.variances(self.raw)

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """The low and the high end of each true weight's interval, shaped like the weights.

        An interval keeps within the weights' bounds. A count's is never negative and reaches
        further up than down, and a correlation's stays between −1 and 1.

        >>> from netwf_core import denoise, load_example
        >>> low, high = denoise(load_example("lesmis"), "adaptive").interval(0.95)
        >>> bool((low >= 0).all())
        True
        """
        from netwf_core.methods.posterior import posterior

        return posterior(self).interval(level)

    def draws(self, count: int = 200, seed: int = 0) -> Array:
        """Plausible true networks, as an array of count × rows × columns.

        Compute any statistic on each of them to see how sure it is. Pairs err together as they
        do in truth, so the range of a sum over many pairs is not too narrow.

        >>> from netwf_core import denoise, load_example
        >>> draws = denoise(load_example("lesmis"), "adaptive").draws(200, seed=0)
        >>> low, high = np.quantile(draws.max(axis=(1, 2)), [0.025, 0.975])
        >>> bool(low < 31 < high)  # the heaviest edge was measured as 31
        True
        """
        from netwf_core.methods.posterior import posterior

        return posterior(self).stacked_draws(count, seed)

    def backbone(
        self, fdr: float = DEFAULT_FDR, thresholds: Thresholds | None = None
    ) -> "Backbone":
        """The edges to report, with at most the share `fdr` of them expected to be false.

        A pair is an edge if its true weight is below the first of the `thresholds` or above the
        second. By default they are proposed to suit the data, and `.summary` says why.
        """
        from netwf_core.evaluation.backbone import backbone

        return backbone(self, fdr, thresholds)

    def partial_correlations(self) -> pd.DataFrame:
        """For filtered correlations, each pair's with all other variables held fixed."""
        from netwf_core.analysis.partial_correlations import partial_correlations

        return partial_correlations(self).to_frame()

    def to_frame(self) -> pd.DataFrame:
        """The filtered weights as a labelled matrix."""
        return self.network.to_frame()

    def to_edges(self) -> pd.DataFrame:
        """The filtered weights as a table with one row for each pair."""
        return edge_table([self])


def edge_table(results: list[Result]) -> pd.DataFrame:
    """One row for each pair: its raw weight and variance, and each result's weight."""
    problem = results[0].problem
    raw = problem.network
    pairs = raw.pairs(self_links=problem.settings.self_links or raw.has_self_links)
    sources, targets = np.nonzero(pairs)
    return pd.DataFrame(
        {
            "source": pd.Categorical.from_codes(sources, list(raw.rows)),
            "target": pd.Categorical.from_codes(targets, list(raw.columns)),
            "raw": raw.weights[pairs],
            "variance": results[0].variances[pairs],
            **{result.method: result.weights[pairs] for result in results},
        }
    )
