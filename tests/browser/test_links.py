import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.cli.test_links import table_of
from tests.links.graphs import teams


@pytest.mark.slow
def test_a_large_upload_opens_on_its_links_and_sends_a_part_to_compare(dashboard):
    edges = table_of(teams(nodes=3_300, size=4, within=0.85)).replace("n1", "<b>n1")
    dashboard.open("data").upload("teams.csv", edges.to_csv(index=False))
    expect(dashboard.main).to_contain_text("The ranking finds links", timeout=180_000)
    dashboard.settle().enter("Node", "<b>n1")
    expect(dashboard.main).to_contain_text("Around <b>n1:")

    dashboard.click("Send to Compare").click("This neighbourhood")
    expect(dashboard.main.locator("h1")).to_contain_text("Compare teams.csv, around <b>n1")
    expect(dashboard.panels.first).to_be_visible()

    dashboard.go("Links").view("Repair").enter("Missing links to add", 3)
    expect(dashboard.main.locator("h1")).to_contain_text(f"{len(edges):,} links")
    statuses = pd.read_csv(dashboard.download("The repaired graph"))["status"]
    assert statuses.value_counts().to_dict() == {"kept": len(edges), "added": 3}
