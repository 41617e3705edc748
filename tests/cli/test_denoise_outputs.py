import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netwf_core import denoise, load_example, read
from netwf_core.cli import work
from netwf_core.conclusions.derived import ProfileSimilarity
from netwf_core.evaluation.confidence import confident_edges
from netwf_core.evaluation.verdict import judge
from netwf_core.export import tables
from netwf_core.uncertainty import standard_errors
from tests.cli.conftest import QUICK


@pytest.mark.parametrize(
    "out",
    [
        *(f"out.{suffix}" for suffix in ("xlsx", "graphml", "GEXF", "npz", "mat")),
        *("out.csv --matrix", "out.xlsx --matrix", "out.xml --format graphml"),
    ],
)
def test_each_format_holds_the_result(netwf, out):
    assert netwf(f"denoise net.csv {QUICK} -o {out}").status == 0
    assert_allclose(read(out.split()[0]).network.weights, denoise(read("net.csv"), "netwf").weights)


@pytest.mark.usefixtures("brief_reports")
def test_a_project_and_a_report_go_beside_the_result(netwf):
    done = netwf("denoise net.csv -o a.csv --method os --noise 2 --nonnegative --report --project")
    assert done.status == 0
    assert "netwf denoise net.csv --method os --noise 2.0" in Path("a-report.html").read_text(
        "utf-8"
    )
    assert netwf("denoise a.netwf -o b.csv --report b.html").status == 0
    assert Path("b.csv").read_bytes() == Path("a.csv").read_bytes()
    assert "netwf denoise a.netwf --method os" in Path("b.html").read_text("utf-8")
    assert "is an input" in netwf("denoise a.netwf -o a.csv --project").err
    assert "--directed cannot apply" in netwf("denoise a.netwf -o c.csv --directed").err


def test_a_folder_can_be_filtered_again_in_place(netwf):
    Path("bad.csv").write_text("")
    Path(".hidden").write_text("")
    for tally in ("1 of 2 files", "0 of 2 files, and skipped 1 already finished"):
        done = netwf("denoise . -o . --format npz --project --no-judge")
        assert done.out.endswith(f"Filtered {tally}.\nFailed: 'bad.csv'.\n")
    assert {"net-denoised.npz", "net.netwf"} <= {file.name for file in Path().iterdir()}


def test_too_many_pairs_are_refused_before_filtering(netwf, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 10)
    assert netwf("denoise net.csv -o out.xlsx --thresholds -9 2").status == 0
    monkeypatch.delattr(work, "compare")
    assert "16 pairs to write" in netwf("denoise net.csv -o out.xlsx").err


def test_a_terminal_sees_progress(netwf, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "\rFiltering net.csv 100%" in netwf("denoise net.csv -o out.csv").err
    assert "\rFiltering 2 files  50%" in netwf("denoise net.csv absent.csv -o out").err


def test_the_psn_is_thresholded_as_edges_and_whole_as_a_matrix(netwf):
    psn = ProfileSimilarity.of(denoise(load_example("toy"), "netwf").network)
    assert netwf(f"denoise --example toy {QUICK} --psn -o psn.csv").status == 0
    edges = pd.read_csv("psn.csv")
    assert (edges["netwf"] > 0.2).sum() == psn.count_above(0.2)
    assert (edges[["raw", "netwf"]].max(axis=1) > 0.2).all()
    assert netwf(f"denoise --example toy {QUICK} --psn -o psn.npz").status == 0
    assert_allclose(np.load("psn.npz")["weights"][0, 1:], psn.units[1:] @ psn.units[0])


def test_thresholds_errors_and_confidence(netwf):
    result = denoise(read("net.csv"), "netwf", noise=0.1)
    line = "denoise net.csv -o out.csv --method netwf --noise 0.1 --thresholds -1 2"
    kept = (result.weights < -1) | (result.weights > 2)
    assert netwf(f"{line} --standard-errors").status == 0
    assert_allclose(pd.read_csv("out.csv")["se_netwf"], standard_errors(result)[kept])
    assert "to be false" in netwf(f"{line} --confidence 0.9").err
    sure = confident_edges(result, (-1, 2), 0.9).mask
    assert sure.any()
    assert_allclose(pd.read_csv("out.csv")["netwf"], result.weights[sure])


def test_only_new_confident_edges(netwf):
    line = "denoise --example screen --method adaptive --no-judge --only-new -o new.csv"
    assert "Add --confidence" in netwf(line).err
    assert netwf(f"{line} --confidence 0.9").status == 0
    edges = pd.read_csv("new.csv")
    assert len(edges) > 20
    assert not ((edges["raw"] < -0.12) & (edges["adaptive"] < 0)).any()
    truth = load_example("screen").reference.to_frame().stack()
    true = truth.loc[list(zip(edges["source"], edges["target"], strict=True))]
    assert ((true < -0.12) | (true > 0.16)).mean() > 0.85


def test_a_harmful_result_is_marked(netwf, monkeypatch):
    counts = np.random.default_rng(0).lognormal(3, 1.5, (30, 30)).round()
    pd.DataFrame(counts).add_prefix("n").add_prefix("n", axis=0).to_csv("heavy.csv")
    caution = judge(read("heavy.csv"), methods=["netwf"])["netwf"].caution
    assert caution in netwf("denoise heavy.csv --method netwf -o out.csv").err
    assert pd.read_csv("out.csv")["caution"][0].startswith(caution)
    monkeypatch.setattr("netwf_core.evaluation.weighing.JUDGED_CELLS", 10)
    assert "add --judge" in netwf("denoise heavy.csv --method netwf -o out.csv").err
    assert caution in netwf("denoise heavy.csv --method netwf -o out.csv --judge").err


def test_confident_edges_come_with_a_cure_if_none_and_are_refused_if_unfounded(netwf):
    np.savetxt("wild.csv", np.random.default_rng(0).standard_t(3, (100, 100)) / 3**0.5)
    command = "denoise wild.csv --noise 1 --method adaptive --confidence 0.95 -o a.csv --thresholds"
    assert "The data contradicts the noise" in netwf(f"{command} -1.2 1.6").err
    line = f"denoise net.csv {QUICK} --noise 1 --confidence 0.95 -o a.csv --thresholds -99 99"
    assert "Give --thresholds nearer to zero" in netwf(line).err
