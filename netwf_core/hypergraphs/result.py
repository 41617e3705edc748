"""A filtered list of groups, and what can be concluded from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import erf, ndtri

from netwf_core._util.caching import remembered
from netwf_core._util.display import Displayed, Summary, number
from netwf_core._util.matrices import Array, Indices
from netwf_core._util.progress import Progress, silent
from netwf_core.adaptive.estimate import FEWEST_PAIRS
from netwf_core.conclusions.backbone import past_phrase
from netwf_core.conclusions.hubs import Hubs, top_chances
from netwf_core.data.choices import DEFAULT_FDR, Thresholds, check_fdr, check_thresholds
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.errors import InputError, some
from netwf_core.evaluation.confidence import expect_false, surest
from netwf_core.evaluation.thresholds import Proposal, propose_for_list
from netwf_core.evaluation.weighing import KEPT_RAW
from netwf_core.hypergraphs.counted import Counted
from netwf_core.hypergraphs.estimate import Estimate, Groups
from netwf_core.hypergraphs.measured import Measured
from netwf_core.methods import RAW
from netwf_core.methods.record import CANNOT_TELL, HARMS, Verdict
from netwf_core.noise.base import BINARY, COUNTS, ERROR_BARS, UNKNOWN
from netwf_core.noise.normal import Normals

_ENDS = 0.025, 0.975
_SHOWN = 5

_DRAWS, _CONTENDERS = 400, 2_000


@dataclass(frozen=True, eq=False, repr=False)
class GroupBackbone(Displayed):
    """The surest groups, as many as keep the expected share of false ones under `fdr`.

    Attributes:
        table: The rows of `to_edges` for these groups, the surest first.
        thresholds: A group is false if its true weight lies between these two.
    """

    table: pd.DataFrame
    thresholds: Thresholds
    fdr: float
    summary: str

    @property
    def expected_false(self) -> float:
        return float((1 - self.table["confidence"]).sum())

    def _summarised(self) -> Summary:
        return Summary("Backbone", {"Finding": self.summary}, self.table.head())


@dataclass(frozen=True, eq=False)
class Account:
    """Why a group has its weight.

    Attributes:
        table: Each predictor, and its effect beside an average group's.
        effect: What those effects are, as the title of an axis.
    """

    summary: str
    table: pd.DataFrame
    effect: str


@dataclass(frozen=True, eq=False, repr=False)
class FilteredGroups(Displayed):
    """What `denoise_hypergraph` returns. Arrays and tables follow the order of `data`.

    Attributes:
        reason: What the data is, and so why it was filtered in this way, or kept as it is.
        model: None if the raw weights were kept.
        order: The groups, in the order in which `model` has them.
    """

    data: Hypergraph
    reason: str
    estimate: Estimate
    model: Groups | None
    order: Indices

    @classmethod
    def of(cls, data: Hypergraph, progress: Progress = silent) -> "FilteredGroups":
        if obstacle := _obstacle(data):
            kept, nothing = np.nan_to_num(data.weights), np.zeros(len(data))
            estimate = Estimate((Normals.single(kept, nothing),), 1.0, kept, nothing, nothing)
            reason = f"{obstacle}, so the raw weights were kept."
            return cls(data, reason, estimate, None, np.arange(len(data)))
        ordered, order = data.in_data_order()
        model = Counted.of(ordered) if data.kind == COUNTS else Measured.of(ordered)
        estimate = model.estimate(progress).at(order.argsort())
        progress(1.0)
        return cls(data, model.reason, estimate, model, order)

    @cached_property
    def weights(self) -> Array:
        return self.estimate.weights if self.model else self.data.weights

    @property
    def note(self) -> str:
        """What was not estimated."""
        noun = self.data.noun
        told = f"{noun.capitalize()}s that are not listed were not estimated."
        if self.data.kind == COUNTS:
            told += (
                f" A {noun} is listed because it was seen, partly by luck, so most filtered "
                "weights are below their counts."
            )
        return told if self.model else ""

    def _summarised(self) -> Summary:
        lines = {"Data": self.reason, "Note": self.note}
        table = self.to_edges(groups=self.strongest(_SHOWN))
        return Summary(f"{self.data.name}: {self.data.description}", lines, table)

    def verdict(self, progress: Progress = silent) -> Verdict:
        """Whether filtering brought the listed groups nearer to the truth, from the data alone."""
        if (model := self.model) is None:
            return Verdict(RAW, CANNOT_TELL, KEPT_RAW, self.reason, "no evidence")
        weights = self.weights[self.order]
        return remembered(self, "verdict", lambda: model.verdict(weights, progress))

    @property
    def caution(self) -> str:
        """A sentence to go wherever the result goes, if the verdict is that it does harm."""
        verdict = self.verdict()
        return f"{verdict.headline} Use the raw weights." if verdict.outcome == HARMS else ""

    @cached_property
    def proposal(self) -> Proposal:
        """The thresholds that suit the data, and why."""
        known = ~np.isnan(self.data.weights)
        noise = float(self.estimate.noise[known].mean()) if self.data.kind == ERROR_BARS else None
        return propose_for_list(self.data.weights[known], noise, self.data.kind)

    def confidences(self, thresholds: Thresholds | None = None) -> Array:
        """Each group's chance of a true weight past a threshold, on its likelier side."""
        check_thresholds(thresholds := thresholds or self.proposal.thresholds)
        if self.model is None:
            return np.full(len(self.data), np.nan)
        return remembered(self, ("past", *thresholds), lambda: self.estimate.past(thresholds))

    def strongest(self, count: int | None = None, among: Indices | None = None) -> Indices:
        """Positions of groups, from the largest absolute weight down."""
        among = np.arange(len(self.data)) if among is None else among
        return among[np.argsort(-np.abs(self.weights[among]), kind="stable")[:count]]

    def to_edges(
        self, thresholds: Thresholds | None = None, *, groups: Indices | None = None
    ) -> pd.DataFrame:
        """A row for each group, or for the `groups` at these positions.

        The columns are members (a tuple of labels), size, raw, weight, low and high (its 95%
        interval), and confidence (its chance of being past the thresholds, as in `backbone`).
        """
        at = np.arange(len(self.data)) if groups is None else groups
        low, high = self._interval(at) if groups is not None else self._whole_interval
        columns = {
            "members": pd.Series(self.data.labels(at), at, object),
            "size": self.data.sizes[at],
            "raw": self.data.weights[at],
            "weight": self.weights[at],
            "low": low,
            "high": high,
            "confidence": self.confidences(thresholds)[at],
        }
        return pd.DataFrame(columns, at)

    @cached_property
    def _whole_interval(self) -> list[Array]:
        return self._interval(np.arange(len(self.data)))

    def _interval(self, at: Indices) -> list[Array]:
        if self.model is None or not len(at):
            return [np.full(len(at), np.nan)] * 2
        return [self.estimate.unit * self.estimate.posterior.at(at).quantile(p) for p in _ENDS]

    def require_rate(self) -> None:
        if self.model is None or self.verdict().noise_is_wrong:
            why = self.verdict().headline if self.model else self.reason
            raise InputError(f"No false discovery rate or confidence can be given. {why}")

    def sure_groups(
        self, fdr: float = DEFAULT_FDR, thresholds: Thresholds | None = None
    ) -> tuple[Indices, str]:
        """The positions of the backbone's groups, the surest first, and the finding in words."""
        check_fdr(fdr)
        self.require_rate()
        chances = self.confidences(thresholds)
        at = self.strongest(among=np.flatnonzero(surest(chances, chances > 0, fdr)))
        at, false = at[np.argsort(-chances[at], kind="stable")], (1 - chances[at]).sum()
        past = past_phrase(thresholds or self.proposal.thresholds, self.data.kind != COUNTS)
        told = (
            f"At a false discovery rate of {fdr * 100:g}%, the backbone has {len(at):,} of the "
            f"{len(chances):,} {self.data.noun}s, with a true weight {past}"
        )
        told += f"; {expect_false(false)}." if len(at) else "."
        return at, told if thresholds else f"{told} {self.proposal.reason}"

    def backbone(
        self, fdr: float = DEFAULT_FDR, thresholds: Thresholds | None = None
    ) -> GroupBackbone:
        """The groups whose true weight is past the thresholds, at a false discovery rate.

        Raises:
            NetWFError: If the noise is not known, or the verdict finds it wrong.
        """
        at, summary = self.sure_groups(fdr, thresholds)
        table = self.to_edges(thresholds, groups=at)
        return GroupBackbone(table, thresholds or self.proposal.thresholds, fdr, summary)

    @cached_property
    def hubs(self) -> Hubs:
        return _strengths(self.data, self.estimate)

    @property
    def of_hubs(self) -> str:
        """The strongest nodes, in a sentence or two."""
        nodes, sums = list(self.data.nodes), self.hubs.table["strength"].to_numpy()
        if self.model:
            return self.hubs.summary(nodes)
        first, most = nodes[sums.argmax()], number(sums.max())
        return f"The strongest node is {first}, with a strength of {most}."

    def to_nodes(self) -> pd.DataFrame:
        """A row for each node.

        The columns are node, groups (how many hold it), raw_strength, strength (the sum of their
        absolute weights), strength_low and strength_high (its 95% interval), and top_ten (its
        chance of being among the ten strongest).
        """
        data = self.data
        table = pd.DataFrame({"node": list(data.nodes)})
        if data.first_side:
            table["side"] = np.where(np.arange(len(table)) < data.first_side, "row", "column")
        table[f"{data.noun}s"] = data.node_sums(np.ones(len(data))).astype(int)
        found = self.hubs.table
        return pd.concat(
            [table, found if self.model else found[["raw_strength", "strength"]]], axis=1
        )

    def explain(self, *members: object) -> Account:
        """Why the group of these nodes has its weight. They may also come as one tuple."""
        if len(members) == 1 and isinstance(members[0], tuple | list | set | frozenset):
            members = tuple(members[0])
        wanted = tuple(map(str, members))
        at = self.data.holding(wanted)
        at = at[self.data.sizes[at] == len(wanted)]
        if self.data.directed:
            at = at[[each == wanted for each in self.data.labels(at)]]
        if not len(at):
            raise InputError(f"No listed {self.data.noun} has just the members {some(wanted)}.")
        return self.account(int(at[0]))

    def account(self, group: int) -> Account:
        """As `explain`, for the group at this position."""
        data, found = self.data, self.estimate
        row = self.to_edges(groups=np.array([group])).iloc[0]
        effects = {name: float(each[group]) for name, each in found.effects.items() if each[group]}
        table = pd.DataFrame({"predictor": list(effects), "effect": list(effects.values())})
        if self.model is None:
            return Account(self.reason, table, "")
        raw, expected, noun = number(row["raw"]), number(found.expected[group]), data.noun
        end = (
            f"{number(row['weight'])} (95% interval {number(row['low'])} to {number(row['high'])})"
        )
        if data.kind == COUNTS:
            summary = (
                f"This {noun} has a count of {raw}, and listed {noun}s like it average "
                f"{expected}. Allowing for chance, and for similar ones that were never seen, its "
                f"rate is {end}."
            )
            return Account(summary, table, f"Log of its factor on the repeats of a {noun}")
        summary = f"The other {noun}s predict {expected} for this one. "
        if np.isnan(row["raw"]):
            summary += f"It was not measured, so its weight is {end}."
        else:
            error = number(np.sqrt(found.noise[group]))
            summary += (
                f"It was measured as {raw}, with an error of {error}. Together, they give {end}."
            )
        return Account(summary, table, "What it adds to the prediction")


def _obstacle(data: Hypergraph) -> str:
    """Why the list cannot be filtered; "" if it can."""
    noun, known = data.noun, data.weights[~np.isnan(data.weights)]
    if data.kind == UNKNOWN:
        return "The weights have no error bars or replicates, and do not look like counts"
    if data.kind == BINARY:
        return f"A {noun} is there or it is not, and too few recur to show their rates"
    if len(known) < FEWEST_PAIRS or not np.ptp(known):
        return f"Learning takes {FEWEST_PAIRS} {noun}s whose weights are not all equal"
    return ""


def _strengths(data: Hypergraph, found: Estimate) -> Hubs:
    """A strength is the sum of the absolute weights of the listed groups that hold a node.

    Its groups share the error in what was learnt of the node, so its variance is at least that of
    the raw sum. As in `conclusions.hubs`, the high end allows for weights whose sign is in doubt.
    """
    parts, raw = found.posterior, data.node_sums(np.abs(np.nan_to_num(data.weights)))
    strength = data.node_sums(np.abs(found.weights))
    errors = np.sqrt(data.node_sums(np.maximum(found.unit**2 * parts.variance, found.noise)))
    sizes = parts.means
    if parts.support[0] < 0:
        spreads = np.sqrt(2 * parts.variances) + 1e-100
        scores = (sizes / spreads).clip(-30, 30)
        sizes = sizes * erf(scores) + spreads * np.exp(-(scores**2)) / np.sqrt(np.pi)
    reach = ndtri(0.975) * errors
    high = data.node_sums(found.unit * (parts.chances * sizes).sum(0)) + reach
    ranked = tuple(filter(None, (data.first_side, len(raw) - data.first_side)))
    chances, random = np.zeros(len(raw)), np.random.default_rng(0)
    for side in np.split(np.arange(len(raw)), ranked[:-1]):
        at = side[np.argsort(-(strength + reach)[side], kind="stable")[:_CONTENDERS]]
        chances[at] = top_chances(random.normal(strength[at], errors[at], (_DRAWS, len(at))))
    columns = {
        "raw_strength": raw,
        "strength": strength,
        "strength_low": (strength - reach).clip(0),
        "strength_high": high.clip(strength),
        "top_ten": chances,
    }
    return Hubs(pd.DataFrame(columns), ranked)
