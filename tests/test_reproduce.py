import json

import pytest

from netwf_core.reproduce import Figure, reproduce

TITLES = ("Raw", "NetWF", "OS")


@pytest.fixture(scope="module")
def on_enron(enron):
    return reproduce("enron")


@pytest.fixture(scope="module")
def on_yeast(yeast):
    return reproduce("yeast")


@pytest.mark.parametrize(
    ("estimate", "mean", "error", "october"),
    [
        ("Raw", 0.2069, 0.0385, 0.3595),
        ("OS", 0.1734, 0.0332, 0.2654),
        ("NetWF", 0.1113, 0.0078, 0.1148),
        ("NetWF, source-source", 0.0709, 0.0074, 0.0855),
        ("NetWF, target-target", 0.1167, 0.0069, None),
        ("NetWF, homogenized noise", 0.1490, 0.0153, None),
        ("NetWF, naive noise", 0.1373, 0.0106, None),
        ("OS, naive noise", 0.1589, 0.0294, None),
        ("NetWF, held-out noise", 0.1901, None, None),
        ("All zeros", 0.1734, None, None),
        ("Half of raw", 0.0951, None, None),
    ],
)
def test_enron_errors(on_enron, estimate, mean, error, october):
    figure = on_enron[f"Mean MSE: {estimate}"]
    assert figure.value == pytest.approx(mean, abs=5e-4)
    if error:
        assert figure.standard_error == pytest.approx(error, abs=5e-4)
    if october:
        assert on_enron[f"October MSE: {estimate}"].value == pytest.approx(october, abs=5e-4)


def test_enron_size_and_tests(on_enron):
    assert (on_enron["Mails"].value, on_enron["People"].value) == (12_684, 163)
    assert on_enron["Noise variance given to OS"].value == pytest.approx(0.22568, abs=1e-5)
    p_values = [figure.value for figure in on_enron.figures if figure.name.startswith("p:")]
    assert p_values == pytest.approx([0.0097, 0.0285, 0.0162, 0.1065, 0.0165, 0.146], abs=5e-4)


def test_enron_says_where_it_differs_from_the_paper(on_enron):
    assert [figure.name for figure in on_enron.figures if figure.agrees is False] == [
        "Mean MSE: OS, naive noise",
        "p: NetWF below OS, homogenized noise",
        "p: NetWF below OS, naive noise",
    ]
    assert on_enron.text().count("differs") == 3


@pytest.mark.parametrize(
    ("name", "expected", "tolerance"),
    [
        ("AUPRC, PPI", (0.1604, 0.1818, 0.1406), {"abs": 5e-4}),
        ("AUPRC, Co-complex", (0.2269, 0.2367, 0.1264), {"abs": 5e-4}),
        ("AUPRC, GO", (0.2016, 0.2372, 0.2323), {"abs": 5e-4}),
        ("Enrichment, PPI", (12.22, 13.27, 10.47), {"abs": 0.01}),
        ("Enrichment, Co-complex", (33.15, 35.98, 26.07), {"abs": 0.01}),
        ("Enrichment, GO", (6.17, 6.82, 6.06), {"abs": 0.01}),
        ("Negative edges", (6884, 4748, 3658), {"rel": 0.002}),
        ("Positive edges", (302, 27, 51), {"rel": 0.002}),
        ("PSN edges", (4682, 11120, 17354), {"rel": 0.002}),
        ("SEC15–SEC6", (-0.001, -0.231, -0.176), {"abs": 5e-4}),
    ],
)
def test_yeast_figures(on_yeast, name, expected, tolerance):
    found = [on_yeast[f"{name}: {title}"].value for title in TITLES]
    assert found == pytest.approx(expected, **tolerance)


def test_yeast_cross_validation(on_yeast):
    titles = ("Mean imputation", "NetWF", "OS")
    found = [on_yeast[f"Cross-validation MSE: {title}"].value for title in titles]
    assert found == pytest.approx([0.00734, 0.00495, 0.00477], rel=0.01)


def test_the_json_form_is_plain_json(on_yeast):
    figures = json.loads(json.dumps(on_yeast.as_dict(), allow_nan=False))["figures"]
    assert (figures[0]["value"], figures[0]["paper"], figures[0]["agrees"]) == (427, "855", False)


@pytest.mark.parametrize(
    ("value", "paper", "agrees"),
    [
        (0.2069, "0.21 ± 0.04", True),
        (0.1065, "0.10", False),
        (2034, "2,034", True),
        (1, None, None),
    ],
)
def test_agreement_is_to_the_printed_digits(value, paper, agrees):
    assert Figure("any", value, paper=paper).agrees is agrees
