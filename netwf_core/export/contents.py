"""What is to be written, whatever the format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netwf_core._util import memory
from netwf_core._util.files import check_names
from netwf_core._util.matrices import Array, Mask, describe_shape
from netwf_core._util.progress import Progress, in_turn, silent, span
from netwf_core.conclusions.backbone import Backbone, backbone
from netwf_core.conclusions.derived import (
    ProfileSimilarity,
    has_partial_correlations,
    partial_correlations,
)
from netwf_core.conclusions.excess import Excess, excess
from netwf_core.conclusions.overview import sureness
from netwf_core.conclusions.tables import Nodes
from netwf_core.data.choices import (
    ALL,
    BACKBONE,
    CONFIDENT,
    EDGES,
    EXCESS,
    PSN,
    Choices,
    Thresholds,
    check_psn_threshold,
    check_thresholds,
)
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset, Members
from netwf_core.errors import InputError, choose
from netwf_core.evaluation.accuracy import Findings, findings
from netwf_core.evaluation.confidence import ConfidentEdges, confident_edges, why_no_rate
from netwf_core.evaluation.thresholds import propose
from netwf_core.evaluation.verdict import judge_each
from netwf_core.evaluation.weighing import is_judged_unasked
from netwf_core.export.layers import VARIANCE, Layers, with_remarks
from netwf_core.export.repeat import Origin, Repeat, repeat
from netwf_core.io.project import Project, refuse_sources
from netwf_core.methods import AUTO, OFFERED, RAW, require_weights, with_weights
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.methods.record import Filtered, Verdict
from netwf_core.uncertainty import standard_errors

NODE_FORMATS = {".csv": "nodes-csv", ".xlsx": "nodes-xlsx"}


@dataclass(frozen=True, eq=False)
class Export:
    """Results, and what goes out with them. The first method gives a file its main weights.

    >>> from netwf_core import denoise, load_example
    >>> from netwf_core.export import write
    >>> result = denoise(load_example("toy"))
    >>> write(Export.of(result).chosen(Choices(contents="backbone")), "backbone.graphml")

    Attributes:
        standard_errors: A matrix for each method that has them.
        cautions: A sentence for each method that needs one, such as "judged harmful".
        verdicts: Whether each method helped. The report leads with them, and a harmful one
            is a caution in every format. A reference may overrule them: see `findings`.
        pairs: A mask of the pairs to write, such as `past_thresholds` gives; None for all.
        psn: "source" or "target" writes that side's profile similarity networks in place of
            the weights.
        psn_threshold: Keeps the pairs that are more similar than this, before or after.
        origin: Where the data came from, for the project file and the report.
        choices: What `chosen` was given, for the project file, the report and `repeat`.
        backbone: That of the first method, if the choices ask for it.
        excess: Likewise its pairs in excess.
        nodes: Likewise its hubs and modules, whose `table` is the node table.
    """

    comparison: Comparison
    standard_errors: Mapping[str, Array] = field(default_factory=dict)
    cautions: Mapping[str, str] = field(default_factory=dict)
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)
    pairs: Mask | None = None
    psn: str | None = None
    psn_threshold: float | None = None
    origin: Origin = field(default_factory=Origin)
    choices: Choices = field(default_factory=Choices)
    backbone: Backbone | None = None
    nodes: Nodes | None = None
    excess: Excess | None = None

    def __post_init__(self) -> None:
        for method in (*self.standard_errors, *self.cautions, *self.verdicts):
            choose(self.comparison.results, method, "result")
        shape = self.comparison.raw.shape
        for values in (*self.standard_errors.values(), self.pairs):
            if values is not None and np.shape(values) != shape:
                raise InputError(
                    f"Standard errors and masks of pairs need the network's shape, "
                    f"{describe_shape(shape)}, not {describe_shape(np.shape(values))}."
                )
        if self.psn is not None and self.pairs is not None:
            raise InputError("A PSN has pairs of its own. Choose them with psn_threshold.")
        check_psn_threshold(self.psn_threshold)

    @classmethod
    def of(cls, results: Comparison | Filtered | Sequence[Filtered], **extras: Any) -> "Export":
        """From a comparison, or from results of one network. `extras` are the other attributes."""
        return cls(results if isinstance(results, Comparison) else _gathered(results), **extras)

    def chosen(self, choices: Choices, progress: Progress = silent) -> "Export":
        """With the result first, and the pairs, standard errors and nodes that are asked for."""
        if not choices.nodes:
            return self._with_pairs(choices, progress)
        return self._with_pairs(choices, span(progress, 0, 0.4)).with_nodes(span(progress, 0.4, 1))

    def judged(self, named: bool, progress: Progress = silent) -> "Export":
        """With the verdict that "auto" has given, and if `named`, those of the other methods."""
        results = self.comparison.results
        due = {m: results[m] for m in with_weights(results) if named or results[m].choice}
        return replace(self, verdicts=judge_each(due, progress))

    def with_nodes(self, progress: Progress = silent) -> "Export":
        return self if self.nodes else replace(self, nodes=Nodes.of(self.result, progress))

    def found_backbone(self, progress: Progress = silent) -> Backbone:
        """At the chosen rate and thresholds, whatever the contents are."""
        fdr, thresholds = self.choices.fdr, self.choices.thresholds
        return backbone(self.result, fdr, thresholds, progress, verdicts=self.verdicts)

    def found_excess(self, progress: Progress = silent) -> Excess:
        """At the chosen rate and ratio, whatever the contents are."""
        fdr, ratio = self.choices.fdr, self.choices.ratio
        return self.excess or excess(self.result, fdr, ratio, progress, verdicts=self.verdicts)

    def node_table(self, progress: Progress = silent) -> pd.DataFrame:
        """With any caution in a last column, as in an edge table."""
        nodes = self.nodes or Nodes.of(self.result, progress)
        caution = f"{self.warnings.get(self.methods[0], '')} {nodes.hubs.caution}"
        return with_remarks(nodes.table, caution=caution.strip())

    def _with_pairs(self, choices: Choices, progress: Progress) -> "Export":
        results, main = self.comparison.results, choices.main
        if main is not None:
            results = {main: choose(results, main, "result"), **results}
        share = 0.5 if choices.contents == BACKBONE else 1
        due = in_turn(needing_errors(choices, list(results)), span(progress, 0, share))
        known = self.standard_errors
        errors = {m: known[m] if m in known else standard_errors(results[m], s) for m, s in due}
        comparison = replace(self.comparison, results=results)
        export = replace(self, comparison=comparison, standard_errors=errors, choices=choices)
        if choices.contents == PSN:
            return replace(export, psn=choices.psn_side, psn_threshold=choices.psn_threshold)
        if choices.contents == BACKBONE:
            found = export.found_backbone(span(progress, share, 1))
            found = found.only_new() if choices.only_new else found
            return replace(export, pairs=found.mask, backbone=found)
        if choices.contents == EXCESS:
            beyond = replace(export, excess=None).found_excess(progress)
            return replace(export, pairs=beyond.mask, excess=beyond)
        if choices.contents == EDGES:
            picking = replace(comparison, results={main: results[main]}) if main else comparison
            return replace(export, pairs=past_thresholds(picking, export.thresholds))
        if choices.contents == CONFIDENT:
            masks = [edges.mask for edges in export.confident.values()]
            return replace(export, pairs=np.logical_or.reduce(masks))
        return export

    @property
    def thresholds(self) -> Thresholds:
        return self.choices.thresholds or propose(self.comparison.problem).thresholds

    @cached_property
    def confident(self) -> dict[str, ConfidentEdges]:
        """The edges that each method contributes, if the contents are confident edges."""
        choices, found = self.choices, {}
        if choices.contents == CONFIDENT:
            picking = [choices.main] if choices.main else self.methods
            for method in require_weights(picking, "A threshold"):
                result, errors = self.comparison.results[method], self.standard_errors[method]
                edges = confident_edges(
                    result, self.thresholds, choices.confidence, errors, verdicts=self.verdicts
                )
                found[method] = edges.only_new() if choices.only_new else edges
        return found

    @cached_property
    def selection(self) -> list[str]:
        """Sentences on which pairs the choices keep; none if they keep all."""
        choices = self.choices
        if found := self.backbone or self.excess:
            return [found.summary]
        if self.pairs is None or choices.contents not in (EDGES, CONFIDENT):
            return []
        past = "below {:g} or above {:g}".format(*self.thresholds)
        who = self.comparison.title(choices.main) if choices.main else "A method"
        return [
            f"{self.comparison.title(method)} puts {len(edges.table):,} {'new ' * choices.only_new}"
            f"pairs {past} with at least {choices.confidence * 100:g}% confidence; expect "
            f"{edges.expected_false:,.1f} to be false."
            for method, edges in self.confident.items()
        ] or [f"{who} puts {np.count_nonzero(self.layers.pairs):,} pairs {past}."]

    @cached_property
    def findings(self) -> Findings:
        """The verdicts as everything here shows them, once weighed against any reference."""
        return findings(self.comparison, self.verdicts)

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(self.comparison.results)

    @property
    def result(self) -> Filtered:
        """The one that gives a file its weights."""
        return self.comparison.results[self.methods[0]]

    @property
    def warnings(self) -> dict[str, str]:
        """For each method that needs any, all its cautions as sentences that name it."""
        found = {}
        for method in self.methods:
            title, verdict = title_of(method), self.findings.verdicts.get(method)
            parts = [" ".join(self.cautions.get(method, "").split())]
            if verdict and verdict.caution:
                parts.append(f"{verdict.caution} {verdict.assumption}")
            if self.backbone and method == self.methods[0]:
                parts.append(self.backbone.caution)
            if OFFERED[method].ranking_only:
                parts.append(f"{title} only ranks the pairs: its values are not weights.")
            named = [
                part if part.startswith(title) else f"{title}: {part}" for part in parts if part
            ]
            if named:
                found[method] = " ".join(dict.fromkeys(f"{n.rstrip('.')}." for n in named))
        return found

    @cached_property
    def layers(self) -> Layers:
        return self._weights() if self.psn is None else self._similarities(self.psn)

    @property
    def is_quick(self) -> bool:
        """Whether a report finds the backbone, hubs and modules unasked."""
        return is_judged_unasked(self.result.raw) and bool(with_weights([self.result.method]))

    @property
    def project(self) -> Project:
        dataset, opened = self.comparison.dataset, self.origin.opened
        settings = self.comparison.problem.settings
        return Project(opened or dataset, settings, self.methods, dataset.snapshot, self.choices)

    def refuse_inputs(self, target: Path) -> None:
        """Refuse to write over a file that the results were computed from."""
        check_names([target], filter(None, [self.origin.similarity_file, self.origin.project_file]))
        for dataset in filter(None, [self.comparison.dataset, self.comparison.problem.dataset]):
            refuse_sources([target], dataset.report)

    def repeat(self, format: str = "csv") -> Repeat:
        """The command and the Python lines that give these results, and a file of them, again."""
        choices = self.choices
        if format == "html":
            # A report shows the backbone, or the pairs past the thresholds, whatever else it holds.
            has_backbone = self.is_quick and not why_no_rate(self.result, self.verdicts)
            if choices.contents in (ALL, EDGES) and has_backbone:
                choices = replace(choices, contents=BACKBONE, only_new=False)
            elif choices.contents == ALL and choices.thresholds:
                choices = replace(choices, contents=EDGES)
            format = "csv"
        if format in NODE_FORMATS.values():
            choices, format = replace(choices, nodes=True), "csv"
        if self.psn is not None:
            choices = replace(
                choices, contents=PSN, psn_side=self.psn, psn_threshold=self.psn_threshold
            )
        elif choices.contents in (EDGES, CONFIDENT):
            choices = replace(choices, thresholds=self.thresholds)
        return repeat(replace(self.project, choices=choices), self.origin, format)

    def _weights(self) -> Layers:
        raw = self.comparison.raw
        values = {RAW: raw.weights, VARIANCE: self.comparison.variances}
        values |= {name: network.weights for name, network in self.comparison.networks.items()}
        for name, result in self.comparison.results.items():
            if result.noise is self.result.noise:
                continue
            variances = result.variances
            if not np.array_equal(variances, values[VARIANCE], equal_nan=True):
                values[f"{VARIANCE}_{name}"] = variances
        values |= {f"se_{m}": np.asarray(se, float) for m, se in self.standard_errors.items()}
        for name, result in self.comparison.results.items():
            if has_partial_correlations(result):
                values[f"partial_{name}"] = partial_correlations(result).weights
        kept = None if self.pairs is None else np.asarray(self.pairs, dtype=bool)
        if kept is not None and raw.symmetric:
            kept = kept | kept.T
        values |= self._sureness() | (self.excess.columns if self.excess else {})
        diagonal = self.result.problem.settings.self_links or raw.has_self_links
        return Layers(raw, values, self.methods, self.warnings, kept, self.result.weights, diagonal)

    def _sureness(self) -> dict[str, Array]:
        """Unasked, only for a method that gave its errors along with its weights."""
        thresholds = None if self.choices.contents == ALL else self.thresholds
        at_hand = self.result.own_errors is not None and is_judged_unasked(self.result.raw)
        asked = self.methods[0] in needing_errors(self.choices, self.methods)
        return sureness(self.result, thresholds=thresholds) if asked or at_hand else {}

    def _similarities(self, side: str) -> Layers:
        networks = self.comparison.networks
        values: dict[str, Array] = {}
        for name, network in networks.items():
            psn = ProfileSimilarity.of(network, side)
            memory.require(
                8 * len(psn.labels) ** 2 * (len(networks) - len(values) + 2),
                f"The PSN of {len(psn.labels):,} nodes",
                "Keep fewer nodes, or list its edges with ProfileSimilarity.edges_above.",
            )
            values[name] = (psn.units @ psn.units.T).clip(-1, 1)
            np.fill_diagonal(values[name], 0)
        raw = Network(values[RAW], psn.labels, directed=False)
        values[RAW], kept = raw.weights, None
        if self.psn_threshold is not None:
            kept = np.logical_or.reduce([each > self.psn_threshold for each in values.values()])
            np.fill_diagonal(kept, False)
        return Layers(raw, values, self.methods, self.warnings, kept, values[self.methods[0]])


def needing_errors(choices: Choices, methods: Sequence[str]) -> list[str]:
    """Those of `methods` whose standard errors the choices call for."""
    if choices.contents == BACKBONE and not choices.standard_errors:
        return require_weights([choices.main or methods[0]], "A backbone")
    if choices.contents == PSN or not (choices.standard_errors or choices.contents == CONFIDENT):
        return []
    alone = choices.main is not None and not choices.standard_errors
    return require_weights(
        [m for m in methods if not alone or m == choices.main], "A standard error"
    )


def past_thresholds(comparison: Comparison, thresholds: Thresholds) -> Mask:
    """The pairs that any method puts strictly below the first threshold or above the second.

    >>> from netwf_core import load_example
    >>> from netwf_core.comparison import compare
    >>> past_thresholds(compare(load_example("toy")), (-0.5, 0.5)).shape
    (40, 40)
    """
    check_thresholds(thresholds)
    methods = require_weights(comparison.results, "A threshold")
    filtered = [comparison.results[method].weights for method in methods]
    return np.logical_or.reduce([(w < thresholds[0]) | (w > thresholds[1]) for w in filtered])


def _gathered(results: Filtered | Sequence[Filtered]) -> Comparison:
    listed = [results] if isinstance(results, Filtered) else results
    if not isinstance(listed, Sequence) or {isinstance(r, Filtered) for r in listed} != {True}:
        raise InputError(
            "Give at least one result of denoise to write. A table, such as a backbone's .table or "
            "a series' to_edges(), is saved by its own to_csv."
        )
    by_method = {AUTO if result.choice else result.method: result for result in listed}
    problem, raw = listed[0].problem, listed[0].raw
    if len(by_method) < len(listed) or not all(_same(raw, result.raw) for result in listed):
        raise InputError(
            "One file holds one network, and each method once. Write these results separately."
        )
    # A name such as "correlated" means nothing without the snapshots, so keep the model itself.
    problem = replace(
        problem, settings=replace(problem.used_settings, epsilon=problem.settings.epsilon)
    )
    by_method[next(iter(by_method))] = replace(listed[0], problem=problem)
    # A project repeats a result only with the other members and the times that it drew on.
    thresholds = problem.dataset.thresholds if problem.dataset else None
    dataset = Dataset(raw, groups=problem.groups, aliases=problem.aliases, thresholds=thresholds)
    dataset = replace(dataset, covariates=problem.covariates)
    borrowed = problem.events or any(OFFERED[result.method].for_series for result in listed)
    if borrowed and (series := problem.series):
        dataset = replace(
            dataset,
            snapshots=series.members,
            snapshot=problem.snapshot,
            snapshot_noise=series.noises,
            members=Members("times" if series.ordered else "snapshots"),
            events=series.events,
        )
    elif problem.events:
        dataset = replace(dataset, events=replace(problem.events, snapshots=None))
    return Comparison(dataset, by_method)


def _same(one: Network, other: Network) -> bool:
    return one is other or (
        (one.rows, one.columns, one.kind) == (other.rows, other.columns, other.kind)
        and np.array_equal(one.weights, other.weights, equal_nan=True)
    )
