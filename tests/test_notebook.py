"""A result among other libraries: as a table, a graph, an array, a file and a display."""

import io
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import (
    Dataset,
    NetWFError,
    Network,
    correlate,
    denoise,
    denoise_series,
    judge,
    load_example,
    read,
)
from netwf_core.cli import main
from netwf_core.conclusions import overview
from netwf_core.export import Choices, Export, to_bytes, write
from tests.export.cases import KINDS, comparison

SURENESS = ["weight", "low", "high", "confidence"]


@pytest.fixture(scope="module")
def novel():
    return denoise(load_example("lesmis"), "adaptive")


@pytest.mark.parametrize("kind", KINDS)
def test_a_graph_holds_the_weights_the_kind_and_the_attributes(kind):
    result = comparison(kind).results["netwf"]
    graph = result.to_networkx()
    back = denoise(graph, "raw", bipartite=kind == "bipartite").raw
    assert (back.kind, back.nodes) == (kind, result.raw.nodes)
    assert_array_equal(back.weights, result.weights)
    assert (graph.nodes["a"]["group"], graph.nodes["b"]["alias"]) == ("A & B", "second")
    row = result.to_edges().iloc[-1]
    assert graph.edges[row.source, row.target] == row[["raw", *SURENESS]].to_dict()
    nx.write_graphml(graph, io.BytesIO())


def test_the_sides_of_a_bare_rectangle_stay_apart():
    result = denoise(np.random.default_rng(0).normal(size=(3, 5)), "netwf")
    graph = result.to_networkx()
    assert (len(graph), graph.number_of_edges()) == (8, 15)
    assert graph.nodes["column 1"] == {"bipartite": 1, "label": "1"}
    assert graph.edges["row 2", "column 1"]["weight"] == result.weights[2, 1]
    with pytest.raises(NetWFError, match='side="row"'):
        result.partners("1")
    assert len(result.partners("1", side="column")) == 3


def test_a_backbone_is_a_graph_of_its_own_edges(novel):
    backbone = novel.backbone(thresholds=(0, 2))
    graph = backbone.to_networkx()
    assert (len(graph), graph.number_of_edges()) == (77, len(backbone.table))
    for edge in backbone.table.itertuples():
        for column in SURENESS:
            assert graph.edges[edge.source, edge.target][column] == getattr(edge, column)
    assert_array_equal(backbone.to_scipy().toarray(), nx.to_numpy_array(graph))


def test_arrays(novel):
    assert np.asarray(novel) is novel.weights
    assert np.asarray(novel, dtype=np.float32).dtype == np.float32
    np.array(novel)[0, 1] = -1
    assert_array_equal(novel.to_scipy().toarray(), novel.weights)
    with pytest.raises(ValueError, match="copy"):
        np.asarray(novel, dtype=int, copy=False)


@pytest.mark.parametrize("method", ["auto", "netwf", "raw"])
def test_a_file_has_the_columns_of_the_table(method, tmp_path):
    both = comparison("undirected", list("abcdefghi"), [method])
    result = both.results[method]
    export = Export(both).chosen(Choices(standard_errors=method != "auto"))
    table = result.to_edges()
    assert_allclose(pd.read_csv(io.BytesIO(to_bytes(export)))[SURENESS], table[SURENESS])
    assert_array_equal(table["low"], result.interval()[0][result.raw.pairs(self_links=True)])
    for name in ("out.csv", "out.xlsx", "out.graphml", "out.gexf", "out.npz", "out.mat"):
        write(export, tmp_path / name)
        expected = result.raw if method == "raw" and "g" not in name else result.network
        assert_allclose(read(tmp_path / name).network.weights, expected.weights, atol=1e-12)
    table.to_csv(tmp_path / "table.csv", index=False)
    saved = read(tmp_path / "table.csv")
    assert_allclose(saved.network.aligned_to(result.raw), result.raw.weights)


def test_a_large_network_gets_intervals_only_on_request(novel, monkeypatch):
    monkeypatch.setattr(overview, "is_judged_unasked", lambda network: False)
    assert list(novel.to_edges())[-1] == "weight"
    narrow, wide = novel.to_edges(0.5), novel.to_edges(0.99)
    assert (narrow["high"] < wide["high"]).any()


def test_a_bare_matrix_comes_out_bare(tmp_path, novel):
    weights = np.random.default_rng(0).poisson(2, (9, 9)) + 50 * np.eye(9, k=1)
    given, out = tmp_path / "in.txt", tmp_path / "out.txt"
    np.savetxt(given, weights)
    assert main(["denoise", str(given), "-o", str(out)]) == 0
    assert_allclose(np.loadtxt(out), denoise(read(given)).weights)
    assert_allclose(read(out).network.weights, np.loadtxt(out))
    assert main(["denoise", str(given), "--format", "csv", "-o", str(out)]) == 0
    write(novel, tmp_path / "novel.txt")
    assert_array_equal(np.loadtxt(tmp_path / "novel.txt"), novel.weights)
    assert '"Valjean"' in (tmp_path / "novel.txt").read_text().splitlines()[0]


def test_a_result_shows_the_verdict_that_judge_gives():
    data = load_example("toy")
    result = denoise(data, "netwf")
    assert result.verdict() == judge(data, methods=["netwf"])["netwf"]
    assert result.verdict().headline in " ".join(repr(denoise(data, "netwf")).split())
    assert "NetWF helps" in result._repr_html_()


@pytest.mark.parametrize("limit", ["_QUICK_CELLS", "_QUICK_SECONDS"])
def test_a_display_starts_no_long_work(novel, monkeypatch, limit):
    monkeypatch.setattr(overview, limit, -1)
    result = replace(novel)
    assert "Not judged yet" in repr(result)
    assert result.verdict().outcome in repr(result)


def test_labels_stay_text_in_every_display():
    labels = [f"<img src={node}>" for node in range(8)]
    random = np.random.default_rng(0)
    members = {name: Network(random.poisson(5, (8, 8)), labels) for name in labels[:4]}
    series = denoise_series(members, "netwf")
    result = series[labels[0]]
    shown = [series, result, result.explain(0, 1), result.backbone(thresholds=(0, 1))]
    for each in [*shown, series.changes(labels[:2], labels[2:4], 0.5)]:
        assert "<img" not in each._repr_html_()
    assert all("&lt;img" in each._repr_html_() for each in shown)
    assert_array_equal(series, series.stack())
    assert list(series.to_edges()["member"].unique()) == labels[:4]


@pytest.mark.parametrize("kind", ["matrix", "pairs"])
def test_a_plot_carries_its_own_script(novel, kind):
    figure = novel.plot(kind)
    assert len(figure.data) == 2
    page = figure._repr_mimebundle_()["text/html"]
    assert "plotly.js v" in page
    assert "<script src" not in page.replace(' charset="utf-8"', "")


def test_a_ranking_has_a_table_and_a_display_but_no_intervals():
    result = denoise(Dataset(load_example("lesmis").network), "ne")
    assert list(result.to_edges())[-2:] == ["ne", "weight"]
    assert "only ranks" in repr(result)
    with pytest.raises(NetWFError, match="gives weights"):
        result.to_edges(0.95)


@pytest.mark.parametrize("self_links", [False, True])
def test_a_self_link_that_was_left_out_is_not_explained_as_an_estimate(self_links):
    counts = np.triu(np.random.default_rng(0).poisson(3, (9, 9)), 1)
    found = denoise(counts + counts.T, "adaptive", self_links=self_links).explain(1, 1)
    assert list(found.parts.values()) == [0] and "left out" in found.sentence


def test_large_weights_are_written_out():
    counts = np.triu(np.random.default_rng(0).poisson(5000, (8, 8)), 1)
    result = denoise(counts + counts.T, "adaptive", noise="counts")
    for text in repr(result.explain(0, 1)), result.partners(0, 7).to_csv():
        assert f"at {counts[0, 1]:,}" in text and "e+0" not in text


def test_the_strongest_node_has_its_side_where_labels_clash():
    counts = np.random.default_rng(0).poisson(3, (6, 4)) * [1, 1, 9, 1]
    nodes = Export.of(denoise(counts, "adaptive")).with_nodes().nodes
    assert nodes.summary.startswith("The strongest node is Column 2")


def test_a_variable_has_no_link_to_itself():
    random = np.random.default_rng(0)
    result = denoise(correlate(random.normal(size=(30, 8)) + random.normal(size=(30, 1))), "blend")
    graph, nodes = result.to_networkx(), result.to_nodes()
    assert nx.number_of_selfloops(graph) == 0
    assert_allclose(nodes["strength"], np.abs(result.weights).sum(1) - 1)
    assert_allclose(nodes["raw_strength"], np.abs(result.raw.weights).sum(1) - 1)


def test_the_intervals_of_members_that_share_their_rates_hold():
    random = np.random.default_rng(0)
    rates = np.triu((random.random((40, 40)) < 0.12) * random.lognormal(1.4, 1, (40, 40)), 1)
    counts = random.poisson(rates, (4, 40, 40))
    inside = []
    for member in denoise_series(counts + counts.mT).values():
        low, high = member.interval(0.95)
        inside.append(((low <= rates) & (rates <= high))[rates > 5])
    assert np.mean(inside) > 0.85
