"""A method that only ranks the pairs is scored by its ranking alone."""

import pytest

from netwf_core import NetWFError, denoise
from netwf_core.comparison import compare
from netwf_core.evaluation.accuracy import accuracy, errors_of
from netwf_core.evaluation.confidence import confident_edges
from netwf_core.evaluation.cross_validation import cross_validate
from netwf_core.evaluation.thresholds import threshold_counts
from netwf_core.examples.sandbox import Recipe, simulate

DATA = simulate(Recipe(nodes=20))
SCORED = {
    "accuracy": lambda methods: accuracy(DATA, methods=methods).mse.estimates,
    "cross-validation": lambda methods: cross_validate(DATA, methods=methods, folds=2).estimates,
    "thresholds": lambda methods: threshold_counts(compare(DATA, methods=methods)).index.unique(1),
}


@pytest.mark.parametrize("scored", SCORED.values(), ids=SCORED)
def test_it_is_left_out_beside_others_and_refused_alone(scored):
    assert {"ne", "os"} & set(scored(["ne", "os"])) == {"os"}
    with pytest.raises(NetWFError, match="not only a ranking"):
        scored(["ne"])


def test_it_has_no_error_in_a_comparison():
    assert list(errors_of(compare(DATA, methods=["ne", "os"]))) == ["raw", "os"]


def test_it_has_no_confident_edges():
    with pytest.raises(NetWFError, match="not only a ranking"):
        confident_edges(denoise(DATA, "ne"), (0, 1), errors=DATA.reference.weights)
