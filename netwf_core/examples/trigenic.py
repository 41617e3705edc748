"""A simulated trigenic screen, in which pairs of query genes are crossed with an array of genes."""

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array

TRIGENIC, TRIGENIC_TITLE = "trigenic", "Trigenic screen (simulated)"
"""Its key and its title among the examples."""

_PROCESSES = 8


def trigenic_screen(
    queries: int = 40, genes: int = 150, seed: int = 0
) -> tuple[pd.DataFrame, Array]:
    """The measured table, with the columns gene_a, gene_b, gene_c, score and se; and the truth.

    A query pair from one process interacts with the genes of two others. Rows with no gene_b are
    the digenic controls, whose scores hint at the trigenic ones. One triple in twenty is a gap.
    """
    random = np.random.default_rng(seed)
    of_query, of_gene = np.arange(queries) % _PROCESSES, np.arange(genes) % _PROCESSES
    places = np.arange(_PROCESSES)
    between = np.zeros((_PROCESSES, _PROCESSES))
    between[places, places] = -random.uniform(0.15, 0.3, _PROCESSES)
    between[places, (places + 3) % _PROCESSES] = random.choice([-0.15, -0.1, 0.1], _PROCESSES)
    levels = np.outer(random.gamma(6, 1 / 6, queries), random.gamma(6, 1 / 6, genes))
    shared = levels * between[np.ix_(of_query, of_gene)]
    digenic = 0.3 * shared + random.normal(0, 0.02, (2, queries, genes))
    rare = (random.random(shared.shape) < 0.01) * random.normal(-0.2, 0.1, shared.shape)
    trigenic = shared + 0.4 * digenic.sum(0) + rare + random.normal(0, 0.015, shared.shape)
    truth = np.concatenate([trigenic[None], digenic]).ravel()
    first, second = (
        np.repeat([f"Q{at + 1:02}{end}" for at in range(queries)], genes) for end in "ab"
    )
    array = np.tile([f"G{at + 1:03}" for at in range(genes)], queries)
    errors = 0.07 * random.lognormal(0, 0.3, len(truth))
    errors[len(array) :] /= 2
    scores = random.normal(truth, errors)
    scores[: len(array)][random.random(len(array)) < 0.05] = np.nan
    columns = {
        "gene_a": np.r_[first, first, second],
        "gene_b": np.r_[second, np.full(2 * len(array), "")],
        "gene_c": np.tile(array, 3),
        "score": scores.round(4),
        "se": errors.round(4),
    }
    return pd.DataFrame(columns), truth
