"""Are the stated error bars as large as repeated measurements show the noise to be?"""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from netwf_core.adaptive.across import in_halves
from netwf_core.data.repeats import ORIENTATIONS
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.inference import COUNTS, infer
from netwf_core.datasets.noise_choices import NOISE_CHOICES, noise_model
from netwf_core.errors import InputError
from netwf_core.evaluation.metrics import standard_error
from netwf_core.evaluation.risk import FEWEST_PAIRS
from netwf_core.methods import AUTO
from netwf_core.methods.problem import Problem

TOO_SMALL, TOO_LARGE, CONSISTENT = "too small", "too large", "consistent"

_NEGLIGIBLE = 0.1


@dataclass(frozen=True)
class ErrorBarCheck:
    """Stated variances beside the scatter of repeats, each a mean over `pairs` pairs.

    Attributes:
        outcome: "too small", "too large" or "consistent".
        against: "replicates", "snapshots" or "orientations".
        missing: The variance to add to every pair; 0 unless the error bars are too small.
    """

    outcome: str
    against: str
    pairs: int
    stated: float
    observed: float
    missing: float

    @property
    def explained(self) -> float:
        """The stated variance over the observed."""
        return self.stated / self.observed

    @property
    def headline(self) -> str:
        """The finding, and what to do about it."""
        cure = f" For a filter that relies on them, add an extra variance of {self.missing:g}."
        return self.finding + (cure if self.missing else "")

    @property
    def finding(self) -> str:
        between = "the two orientations of a pair" if self.against == ORIENTATIONS else self.against
        scatter = f"the variance between {between}, over {self.pairs:,} pairs"
        if self.outcome == TOO_SMALL:
            return f"The error bars are too small: they explain {self.explained:.0%} of {scatter}."
        if self.outcome == TOO_LARGE:
            return (
                f"The error bars are too large: they imply {self.explained:,.1f} times {scatter}. "
                "Check whether standard deviations were given for standard errors."
            )
        return (
            f"The error bars agree with the data: they explain {self.explained:.0%} of {scatter}."
        )

    def applied_to(self, settings: Settings) -> Settings:
        """`settings`, with the missing variance added to every pair's."""
        return replace(settings, extra_variance=self.missing)

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"explained": self.explained, "headline": self.headline}


def learns_noise(problem: Problem, method: str) -> bool:
    """Whether the method learns the noise from the repeats, and needs no error bars."""
    if method == AUTO and (noise := problem.recognised.noise):
        problem, method = problem.with_options(noise=noise), "adaptive"
    if method != "adaptive":
        return False
    problem = problem.transformed
    return bool(problem.noise.without_extra.as_rates(problem.network) or in_halves(problem))


def obstacle(dataset: Dataset, settings: Settings | None = None) -> str:
    checked = _checked(dataset, settings or dataset.settings)
    return checked if isinstance(checked, str) else ""


def check_error_bars(dataset: Dataset, settings: Settings | None = None) -> ErrorBarCheck:
    """Test the dataset's error bars, or if it has none, those in `settings`.

    Example:
        >>> from netwf_core import Dataset, Network
        >>> from netwf_core.noise import PerEdge
        >>> scores = np.random.default_rng(0).normal(size=(40, 40))  # Their variance is 1.
        >>> stated = PerEdge(np.full((40, 40), 0.25), unaveraged=scores)
        >>> check_error_bars(Dataset(Network(scores, directed=False), stated)).outcome
        'too small'
    """
    if isinstance(checked := _checked(dataset, settings or dataset.settings), str):
        raise InputError(checked)
    return checked


def _checked(dataset: Dataset, settings: Settings) -> ErrorBarCheck | str:
    """The check, or why there can be none."""
    # A name that the dataset cannot build, such as one left from other data, states nothing.
    choice = NOISE_CHOICES.get(settings.noise) if isinstance(settings.noise, str) else None
    given = None if choice and choice.obstacle(dataset) else noise_model(settings.noise, dataset)
    found = infer(dataset, given, settings.kind)
    found = found.overruled or found
    noise = found.stated or (found.noise if found.kind == COUNTS else None)
    if noise is None:
        return "This needs stated error bars, or counts, to check."
    if (repeats := found.repeats) is None:
        return "This needs replicates that differ, or both orientations of the pairs."
    stated = noise.unbiased_variances(dataset.network)
    # Two orientations are averaged together with their variances, which so describe just one.
    observed = repeats.scatter if repeats.noun == ORIENTATIONS else repeats.variances
    cells = dataset.network.pairs() & ~np.isnan(stated + observed)
    stated, observed = stated[cells], observed[cells]
    if len(stated) < FEWEST_PAIRS or not observed.any():
        return f"This needs {FEWEST_PAIRS} or more pairs with an error bar and repeats that differ."
    excess = float(np.mean(observed - stated))
    outcome = TOO_SMALL if excess > 0 else TOO_LARGE
    if abs(excess) <= max(2 * standard_error(observed - stated), _NEGLIGIBLE * observed.mean()):
        outcome = CONSISTENT
    missing = float(f"{excess:.3g}") if outcome == TOO_SMALL else 0.0
    means = float(stated.mean()), float(observed.mean())
    return ErrorBarCheck(outcome, repeats.noun, len(stated), *means, missing)
