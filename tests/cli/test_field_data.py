"""Trials, effort and groups reach the command's files, its report and its repeat command."""

import html
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from netwf_core import read
from netwf_core.cli import main
from tests.io.test_field_data import COUNTS, FLOCKS, LOG, OF_NODES, file


@pytest.mark.parametrize(
    ("table", "flags", "noise", "says"),
    [
        (LOG, "", "trials", "binomial, from each pair's number of trials"),
        (COUNTS, "--effort hours.csv", "exposure", "each over its own observation effort"),
        (FLOCKS.iloc[:, :12], "--individuals-in columns", "groups", "groups as independent"),
    ],
    ids=["contests", "effort", "groups"],
)
def test_a_report_repeats_the_result(table, flags, noise, says, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("seen.csv").write_text(file(table).getvalue())
    OF_NODES.to_csv("hours.csv", index=False)
    assert main(["info", "seen.csv", *flags.split()]) == 0
    assert "Run: netwf denoise seen.csv" in capsys.readouterr().out
    for output in ("report.html", "work.netwf"):
        given = ["seen.csv", *flags.split(), "--method", "netwf", "-o", output]
        assert main(["denoise", *given]) == 0
    report = html.unescape(Path("report.html").read_text("utf-8"))
    assert says in report
    command = shlex.split(re.search(r"netwf (denoise seen\.csv[^<]*)", report)[1])
    assert main(command) == main(["denoise", "work.netwf", "-o", "again.csv"]) == 0
    edges, pairs = (pd.read_csv(name, index_col=[0, 1]) for name in (command[-1], "again.csv"))
    assert len(edges)
    assert edges["netwf"].equals(pairs["netwf"][edges.index])
    assert read("work.netwf").noise.name == noise
