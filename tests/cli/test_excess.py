import html
import re
from pathlib import Path

import pandas as pd
import pytest

from netwf_core import denoise
from netwf_core.examples.simulated import town_flows

FLOWS = town_flows(20)
COUNTS, KM = FLOWS.network.to_frame(), FLOWS.covariates["distance"].to_frame()


def test_the_file_the_report_the_project_and_the_repeat_agree(netwf, brief_reports):
    COUNTS.to_csv("trips.csv")
    KM.to_csv("km.csv")
    start = "denoise trips.csv --covariate km.csv --method adaptive --no-judge"
    run = netwf(f"{start} --excess 1.5 --fdr 0.1 -o pairs.csv --report --project")
    expected = denoise(COUNTS, "adaptive", covariates={"km": KM}).excess(0.1, 1.5)
    said = f"{len(expected)} pairs have more than 1.5 times the weight that node sizes and km"
    assert said in run.out
    columns = ["weight", "expected", "ratio", "confidence"]
    written = pd.read_csv("pairs.csv").set_index(["from", "to"])
    written = written.loc[zip(expected["source"], expected["target"], strict=True), columns]
    assert written.to_numpy() == pytest.approx(expected[columns].to_numpy())

    report = html.unescape(Path("pairs-report.html").read_text("utf-8"))
    assert said in report
    assert "a natural cubic spline of km" in report
    repeat = re.search(r"netwf (denoise trips.csv.*?-o trips-excess.csv)", report)[1]
    for line, output in ((repeat, "trips-excess"), ("denoise pairs.netwf -o again.csv", "again")):
        assert netwf(f"{line} --no-judge").status == 0
        pd.testing.assert_frame_equal(pd.read_csv(f"{output}.csv"), pd.read_csv("pairs.csv"))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--excess --thresholds 0 1", "cannot go with"),
        ("--excess 0.5", "from 1 up"),
        ("--excess", "20 measured pairs"),
        ("--coordinates out.csv", "out.csv"),
    ],
)
def test_a_refusal_names_the_cure(netwf, flags, words):
    run = netwf(f"denoise net.csv -o out.csv {flags}")
    assert run.status == 1
    assert words in run.err
