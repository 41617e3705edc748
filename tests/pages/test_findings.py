import io

import numpy as np
import pandas as pd
import pytest

from netwf_core import Dataset, Network, denoise
from netwf_core.examples.simulated import town_flows, two_communities
from tests.conclusions.test_traits import TABLE, network
from tests.pages.conftest import downloaded, words_of

WEIGHTS = np.random.default_rng(0).lognormal(size=(9, 9))
PLAIN = Dataset(Network(WEIGHTS))


def table_of(app, label):
    return pd.read_csv(io.BytesIO(downloaded(app, label)))


def test_the_backbone_is_the_same_on_findings_and_in_both_downloads(open_page):
    data = two_communities(16)
    findings = open_page("findings", data, fdr="0.1", methods="adaptive")
    table = table_of(findings, "Download the backbone")
    assert len(findings.dataframe[0].value) == len(table) > 0
    assert f"{len(table):,} " in words_of(findings).partition("banner")[2]
    export = open_page("export", data, fdr="0.1", methods="adaptive", contents="backbone")
    assert "the backbone has" in words_of(export)
    pd.testing.assert_frame_equal(table_of(export, "Download"), table)


def test_plain_weights_get_no_rate_but_the_pairs_past_a_threshold(open_page):
    app = open_page("findings", PLAIN, thresholds="[0,2]")
    assert not (app.error or app.exception)
    assert "no false discovery rate" in words_of(app)
    assert "False discovery rate" not in [each.label for each in app.selectbox]
    heavy = sorted(WEIGHTS[WEIGHTS > 2], reverse=True)
    assert app.dataframe[0].value["Filtered"].tolist() == pytest.approx(heavy)
    assert sorted(table_of(app, "Download these pairs")["weight"]) == pytest.approx(heavy[::-1])


@pytest.mark.parametrize("contents", ["backbone", "confident"])
def test_export_says_why_there_is_no_rate_and_still_saves_a_report_or_pairs(open_page, contents):
    app = open_page("export", PLAIN, contents=contents, thresholds="[0,2]")
    assert "no false discovery rate" in app.info[0].value
    assert not (app.error or app.main.radio[0].set_value("html").run().error)
    assert b"no false discovery rate" in downloaded(app, "Download")
    app.session_state["workspace"].display["format"] = "csv"
    app.run().button("instead").click().run()
    assert len(table_of(app, "Download")) == (WEIGHTS > 2).sum()


def test_traits_show_the_librarys_findings(open_page):
    data = Dataset(network(), groups=TABLE["sex"].to_dict())
    app = open_page("findings", data)
    app.session_state["workspace"].display["findings-view"] = "Traits"
    shown = app.run().dataframe[0].value
    assert shown["p-value"].tolist() == denoise(data, "raw").trait_effects()["p"].tolist()
    assert len(app.get("plotly_chart")) == 2


def test_the_excess_is_the_librarys_on_findings_and_in_both_downloads(open_page):
    data, chosen = town_flows(20), {"ratio": "1.5", "methods": "adaptive"}
    app = open_page("findings", data, **chosen, **{"findings-view": "Excess"})
    expected = denoise(data, "adaptive").excess(ratio=1.5)
    assert app.dataframe[0].value["Expected"].tolist() == pytest.approx(list(expected["expected"]))
    table = table_of(app, "Download these pairs")
    assert sorted(table["ratio"]) == pytest.approx(sorted(expected["ratio"]))
    export = open_page("export", data, **chosen, contents="excess")
    pd.testing.assert_frame_equal(table_of(export, "Download"), table)


def test_signed_weights_are_told_why_they_have_no_excess(open_page):
    shown = {"methods": "adaptive", "contents": "excess", "findings-view": "Excess"}
    assert "cannot be negative" in open_page("export", two_communities(16), **shown).info[0].value
    [views] = open_page("findings", two_communities(16), **shown).segmented_control
    assert views.value == "Backbone" and "Excess" not in views.options
