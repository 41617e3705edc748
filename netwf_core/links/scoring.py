"""`score_links`: from a graph to the ranking of its missing and its false links."""

from typing import Any

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, in_turn, silent, span
from netwf_core.errors import check_whole
from netwf_core.links.evidence import gather
from netwf_core.links.features import Features
from netwf_core.links.inputs import as_graph
from netwf_core.links.learning import Learner, Lesson, Scorer, folds
from netwf_core.links.ranking import Links
from netwf_core.links.rates import Rates, from_replicates
from netwf_core.links.route import require_rankable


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
    lessons = []
    for part, report in in_turn(folds(ordered, random), span(progress, 0.35, 0.75)):
        lessons.append(Lesson.of(ordered, part, random))
        report(1)
    learner = Learner(lessons, ordered, random)
    link_scores: Array = np.zeros(len(graph))
    for lesson in lessons:
        link_scores[lesson.links] = learner.score(lesson.hidden)
    del lessons
    progress(0.85)
    scorer = Scorer(graph, rows, columns, Features(ordered, random), learner)
    own_scores = link_scores[ordered.find(scorer.ordered_keys(graph.keys))]
    rates, link_scores = from_replicates(graph, own_scores)
    keys = scorer.candidates()
    scores = scorer.scores(keys, span(progress, 0.9, 1))
    progress(1)
    return Links(graph, evidence, rates, scorer, link_scores, keys, scores).with_rates(
        missed, false
    )
