"""Boosted trees that tell hidden links from absent pairs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress, silent
from netwf_core.datasets.graph import Graph
from netwf_core.links import sampling
from netwf_core.links.candidates import candidates
from netwf_core.links.features import Columns, Features

FOLDS = 10
_FEWEST_DRAWS, _MOST_DRAWS = 3_000, 25_000
"""Absent pairs for each fold."""
_DRAWS_PER_LINK, _MOST_DRAWS_PER_LINK = 12, 30
_MOST_LINKS = 5_000
"""Hidden links of each fold that are learnt from."""
_PAIRS_AT_ONCE = 400_000


@dataclass(frozen=True)
class Pairs:
    """Pairs as the trees see them: a row of features each, and the log chance of being drawn."""

    names: tuple[str, ...]
    table: np.ndarray
    log_chance: Array

    @classmethod
    def of(cls, features: Features, keys: Indices) -> "Pairs":
        found: Columns = features.of(*features.graph.pairs_of(keys))
        log_chance = found["chance"] = sampling.log_chance(features.graph, found)
        return cls(tuple(found), np.array(list(found.values()), np.float32).T, log_chance)

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, which: slice | Mask | Indices) -> "Pairs":
        return Pairs(self.names, self.table[which], self.log_chance[which])

    def column(self, name: str) -> Array:
        return self.table[:, self.names.index(name)]


@dataclass(frozen=True)
class Lesson:
    """One fold's hidden links, in random order, and the absent pairs of `draws` draws."""

    links: Indices
    hidden: Pairs
    absent: Pairs
    draws: int

    @classmethod
    def of(cls, graph: Graph, hidden: Indices, random: np.random.Generator) -> "Lesson":
        rest = Features(graph.without(hidden), random)
        fewest = min(_FEWEST_DRAWS, _MOST_DRAWS_PER_LINK * len(hidden))
        draws = int(np.clip(_DRAWS_PER_LINK * len(hidden), fewest, _MOST_DRAWS))
        drawn = sampling.draw(rest, draws, random)
        pairs = Pairs.of(rest, np.append(graph.keys[hidden], drawn[graph.are_absent(drawn)]))
        return cls(hidden, pairs[: len(hidden)], pairs[len(hidden) :], draws)


def folds(graph: Graph, random: np.random.Generator) -> list[Indices]:
    return np.array_split(random.permutation(len(graph)), FOLDS)


class Learner:
    """Scores a pair by how many times as likely a link is to look like it as a random pair is.

    The score is the natural logarithm of that ratio, so 0 is no better than chance.
    """

    def __init__(
        self, lessons: Sequence[Lesson], graph: Graph, random: np.random.Generator
    ) -> None:
        # scikit-learn takes a second to load, which the dashboard's start should not wait for.
        from sklearn.ensemble import HistGradientBoostingClassifier

        links = np.vstack([lesson.hidden.table[:_MOST_LINKS] for lesson in lessons])
        table = np.vstack([links, *(lesson.absent.table for lesson in lessons)])
        draws = sum(lesson.draws for lesson in lessons)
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

    def score(self, pairs: Pairs) -> Array:
        if not len(pairs):
            return np.zeros(0)
        with threadpool_limits(1, "openmp"):
            return self._trees.decision_function(pairs.table) + pairs.log_chance + self._shift

    def score_keys(self, features: Features, keys: Indices, progress: Progress = silent) -> Array:
        scores = np.zeros(len(keys))
        for part in in_parts(len(keys), progress):
            scores[part] = self.score(Pairs.of(features, keys[part]))
        return scores


@dataclass(frozen=True, eq=False)
class Scorer:
    """What was learnt on a graph in the order of its data, for the keys of the user's own `graph`.

    Attributes:
        rows: The position in `graph` of each row that `features` has; `columns` likewise.
    """

    graph: Graph
    rows: Indices
    columns: Indices
    features: Features
    learner: Learner

    def own_keys(self, keys: Indices) -> Indices:
        """The keys in `graph` of the pairs that have these in the order of the data."""
        rows, columns = self.features.graph.pairs_of(keys)
        return self.graph.keys_of(self.rows[rows], self.columns[columns])

    def ordered_keys(self, keys: Indices) -> Indices:
        """The inverse of `own_keys`. It also settles ties between scores."""
        rows, columns = self.graph.pairs_of(keys)
        return self.graph.keys_of(np.argsort(self.rows)[rows], np.argsort(self.columns)[columns])

    def candidates(self, wanted: int = 0) -> Indices:
        return self.own_keys(candidates(self.features, wanted))

    def scores(self, keys: Indices, progress: Progress = silent) -> Array:
        return self.learner.score_keys(self.features, self.ordered_keys(keys), progress)


def in_parts(count: int, progress: Progress) -> Iterator[slice]:
    """As many pairs at a time as have room for their features."""
    for start in range(0, count, _PAIRS_AT_ONCE):
        yield slice(start, start + _PAIRS_AT_ONCE)
        progress(min((start + _PAIRS_AT_ONCE) / count, 1))
