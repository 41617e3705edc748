import re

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
        expect(dashboard.go(page).main).to_contain_text(re.compile("NetWF(:|, which) probably"))
    expect(dashboard.page.locator(".banner").first).to_contain_text("NetWF does harm")
    expect(dashboard.go("Learn").page.get_by_test_id("stSidebar")).to_be_hidden()


@pytest.mark.slow
def test_a_sweep_applies_its_best_value(dashboard):
    dashboard.open("evaluate?methods=netwf&evaluate-view=Settings")
    expect(dashboard.main).to_contain_text("The best epsilon is")
    dashboard.click("Apply the best")
    expect(dashboard.main).to_contain_text("No epsilon tried clearly beats")
    assert "epsilon=" in dashboard.page.url
