"""The benchmarks load their tasks rightly, and rewrite only their own tables."""

import pandas as pd
import pytest

from benchmarks import tables
from benchmarks.methods import error_over_raw
from benchmarks.tasks import load_tasks, yeast_triangles
from netwf_core import denoise


def test_a_table_replaces_the_one_below_its_name(tmp_path, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text("<!-- mine -->\n| old |\n\nText\n\n| other |\n")
    monkeypatch.setattr(tables, "DOCS", tmp_path)
    monkeypatch.setattr("sys.argv", ["benchmark", "--write"])
    tables.publish("page.md", lambda: {"mine": pd.DataFrame({"x": ["1.0"]}, index=["a"])})
    new = "|  | x |\n|---|--:|\n| a | 1.0 |\n"
    assert page.read_text() == f"<!-- mine -->\n{new}\nText\n\n| other |\n"


@pytest.mark.parametrize(("name", "ratio"), [("hospital", 2.96), ("migration", 7.68)])
def test_the_papers_filter_does_its_known_harm(needs, name, ratio):
    needs("tasks")
    task = load_tasks()[name]
    assert error_over_raw(denoise(task, "netwf").weights, task) == pytest.approx(ratio, abs=0.005)


def test_the_papers_filter_helps_between_the_yeast_triangles(needs):
    needs("yeast")
    task = yeast_triangles()
    ratio = error_over_raw(denoise(task, "netwf").weights, task, measured_only=True)
    assert ratio == pytest.approx(0.759, abs=0.001)
