"""Small simulated comparisons with awkward labels."""

from functools import cache

import numpy as np

from netwf_core import Dataset, Network
from netwf_core.comparison import compare
from netwf_core.export import to_bytes
from netwf_core.noise import PerEdge

KINDS = ("undirected", "directed", "bipartite")
AWKWARD = [
    *("=1+1", "'=1+1", "'quoted'", "@x", "-y", "+z", "-1", "007", "7", "7.0", "1e5", "NA", "nan"),
    *("null", "TRUE", "#1", "% c", "a,b", "a;b", "a\tb", "a|b", "a b", 'say "hi"', "a\nb", "a\\b"),
    *(
        "Łódź",
        "東京",
        "🧬",
        "<b>&amp;</b>",
        "<r>x</r>",
        "_x0041_",
        "source",
        "2024-01-02",
        "MARCH1",
    ),
]


def saved(export, path, format=None):
    """As `write`, without the work of a verdict."""
    path.write_bytes(to_bytes(export, format or path.suffix[1:]))


def comparison(kind="directed", labels=("a", "b", "c", "d", "e"), methods=("netwf", "os"), seed=0):
    """A network with gaps, measured zeros and error bars. A bipartite one shares out the labels."""
    return _comparison(kind, tuple(labels), tuple(methods), seed)


@cache
def _comparison(kind, labels, methods, seed):
    random, half = np.random.default_rng(seed), len(labels) // 2
    rows, columns = (labels[:half], labels[half:]) if kind == "bipartite" else (labels, labels)
    weights = random.normal(size=(len(rows), len(columns)))
    weights[random.random(weights.shape) < 0.2] = 0
    weights[0, 1] = np.nan
    if kind == "undirected":
        weights = np.triu(weights) + np.triu(weights, 1).T
    network = Network(weights, rows, columns, kind == "directed", kind == "bipartite")
    noise = PerEdge(random.uniform(0.05, 0.2, weights.shape))
    dataset = Dataset(network, noise, groups={labels[0]: "A & B"}, aliases={labels[1]: "second"})
    return compare(dataset, methods=methods)
