"""The fixture passes words on unexpanded, as cmd.exe and PowerShell do."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.cli.conftest import QUICK


@pytest.fixture(autouse=True)
def subjects(netwf):
    for name in ("sub-2/dwi/b.csv", "sub-1/dwi/a.csv", "sub-1/dwi/.hidden.csv", "sub-1/c.csv"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(Path("net.csv").read_bytes())


@pytest.mark.parametrize("pattern", ["sub-*/dwi/*.csv", "sub-[12]/dwi/?.csv", "**/dwi/*.csv"])
def test_a_pattern_stands_for_its_files_in_order(netwf, pattern):
    assert netwf(f"denoise {pattern} -o out {QUICK}").status == 0
    files = pd.read_csv("out/netwf-summary.csv")["file"]
    assert list(map(Path, files)) == [Path("sub-1/dwi/a.csv"), Path("sub-2/dwi/b.csv")]


def test_other_commands_and_flags_take_patterns(netwf, tmp_path):
    Path("keep.txt").write_text("a\nb\nc\n")
    found = json.loads(netwf(f"info {tmp_path}/sub-*/dwi/*.csv --nodes k*.txt --json").out)
    assert (found["snapshots"], found["nodes"]) == (["a", "b"], 3)
    assert "Name one of them" in netwf("evaluate sub-*/dwi/*.csv").err


def test_a_name_that_looks_like_a_pattern_is_itself(netwf):
    Path("ne[t].csv").write_text("from,to,weight\nx,y,3\ny,z,1\n")
    assert json.loads(netwf("info ne[t].csv --json").out)["nodes"] == 3


def test_a_pattern_that_matches_nothing_says_so(netwf):
    assert "No file matches *.tsv" in netwf("denoise *.tsv -o out").err
