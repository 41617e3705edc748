import re

import pandas as pd
from playwright.sync_api import expect

HARMFUL = 'sandbox=["hubs",60,"counts",0.3,0.0,false,0]&methods=netwf,adaptive'


def test_a_harmful_method_is_flagged_where_it_is_shown_and_exported(dashboard):
    dashboard.open(f"?{HARMFUL}")
    expect(dashboard.panels.nth(1)).to_contain_text("Probably harmful")
    expect(dashboard.panels.nth(2)).not_to_contain_text("Probably harmful")
    assert "probably made this network worse" in dashboard.download("Download CSV").read_text()
    for page in ("Inspect", "Similarity", "Export", "Evaluate"):
        expect(dashboard.go(page).page.locator(".flags")).to_contain_text("NetWF: probably harms")
    expect(dashboard.page.locator(".banner").first).to_contain_text("NetWF does harm")
    expect(dashboard.go("Learn").page.get_by_test_id("stSidebar")).to_be_hidden()


def test_a_sweep_applies_its_best_value(dashboard):
    dashboard.open("evaluate?methods=netwf&evaluate-view=Sweeps")
    expect(dashboard.main).to_contain_text("The best epsilon is")
    dashboard.click("Apply the best")
    expect(dashboard.main).to_contain_text("No epsilon tried clearly beats")
    assert "epsilon=" in dashboard.page.url


def test_export_saves_the_confident_edges_that_compare_shows(dashboard):
    dashboard.open("?example=screen&methods=netwf,adaptive&compare-view=Confident&only_new=true")
    dashboard.choose("Result", "Adaptive").enter("Negative below", -0.1)
    count = int(re.search(r"(\d+) new edges", dashboard.main.inner_text())[1])
    expect(dashboard.go("Export").main).to_contain_text(f"Adaptive puts {count} new pairs")
    assert len(pd.read_csv(dashboard.download("Download"))) == count > 0
