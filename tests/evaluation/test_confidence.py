from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import NetWFError, Network, denoise
from netwf_core.evaluation.confidence import confident_edges
from netwf_core.examples.sandbox import Recipe, simulate

THRESHOLDS = (-1, 1)
ERRORS = np.full((4, 4), 0.5)


def undirected(ab, ac, ad, bc, bd, cd):
    rows = [[9, ab, ac, ad], [ab, 9, bc, bd], [ac, bc, 9, cd], [ad, bd, cd, 9]]
    return Network(rows, "abcd")


@pytest.fixture
def result():
    raw = undirected(3, np.nan, 2, 0, 2, 1)
    return replace(denoise(raw, "netwf"), network=undirected(2, 2.5, -3, 1.25, 0, 1))


def test_edges_come_surest_first_and_are_marked_if_new(result):
    found = confident_edges(result, THRESHOLDS, errors=ERRORS)
    table = found.table
    assert list(zip(table["source"], table["target"], table["new"], strict=True)) == [
        ("a", "d", True),  # It had the other sign.
        ("a", "c", True),  # It was unmeasured.
        ("a", "b", False),
    ]
    assert_allclose(table["confidence"], [0.999968, 0.998650, 0.977250], atol=1e-6)
    assert found.expected_false == pytest.approx(0.024132, abs=1e-6)
    assert_array_equal(found.mask, undirected(1, 1, 1, 0, 0, 0).weights == 1)


@pytest.mark.parametrize(("confidence", "count"), [(0.5, 4), (0.99, 2), (0.999999, 0)])
def test_more_confidence_keeps_fewer_edges(result, confidence, count):
    assert len(confident_edges(result, THRESHOLDS, confidence, ERRORS).table) == count


def test_weights_with_no_error_pass_if_strictly_past(result):
    found = confident_edges(result, THRESHOLDS, errors=0 * ERRORS)
    assert (len(found.table), found.expected_false) == (4, 0)


def test_about_as_many_edges_are_false_as_expected():
    dataset = simulate(Recipe("structureless", 120, level=0.7, directed=True))
    found = confident_edges(denoise(dataset, "adaptive"), (-np.inf, 1.2), 0.7)
    false = np.count_nonzero(found.mask & (dataset.reference.weights <= 1.2))
    assert false > 50
    assert found.expected_false == pytest.approx(false, rel=0.35)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(((THRESHOLDS, bad), "give 0.95") for bad in (95, 1, 0.4, np.nan, "high")),
        (((1, 2),), "at or below zero"),
        ((THRESHOLDS, 0.9, np.ones(4)), "4 × 4 numbers"),
        ((THRESHOLDS, 0.9, -ERRORS), "from zero up"),
    ],
)
def test_bad_arguments_are_refused(result, arguments, message):
    with pytest.raises(NetWFError, match=message):
        confident_edges(result, *arguments)
