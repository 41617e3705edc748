import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from netwf_core import read
from netwf_core.datasets.graph import Graph
from netwf_core.errors import InputError
from netwf_core.links.inputs import as_graph

KARATE = nx.karate_club_graph()


def edges(graph):
    pairs = zip(graph.sources, graph.targets, graph.weights, strict=True)
    ends = frozenset if graph.symmetric else tuple
    return {ends((graph.rows[i], graph.columns[j])): weight for i, j, weight in pairs}


@pytest.mark.parametrize(
    "convert",
    [
        nx.to_scipy_sparse_array,
        lambda graph: sparse.coo_matrix(nx.to_scipy_sparse_array(graph)),
        nx.to_numpy_array,
        nx.to_pandas_adjacency,
        nx.to_pandas_edgelist,
        lambda graph: nx.to_pandas_edgelist(graph).set_axis(["a", "b", "weight"], axis=1),
        lambda graph: list(graph.edges(data="weight")),
        lambda graph: io.StringIO(nx.to_pandas_edgelist(graph).to_csv(index=False)),
    ],
)
def test_every_container_gives_the_same_graph(convert):
    graph = as_graph(convert(KARATE))
    assert graph.kind == "undirected" and len(graph) == 78
    assert edges(graph) == edges(as_graph(KARATE))


def test_a_sparse_matrix_keeps_its_positions_and_is_left_unchanged():
    matrix = sparse.csr_array(np.array([[5, 0, np.nan], [2, 0, 0], [0, 4, 0]]))
    graph = as_graph(matrix)
    assert graph.directed and edges(graph) == {("1", "0"): 2, ("2", "1"): 4}
    assert np.isnan(matrix[0, 2])
    assert edges(as_graph(matrix, directed=False))[frozenset("01")] == 2
    assert as_graph(matrix[:2]).bipartite


def test_a_bipartite_networkx_graph_has_two_sides():
    graph = as_graph(nx.davis_southern_women_graph(), bipartite=True)
    assert (graph.shape, len(graph)) == ((18, 14), 89)
    assert ("Evelyn Jefferson", "E1") in edges(graph)


def test_replicates_count_sightings(tmp_path):
    for at, text in enumerate(["a,b\nb,c\n", "b,a\nc,d\n", "a,b\nc,d\n"]):
        (tmp_path / f"{at}.csv").write_text("source,target\n" + text)
    files = sorted(tmp_path.iterdir())
    for graph in (
        as_graph(files, series="replicates"),
        as_graph(read(files, series="replicates")),
        as_graph([read(file) for file in files]),
    ):
        assert (graph.replicates, graph.sightings.tolist()) == (3, [3, 1, 2])
    assert as_graph(files).replicates == 1


def test_files_beside_the_graph_apply(tmp_path):
    texts = {
        "graph": "source,target\na,b\nb,c\nc,d\n",
        "nodes": "a\nb\nc\n",
        "groups": "node,group\na,x\nb,x\nc,y\nd,y\n",
        "names": "node,name\na,Ann\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    graph = as_graph(tmp_path / "graph", **{name: tmp_path / name for name in list(texts)[1:]})
    assert graph.groups == {"Ann": "x", "b": "x", "c": "y"} and len(graph) == 2
    with pytest.raises(InputError, match="--reference has no part"):
        as_graph(tmp_path / "graph", reference=tmp_path / "graph")


def test_real_files_have_the_links_that_read_finds(needs):
    folder = needs("formats")
    for name in pd.read_csv(folder / "expected.tsv", sep="\t").query("flags.isna()")["file"]:
        if name != "CA-GrQc.txt":
            graph, dense = as_graph(folder / name), Graph.of(read(folder / name))
            assert (graph.kind, graph.nodes) == (dense.kind, dense.nodes), name
            assert (edges(graph), graph.groups) == (edges(dense), dense.groups), name


def _matrix(graph):
    return nx.to_scipy_sparse_array(graph, dtype=float)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.txt", lambda graph, path: nx.write_edgelist(graph, path, data=False)),
        ("a.net", nx.write_pajek),
        ("a.graphml", nx.write_graphml),
        ("a.mtx", lambda graph, path: scipy.io.mmwrite(path, _matrix(graph))),
        ("a.npz", lambda graph, path: sparse.save_npz(path, _matrix(graph))),
        ("a.mat", lambda graph, path: scipy.io.savemat(path, {"A": _matrix(graph)})),
    ],
)
@pytest.mark.slow
def test_a_graph_too_large_for_a_matrix_is_read(tmp_path, name, write):
    write(nx.Graph((2 * at, 2 * at + 1) for at in range(10_500)), tmp_path / name)
    graph = as_graph(tmp_path / name)
    assert (graph.kind, len(graph.nodes), len(graph)) == ("undirected", 21_000, 10_500)
