"""The browser's Back and Forward, which may come while the page is still running."""

import pytest
from playwright.sync_api import expect

# What happens when a run that was under way ends just after the move.
OVERWRITE = """() => addEventListener(
    "popstate", () => history.pushState({}, "", "?example=davis&methods=os"), {once: true})"""


def shows(dashboard, heading, path):
    expect(dashboard.page.locator("h1")).to_contain_text(heading)
    expect(dashboard.page).to_have_url(f"{dashboard.address}/{path}")


def test_back_and_forward_need_no_pause_and_no_outdated_address_undoes_them(dashboard):
    dashboard.visit("?example=lesmis&methods=os", "Compare Les").choose("Network", "Davis")
    for outdated in (False, False, True):
        shows(dashboard, "Davis", "?example=davis&methods=os")
        if outdated:
            dashboard.page.evaluate(OVERWRITE)
        dashboard.page.go_back()
        if outdated:
            dashboard.settle()
        shows(dashboard, "Les Misérables", "?example=lesmis&methods=os")
        dashboard.page.go_forward()
    shows(dashboard, "Davis", "?example=davis&methods=os")


@pytest.mark.slow
def test_each_action_is_one_step_and_quick_moves_erase_none(dashboard):
    page = dashboard.open("findings?example=lesmis&methods=os").page
    steps = page.evaluate("navigation.currentEntry.index")
    dashboard.view("Hubs").inspect().go("Export")
    assert page.evaluate("navigation.currentEntry.index") == steps + 3
    last = page.url.removeprefix(f"{dashboard.address}/")
    for _ in range(3):
        page.go_back()
    shows(dashboard.settle(), "Findings", "findings?example=lesmis&methods=os")
    for _ in range(3):
        page.go_forward()
    shows(dashboard, "Export", last)
