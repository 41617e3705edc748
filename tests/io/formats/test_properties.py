"""Random networks written by other libraries read back alike; damaged ones fail in our words."""

import contextlib
import io
import json
import random
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from netwf_core.errors import NetWFError
from tests.io.formats.reading import opened, saved
from tests.io.formats.test_graph_files import ONE_NETWORK

LABELS = ["007", "7", "7.0", "NA", "nan", "#1", "% x", "*Arcs", "a b", "x,y;z", "=1+1", "<b>&", "]"]
LABELS += ["it's", "Zoë", "基因", "🧬", "back\\slash", "null", "True", "R&copy", 'say "hi" now']


def as_json(convert):
    return lambda graph, file: file.write(json.dumps(convert(graph)).encode())


GRAPH_WRITERS = {
    "graphml": nx.write_graphml,
    "gexf 1.1": lambda graph, file: nx.write_gexf(graph, file, version="1.1draft"),
    "gexf 1.2": nx.write_gexf,
    "gml": nx.write_gml,
    "pajek": nx.write_pajek,
    "node-link": as_json(nx.node_link_data),
    "cytoscape": as_json(nx.cytoscape_data),
}


def sparse_npz(layout):
    return lambda file, w: sparse.save_npz(file, sparse.coo_array(w).asformat(layout))


def mat(convert=np.asarray, **options):
    return lambda file, w: scipy.io.savemat(file, {"x": convert(w)}, **options)


MATRIX_WRITERS = {
    "npy": np.save,
    "npy by columns": lambda file, w: np.save(file, np.asfortranarray(w, ">f8")),
    "npz": np.savez,
    **{layout: sparse_npz(layout) for layout in ("csr", "csc", "coo", "bsr", "dia")},
    "mat": mat(),
    "mat 7": mat(do_compression=True),
    "mat sparse": mat(sparse.csc_array),
    "mat 4": mat(format="4"),
    "mat 4 sparse": mat(sparse.csc_array, format="4"),
    "mtx array": scipy.io.mmwrite,
    "mtx": lambda file, w: scipy.io.mmwrite(file, sparse.coo_array(w)),
}


def random_graph(seed):
    rng = random.Random(seed)
    graph = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph][seed % 4]()
    nodes = rng.sample(LABELS, rng.randint(3, 9))
    graph.add_nodes_from(nodes)
    for _ in range(rng.randint(2, 12)):
        weight = rng.choice([rng.randint(1, 9), rng.gauss(0, 1), rng.random() * 1e-9])
        graph.add_edge(*rng.choices(nodes[1:], k=2), weight=weight)
    return graph


def random_matrix(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 7)
    shape = (size, size + (seed % 4 == 3))
    weights = rng.normal(size=shape) * (rng.random(shape) < 0.6)
    weights[0, 1] = 1
    return weights + (0, 1, -1)[seed % 4] * weights.T if seed % 4 < 3 else weights


def written_graph(writer, graph):
    return saved(lambda file: GRAPH_WRITERS[writer](graph, file))


@pytest.mark.parametrize("writer", GRAPH_WRITERS)
def test_graphs_read_back(writer):
    for seed in range(12):
        graph = random_graph(seed)
        network = opened(written_graph(writer, graph), repeats="sum").network
        assert network.nodes == tuple(graph), seed
        assert network.directed == graph.is_directed(), seed
        np.testing.assert_allclose(network.weights, nx.to_numpy_array(graph), rtol=1e-13)


@pytest.mark.parametrize("writer", [name for name in GRAPH_WRITERS if name != "pajek"])
def test_two_mode_graphs_read_back(writer):
    graph = nx.bipartite.gnmk_random_graph(4, 6, 9, seed=1)
    network = opened(written_graph(writer, graph)).network
    assert (network.rows, network.columns) == (tuple("0123"), tuple("456789"))
    np.testing.assert_array_equal(network.weights, nx.to_numpy_array(graph)[:4, 4:])


@pytest.mark.parametrize("writer", MATRIX_WRITERS)
def test_matrices_read_back(writer):
    for seed in range(12):
        weights = random_matrix(seed)
        network = opened(saved(MATRIX_WRITERS[writer], weights), "x.mat").network
        np.testing.assert_array_equal(network.weights, weights)
        assert network.bipartite == (seed % 4 == 3)


def mutated(content, rng):
    """A few bytes changed, dropped, repeated or cut off; in an archive, mostly a member's."""
    if content.startswith(b"PK") and rng.random() < 0.7:
        file = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
            victim = rng.choice(old.namelist())
            for name in old.namelist():
                new.writestr(
                    name, mutated(old.read(name), rng) if name == victim else old.read(name)
                )
        return file.getvalue()
    damaged = bytearray(content)
    for _ in range(rng.randint(1, 2)):
        at, other = rng.randrange(len(damaged) + 1), rng.randrange(len(content))
        length, new = rng.choice(
            [
                (1, rng.randbytes(1)),
                (1, bytes([rng.choice(b'019-."[]{}<>*\n ')])),
                (rng.randint(1, 20), b""),
                (0, content[other : other + 20]),
                (4, content[other : other + 4]),
                (len(content), b""),
            ]
        )
        damaged[at : at + length] = new
    return bytes(damaged)


def valid_files():
    cells = {"s": {"W": np.eye(2), "rows": np.array(["a", "b"], dtype=object), "t": ["x", "y"]}}
    return {
        **{name: written_graph(name, random_graph(1)) for name in GRAPH_WRITERS},
        **{name: saved(write, random_matrix(1)) for name, write in MATRIX_WRITERS.items()},
        **{name: text.encode() for name, text in ONE_NETWORK.items()},
        "mat struct": saved(scipy.io.savemat, cells),
        "npz labels": saved(np.savez, weights=np.eye(2), rows=["a", "b"], directed=True),
    }


@pytest.mark.parametrize(("kind", "content"), valid_files().items(), ids=list(valid_files()))
def test_damage_gives_a_network_or_our_error(kind, content):
    rng = random.Random(kind)
    for _ in range(20):
        with contextlib.suppress(NetWFError):
            network = opened(mutated(content, rng), "x.mat" if "mat 4" in kind else "x").network
            assert len(set(network.rows)) == len(network.weights) > 0
            assert not np.isinf(network.weights).any()
