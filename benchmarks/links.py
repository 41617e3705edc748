"""How well missing and false links are found: python -m benchmarks.links [--write]"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.metrics import average_precision_score, roc_auc_score

from benchmarks.tables import publish
from netwf_core import score_links
from netwf_core.datasets.graph import Graph
from netwf_core.links.learning import random_pairs

GRAPHS = {"usair": "Flights", "ns": "Co-authors", "yeast": "Proteins", "power": "Power grid"}
SPLITS, SPLITS_WITH_FALSE_LINKS = 10, 3


def load_graph(name: str) -> Graph:
    with np.load(Path(os.environ["NETWF_DATA"], "graphs", f"{name}.npz")) as file:
        labels = tuple(map(str, range(file["size"])))
        return Graph(rows=labels, columns=labels).with_links(file["source"], file["target"])


def simple_indices(graph: Graph) -> list[sparse.csr_array]:
    """Resource allocation, and paths of three steps normalised by their inner nodes' degrees."""
    links, degrees = graph.adjacency, np.maximum(graph.degrees, 1)
    by_root = links @ sparse.diags_array(degrees**-0.5)
    return [(by_root @ by_root.T).tocsr(), (by_root @ by_root @ links).tocsr()]


def absent_pairs(graph: Graph, count: int, random: np.random.Generator) -> np.ndarray:
    keys = pd.unique(random_pairs(graph, 2 * count, random))
    return keys[graph.are_absent(keys)][:count]


def hidden_links(graph: Graph, seed: int) -> dict[str, float]:
    """Hide a tenth of the links, and look for them."""
    random = np.random.default_rng(seed)
    hidden = random.permutation(len(graph))[: len(graph) // 10]
    rest = graph.without(hidden)
    links = score_links(rest)
    keys = np.append(graph.keys[hidden], absent_pairs(graph, 50 * len(hidden), random))
    scores, truth = links.score(*graph.pairs_of(keys)), graph.find(keys) >= 0

    def precision(index: sparse.csr_array) -> float:
        cells = sparse.triu(index, 1)
        keys = graph.keys_of(cells.row, cells.col)
        order = np.lexsort([random.random(len(keys)), -cells.data])
        return (graph.find(keys[order][rest.are_absent(keys[order])][: len(hidden)]) >= 0).mean()

    allocation, three_steps = map(precision, simple_indices(rest))
    return {
        "auc": roc_auc_score(truth, scores),
        "top": (graph.find(links.best_absent(len(hidden))[0]) >= 0).mean(),
        "top by allocation": allocation,
        "top by three steps": three_steps,
    }


def false_links(graph: Graph, seed: int) -> dict[str, float]:
    """Add a tenth more links at random, and look for them."""
    added = absent_pairs(graph, len(graph) // 10, np.random.default_rng(seed))
    noisy = graph.with_links(*graph.pairs_of(np.append(graph.keys, added)))
    i, j, false = noisy.sources, noisy.targets, graph.find(noisy.keys) < 0
    allocation, three_steps = (index[i, j] for index in simple_indices(noisy))
    # A link must not vouch for itself, by a path that goes back and forth along it.
    roots = np.maximum(noisy.degrees, 1) ** -0.5
    back = roots * (noisy.adjacency @ roots)
    three_steps = (three_steps - back[i] - back[j] + roots[i] * roots[j]).round(6)
    return {
        "false": average_precision_score(false, -score_links(noisy).score(i, j)),
        "false by allocation": average_precision_score(false, -allocation),
        "false by three steps": average_precision_score(false, -three_steps),
    }


def measured(name: str, splits: int, with_false_links: int) -> pd.Series:
    graph = load_graph(name)
    rows = [hidden_links(graph, seed) for seed in range(splits)]
    rows += [false_links(graph, seed) for seed in range(with_false_links)]
    means = pd.DataFrame(rows).mean()
    for task in ("top", "false"):
        means[f"{task} by index"] = means.filter(like=f"{task} by").max()
    return means


def tables() -> dict[str, pd.DataFrame]:
    means = pd.DataFrame({name: measured(name, SPLITS, SPLITS_WITH_FALSE_LINKS) for name in GRAPHS})
    titles = {
        "auc": "Hidden links: AUC",
        "top": "Hidden links: precision at the top",
        "top by index": "The same, by a simple index",
        "false": "False links: average precision",
        "false by index": "The same, by a simple index",
    }
    return {
        "links": means.loc[list(titles)].map("{:.2f}".format).rename(index=titles, columns=GRAPHS)
    }


if __name__ == "__main__":
    publish("measurements.md", tables)
