"""A reference and a verdict give one finding, or a reason why they differ."""

from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest

from netwf_core import Dataset, Network
from netwf_core.comparison import compare
from netwf_core.datasets.dataset import Members
from netwf_core.evaluation.accuracy import REFERENCE, findings, lost_to_the_mean
from netwf_core.evaluation.metrics import Scores
from netwf_core.export import Export, to_bytes
from netwf_core.methods.record import HARMS, HELPS, Verdict

PRAISE = {"os": Verdict("os", HELPS, "OS helps.", "Counts.", "noisier copies", 0.5, 0.1, 0.3, 0.7)}


@pytest.fixture
def networks():
    """One with no structure, which OS flattens, and a close copy of it."""
    weights, noise = np.random.default_rng(0).normal(size=(2, 12, 12))
    return Network(weights), Network(weights + noise / 10)


def test_a_reference_overrules_a_verdict_in_the_report_and_the_file(networks):
    comparison = compare(Dataset(networks[0], reference=networks[1]), methods=["os"])
    found = findings(comparison, PRAISE).verdicts["os"]
    assert (found.outcome, found.evidence) == (HARMS, REFERENCE)
    assert "suggested the opposite" in found.headline
    export = Export(comparison, verdicts=PRAISE)
    report = unescape(to_bytes(export, "html").decode().partition("<script>")[0])
    assert found.headline in report
    assert "OS helps" not in report
    assert f"{found.caution} {found.assumption}" in to_bytes(export).decode()


def test_a_verdict_that_the_reference_bears_out_stands(networks):
    comparison = compare(Dataset(networks[0], reference=networks[1]), methods=["os"])
    blame = {"os": replace(PRAISE["os"], outcome=HARMS)}
    assert vars(findings(comparison, blame)) == {"verdicts": blame, "note": ""}


def test_the_mean_of_the_months_answers_another_question(networks):
    months = dict(zip(("May", "June"), networks, strict=True))
    series = Dataset(networks[0], snapshots=months, members=Members("times"))
    dataset = series.at("May")
    comparison = compare(dataset, replace(dataset.settings, noise="naive"), ["os"])
    found = findings(comparison, PRAISE)
    assert found.verdicts == PRAISE
    assert "for looking typical" in found.note
    assert found.note in unescape(to_bytes(Export(comparison, verdicts=PRAISE), "html").decode())


def test_a_method_that_loses_to_the_mean_is_named():
    table = pd.DataFrame({"mean-imputation": [1.0, 1.2], "netwf": [0.5, 0.6], "os": [1.5, 1.7]})
    assert "better than OS (1.6)." in lost_to_the_mean(Scores(table))
    assert lost_to_the_mean(Scores(table.drop(columns="os"))) == ""
