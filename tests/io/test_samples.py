"""Each sample file gives the reading in its folder's expected.tsv."""

import csv
import json
import re
from pathlib import Path

import pytest

from netwf_core import read
from netwf_core.cli import main
from tests.io.files import warnings_of

INPUTS = Path(__file__).parent / "inputs"
MISREAD = Path(__file__).parent / "misread"
TABLES = Path(__file__).parent / "tables"


def expectations(folder):
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def check(folder, row, capsys):
    status = main(["info", str(folder / row["file"]), "--json", *row["flags"].split()])
    printed = capsys.readouterr()
    if not row["nodes"] or (status and row.get("or_says")):
        assert status == 1
        assert row["file"] in printed.err
        assert re.search(row.get("or_says", ""), printed.err.replace(row["file"], ""))
        return
    wanted = {
        k: json.loads(v) for k, v in row.items() if k not in ("file", "flags", "note", "or_says")
    }
    info = json.loads(printed.out)
    assert {key: info[key] for key in wanted} == pytest.approx(wanted, rel=0, abs=1e-4), row["file"]


@pytest.mark.parametrize("row", expectations(INPUTS), ids=lambda row: row["file"])
def test_awkward_files(row, capsys):
    check(INPUTS, row, capsys)


@pytest.mark.parametrize("row", expectations(MISREAD), ids=lambda row: row["file"])
def test_files_that_are_easily_misread(row, capsys):
    check(MISREAD, row, capsys)


@pytest.mark.parametrize("row", expectations(TABLES), ids=lambda row: row["file"])
def test_tables_as_people_save_them(row, capsys):
    check(TABLES, row, capsys)


def test_files_of_other_programs(needs, capsys):
    for row in expectations(needs("formats")):
        check(needs("formats"), row, capsys)


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("repeats.csv", "Repeats: summed"),
        ("nearly-symmetric.csv", "differ in 1 of 3 linked pairs, by at most 0.5"),
        ("gene-turned-date.csv", "into dates: '2-Sep', '1-Mar'"),
        ("empty-target.csv", "a source or a target: line 3"),
        ("semicolon-decimal-comma.csv", "Encoding: windows-1252"),
    ],
)
def test_the_report_says_what_happened(file, words):
    assert words in str(read(INPUTS / file).report)


def test_the_yeast_screen_from_its_own_files(needs, yeast):
    folder = needs("yeast")
    data = read(
        folder / "E.npy",
        directed=False,
        uncertainty=folder / "E_var.npy",
        names=folder / "genes.txt",
    )
    assert data.network.summary() == yeast.network.summary()
    assert data.network.nodes[0] == "YAL001C"
    assert not warnings_of(data)
