"""Random networks read back as written, and a damaged file gives a network or our own error."""

import csv
import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from netwf_core import NetWFError, Network
from netwf_core.io import preview
from netwf_core.io.reader import read_quietly
from tests.io.files import opened, upload, workbook

LABELS = [
    *("007", "7", "7.0", "1e3", "NA", "nan", "None", "#1", "%x", "a,b", "a;b", "a|b", "a b"),
    *('say "hi"', "it's", "two\nlines", "tab\tbed", "Zoë", "网络", "<b>", "TRUE", "2-Sep", "=1"),
    *("source", "to", "weight", "1,5", "-", "C#"),
]


def random_network(rng):
    kind, size = rng.choice(["directed", "undirected", "bipartite"]), rng.integers(3, 8)
    labels = rng.permutation(LABELS).tolist()
    rows = labels[:size]
    columns = labels[size : 2 * size + 1] if kind == "bipartite" else rows
    weights = rng.normal(size=(size, len(columns))) * 10.0 ** rng.integers(-8, 8)
    weights[rng.random(weights.shape) < 0.15] = 0
    weights[2:][rng.random(weights[2:].shape) < 0.15] = np.nan
    return Network(weights, rows, columns, kind == "directed", kind == "bipartite")


def as_text(rows, rng):
    separator, text = str(rng.choice(list(",;\t"))), io.StringIO()
    mark = "," if separator == ";" else "."

    def cell(value):
        if isinstance(value, str):
            return value
        return "" if np.isnan(value) else repr(float(value)).replace(".", mark)

    quoting = [csv.QUOTE_MINIMAL, csv.QUOTE_ALL][rng.integers(2)]
    end = str(rng.choice(["\n", "\r\n"]))
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end)
    writer.writerows([cell(value) for value in row] for row in rows)
    return text.getvalue().encode(str(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))


@pytest.mark.parametrize("layout", ["matrix", "edges"])
@pytest.mark.parametrize("seed", range(20))
def test_a_random_network_reads_back(seed, layout):
    rng = np.random.default_rng(seed)
    network = random_network(rng)
    weights, options = network.weights, {}
    if layout == "matrix":
        options = {"layout": "matrix"} if len(network.columns) > 7 else {}
        rows = [
            ["", *network.columns],
            *([r, *w] for r, w in zip(network.rows, weights, strict=True)),
        ]
    else:
        cells = rng.permutation(np.argwhere(network.pairs(self_links=True)))
        rows = [["source", "target", "weight"]]
        rows += [[network.rows[i], network.columns[j], weights[i, j]] for i, j in cells]
        options = {"bipartite": network.bipartite}
    back = opened(as_text(rows, rng), **options).network
    assert (back.kind, sorted(back.nodes)) == (network.kind, sorted(network.nodes))
    assert_array_equal(back.aligned_to(network), weights)


def valid_files():
    yield from (path.read_bytes() for path in sorted(Path(__file__).parent.glob("inputs/*.csv")))
    yield b"date,from,to\n31/01/2001 10:00,a,b\n1 Feb 2001,b,a\n2001-03-01T00:00+01:00,a,c\n"
    yield b"a,b,score,sd,n,run\nx,y,1,0.5,3,1\nx,y,2,0.1,4,2\ny,z,-1,0.2,3,2\n"
    yield b"% asym positive\n% 3 3 3\n1 2 1 978652800\n2 3 4 983433600\n"
    yield b"0 1 2 4\n1 0 3 4\n2 3 0 1\n4 4 1 0\n"
    yield gzip.compress(b"a,b,1\nb,c,2\n", mtime=0)
    yield pd.DataFrame({"from": ["a"], "to": ["b"], "weight": [1.5]}).to_parquet()
    yield workbook(sheet=[["source", "target"], ["a", 2]]).getvalue()


def mutated(content, rng):
    pieces = [b"", b"", b"\n", b"\r", b",", b";", b"\t", b" ", b'"', b"#", b"\0", b"\xff", b"-"]
    pieces += [b"1e308", b"9" * 30, b"NA", b".", b"0", b"\n\n", "²".encode(), content[:20]]
    for _ in range(rng.integers(1, 5)):
        at = rng.integers(len(content) + 1)
        cut = rng.choice([0, 1, 1, 3, 10, 1000])
        content = content[:at] + pieces[rng.integers(len(pieces))] + content[at + cut :]
    return content


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_gives_a_network_or_our_error(seed):
    rng = np.random.default_rng(seed)
    outcomes = set()
    for content in [*valid_files()] * 2:
        file = upload(mutated(content, rng))
        assert len({len(row) for row in preview(file).rows}) <= 1
        try:
            network = read_quietly(file).network
        except NetWFError:
            outcomes.add("refused")
        else:
            assert all(network.nodes)
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
