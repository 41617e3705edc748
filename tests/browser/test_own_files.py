import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from netwf_core import denoise, read

DATA, ON_DATA = "data?example=davis&methods=netwf", "Data Davis"
AWKWARD = [
    "<img src=//x.invalid/a onerror=alert(1)>",
    "![b](//x.invalid/b) **bold**",
    ":red[c] :smile: $x^2$",
    "</script><b>d</b> &amp;",
    "007",
    "7",
]


def edge_list(labels):
    random = np.random.default_rng(0)
    pairs = [(a, b) for index, a in enumerate(labels) for b in labels[index + 1 :]]
    table = pd.DataFrame(pairs, columns=["source", "target"])
    weights, scores = random.uniform(1, 9, (2, len(table))).round(2)
    return table.assign(weight=weights, rescored=10 * scores).to_csv(index=False)


def test_upload_correct_filter_download_and_reload(dashboard, tmp_path):
    file = tmp_path / "screen.csv"
    file.write_text(edge_list(list("abcdefgh")))
    dashboard.visit(DATA, ON_DATA).upload("first.csv", edge_list(list("abcd")))
    dashboard.upload(file.name, file.read_text())
    expect(dashboard.main).to_contain_text("The first rows of screen.csv")
    dashboard.choose("Weight", "rescored").go("Compare").enter("Exact epsilon", 50)
    expect(dashboard.page).to_have_url(re.compile(r"\?data=[\w-]+&view=\w+$"))
    first = pd.read_csv(dashboard.at_rest().download("Download CSV"))
    expected = denoise(
        read(file, weight="rescored"), "netwf", epsilon=50, nonnegative=True, self_links=False
    )
    found = first.set_index(["source", "target"]).loc[("a", "b"), "netwf"]
    assert found == pytest.approx(expected.to_frame().loc["a", "b"])
    dashboard.page.reload()
    pd.testing.assert_frame_equal(pd.read_csv(dashboard.settle().download("Download CSV")), first)
    # The address names one upload, and the tab remembers the other.
    dashboard.page.get_by_role("combobox", name="Network", exact=True).click()
    expect(dashboard.page.get_by_role("option", name="first.csv")).to_be_visible()


@pytest.mark.slow
def test_a_second_file_can_be_added_and_removed(dashboard):
    table = edge_list(list("abcd"))
    dashboard.open("data").upload("mine.csv", table).click("Add a file")
    dashboard.page.get_by_text("Reference network").first.click()
    dashboard.settle().upload("truth.csv", table).page.keyboard.press("Escape")
    expect(dashboard.main).to_contain_text("Reference network: truth.csv")
    dashboard.main.get_by_role("button", name="Remove").click()
    expect(dashboard.main).not_to_contain_text("truth.csv")


@pytest.mark.slow
def test_samples_are_correlated_at_a_click_and_no_flag_is_shown(dashboard):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 5)), columns=list("vwxyz"))
    dashboard.open("data").upload("samples.csv", table.to_csv(index=False))
    expect(dashboard.main).to_contain_text("may hold samples")
    expect(dashboard.main).not_to_contain_text("--")
    dashboard.click("Correlate the samples").choose("Correlation", "spearman")
    expect(dashboard.main).to_contain_text("Spearman's correlations over 30 samples")
    dashboard.upload("half.csv", ",a,b,c\na,0,1,2\nb,0,0,3\nc,0,0,0")
    expect(dashboard.main).not_to_contain_text("--")
    dashboard.click("Read as directed")
    expect(dashboard.main).not_to_contain_text("only zeros")


@pytest.mark.slow
def test_a_file_added_after_a_refusal_goes_with_the_open_network(dashboard):
    dashboard.open("data").upload("good.csv", edge_list(list("abcd")))
    dashboard.upload("bad.csv", "source,target,weight\nu,v,1\nw,x,about 3\n").click("Add a file")
    dashboard.page.get_by_text("Node groups").first.click()
    dashboard.settle().upload("kinds.csv", "a,x\nb,x\nc,y\nd,y").page.keyboard.press("Escape")
    expect(dashboard.main).to_contain_text("Groups: kinds.csv")
    expect(dashboard.main).not_to_contain_text("about 3")


@pytest.mark.slow
def test_a_node_of_several_columns(dashboard):
    dashboard.open("data").upload("nests.csv", "from,at,to,on,weight\nx,1,y,1,3\nx,2,y,1,4")
    dashboard.page.get_by_text("More ways to read it").click()
    for column in ("1: from", "2: at"):
        dashboard.choose("Columns of the source", column).page.keyboard.press("Escape")
    expect(dashboard.page.locator(".figures")).to_contain_text("Nodes3")


@pytest.mark.slow
def test_an_ambiguous_file_is_asked_about(dashboard):
    log = "date,from,to\n01/02/2024,a,b\n01/03/2024,b,c\n02/04/2024,c,a\n"
    dashboard.open("data").upload("log.csv", log).click("day-first")
    expect(dashboard.page.locator(".figures")).to_contain_text("Snapshots3")


def test_labels_full_of_markup_are_shown_as_typed(dashboard, tmp_path):
    dashboard.visit(DATA, ON_DATA).upload("**x** <i>.csv", edge_list(AWKWARD))
    expect(dashboard.page.locator("h1")).to_contain_text("**x** <i>.csv")
    dashboard.go("Compare")
    labels = "root => root.view.data.panels[0].nodes.map((node) => node.label)"
    assert sorted(dashboard.page.locator(".view").evaluate(labels)) == sorted(AWKWARD)
    with dashboard.showing(dashboard.download("HTML"), tmp_path / "view.html") as page:
        assert sorted(page.locator(".view").evaluate(labels)) == sorted(AWKWARD)
    dashboard.view("Heatmaps")
    ticks = dashboard.page.locator(".ytick text")
    expect(ticks).to_have_count(len(AWKWARD))
    assert sorted(ticks.all_text_contents()) == sorted(AWKWARD)
    dashboard.inspect().choose("Node", "onerror").choose("Partner", "bold")
    expect(dashboard.main).to_contain_text(f"{AWKWARD[0]} – {AWKWARD[1]} was measured")
    dashboard.go("Data").upload(
        "bad.csv", f"from,to,weight\na,b,1\nb,c,2\nc,d,{' '.join(AWKWARD)}\n"
    )
    alert = dashboard.page.get_by_test_id("stAlert")
    assert AWKWARD[0] in alert.inner_text()
    expect(alert.locator("img, strong, b, .katex")).to_have_count(0)
