"""The raw network beside what each method makes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from netwf_core._util.matrices import Array
from netwf_core.data.network import Network
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.methods import AUTO, OFFERED, OPTIONAL_SETTINGS, RAW, require_weights
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import Filtered

_OTHER_TITLES = {
    "zeros": "All zeros",
    "half": "Half of raw",
    "held-out": "NetWF, held-out noise",
    "mean-imputation": "Mean imputation",
    "reference": "Reference",
}


def title_of(estimate: str) -> str:
    """The name that people see for a method, or for a baseline that methods are held against."""
    return OFFERED[estimate].title if estimate in OFFERED else _OTHER_TITLES[estimate]


@dataclass(frozen=True, eq=False)
class Comparison:
    dataset: Dataset
    results: Mapping[str, Filtered]

    @property
    def problem(self) -> Problem:
        """What the user's settings pose. "auto" may have chosen another noise."""
        return min(self.results.values(), key=lambda result: result.choice is not None).problem

    @property
    def raw(self) -> Network:
        return self.problem.network

    @property
    def networks(self) -> dict[str, Network]:
        """The raw network, then each method's."""
        filtered = {name: each.network for name, each in self.results.items() if name != RAW}
        return {RAW: self.raw} | filtered

    @property
    def variances(self) -> Array:
        """Each measured pair's noise variance, as the first method took it; NaN if unknown."""
        return next(iter(self.results.values())).variances

    def title(self, name: str) -> str:
        """As `title_of`, with what was chosen for "auto"."""
        chosen = f": {title_of(self.results[name].method)}" if name == AUTO else ""
        return title_of(name) + chosen

    def of_weights(self) -> "Comparison":
        """Without the methods that only rank the pairs."""
        methods = require_weights(self.results, "This view")
        return replace(self, results={method: self.results[method] for method in methods})


def deciding_settings(settings: Settings, method: str) -> Settings:
    """`settings` without those that `method` ignores, so that equal ones mean an equal result.

    The noise stays, because every result's verdict and standard errors depend on it.
    """
    ignored = set(OPTIONAL_SETTINGS) - {"noise", *OFFERED[method].reads}
    return replace(settings, **{name: getattr(Settings, name) for name in ignored})
