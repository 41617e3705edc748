import pandas as pd
import pytest
from playwright.sync_api import expect

HARMFUL = 'sandbox=["hubs",60,"counts",0.3,0.0,false,0]&methods=netwf,adaptive'


@pytest.mark.slow
def test_a_harmful_method_is_flagged_where_it_is_shown_and_exported(dashboard):
    dashboard.open(f"?{HARMFUL}")
    expect(dashboard.panels.nth(1)).to_contain_text("Probably harmful")
    expect(dashboard.panels.nth(2)).not_to_contain_text("Probably harmful")
    assert "probably made this network worse" in dashboard.download("Download CSV").read_text()
    for page in ("Findings", "Export", "Evaluate"):
        expect(dashboard.go(page).page.locator(".flags")).to_contain_text("NetWF: probably harms")
    expect(dashboard.page.locator(".banner").first).to_contain_text("NetWF does harm")
    expect(dashboard.go("Learn").page.get_by_test_id("stSidebar")).to_be_hidden()


@pytest.mark.slow
def test_a_sweep_applies_its_best_value(dashboard):
    dashboard.open("evaluate?methods=netwf&evaluate-view=Settings")
    expect(dashboard.main).to_contain_text("The best epsilon is")
    dashboard.click("Apply the best")
    expect(dashboard.main).to_contain_text("No epsilon tried clearly beats")
    assert "epsilon=" in dashboard.page.url


def test_the_backbone_is_the_same_on_findings_and_in_both_downloads(dashboard):
    dashboard.open("findings?methods=adaptive").choose("False discovery rate", "10%")
    headline = dashboard.page.locator(".banner").inner_text()
    table = pd.read_csv(dashboard.download("Download the backbone"))
    assert f"{len(table):,} " in headline
    dashboard.go("Export").main.get_by_text("The backbone", exact=True).click()
    expect(dashboard.main).to_contain_text("the backbone has")
    pd.testing.assert_frame_equal(pd.read_csv(dashboard.settle().download("Download")), table)


def test_a_download_outlasts_the_runs_that_follow_its_drawing(dashboard):
    button = dashboard.open("?example=davis").page.get_by_role("button", name="Download CSV")
    drawn = button.evaluate("link => link.href")
    dashboard.at_rest().view("Scatter").view("Heatmaps")
    assert "Evelyn Jefferson" in dashboard.page.request.get(drawn).text()
    dashboard.go("Export").go("Data")
    assert dashboard.page.request.get(drawn).status == 404
