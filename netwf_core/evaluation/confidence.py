"""Each pair's chance of being an edge, and the pairs that reach a chosen confidence."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Mask, as_floats, describe_shape
from netwf_core._util.progress import Progress, silent
from netwf_core.data.choices import (
    DEFAULT_CONFIDENCE,
    Thresholds,
    check_confidence,
    check_thresholds,
)
from netwf_core.datasets.inference import BINARY, CORRELATIONS
from netwf_core.errors import RANKING_LINKS, InputError
from netwf_core.evaluation.suggestion import dispersion
from netwf_core.evaluation.thresholds import propose
from netwf_core.evaluation.weighing import contradict_noise
from netwf_core.methods import require_weights
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.methods.record import Filtered, Verdict
from netwf_core.noise.independent import COUNTING_IS_NEGLIGIBLE
from netwf_core.noise.normal import Normals
from netwf_core.uncertainty import posterior

NO_RATE_FOR_LINKS = (
    "In a 0/1 network the noise is a missed or a false link, and one network does not show how "
    "many there are, so no false discovery rate can be given. To rank the doubtful links, use "
    f"{RANKING_LINKS}."
)
_NO_NOISE = (
    "The noise in this data is not known, so no false discovery rate or confidence can be given. "
    "Error bars, replicates or counts would allow one. Without them, you can still keep the pairs "
    "whose weights are past thresholds of your own."
)
_NO_SAMPLES = (
    "The number of samples behind these correlations is not known, so no false discovery rate or "
    "confidence can be given. Give that number, or the table of observations."
)
_MORE_THAN_COUNTING = (
    "These weights vary far more than counting explains, as those of a survey or of tractography "
    "do, so no false discovery rate or confidence can be given. Give error bars or replicates, or "
    "for flows their distances. If each unit really is one independent event, choose counts as the "
    "noise."
)
_NOISE_NOT_GIVEN = (
    "The filter was not given this data's own noise, so no false discovery rate or confidence can "
    "be given. Use the recommended method, auto, or leave the noise as the data states it."
)
_WRONG_NOISE = (
    "The data contradicts the noise that was assumed, so no false discovery rate or confidence can "
    "be given. Check what kind of data this is, and what kind of error bars it has."
)

_MARGIN = 0.5
"""In standard deviations of the number of false edges."""


@dataclass(frozen=True, eq=False)
class ConfidentEdges:
    """Pairs of distinct nodes whose true weight is likely past a threshold.

    Attributes:
        mask: Shaped like the weights, and symmetric if they are.
        new_mask: The part of it that is new.
        table: One row for each pair, the surest first: source, target, raw, weight,
            standard_error, confidence, and new (its raw weight is not past that threshold).
    """

    mask: Mask
    new_mask: Mask
    table: pd.DataFrame

    @property
    def expected_false(self) -> float:
        """How many of these edges to expect short of their threshold in truth."""
        return float((1 - self.table["confidence"]).sum())

    def only_new(self) -> Self:
        return replace(self, mask=self.new_mask, table=self.table[self.table["new"]])


@dataclass(frozen=True, eq=False)
class Chances:
    """Each cell's chance of lying past the threshold on its own side of zero.

    Attributes:
        centre: The estimate that the chances rest on, which gives the side.
        errors: The result's standard errors.
    """

    result: Filtered
    thresholds: Thresholds
    values: Array
    centre: Array
    errors: Array

    @classmethod
    def of(cls, result: Filtered, thresholds: Thresholds, progress: Progress = silent) -> "Chances":
        require_weights([result.method], "A threshold")
        check_thresholds(thresholds)
        belief = posterior(result, progress)
        # Rounding error must not decide the order of edges that are all but certain.
        values = belief.past(thresholds).clip(0, 1).round(9)
        progress(1.0)
        return cls(result, thresholds, values, belief.basis.centre, belief.errors)

    def surest(self, fdr: float) -> Mask:
        return surest(self.values, self.result.raw.pairs(), fdr)

    def listed(self, kept: Mask) -> ConfidentEdges:
        """The pairs that `kept` marks, once each."""
        raw, (negative, positive) = self.result.raw, self.thresholds
        order = np.lexsort((-np.abs(self.centre[kept]), -self.values[kept]))
        cells = tuple(index[order] for index in np.nonzero(kept))
        before = raw.weights[cells]
        table = pd.DataFrame(
            {
                "source": pd.Categorical.from_codes(cells[0], list(raw.rows)),
                "target": pd.Categorical.from_codes(cells[1], list(raw.columns)),
                "raw": before,
                "weight": self.result.weights[cells],
                "standard_error": self.errors[cells],
                "confidence": self.values[cells],
                "new": ~np.where(self.centre[cells] > 0, before > positive, before < negative),
            }
        )
        new = np.zeros_like(kept)
        new[cells] = table["new"]
        if raw.symmetric:
            kept, new = kept | kept.T, new | new.T
        return ConfidentEdges(kept, new, table)


def expect_false(count: float) -> str:
    """The end of a sentence on a list with this many false entries to be expected."""
    return f"expect {'fewer than one' if count < 1 else f'about {count:,.0f}'} to be false"


def surest(chances: Array, pairs: Mask, fdr: float) -> Mask:
    """The most `pairs` whose expected share of false ones stays under `fdr`, by a margin.

    The chances are estimates too, which matters most for a short list, and so does the margin.
    Many sure edges would leave room for pairs that are probably false. Those stay out.
    """
    cells = np.flatnonzero(pairs & (chances > 0.5))
    doubts = 1 - chances.take(cells)
    ordered = np.sort(doubts)
    false, lengths = np.cumsum(ordered), np.arange(1, len(cells) + 1)
    longest = lengths[false + _MARGIN * np.sqrt(false) <= fdr * lengths].max(initial=0)
    kept = np.zeros(chances.shape, dtype=bool)
    # Equally sure pairs stay or go together, so that the order of the nodes decides nothing.
    kept.put(cells[doubts < np.r_[ordered, 1][longest]], True)
    return kept


def why_no_rate(result: Filtered, verdicts: Mapping[str, Verdict] | None = None) -> str:
    """Why no chance of being an edge can be trusted, and what would allow one; "" if it can."""
    found = result.problem.recognised
    data = found.dataset
    if found.noise is None:
        return {BINARY: NO_RATE_FOR_LINKS, CORRELATIONS: _NO_SAMPLES}.get(found.kind, _NO_NOISE)
    if result.problem.rests_on_a_guess:
        return _NOISE_NOT_GIVEN
    is_inferred = not (found.noise is found.stated or data.bursts or result.settings.kind)
    if is_inferred and dispersion(data, found.noise) > COUNTING_IS_NEGLIGIBLE:
        return _MORE_THAN_COUNTING
    judged = {**(verdicts or {}), **({"": result.choice.verdict} if result.choice else {})}
    return _WRONG_NOISE if contradict_noise(judged) else ""


def confidences(
    result: Filtered, thresholds: Thresholds | None = None, progress: Progress = silent
) -> Array:
    """Each pair's chance of being an edge, shaped like the weights.

    It is the column `confidence` of every table. The thresholds are as for `backbone`. It comes
    from the same posterior as the intervals, and is NaN where `why_no_rate` has a reason.
    """
    thresholds = propose(result.problem).thresholds if thresholds is None else thresholds
    if why_no_rate(result):
        check_thresholds(thresholds)
        return np.full(result.raw.shape, np.nan)
    return Chances.of(result, thresholds, progress).values


def confident_edges(
    result: Filtered,
    thresholds: Thresholds,
    confidence: float = DEFAULT_CONFIDENCE,
    errors: Array | None = None,
    progress: Progress = silent,
    *,
    verdicts: Mapping[str, Verdict] | None = None,
) -> ConfidentEdges:
    """The pairs whose filtered weight is past a threshold, each with at least this confidence.

    `Result.backbone` bounds the share of false edges in the whole list instead.

    Args:
        thresholds: The negative and the positive weight that make an edge.
        confidence: From 0.5 to below 1.
        errors: Standard errors of your own, to use in place of the result's as normal ones.
        verdicts: As for `backbone`.

    Raises:
        NetWFError: If you give no `errors`, and the noise is not known or is contradicted.

    Example:
        >>> from netwf_core import denoise, load_example
        >>> result = denoise(load_example("screen"), "adaptive")
        >>> edges = confident_edges(result, (-0.12, 0.16), confidence=0.99)
        >>> bool(edges.table["confidence"].min() >= 0.99)
        True
    """
    check_confidence(confidence)
    chances, weights = Chances.of(result, thresholds, progress), result.weights
    if errors is not None and not np.allclose(
        own := _checked(errors, result), chances.errors, atol=0
    ):
        values = PairPosterior.around(Normals, result.raw, weights, own).past(thresholds)
        chances = Chances(result, thresholds, values, weights, own)
    elif obstacle := why_no_rate(result, verdicts):
        raise InputError(obstacle)
    passes = np.where(chances.centre > 0, weights > thresholds[1], weights < thresholds[0])
    return chances.listed(result.raw.pairs() & passes & (chances.values >= confidence))


def _checked(errors: Array, result: Filtered) -> Array:
    errors = as_floats(errors, "Standard errors")
    if errors.shape != result.raw.shape or not (errors >= 0).all():
        raise InputError(
            f"Standard errors must be {describe_shape(result.raw.shape)} numbers from zero up, "
            "like the weights. Leave them out to have them computed."
        )
    return errors
