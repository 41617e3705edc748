"""One split of the benchmark in docs/measurements.md."""

import pytest

from benchmarks.links import false_links, hidden_links, load_graph


@pytest.fixture(autouse=True)
def graphs(needs):
    needs("graphs")


def test_hidden_links_are_found():
    found = hidden_links(load_graph("usair"), seed=0)
    assert found["auc"] >= 0.963
    assert found["top"] >= 0.95 * max(found["top by allocation"], found["top by three steps"])


@pytest.mark.slow
def test_false_links_are_found():
    found = false_links(load_graph("ns"), seed=0)
    assert found["false"] >= 1.2 * max(found["false by allocation"], found["false by three steps"])
