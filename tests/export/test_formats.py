"""Each format as another program reads it."""

import csv
import io
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import Dataset, NetWFError, Network
from netwf_core.comparison import compare
from netwf_core.conclusions.derived import ProfileSimilarity
from netwf_core.export import (
    FORMATS,
    Export,
    arrays,
    graph,
    layers,
    past_thresholds,
    tables,
    to_bytes,
)
from netwf_core.figures.stage import MAX_NODES
from tests.export.cases import AWKWARD, KINDS, comparison

GRAPH_READERS = {"graphml": nx.read_graphml, "gexf": nx.read_gexf}


def opened(export, format):
    return io.BytesIO(to_bytes(export, format))


def table(export, format="csv", **options):
    if format.startswith("xlsx"):
        return pd.read_excel(opened(export, format), engine="calamine", **options)
    return pd.read_csv(opened(export, format), engine="pyarrow", **options)


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_the_edge_table_holds_exact_numbers(format):
    both = comparison()
    errors = np.full(both.raw.shape, 0.1 + 0.2)
    edges = table(Export(both, {"os": errors}, {"os": "judged harmful"}), format)
    assert " ".join(edges) == (
        "from to raw variance netwf os change_netwf change_os se_os status weight caution"
    )
    raw, filtered = both.raw.weights.ravel(), both.results["os"].weights.ravel()
    assert_array_equal(edges["raw"], raw)
    assert_array_equal(edges["variance"], both.problem.noise.variances(both.raw).ravel())
    assert_array_equal(edges["os"], filtered)
    assert_array_equal(edges["weight"], both.results["netwf"].weights.ravel())
    assert_array_equal(edges["change_os"], filtered - raw)
    assert_array_equal(edges["se_os"], errors.ravel())
    assert edges.query("status != 'measured'")[["from", "to", "status"]].to_numpy().tolist() == [
        ["a", "b", "imputed"]
    ]
    assert list(edges["caution"].dropna()) == ["OS: judged harmful."]


@pytest.mark.parametrize(
    ("kind", "ends", "count"),
    [
        ("undirected", "source target", 15),
        ("directed", "from to", 25),
        ("bipartite", "source target", 6),
    ],
)
def test_the_header_tells_the_kind_and_each_pair_comes_once(kind, ends, count):
    edges = table(comparison(kind))
    assert (" ".join(edges.columns[:2]), len(edges)) == (ends, count)


@pytest.mark.parametrize("format", ["csv", "csv-matrix", "graphml", "gexf"])
def test_bands_leave_no_seam(format, monkeypatch):
    export = Export(comparison("undirected"), cautions={"netwf": "judged harmful"})
    whole = to_bytes(export, format)
    monkeypatch.setattr(layers, "_BAND_CELLS", 10)
    assert to_bytes(export, format) == whole


@pytest.mark.parametrize("format", ["csv", "csv-matrix"])
def test_no_label_starts_a_formula_in_csv(format):
    labels = ["=1+1", "'=1+1", "@x", "-y", " +z", "\tt", "007", "a\r=b", "Łódź"]
    text = to_bytes(comparison(labels=labels), format).decode("utf-8-sig")
    first = [row[0] for row in csv.reader(io.StringIO(text, newline=""))][1:]
    assert list(dict.fromkeys(first)) == [f"'{label}" for label in labels[:6]] + labels[6:]


@pytest.mark.parametrize("format", ["xlsx", "xlsx-matrix"])
def test_labels_are_text_in_excel(format):
    both = comparison(labels=AWKWARD)
    first = table(both, format, dtype=object, keep_default_na=False).iloc[:, 0]
    assert list(dict.fromkeys(first)) == AWKWARD
    with zipfile.ZipFile(opened(both, format)) as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


def test_a_workbook_has_a_sheet_for_each_matrix():
    both = comparison("bipartite")
    sheets = table(both, "xlsx-matrix", sheet_name=None, index_col=0)
    assert list(sheets) == ["netwf", "os", "raw", "variance"]
    for name, network in both.networks.items():
        assert_array_equal(sheets[name].loc[["a", "b"], ["c", "d", "e"]], network.weights)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("format", GRAPH_READERS)
def test_graphs_hold_values_labels_and_positions(format, kind):
    both = comparison(kind, AWKWARD)
    raw, found = both.raw, GRAPH_READERS[format](opened(both, format))
    found = nx.relabel_nodes(found, dict(found.nodes(data="label")))
    assert list(found) == AWKWARD
    assert found.is_directed() == raw.directed
    assert found.number_of_edges() == raw.pairs(self_links=True).sum()
    assert found.nodes[AWKWARD[0]]["group"] == "A & B"
    gap, measured = (found.edges[raw.rows[0], raw.columns[j]] for j in (1, 2))
    assert (gap["status"], "raw" in gap) == ("imputed", False)
    assert measured["weight"] == measured["netwf"] == both.results["netwf"].weights[0, 2]
    assert (measured["raw"], measured["os"]) == (
        raw.weights[0, 2],
        both.results["os"].weights[0, 2],
    )
    places = [n["viz"]["position"] if format == "gexf" else n for n in found.nodes.values()]
    assert len({(place["x"], place["y"]) for place in places}) == len(AWKWARD)


def test_nodes_past_the_stage_are_placed_by_their_ties():
    size = MAX_NODES + 50
    block = np.arange(size) % 2
    weights = np.random.default_rng(0).poisson(5 * np.equal.outer(block, block))
    groups = {str(node): str(side) for node, side in enumerate(block)}
    one = compare(Dataset(Network(weights), groups=groups), methods=["os"])
    found = nx.read_graphml(opened(Export(one, pairs=np.eye(size, dtype=bool)), "graphml"))
    places = np.array([complex(node["x"], node["y"]) for node in found.nodes.values()])
    centres = np.array([places[block == side].mean() for side in (0, 1)])
    assert len(set(places)) == size
    assert_array_equal(np.abs(np.subtract.outer(places, centres)).argmin(1), block)


def test_two_sides_that_share_labels_stay_apart():
    network = Network(np.arange(9).reshape(3, 3), "abc", "abc", bipartite=True)
    found = nx.read_graphml(opened(compare(Dataset(network)), "graphml"))
    assert [(n["label"], n["bipartite"]) for n in found.nodes.values()][2:4] == [("c", 0), ("a", 1)]
    assert found.number_of_edges() == 9


@pytest.mark.parametrize("format", ["npz", "mat"])
def test_arrays(format):
    both = comparison("bipartite", AWKWARD, ["soft-impute", "os"])
    file = opened(both, format)
    saved = np.load(file) if format == "npz" else scipy.io.loadmat(file, squeeze_me=True)
    first = "soft-impute" if format == "npz" else "soft_impute"
    for name, network in {"weights": "soft-impute", first: "soft-impute", "raw": "raw"}.items():
        assert_array_equal(saved[name], both.networks[network].weights)
    assert [*saved["rows"], *saved["columns"]] == AWKWARD
    assert (saved["directed"], saved["bipartite"]) == (False, True)


@pytest.mark.parametrize(
    ("format", "psn"),
    [
        *((name, None) for name in FORMATS if name not in ("project", "hif")),
        *((name, "source") for name, each in FORMATS.items() if each.layout),
    ],
)
@pytest.mark.usefixtures("brief_reports")
def test_a_caution_is_in_every_format(format, psn):
    content = to_bytes(Export(comparison(), cautions={"netwf": "judged harmful"}, psn=psn), format)
    if "xlsx" in format:
        content = zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert "NetWF: judged harmful.".encode("utf-32-le" if format == "npz" else "utf-8") in content


def test_a_ranking_is_not_passed_off_as_weights():
    edges = table(comparison("undirected", methods=["ne"]))
    assert "change_ne" not in edges
    assert "only ranks" in edges["caution"][0]


def test_a_restriction_drops_rows_and_blanks_cells():
    both = comparison(methods=["netwf"])
    weights, mask = both.results["netwf"].weights, past_thresholds(both, (-0.5, 0.2))
    assert_array_equal(mask, (weights < -0.5) | (weights > 0.2))
    assert_array_equal(table(Export(both, pairs=mask))["netwf"], weights[mask])
    matrix = table(Export(both, pairs=mask), "csv-matrix", index_col=0)
    assert_array_equal(matrix, np.where(mask, weights, np.nan))
    assert table(Export(both, pairs=mask & False)).empty


def test_either_triangle_marks_an_undirected_pair():
    edges = table(Export(comparison("undirected"), pairs=np.eye(5, k=-4, dtype=bool)))
    assert edges[["source", "target"]].to_numpy().tolist() == [["a", "e"]]


@pytest.mark.parametrize("side", ["source", "target"])
def test_the_psn_has_the_edges_that_pass_before_or_after(side):
    both = comparison("bipartite", list("abcdefghijklmno"))
    edges = table(Export(both, psn=side, psn_threshold=0.2), index_col=[0, 1])
    assert (edges[["raw", "netwf", "os"]].max(axis=1) > 0.2).all()
    for name, network in both.networks.items():
        expected = ProfileSimilarity.of(network, side).edges_above(0.2)
        assert (edges[name] > 0.2).sum() == len(expected) > 0
        pairs = list(zip(expected["source"], expected["target"], strict=True))
        assert_allclose(edges[name][pairs], expected["similarity"])


@pytest.mark.parametrize(
    ("module", "limit", "format", "cure"),
    [
        (tables, "MAX_ROWS", "xlsx", "25 pairs.*past a threshold"),
        (tables, "MAX_COLUMNS", "xlsx-matrix", "Write CSV"),
        (tables, "MAX_CELLS", "xlsx-matrix", "Write CSV"),
        (graph, "MAX_EDGES", "gexf", "25 pairs.*past a threshold"),
        (arrays, "MAX_MAT_BYTES", "mat", "Write .npz"),
    ],
)
def test_nothing_is_cut_short(module, limit, format, cure, monkeypatch):
    monkeypatch.setattr(module, limit, 4)
    with pytest.raises(NetWFError, match=cure):
        to_bytes(comparison(), format)


@pytest.mark.parametrize(
    ("label", "format"), [("a\x01", "graphml"), ("a" * 40_000, "xlsx")], ids=["control", "long"]
)
def test_a_label_that_a_format_cannot_hold_is_refused(label, format):
    with pytest.raises(NetWFError, match="rite CSV"):
        to_bytes(comparison(labels=[label, "b", "c"]), format)
