"""Boosted trees that tell hidden links from absent pairs.

Pairs at random are too easy to teach what tops a ranking, so most absent pairs are drawn as the
ends of short walks. How often a pair is drawn is known from its features, and is divided out of its
score afterwards. That is noise-contrastive estimation (Gutmann and Hyvärinen, 2010).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from threadpoolctl import threadpool_limits

from netwf_core._util.matrices import Array, Indices, slices
from netwf_core._util.progress import Progress, in_turn, silent, span
from netwf_core.datasets.graph import Graph
from netwf_core.links.features import Columns, Features

_FOLDS = 10
_FEWEST_DRAWS, _MOST_DRAWS = 3_000, 25_000
"""Absent pairs for each fold."""
_DRAWS_PER_LINK, _MOST_DRAWS_PER_LINK = 12, 30
_MOST_LINKS = 5_000
"""Hidden links of each fold that are learnt from."""
_PAIRS_AT_ONCE = 400_000


class _Examples(NamedTuple):
    """Pairs × features, for a fold's hidden links and for the absent pairs of `draws` draws."""

    hidden: Array
    log_chances: Array
    absent: Array
    draws: int


class Classifier:
    """Scores a pair by how many times as likely a link is to look like it as a random pair is.

    The score is the natural logarithm of that ratio, so 0 is no better than chance. It is learnt by
    hiding each of the `folds` in turn, which hold places among the graph's links.

    Attributes:
        link_scores: Each link's score while it was hidden. A trial does without, to save time.
        features: Those of the whole graph.
    """

    def __init__(
        self,
        graph: Graph,
        folds: Sequence[Indices],
        random: Generator,
        progress: Progress,
        is_trial: bool = False,
    ) -> None:
        examples = []
        for fold, report in in_turn(folds, span(progress, 0, 0.7)):
            examples.append(_examples(graph, fold, random))
            report(1)
        self._fit(graph, examples, random)
        self.link_scores = np.zeros(len(graph))
        if not is_trial:
            for fold, each in zip(folds, examples, strict=True):
                self.link_scores[fold] = self._log_ratios(each.hidden, each.log_chances)
        del examples
        self.features = Features(graph, random)
        progress(1)

    def scores(self, keys: Indices, progress: Progress = silent) -> tuple[Array, Array]:
        """Of absent pairs. With them comes a simple index: shared partners, or paths of three."""
        graph, (scores, counts) = self.features.graph, np.zeros((2, len(keys)))
        for batch, report in in_turn(list(slices(len(keys), _PAIRS_AT_ONCE)), progress):
            found = _described(self.features, keys[batch])
            scores[batch] = self._log_ratios(_table(found), found["chance"])
            counts[batch] = found["paths of three" if graph.bipartite else "shared"]
            report(1)
        return scores, counts

    def _fit(self, graph: Graph, examples: list[_Examples], random: Generator) -> None:
        # scikit-learn takes a second to load, which the dashboard's start should not wait for.
        from sklearn.ensemble import HistGradientBoostingClassifier

        links = np.vstack([each.hidden[:_MOST_LINKS] for each in examples])
        table = np.vstack([links, *(each.absent for each in examples)])
        draws = sum(each.draws for each in examples)
        self._shift = np.log((graph.pair_count() - len(graph)) * draws / len(links))
        self._trees = HistGradientBoostingClassifier(
            learning_rate=0.08,
            max_iter=120,
            max_leaf_nodes=16,
            min_samples_leaf=40,
            l2_regularization=10,
            max_features=0.35,
            max_bins=127,
            early_stopping=False,
            random_state=random.integers(2**31),
        )
        # On a busy machine, threads that wait for each other are many times slower than one.
        with threadpool_limits(1, "openmp"):
            self._trees.fit(table, np.arange(len(table)) < len(links))

    def _log_ratios(self, table: Array, log_chances: Array) -> Array:
        with threadpool_limits(1, "openmp"):
            return self._trees.decision_function(table) + log_chances + self._shift


def deal_folds(graph: Graph, random: Generator) -> list[Indices]:
    return np.array_split(random.permutation(len(graph)), _FOLDS)


def _examples(graph: Graph, fold: Indices, random: Generator) -> _Examples:
    rest, count = Features(graph.without(fold), random), len(fold)
    fewest = min(_FEWEST_DRAWS, _MOST_DRAWS_PER_LINK * count)
    draws = int(np.clip(_DRAWS_PER_LINK * count, fewest, _MOST_DRAWS))
    drawn = draw(rest, draws, random)
    found = _described(rest, np.append(graph.keys[fold], drawn[graph.are_absent(drawn)]))
    hidden, absent = np.split(_table(found), [count])
    return _Examples(hidden, found["chance"][:count], absent, draws)


def _described(features: Features, keys: Indices) -> Columns:
    found = features.of(*features.graph.pairs_of(keys))
    return found | {"chance": log_chance(features.graph, found)}


def _table(found: Columns) -> Array:
    return np.array(list(found.values()), np.float32).T


def _mixture(graph: Graph) -> dict[str, float]:
    if graph.bipartite:
        return {"random": 0.55, "three steps": 0.45}
    if graph.directed:
        return {"random": 0.5, "two steps": 0.27, "three steps": 0.15, "returned": 0.08}
    return {"random": 0.55, "two steps": 0.3, "three steps": 0.15}


def random_pairs(graph: Graph, count: int, random: Generator) -> Indices:
    rows, columns = (random.integers(size, size=count) for size in graph.shape)
    return graph.keys_of(rows, columns)


def draw(features: Features, count: int, random: Generator) -> Indices:
    """The keys of up to `count` pairs, with repeats. Some are links, or a node with itself."""
    graph, links = features.graph, features.graph.adjacency
    starts = np.repeat(np.arange(len(graph.nodes)), graph.degrees)

    def partner(nodes: Indices) -> Indices:
        return links.indices[links.indptr[nodes] + random.integers(graph.degrees[nodes])]

    keys = []
    for way, share in _mixture(graph).items():
        wanted = random.binomial(count, share)
        if way == "random":
            keys.append(random_pairs(graph, wanted, random))
            continue
        if way == "returned":
            at = random.integers(len(graph), size=wanted)
            keys.append(graph.keys_of(graph.targets[at], graph.sources[at]))
            continue
        at = random.integers(links.nnz, size=wanted)
        here, there = starts[at], links.indices[at]
        if way == "two steps":
            i, j = there, partner(here)
        else:
            passable = features.passable[here] & features.passable[there]
            i, j = partner(here[passable]), partner(there[passable])
        if graph.bipartite:
            i, j = np.minimum(i, j), np.maximum(i, j) - graph.offset
        keys.append(graph.keys_of(i, j))
    return np.concatenate(keys)


def log_chance(graph: Graph, found: Columns) -> Array:
    """The logarithm of the chance that one draw is each of these pairs."""
    per_walk = (1 if graph.directed else 2) / graph.adjacency.nnz
    chance = np.zeros(len(found["degrees"]))
    for way, share in _mixture(graph).items():
        if way == "random":
            chance += share * (2 if graph.symmetric else 1) / (graph.shape[0] * graph.shape[1])
        else:
            chance += share * found[way] * (1 / len(graph) if way == "returned" else per_walk)
    return np.log(chance)
