"""The edges that pass a threshold with a chosen confidence, and how many are likely false."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from netwf_core._util.matrices import Array, Mask, as_floats, describe_shape
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import InputError
from netwf_core.methods import require_weights
from netwf_core.methods.uncertainty import standard_errors
from netwf_core.model.choices import (
    DEFAULT_CONFIDENCE,
    Thresholds,
    check_confidence,
    check_thresholds,
)
from netwf_core.model.result import Result

UNFOUNDED = (
    "The data contradicts the noise model, so far more of these edges may be false. Look for "
    "outliers, and check what kind of error bars they are."
)
"""What to say beside confident edges if a verdict has `noise_is_wrong`."""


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

    def only_new(self) -> "ConfidentEdges":
        return ConfidentEdges(self.new_mask, self.new_mask, self.table[self.table["new"]])


def confident_edges(
    result: Result,
    thresholds: Thresholds,
    confidence: float = DEFAULT_CONFIDENCE,
    errors: Array | None = None,
    progress: Progress = silent,
) -> ConfidentEdges:
    """The edges past a threshold with at least this chance, if errors are normal.

    Args:
        thresholds: The negative and the positive weight that make an edge.
        confidence: From 0.5, which keeps every filtered weight that passes, to below 1.
        errors: The result's standard errors, if you have them already.
    """
    require_weights([result.method], "A threshold")
    check_thresholds(thresholds)
    check_confidence(confidence)
    errors = standard_errors(result, progress) if errors is None else _checked(errors, result)
    raw, (negative, positive) = result.raw, thresholds
    margins = np.maximum(negative - result.weights, result.weights - positive)
    # A weight with no error is certain, on either side of the threshold.
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = margins / errors
    passing = raw.pairs() & (margins > 0) & (ndtr(scores) >= confidence)
    order = np.argsort(-scores[passing], kind="stable")
    cells = tuple(index[order] for index in np.nonzero(passing))
    before, after = raw.weights[cells], result.weights[cells]
    table = pd.DataFrame(
        {
            "source": pd.Categorical.from_codes(cells[0], list(raw.rows)),
            "target": pd.Categorical.from_codes(cells[1], list(raw.columns)),
            "raw": before,
            "weight": after,
            "standard_error": errors[cells],
            "confidence": ndtr(scores[cells]),
            "new": ~np.where(after > positive, before > positive, before < negative),
        }
    )
    new = np.zeros_like(passing)
    new[cells] = table["new"]
    if raw.symmetric:
        passing, new = passing | passing.T, new | new.T
    return ConfidentEdges(passing, new, table)


def _checked(errors: Array, result: Result) -> Array:
    errors = as_floats(errors, "Standard errors")
    if errors.shape != result.raw.shape or not (errors >= 0).all():
        raise InputError(
            f"Standard errors must be {describe_shape(result.raw.shape)} numbers from zero up, "
            "like the weights. Leave them out to have them computed."
        )
    return errors
