"""Gaps that do not fall at random must not get more confidence than they have earned."""

import numpy as np
import pytest

from netwf_core import denoise, read
from netwf_core.evaluation.confidence import confident_edges
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.uncertainty import standard_errors

NODES = 120
ARRAYS = np.arange(NODES) % 5 > 0
ABSENT = np.arange(NODES) % 4 == 0
PATTERNS = {
    "queries crossed with arrays": np.logical_and.outer(ARRAYS, ARRAYS),
    "nodes never measured": np.logical_or.outer(ABSENT, ABSENT),
}


def filtered_without(hidden, structure="blocks", seed=0):
    data = simulate(Recipe(structure, NODES, "uneven", 0.5, seed=seed))
    result = denoise(np.where(hidden, np.nan, data.network.weights), "adaptive", data.noise)
    return result, data.reference.weights


@pytest.mark.parametrize("pattern", PATTERNS)
def test_intervals_hold_where_nothing_similar_was_measured(pattern):
    hidden, inside = PATTERNS[pattern], []
    for seed in range(3):
        result, truth = filtered_without(hidden, seed=seed)
        inside.append((np.abs(result.weights - truth) < 1.96 * standard_errors(result))[hidden])
    assert np.mean(inside) > 0.85


@pytest.mark.parametrize("structure", ["blocks", "structureless"])
def test_a_few_measurements_fill_gaps_no_worse_than_their_mean(structure):
    ratios = []
    for seed in range(5):
        hidden = np.triu(np.random.default_rng(seed).random((NODES, NODES)) > 0.007)
        result, truth = filtered_without(hidden | hidden.T, structure, seed)
        errors = (result.weights - truth)[hidden], (result.raw.filled() - truth)[hidden]
        ratios.append(np.mean(errors[0] ** 2) / np.mean(errors[1] ** 2))
    assert np.mean(ratios) < 1.03


def test_fifty_scattered_rows_of_a_screen_yield_no_confident_unmeasured_edge(needs):
    result = denoise(read(needs("formats/SGA_ExE.txt")), "adaptive")
    assert confident_edges(result, (-0.15, 0.15)).table["raw"].notna().all()
