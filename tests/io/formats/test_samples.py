"""Files that other people's programs wrote, packed and under a useless name."""

import csv
import gzip

import pytest

from tests.io.formats.reading import opened

SAMPLES = [
    *("DTI_CM.mat", "Ragusa16.mtx", "netscience.mtx", "TinaSet.net", "USAir97.net", "divorce.net"),
    *("celegansneural.gml", "gal.cyjs", "galFiltered.sif", "miserables.json", "miserables.graphml"),
    *("les_miserables_1.2.gexf", "les_miserables_1.3.gexf", "london_transport.graphml"),
]


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_reads_as_expected(needs, name):
    folder = needs("formats")
    rows = csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t")
    expected = next(row for row in rows if row["file"] == name)
    options = {"directed": True} if expected["flags"] == "--directed" else {}
    content = (folder / name).read_bytes()
    summary = opened(gzip.compress(content, 1), "download", **options).network.summary()
    for fact in ("nodes", "edges", "directed", "bipartite"):
        assert str(summary[fact]).lower() == expected[fact], fact
    assert summary["weight_sum"] == pytest.approx(float(expected["weight_sum"]), abs=1e-4)
    assert summary["unmeasured"] == 0
