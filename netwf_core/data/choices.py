"""What a user has chosen to make of the results. None of it changes a filtered weight."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real

from netwf_core.data.settings import check_flag
from netwf_core.errors import InputError, choose

Thresholds = tuple[float, float]

DEFAULT_CONFIDENCE = 0.95
DEFAULT_FDR = 0.05
DEFAULT_RATIO = 2.0
DEFAULT_PSN_THRESHOLD = 0.2

ALL, BACKBONE, EDGES, CONFIDENT, PSN = "all", "backbone", "edges", "confident", "psn"
EXCESS = "excess"
CONTENTS = {
    ALL: "All pairs",
    BACKBONE: "The backbone",
    EXCESS: "Pairs in excess",
    EDGES: "Pairs past the thresholds",
    CONFIDENT: "Confident edges",
    PSN: "Profile similarity network",
}


@dataclass(frozen=True)
class Choices:
    """The one record that pages, links, files, the report and a project all read.

    >>> from netwf_core import denoise, load_example
    >>> from netwf_core.export import Export
    >>> choices = Choices(contents="edges", thresholds=(0, 10))
    >>> Export.of(denoise(load_example("lesmis"), "raw")).chosen(choices).selection
    ['A method puts 11 pairs below 0 or above 10.']

    Attributes:
        main: The method that is the result: it gives a file its weights, and alone picks its
            pairs. With None, the first method gives the weights, and any method keeps a pair.
        contents: What a file holds: "all", "backbone", "excess", "edges", "confident" or "psn".
        thresholds: The negative and the positive weight that make an edge; None for the data's.
        confidence: The chance of being real that each confident edge must reach.
        fdr: The share of false edges that the backbone or the excess may be expected to hold.
        only_new: Of the backbone or the confident edges, keep those whose raw weight does not pass.
        psn_threshold: None keeps every pair of a PSN.
        display: How the dashboard shows the network, as text.
        nodes: Whether Excel and graph files also hold each node's strength and module.
        ratio: How many times its expected weight a pair in excess must have.
    """

    main: str | None = None
    contents: str = ALL
    thresholds: Thresholds | None = None
    confidence: float = DEFAULT_CONFIDENCE
    only_new: bool = False
    standard_errors: bool = False
    psn_side: str = "source"
    psn_threshold: float | None = DEFAULT_PSN_THRESHOLD
    display: Mapping[str, str] = field(default_factory=dict, compare=False)
    fdr: float = DEFAULT_FDR
    nodes: bool = False
    ratio: float = DEFAULT_RATIO

    def __post_init__(self) -> None:
        choose(CONTENTS, self.contents, "contents")
        choose(dict.fromkeys(("source", "target")), self.psn_side, "side")
        check_confidence(self.confidence)
        check_fdr(self.fdr)
        check_ratio(self.ratio)
        check_psn_threshold(self.psn_threshold)
        if self.thresholds is not None:
            check_thresholds(self.thresholds)
        for name in ("only_new", "standard_errors", "nodes"):
            check_flag(name, getattr(self, name))


def check_thresholds(thresholds: Thresholds) -> None:
    ends = tuple(thresholds) if isinstance(thresholds, Iterable) else ()
    if len(ends) != 2 or not all(isinstance(end, Real) for end in ends):
        raise InputError(
            f"The thresholds must be two numbers, not {thresholds!r}. Give the weight below which "
            "a pair is an edge, then the one above which it is, such as (-0.1, 0.1)."
        )
    negative, positive = thresholds
    if not negative <= 0 <= positive:
        raise InputError(
            f"The thresholds are {negative:g} and {positive:g}. Give one at or below zero, "
            "then one at or above."
        )


def check_confidence(confidence: float) -> None:
    if not (isinstance(confidence, Real) and 0.5 <= confidence < 1):
        raise InputError(
            f"The confidence must be from 0.5 to below 1, not {confidence!r}. For 95%, give 0.95."
        )


def check_fdr(fdr: float) -> None:
    if not (isinstance(fdr, Real) and 0 < fdr <= 0.5):
        raise InputError(
            f"The false discovery rate must be above 0 and at most 0.5, not {fdr!r}. For 5%, give "
            "0.05."
        )


def check_ratio(ratio: float) -> None:
    if not (isinstance(ratio, Real) and 1 <= ratio < math.inf):
        raise InputError(
            f"The ratio must be a number from 1 up, not {ratio!r}. For pairs with twice the "
            "expected weight, give 2."
        )


def check_psn_threshold(threshold: float | None) -> None:
    if threshold is not None and not -1 <= threshold <= 1:
        raise InputError(
            f"The PSN threshold is a correlation, so it must lie between -1 and 1, not "
            f"{threshold:g}."
        )
