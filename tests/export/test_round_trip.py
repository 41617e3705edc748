"""What we write, `read` gives back."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from netwf_core import read
from netwf_core.comparison import compare
from netwf_core.export import FORMATS, Export
from netwf_core.methods import METHODS, Method
from netwf_core.methods.problem import Estimate
from tests.export.cases import AWKWARD, KINDS, comparison, saved

NETWORK_FORMATS = [name for name, each in FORMATS.items() if each.layout and name != "txt"]
VISIBLE = st.characters(categories=["L", "N", "P", "S"])
LABELS = st.lists(
    st.sampled_from(AWKWARD) | st.text(VISIBLE, min_size=1, max_size=4),
    min_size=4,
    max_size=9,
    unique=True,
)


def assert_read_back(export, format, folder, expected):
    path = folder / f"out{FORMATS[format].suffix}"
    saved(export, path, format)
    found = read(path).network
    assert (found.kind, found.rows, found.columns) == (
        expected.kind,
        expected.rows,
        expected.columns,
    )
    assert_array_equal(found.weights, expected.weights)


@pytest.mark.parametrize("format", NETWORK_FORMATS)
@settings(max_examples=6, derandomize=True, deadline=None, database=None)
@given(kind=st.sampled_from(KINDS), labels=LABELS, seed=st.integers(0, 99), extras=st.booleans())
def test_random_networks(format, tmp_path_factory, kind, labels, seed, extras):
    both = comparison(kind, labels, seed=seed)
    export = Export(both)
    if extras:
        export = Export(both, {"netwf": np.ones(both.raw.shape)}, {"netwf": "judged harmful"})
    assert_read_back(export, format, tmp_path_factory.getbasetemp(), both.results["netwf"].network)


@pytest.mark.parametrize("labels", [AWKWARD, list("012345")], ids=["awkward", "numbered"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("format", NETWORK_FORMATS)
def test_hard_labels(format, kind, labels, tmp_path):
    both = comparison(kind, labels, ["shrink", "soft-impute"])
    assert_read_back(both, format, tmp_path, both.results["shrink"].network)


@pytest.mark.parametrize("format", NETWORK_FORMATS)
def test_a_directed_network_that_came_out_symmetric(format, tmp_path, monkeypatch):
    def estimate(problem, progress):
        weights = problem.network.filled()
        return Estimate(weights + weights.T)

    monkeypatch.setitem(METHODS, "mirror", Method("Mirroring", "", estimate))
    one = compare(comparison(labels=list("012345")).dataset, methods=["mirror"])
    network = one.results["mirror"].network
    assert network.directed
    assert_array_equal(network.weights, network.weights.T)
    assert_read_back(one, format, tmp_path, network)


@pytest.mark.parametrize("labels", ["1 2 3 a b", "1.5 2.5 a b c", "a b c 1 2 3", "7 8 9 1 2 3"])
@pytest.mark.parametrize("format", ["csv-matrix", "xlsx-matrix"])
def test_a_caution_is_not_taken_for_a_column(format, labels, tmp_path):
    both = comparison("bipartite", labels.split())
    export = Export(both, cautions={"netwf": "judged harmful, at 2, 3 or 4 times the error"})
    assert_read_back(export, format, tmp_path, both.results["netwf"].network)


@pytest.mark.parametrize("format", NETWORK_FORMATS)
def test_the_psn(format, tmp_path):
    export = Export(comparison(), psn="source")
    expected = export.layers.network.with_weights(export.layers.values["netwf"])
    assert_read_back(export, format, tmp_path, expected)


@pytest.mark.parametrize("format", ["csv-matrix", "xlsx-matrix"])
@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(
    kind=st.sampled_from(KINDS),
    labels=st.lists(
        st.sampled_from([*"?-012a", "total", "to"]), min_size=3, max_size=4, unique=True
    ),
    caution=st.sampled_from(["", "judged harmful"]),
)
def test_tiny_matrices_whose_labels_look_like_weights(
    format, tmp_path_factory, kind, labels, caution
):
    both = comparison(kind, labels, ["shrink"])
    export = Export(both, cautions={"shrink": caution})
    assert_read_back(export, format, tmp_path_factory.getbasetemp(), both.results["shrink"].network)
