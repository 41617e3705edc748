import pandas as pd
import pytest

from netwf_core import denoise
from tests.conclusions.test_traits import TABLE, network


@pytest.fixture
def files(netwf):
    network().to_frame().to_csv("ties.csv")
    TABLE.to_csv("birds.csv")


def test_the_command_gives_the_librarys_answer(netwf, files):
    run = netwf("traits ties.csv --traits birds.csv -o effects.csv")
    assert "Nodes alike in sex tie more" in run.out
    expected = denoise(network(), "raw").trait_effects(TABLE)
    pd.testing.assert_frame_equal(pd.read_csv("effects.csv")[list(expected)], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("traits ties.csv", "--traits FILE"),
        ("traits ties.csv --traits birds.csv -o birds.csv", "is an input"),
        ("traits --example lesmis --traits birds.csv", "birds.csv: No column of the traits names"),
    ],
)
def test_a_refusal_names_the_cure(netwf, files, line, words):
    run = netwf(line)
    assert run.status == 1
    assert words in run.err
