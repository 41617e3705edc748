import pandas as pd
import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_a_log_becomes_a_series_whose_change_is_found_and_saved(dashboard):
    rows = [
        f"2024-{month:02}-15,{a},{b},{90 if (a + b, month > 3) == ('ab', True) else 10}"
        for month in range(1, 7)
        for a in "abcdef"
        for b in "abcdef"
        if a != b
    ]
    bar = dashboard.open("data?example=davis&methods=os").page.get_by_test_id("stTopNavLink")
    expect(bar.filter(has_text="Series")).to_have_count(0)
    dashboard.upload("mail.csv", "\n".join(["date,from,to,count", *rows])).go("Series")
    expect(dashboard.panels.first).to_contain_text("2024-01")
    dashboard.main.get_by_role("slider").press("ArrowRight")
    expect(dashboard.panels.first).to_contain_text("2024-02")
    expect(dashboard.view("Course").main).to_contain_text("a → b is highest in 2024-0")
    changes = pd.read_csv(dashboard.view("Changes").download("Changes as CSV"))
    assert changes.loc[0, ["source", "target"]].tolist() == ["a", "b"]
