import csv
import io
import os

import numpy as np
import pytest

from netwf_core import NetWFError, Network, denoise
from netwf_core.io.export import edges_csv, write

LABELS = ["=1+1", "'=1+1", "@x", "-y", " +z", "007", "a\r=b", "Łódź"]


@pytest.fixture
def results():
    network = Network(np.random.default_rng(0).normal(size=(8, 8)), LABELS)
    return [denoise(network), denoise(network, "os")]


def test_the_table_has_exact_weights_and_no_formulas(results):
    text = edges_csv(results).decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text, newline="")))
    assert list(rows[0]) == ["source", "target", "raw", "variance", "netwf", "os"]
    assert [float(row["netwf"]) for row in rows] == list(results[0].weights.ravel())
    written = ["'=1+1", "''=1+1", "'@x", "'-y", "' +z", "007", "a\r=b", "Łódź"]
    assert [row["target"] for row in rows[:8]] == written
    assert [row["source"] for row in rows[::8]] == written


def test_a_failed_write_keeps_the_old_file(results, tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.csv"
    write(results, path)
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(NetWFError, match="No space"):
        write(results[:1], path)
    assert path.read_bytes() == edges_csv(results)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("name", "message"), [("a.xlsx", "CSV"), ("no/a.csv", "no folder")])
def test_refused_destinations(results, tmp_path, name, message):
    with pytest.raises(NetWFError, match=message):
        write(results, tmp_path / name)
