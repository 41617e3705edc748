from types import SimpleNamespace

import pytest

from netwf_core.cli import main

QUICK = "--method netwf --no-judge"
"""For tests of plumbing: one small solve, where the default fits and checks several filters."""


@pytest.fixture
def netwf(tmp_path, monkeypatch, capsys):
    """Run the command in a folder that holds net.csv, a directed network of four nodes."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net.csv").write_text("from,to,weight\na,b,3\nb,a,1\nb,c,2\nc,d,9\nd,a,4\n")

    def run(line):
        status = main(line.split())
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
