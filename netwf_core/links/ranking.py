"""`score_links`: from a graph to the ranking of its missing and its false links."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netwf_core._util.display import Displayed, Summary
from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress, silent, span
from netwf_core.datasets.graph import Graph
from netwf_core.errors import InputError, check_whole
from netwf_core.links import reasons
from netwf_core.links.candidates import candidates
from netwf_core.links.evidence import Evidence, gather
from netwf_core.links.inputs import as_graph
from netwf_core.links.learning import Classifier, deal_folds
from netwf_core.links.rates import FEWEST_REPLICATES, Rates, from_replicates
from netwf_core.links.route import require_rankable

MOST_LISTED = 1_000_000
_SHOWN = 5


@dataclass(frozen=True, eq=False)
class _Scorer:
    """A classifier that learnt in the order of the data, for the keys of the user's own `graph`.

    Attributes:
        rows: The position in `graph` of each row that the classifier has; `columns` likewise.
    """

    graph: Graph
    rows: Indices
    columns: Indices
    classifier: Classifier

    def ordered_keys(self, keys: Indices) -> Indices:
        """The classifier's keys for these pairs. They also settle ties between scores."""
        rows, columns = self.graph.pairs_of(keys)
        return self.graph.keys_of(np.argsort(self.rows)[rows], np.argsort(self.columns)[columns])

    def candidates(self, wanted: int = 0) -> Indices:
        rows, columns = self.graph.pairs_of(candidates(self.classifier.features, wanted))
        return self.graph.keys_of(self.rows[rows], self.columns[columns])

    def scores(self, keys: Indices, progress: Progress = silent) -> Array:
        return self.classifier.scores(self.ordered_keys(keys), progress)[0]


@dataclass(frozen=True, eq=False, repr=False)
class Links(Displayed):
    """A graph's pairs, ranked by how likely each is to be truly linked.

    A score is the natural logarithm of how many times as likely a link is to look like this pair
    as a random pair is. A present link is scored while it is hidden, so it cannot vouch for itself.

    Attributes:
        graph: Its `rows` and `columns` are the labels that positions refer to.
        evidence: How well links were found that had been hidden.
        rates: The shares of links that are `missed` and `false`, as stated or learnt; else None.
    """

    graph: Graph
    evidence: Evidence
    rates: Rates
    _scorer: _Scorer
    _link_scores: Array
    _candidates: Indices
    _candidate_scores: Array

    def _summarised(self) -> Summary:
        graph, found = self.graph, self.evidence.finds_links
        # Asking for more would start another search.
        shown = min(_SHOWN, len(self._candidates) // 4)
        title = f"Links: {graph.kind} graph of {len(graph.nodes):,} nodes and {len(graph):,} links"
        lines = {"Verdict": self.evidence.headline, "Evidence": self.evidence.detail}
        if found:
            lines["Likeliest"] = "These are the first of missing(); doubtful() lists the false."
        return Summary(title, lines, self.missing(shown) if found and shown else None)

    def score(self, rows: Any, columns: Any) -> Array:
        """The scores of the pairs at these positions. A node with itself has -inf."""
        keys, shape = self._keys(rows, columns)
        return self._scores(keys).reshape(shape)

    def probability(self, rows: Any, columns: Any) -> Array:
        """The probability that each of these pairs is truly linked."""
        keys, shape = self._keys(rows, columns)
        found = self._probabilities(keys, self._scores(keys))
        if found is None:
            raise InputError(
                "One graph does not reveal how many of its links are missed or false. State both "
                f"shares, as in missed=0.2, false=0.05, or give {FEWEST_REPLICATES} or more "
                "replicates."
            )
        return found.reshape(shape)

    def missing(self, count: int = 100, node: object = None) -> pd.DataFrame:
        """The absent pairs likeliest to be links, of all nodes or of one, the best first."""
        keys, scores = self.best_absent(count, node)
        pairs = zip(*self.graph.pairs_of(keys), strict=True)
        table = self._table(keys, scores, [reasons.for_missing(self.graph, *p) for p in pairs])
        return self._starting_at(table, node)

    def doubtful(self, count: int = 100, node: object = None) -> pd.DataFrame:
        """The links with a score below 0, of all nodes or of one: the worst `count`, in order."""
        at = self.worst_present(count, node)
        why = [reasons.for_doubtful(self.graph, link) for link in at]
        return self._starting_at(self._table(self.graph.keys[at], self._link_scores[at], why), node)

    def with_rates(self, missed: float | None = None, false: float | None = None) -> "Links":
        """The same ranking, with probabilities for these shares of missed and false links."""
        stated = {"missed": missed, "false": false}
        known = {name: share for name, share in stated.items() if share is not None}
        return replace(self, rates=replace(self.rates, **known))

    def repaired(self, add: int = 0, remove: int = 0) -> pd.DataFrame:
        """Every link, with the status "kept", "added" or "removed", and its weight after that.

        The `add` likeliest missing links get the median weight, and those of `doubtful(remove)` 0.
        Self-links are kept as they are, with no score.
        """
        graph, (keys, scores) = self.graph, self.best_absent(add)
        status = np.repeat(["kept", "added"], [len(graph), len(keys)]).astype(object)
        status[self.worst_present(remove)] = "removed"
        weights = np.append(graph.weights, np.full(len(keys), np.median(graph.weights)))
        table = self._table(np.append(graph.keys, keys), np.append(self._link_scores, scores))
        table.insert(2, "weight", np.where(status == "removed", 0, weights))
        table = table.assign(status=status)
        if not graph.self_links:
            return table
        nodes, own = [graph.rows[at] for at in graph.self_links], list(graph.self_links.values())
        loops = pd.DataFrame({"source": nodes, "target": nodes, "weight": own, "status": "kept"})
        return pd.concat([table, loops], ignore_index=True)

    def best_absent(self, count: int, node: object = None) -> tuple[Indices, Array]:
        """The keys and scores behind `missing`."""
        check_whole("A number of links", count, 0)
        keys, scores = self._candidates, self._candidate_scores
        if node is not None:
            keys = self._pairs_with(node)
            keys = keys[self.graph.are_absent(keys)]
            scores = self._scores(keys)
        elif 4 * count > len(keys) and len(keys) < self.graph.pair_count() - len(self.graph):
            if min(count, self.graph.pair_count()) > MOST_LISTED:
                raise InputError(
                    f"At most {MOST_LISTED:,} missing links are listed. Ask for fewer."
                )
            keys = np.union1d(keys, self._scorer.candidates(count))
            scores = self._scores(keys)
        best = np.lexsort((self._scorer.ordered_keys(keys), -scores))[:count]
        return keys[best], scores[best]

    def worst_present(self, count: int, node: object = None) -> Indices:
        """The places among the graph's links behind `doubtful`."""
        check_whole("A number of links", count, 0)
        at = np.arange(len(self.graph))
        if node is not None:
            at = self.graph.find(self._pairs_with(node))
            at = at[at >= 0]
        at = at[self.are_doubtful(at)]
        ties = self._scorer.ordered_keys(self.graph.keys[at])
        return at[np.lexsort((ties, self._link_scores[at]))[:count]]

    def are_doubtful(self, places: Indices) -> Mask:
        """Whether these of the graph's links look more like a random pair than like a link."""
        return self._link_scores[places] < 0

    def _pairs_with(self, node: object) -> Indices:
        graph, keys = self.graph, []
        rows, columns = map(np.arange, graph.shape)
        for at in graph.positions([node]):
            if at < len(rows):
                keys.append(graph.keys_of(np.full_like(columns, at), columns))
            if at >= graph.offset:
                keys.append(graph.keys_of(rows, np.full_like(rows, at - graph.offset)))
        return np.unique(np.concatenate(keys))

    def _keys(self, rows: Any, columns: Any) -> tuple[Indices, tuple[int, ...]]:
        try:
            ends = np.broadcast_arrays(rows, columns)
        except ValueError as error:
            raise InputError("Give as many rows as columns: one of each for a pair.") from error
        for end, size, axis in zip(ends, self.graph.shape, ("rows", "columns"), strict=True):
            if end.size and (end.dtype.kind not in "iu" or end.min() < 0 or end.max() >= size):
                raise InputError(
                    f"{axis} must be positions among graph.{axis}: whole numbers from 0 to "
                    f"{size - 1:,}."
                )
        return self.graph.keys_of(*(end.ravel().astype(np.intp) for end in ends)), ends[0].shape

    def _scores(self, keys: Indices) -> Array:
        at, absent = self.graph.find(keys), self.graph.are_absent(keys)
        scores = np.where(at >= 0, self._link_scores[at], -np.inf)
        scores[absent] = self._scorer.scores(keys[absent])
        return scores

    def _probabilities(self, keys: Indices, scores: Array) -> Array | None:
        at, absent = self.graph.find(keys), self.graph.are_absent(keys)
        found = np.zeros(len(keys))
        if absent.any():
            if self.rates.missed is None:
                return None
            found[absent] = self.rates.of_absent(self.graph, scores[absent])
        if (at >= 0).any():
            if self.rates.false is None:
                return None
            found[at >= 0] = self._link_probabilities[at[at >= 0]]
        return found

    @cached_property
    def _link_probabilities(self) -> Array:
        return self.rates.of_present(self.graph, self._link_scores)

    def _table(self, keys: Indices, scores: Array, why: list[str] | None = None) -> pd.DataFrame:
        rows, columns = self.graph.pairs_of(keys)
        table = {
            "source": pd.array([self.graph.rows[at] for at in rows], "str"),
            "target": pd.array([self.graph.columns[at] for at in columns], "str"),
            "score": scores,
            "reason": None if why is None else pd.array(why, "str"),
            "probability": self._probabilities(keys, scores) if len(keys) else None,
        }
        return pd.DataFrame({name: cells for name, cells in table.items() if cells is not None})

    def _starting_at(self, table: pd.DataFrame, node: object) -> pd.DataFrame:
        """With the node that was asked about as the source, where the order means nothing."""
        if node is None or not self.graph.symmetric:
            return table
        label = self.graph.nodes[self.graph.positions([node])[0]]
        others = table["target"].where(table["target"] != label, table["source"])
        return table.assign(source=label, target=others)


def score_links(
    graph: Any,
    *,
    missed: float | None = None,
    false: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
    **options: Any,
) -> Links:
    """Rank the links that a graph is missing, and those of its own that may be false.

    >>> import networkx as nx
    >>> links = score_links(nx.karate_club_graph())
    >>> list(links.missing(5))
    ['source', 'target', 'score', 'reason']

    Args:
        graph: A file, a scipy.sparse matrix, a networkx graph, a table of edges or a Dataset.
            A list of graphs holds replicates, from which `missed` and `false` are learnt.
        missed: The share of the true links that the graph lacks. Missing links then have
            probabilities.
        false: The share of the graph's links that are false. Doubtful links then have
            probabilities.
        options: `directed`, `bipartite` and `groups`, a group for each node's label; and for a
            file, the other options of `read`.
    """
    Rates(missed, false)
    check_whole("The seed", seed, 0)
    graph = as_graph(graph, **options)
    require_rankable(graph)
    random = np.random.default_rng(seed)
    progress(0)
    # Folds and draws follow this order, so neither a file's order nor its labels move the ranking.
    ordered, rows, columns = graph.in_data_order()
    evidence = gather(ordered, random, span(progress, 0, 0.35))
    classifier = Classifier(ordered, deal_folds(ordered, random), random, span(progress, 0.35, 0.9))
    scorer = _Scorer(graph, rows, columns, classifier)
    own_scores = classifier.link_scores[ordered.find(scorer.ordered_keys(graph.keys))]
    rates, link_scores = from_replicates(graph, own_scores)
    keys = scorer.candidates()
    scores = scorer.scores(keys, span(progress, 0.9, 1))
    progress(1)
    links = Links(graph, evidence, rates, scorer, link_scores, keys, scores)
    return links.with_rates(missed, false)
