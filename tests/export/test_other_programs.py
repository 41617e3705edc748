"""Our exports, read by igraph and by LibreOffice, and held to what Gephi's importer does."""

import csv
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import read
from netwf_core.comparison import compare
from netwf_core.export import FORMATS, Export
from tests.export.cases import AWKWARD, KINDS, comparison, saved

CAUTION = "NetWF: judged harmful."


def cautioned(kind):
    return Export(comparison(kind, AWKWARD), cautions={"netwf": CAUTION})


@pytest.mark.parametrize("kind", KINDS)
def test_igraph_reads_graphml(kind, tmp_path):
    igraph, export = pytest.importorskip("igraph"), cautioned(kind)
    saved(export, tmp_path / "out.graphml")
    found = igraph.Graph.Read_GraphML(str(tmp_path / "out.graphml"))
    raw, results = export.comparison.raw, export.comparison.results
    assert (found.vs["name"], found["caution"]) == (AWKWARD, CAUTION)
    assert (found.is_directed(), found.ecount()) == (raw.directed, export.layers.pairs.sum())
    sources, targets = np.transpose(found.get_edgelist())
    cells = sources, targets - len(raw.rows) * raw.bipartite
    for name, expected in (("weight", results["netwf"]), ("os", results["os"]), ("raw", raw)):
        assert_array_equal(found.es[name], expected.weights[cells])
    assert all(re.fullmatch(r"[\w.:-]+", id, re.ASCII) for id in found.vs["id"])


@pytest.mark.parametrize(
    ("labels", "ids"), [("a b-1 c.2", "a b-1 c.2"), ("a b c\xa0d", "n0 n1 n2")]
)
def test_labels_are_graphml_ids_only_where_they_can_be(labels, ids, tmp_path):
    saved(comparison(labels=labels.split(" ")), tmp_path / "out.graphml")
    nodes = ElementTree.parse(tmp_path / "out.graphml").iterfind(".//{*}node")
    assert [node.get("id") for node in nodes] == ids.split()
    assert read(tmp_path / "out.graphml").network.rows == tuple(labels.split(" "))


def as_gephi_sees(path):
    """Each node's attributes, and the pairs whose weight is not 0 in single precision."""
    root = ElementTree.parse(path)
    titles = {key.get("id"): key.get("attr.name") for key in root.iterfind(".//{*}key")}

    def attributes(element):
        found = {titles[data.get("key")]: data.text for data in element.iterfind("{*}data")}
        found |= {each.get("for"): each.get("value") for each in element.iterfind(".//{*}attvalue")}
        return element.attrib | found

    edges = map(attributes, root.iterfind(".//{*}edge"))
    kept = {
        e["source"] + e["target"] for e in edges if np.float32(e.get("Edge Weight", e["weight"]))
    }
    return list(map(attributes, root.iterfind(".//{*}node"))), kept


@pytest.mark.parametrize("format", ["graphml", "gexf"])
def test_gephi_gets_the_caution_and_the_edges_that_filtering_removed(format, tmp_path):
    data, path = comparison().dataset, tmp_path / f"out.{format}"
    clipped = compare(data, data.settings.overridden(nonnegative=True, keep_zeros=True), ["netwf"])
    raw, weights = data.network.weights, clipped.results["netwf"].weights
    assert ((raw != 0) & (weights == 0)).any() and (raw == 0).any()
    saved(Export(clipped, cautions={"netwf": CAUTION}), path)
    nodes, kept = as_gephi_sees(path)
    assert {node["caution"] for node in nodes} == {CAUTION}
    assert kept == {"abcde"[i] + "abcde"[j] for i, j in np.argwhere(raw != 0)}
    assert_array_equal(read(path).network.weights, weights)


TABLES = ("csv", "csv-matrix", "xlsx", "xlsx-matrix")


def test_libreoffice_reads_the_tables_and_runs_no_label(tmp_path):
    if not (office := shutil.which("soffice")):
        pytest.skip("needs LibreOffice Calc, as soffice on PATH")
    export = cautioned("directed")
    for format in TABLES:
        saved(export, tmp_path / f"{format}{FORMATS[format].suffix}", format)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    as_csv = "Text - txt - csv (StarCalc):44,34,76"  # Commas, double quotes and UTF-8.
    command = [office, profile, "--headless", "--convert-to", f"csv:{as_csv}", "--outdir", "seen"]
    for files in (
        [f"--infilter={as_csv}", *tmp_path.glob("*.csv")],
        tmp_path.glob("*.xlsx"),
    ):
        subprocess.run([*command, *files], cwd=tmp_path, check=True, timeout=300)
    for format in TABLES:
        with (tmp_path / "seen" / f"{format}.csv").open(encoding="utf-8-sig", newline="") as file:
            titles, *rows = csv.reader(file)
        if format.endswith("matrix"):
            labels, weights, caution = [r[0] for r in rows], [r[1:] for r in rows], titles[0]
        else:
            labels, caution = [row[1] for row in rows[: len(AWKWARD)]], rows[0][-1]
            weights = [row[titles.index("netwf")] for row in rows]
        expected = export.comparison.results["netwf"].weights
        assert_allclose(np.array(weights, float).ravel(), expected.ravel(), 1e-9, 1e-14)
        assert caution.endswith(CAUTION)
        for label, seen in zip(AWKWARD, labels, strict=True):
            if format.startswith("xlsx"):
                assert seen == label
            elif not re.fullmatch(r"[\d.e]+", label):  # CSV cannot mark 007 as text.
                assert seen in (label, f"'{label}")
