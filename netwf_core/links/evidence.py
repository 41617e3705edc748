"""Does the ranking find links that were hidden from it?

A tenth of the links is set aside, everything is learnt again without them, and all pairs that are
then absent are ranked. Nodes left with no link are left out: they would give their hidden links
away, and a user's graph rarely lists such nodes.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.stats import binom, mannwhitneyu

from netwf_core._util.matrices import Indices, Mask
from netwf_core._util.progress import Progress, in_turn, span
from netwf_core.datasets.graph import Graph
from netwf_core.links.candidates import candidates
from netwf_core.links.learning import Classifier, deal_folds, random_pairs

_ENOUGH_HIDDEN, _MOST_TRIALS = 100, 5
_ENOUGH_TO_LEARN = 10_000
_RANDOM_PAIRS = 5_000
_BY_LUCK = 0.001
_LEAST_LIFT = 2
"""How many times the odds of chance the top candidates must reach."""
_POINTS = 30
_CURVE = ["top", "precision", "shared_neighbours", "chance"]


@dataclass(frozen=True, eq=False)
class Evidence:
    """How well the ranking found links that were hidden from it. Print it for a summary.

    Attributes:
        outcome: "finds links", or "cannot tell" if luck could have done as well.
        hidden: The links that were hidden in a trial, and so the top candidates that count.
        trials: How many such trials the figures are the mean of.
        precision: The share of those top candidates that were hidden links.
        shared_neighbours: The same for a ranking by shared neighbours; in a bipartite graph,
            where no pair has any, by paths of three steps.
        chance: The same for pairs picked at random.
        auc: How often a hidden link outscores a random absent pair, such as a false link.
        curve: The columns top, precision, shared_neighbours and chance, for shorter lists.
        baseline: What `shared_neighbours` ranks by, in words.
    """

    outcome: str
    hidden: int
    trials: int
    precision: float
    shared_neighbours: float
    chance: float
    auc: float
    curve: pd.DataFrame
    baseline: str

    @property
    def finds_links(self) -> bool:
        return self.outcome == "finds links"

    @property
    def headline(self) -> str:
        if self.finds_links:
            return "The ranking finds links that were hidden from it."
        return "Cannot tell which links are missing: the ranking did not clearly beat chance."

    @property
    def detail(self) -> str:
        if not self.hidden:
            return "Hiding a link leaves one of its nodes with none, so nothing could be tested."
        mean = f", as a mean of {self.trials} trials" if self.trials > 1 else ""
        return (
            f"With {self.hidden:,} links hidden, {percent(self.precision)} of its top "
            f"{self.hidden:,} candidates among all pairs were hidden links{mean}. Ranking by "
            f"{self.baseline} gives {percent(self.shared_neighbours)}, and chance "
            f"{percent(self.chance)}."
        )

    def __str__(self) -> str:
        return f"{self.headline} {self.detail}"

    def __repr__(self) -> str:
        return f"<Evidence: {self}>"


def percent(share: float) -> str:
    """With two significant digits."""
    return np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"


@dataclass(frozen=True)
class _Trial:
    """`hits` says which candidates were hidden, in our order and in that of the simple index."""

    hidden: int
    hits: Mask
    chance: float
    auc: float


def gather(graph: Graph, random: Generator, progress: Progress) -> Evidence:
    folds = deal_folds(graph, random)
    folds = folds[: min(ceil(_ENOUGH_HIDDEN / len(folds[0])), _MOST_TRIALS)]
    tried = [_trial(graph, fold, random, report) for fold, report in in_turn(folds, progress)]
    trials = [trial for trial in tried if trial]
    baseline = "paths of three steps" if graph.bipartite else "shared neighbours"
    if not trials:
        empty = pd.DataFrame(columns=_CURVE)
        return Evidence("cannot tell", 0, 0, 0.0, 0.0, 0.0, 0.5, empty, baseline)
    hidden = round(float(np.mean([trial.hidden for trial in trials])))
    chance = float(np.mean([trial.chance for trial in trials]))
    tops = np.unique(np.geomspace(min(10, hidden), hidden, _POINTS).round().astype(int))
    curves = np.mean([[trial.hits[:, :top].mean(1) for top in tops] for trial in trials], 0)
    curve = pd.DataFrame(dict(zip(_CURVE, (tops, *curves.T, chance), strict=True)))
    precision, simple = curves[-1].tolist()
    guesses = hidden * len(trials)
    beyond_luck = binom.sf(round(precision * guesses) - 1, guesses, chance) < _BY_LUCK
    worth_it = precision * (1 - chance) >= _LEAST_LIFT * chance * (1 - precision)
    outcome = "finds links" if beyond_luck and worth_it else "cannot tell"
    auc = float(np.mean([trial.auc for trial in trials]))
    return Evidence(outcome, hidden, len(trials), precision, simple, chance, auc, curve, baseline)


def _trial(graph: Graph, hidden: Indices, random: Generator, progress: Progress) -> _Trial | None:
    rest = graph.without(hidden)
    linked = rest.degrees > 0

    def fair(keys: Indices) -> Indices:
        return keys[linked[graph.ends_of(keys)].all(0)]

    if not len(wanted := fair(graph.keys[hidden])):
        return None
    folds = deal_folds(rest, random)
    enough = max(2, ceil(_ENOUGH_TO_LEARN / len(folds[0])))
    classifier = Classifier(rest, folds[:enough], random, span(progress, 0, 0.55), is_trial=True)
    keys = random.permutation(fair(candidates(classifier.features)))
    rankings = classifier.scores(keys, span(progress, 0.7, 1))
    is_link = graph.find(keys) >= 0
    hits = np.array([is_link[np.argsort(-each, kind="stable")] for each in rankings])
    chance = len(wanted) / (graph.pair_count(linked) - len(rest))
    others = fair(random_pairs(graph, _RANDOM_PAIRS, random))
    auc = _auc(classifier, wanted[:_RANDOM_PAIRS], others[graph.are_absent(others)])
    return _Trial(len(wanted), hits, chance, auc)


def _auc(classifier: Classifier, links: Indices, others: Indices) -> float:
    if not len(others):
        return 0.5
    scores = np.split(classifier.scores(np.append(links, others))[0], [len(links)])
    return mannwhitneyu(*scores, method="asymptotic").statistic / (len(links) * len(others))
