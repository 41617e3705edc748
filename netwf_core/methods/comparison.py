"""The raw network beside what each method makes of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, part, silent
from netwf_core.methods import METHODS, OPTIONAL_SETTINGS, PAPER_METHODS, require_weights
from netwf_core.methods.running import run
from netwf_core.model.dataset import Dataset
from netwf_core.model.network import Network
from netwf_core.model.problem import Problem
from netwf_core.model.result import Result
from netwf_core.model.settings import Settings

RAW = "raw"

_OTHER_TITLES = {
    RAW: "Raw",
    "zeros": "All zeros",
    "half": "Half of raw",
    "held-out": "NetWF, held-out noise",
    "mean-imputation": "Mean imputation",
    "reference": "Reference",
}


def title_of(estimate: str) -> str:
    """The name that people see for a method, or for a baseline that methods are held against."""
    return METHODS[estimate].title if estimate in METHODS else _OTHER_TITLES[estimate]


@dataclass(frozen=True, eq=False)
class Comparison:
    dataset: Dataset
    results: Mapping[str, Result]

    @property
    def problem(self) -> Problem:
        return next(iter(self.results.values())).problem

    @property
    def raw(self) -> Network:
        return self.problem.network

    @property
    def networks(self) -> dict[str, Network]:
        """The raw network, then each method's."""
        return {RAW: self.raw} | {name: result.network for name, result in self.results.items()}

    @property
    def variances(self) -> Array:
        """Each measured pair's noise variance, as the first method took it; NaN if unknown."""
        return next(iter(self.results.values())).variances

    def of_weights(self) -> "Comparison":
        """Without the methods that only rank the pairs."""
        methods = require_weights(self.results, "This view")
        return replace(self, results={method: self.results[method] for method in methods})


def deciding_settings(settings: Settings, method: str) -> Settings:
    """`settings` without those that `method` ignores, so that equal ones mean an equal result.

    The noise stays, because every result's verdict and standard errors depend on it.
    """
    ignored = set(OPTIONAL_SETTINGS) - {"noise", *METHODS[method].reads}
    return replace(settings, **{name: getattr(Settings, name) for name in ignored})


def compare(
    dataset: Dataset,
    settings: Settings | None = None,
    methods: Sequence[str] = PAPER_METHODS,
    progress: Progress = silent,
) -> Comparison:
    problem = Problem.of(dataset, settings)
    steps = {method: part(progress, i, len(methods)) for i, method in enumerate(methods)}
    return Comparison(dataset, {method: run(problem, method, steps[method]) for method in methods})
