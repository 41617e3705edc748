import json

import pytest

from netwf_core import read
from netwf_core.evaluation.cross_validation import cross_validate
from netwf_core.evaluation.suggestion import suggest_noise
from netwf_core.evaluation.verdict import judge
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.methods import PAPER_METHODS


@pytest.fixture(autouse=True)
def hubs(tmp_path):
    network = simulate(Recipe("hubs", 24, "counts", 0.2, seed=1)).network
    network.to_frame().to_csv(tmp_path / "hubs.csv")


def test_json_holds_what_the_library_gives(netwf):
    found = json.loads(
        netwf("evaluate hubs.csv --noise counts --folds 2 --json --method netwf --method os").out
    )
    data = read("hubs.csv")
    settings = data.settings.overridden(noise="counts")
    assert found["verdicts"] == {
        m: v.as_dict() for m, v in judge(data, settings, PAPER_METHODS).items()
    }
    assert found["suggestion"] == suggest_noise(data).as_dict()
    scores = cross_validate(data, settings, PAPER_METHODS, folds=2)
    assert found["gap_filling"]["mse"] == {name: scores.mean(name) for name in scores.estimates}
    assert "skipped" in found["error_bars"]


def test_text_leads_with_the_verdict(netwf):
    done = netwf("evaluate hubs.csv --method netwf --folds 2")
    assert done.status == 0
    parts = ["NetWF does harm", "count independent", "Suggested noise: counts", "Mean imputation"]
    places = [" ".join(done.out.split()).index(part) for part in parts]
    assert places == sorted(places)


def test_the_assumed_noise_can_be_chosen(netwf):
    found = json.loads(netwf("evaluate hubs.csv --method os --assume 2.5 --folds 0 --json").out)
    assert "assumed variance, 2.5" in found["verdicts"]["os"]["assumption"]
    assert list(found["gap_filling"]) == ["skipped"]


def test_a_tiny_network_gets_reasons_and_no_error(netwf):
    done = netwf("evaluate net.csv --folds 50")
    assert done.status == 0
    assert "Cross-validation needs" in done.out


def test_missing_variance_is_advised_only_if_it_would_lower_the_error(netwf, yeast):
    done = netwf("evaluate --example yeast --method os --folds 0")
    assert "The error bars are too small" in done.out
    said = " ".join(done.out.split())
    assert "using it would take the error" in said
    assert "--extra-variance" not in said


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Give the file"),
        ("absent.csv", "absent.csv"),
        ("hubs.csv --folds 1", "--folds must be"),
        ("hubs.csv --assume loud", "no noise model called 'loud'"),
        ("hubs.csv --method best", "no method called 'best'"),
        ("--example toy --directed", "already read"),
    ],
)
def test_bad_input_is_refused(netwf, line, message):
    done = netwf(f"evaluate {line}")
    assert (done.status, done.out) == (1, "")
    assert message in done.err
