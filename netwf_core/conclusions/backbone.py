"""The edges that stand at a false discovery rate."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import networkx as nx
import numpy as np
import scipy.sparse
from numpy.typing import DTypeLike

from netwf_core._util.display import Displayed, Summary
from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, silent, span
from netwf_core.conclusions.overview import sureness
from netwf_core.conclusions.rate_check import RateCheck, check_rate
from netwf_core.conclusions.tables import as_graph
from netwf_core.data.choices import DEFAULT_FDR, Thresholds, check_fdr, check_thresholds
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError
from netwf_core.evaluation import error_bar_check
from netwf_core.evaluation.confidence import Chances, ConfidentEdges, expect_false, why_no_rate
from netwf_core.evaluation.thresholds import propose
from netwf_core.methods import require_weights
from netwf_core.methods.comparison import title_of
from netwf_core.methods.record import Filtered, Verdict
from netwf_core.uncertainty import basis, posterior

_FAILED_CHECK = (
    "The nominal rate does not hold here: report the share that the check found, or ask for a "
    "lower rate."
)


@dataclass(frozen=True, eq=False, repr=False)
class Backbone(Displayed, ConfidentEdges):
    """The surest edges, as many as keep the expected share of false ones under `fdr`.

    Attributes:
        thresholds: An edge is false if its true weight lies between these two.
        reason: Why those thresholds were proposed; "" if the user gave them.
        check: What replicates, or the two orientations of each pair, say of the rate; None if
            the data has neither.
        caution: Why the rate cannot be trusted; "" if nothing speaks against it.
    """

    result: Filtered
    thresholds: Thresholds
    fdr: float
    reason: str
    check: RateCheck | None
    caution: str
    is_only_new: bool = False

    def _summarised(self) -> Summary:
        lines = {"Finding": self.summary}
        return Summary(f"Backbone of {len(self.table):,} edges", lines, self.table.head())

    def to_networkx(self) -> nx.Graph:
        """Every node, and only these edges."""
        return as_graph(self.result, sureness(self.result, thresholds=self.thresholds), self.mask)

    def to_scipy(self) -> scipy.sparse.csr_array:
        return scipy.sparse.csr_array(np.asarray(self))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        """The filtered weights of these edges, and zero for every other pair."""
        return np.asarray(np.where(self.mask, self.result.weights, 0), dtype)

    def only_new(self) -> Self:
        """The edges whose raw weight does not pass. They are false more often than the others."""
        return replace(super().only_new(), is_only_new=True)

    @property
    def headline(self) -> str:
        """The finding in a sentence."""
        count, false = len(self.table), self.expected_false
        past = past_phrase(self.thresholds, self.result.raw.signed)
        rate = f"a {'nominal ' * bool(self.caution)}false discovery rate of {self.fdr * 100:g}%"
        number = f"{count:,}" if count else "no"
        edges = f"{number} {'new ' * self.is_only_new}edge{'s' * (count != 1)}"
        lead = f"At {rate}, the backbone has {edges} with a true weight {past}"
        if self.caution or not count or (self.check and self.check.finds_more_than_expected):
            return f"{lead}."
        why = " The rate is for the whole backbone, whose new edges are its least sure."
        return f"{lead}; {expect_false(false)}.{why * (false > self.fdr * count)}"

    @property
    def against_raw(self) -> str:
        """How the backbone differs from the raw weights that pass the same thresholds."""
        raw, (negative, positive) = self.result.raw, self.thresholds
        passing = np.count_nonzero(
            raw.pairs() & ((raw.weights < negative) | (raw.weights > positive))
        )
        new = int(self.table["new"].sum())
        added = f", and adds {new:,} that the rest of the network speaks for" * bool(new)
        return (
            f"The raw weights put {passing:,} pairs past the thresholds. The backbone keeps "
            f"{len(self.table) - new:,} of them{added}."
        )

    @property
    def note(self) -> str:
        """Why some listed weights do not pass the thresholds; "" if all do."""
        short = int(self.table["weight"].between(*self.thresholds).sum())
        return bool(short) * (
            f"{title_of(self.result.method)} gives {short:,} of these edges a weight short of the "
            "threshold. They are listed because edges are picked by their chance of being real, "
            "which does not rest on those weights."
        )

    @property
    def summary(self) -> str:
        """The finding, the check, any caution, and the reason for the thresholds."""
        check = self.check and self.check.headline
        parts = self.headline, check, self.caution, self.reason, self.note
        return " ".join(part for part in parts if part)


def backbone(
    result: Filtered,
    fdr: float = DEFAULT_FDR,
    thresholds: Thresholds | None = None,
    progress: Progress = silent,
    *,
    verdicts: Mapping[str, Verdict] | None = None,
) -> Backbone:
    """`Result.backbone`, which describes `fdr` and `thresholds`.

    Args:
        verdicts: Those that `judge` gave. The verdict of "auto" is always heeded.

    Raises:
        NetWFError: If the noise is not known, or a verdict finds it wrong.

    Example:
        >>> from netwf_core import denoise, load_example
        >>> found = denoise(load_example("screen"), "adaptive").backbone(fdr=0.05)
        >>> found.thresholds
        (-0.12, 0.16)
        >>> found.expected_false <= 0.05 * len(found.table)
        True
    """
    require_weights([result.method], "A backbone")
    check_fdr(fdr)
    if obstacle := why_no_rate(result, verdicts):
        raise InputError(obstacle)
    reason = ""
    if thresholds is None:
        proposal = propose(result.problem)
        thresholds, reason = proposal.thresholds, proposal.reason
    check_thresholds(thresholds)
    thresholds = float(thresholds[0]), float(thresholds[1])
    found = result.problem.recognised
    chances = Chances.of(result, thresholds, span(progress, 0, 0.4))
    edges = chances.listed(chances.surest(fdr))
    cells = tuple(edges.table[end].cat.codes for end in ("source", "target"))
    ends = posterior(result).interval(where=edges.mask)
    edges.table["low"], edges.table["high"] = (end[cells] for end in ends)
    check = check_rate(result, fdr, thresholds, span(progress, 0.4, 1))
    caution = _FAILED_CHECK + _cure(result, found.dataset) if check and check.fails else ""
    progress(1.0)
    return Backbone(
        edges.mask, edges.new_mask, edges.table, result, thresholds, fdr, reason, check, caution
    )


def _cure(result: Filtered, data: Dataset) -> str:
    """The commonest cause of a failed check, if the repeats show it."""
    if basis(result).is_across_halves:
        return ""
    if result.settings.extra_variance or error_bar_check.obstacle(data, result.settings):
        return ""
    bars = error_bar_check.check_error_bars(data, result.settings)
    return f" {bars.headline}" if bars.missing else ""


def past_phrase(thresholds: Thresholds, signed: bool) -> str:
    """Such as "below -0.1 or above 0.2", without a side that no weight can reach."""
    negative, positive = thresholds
    sides = [f"below {negative:g}"] * (signed and negative > -np.inf)
    sides += [f"above {positive:g}"] * (positive < np.inf)
    return " or ".join(sides) or "past the thresholds"
