from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

CAMERAS = """root => root.view.panels.map(({network}) =>
    [network.getScale(), network.getViewPosition().x, network.getViewPosition().y])"""
POSITIONS = "root => root.view.panels.map(({network}) => network.getPositions())"
# The middle of an edge that no node or other edge lies over, in page coordinates.
AN_EDGE = """root => {
    const {scene, frame} = root.view.panels[1];
    const box = frame.getBoundingClientRect();
    for (const {from, to} of [...scene.panel.edges].reverse()) {
        const [a, b] = [scene.nodes.get(from), scene.nodes.get(to)];
        const [x, y] = [(a.x + b.x) / 2, (a.y + b.y) / 2];
        const near = [-1, 1].flatMap((dx) => [-1, 1].map((dy) => scene.at(x + dx, y + dy)));
        if (near.every((found) => String(found?.pair) === String([from, to])))
            return [box.left + x, box.top + y, `${a.label} – ${b.label}`];
    }
}"""


def test_the_app_opens_on_panels_that_share_zoom_and_pan_through_a_setting(dashboard):
    dashboard.open().at_rest()
    titles = ["Raw", "NetWF", "OS", "Recommended"]
    expect(dashboard.panels.locator("header b")).to_contain_text(titles)
    expect(dashboard.panels.locator("footer")).to_contain_text(["edges"] * 4)
    expect(dashboard.page.locator(".banner")).to_be_in_viewport(ratio=1)
    view, mouse = dashboard.page.locator(".view"), dashboard.page.mouse
    before, places = view.evaluate(CAMERAS), view.evaluate(POSITIONS)
    box = dashboard.panels.nth(1).bounding_box()
    mouse.move(box["x"] + 60, box["y"] + 120)
    mouse.wheel(0, -300)
    mouse.down()
    mouse.move(box["x"] + 110, box["y"] + 160, steps=5)
    mouse.up()
    dashboard.settle()
    moved = view.evaluate(CAMERAS)
    assert moved[0][0] > before[0][0]
    assert moved[0][1] != pytest.approx(before[0][1], abs=20)
    assert all(camera == pytest.approx(moved[0], abs=3) for camera in moved)
    subtitle = dashboard.panels.nth(1).locator("footer b").inner_text()
    dashboard.enter("Exact epsilon", 2)
    expect(dashboard.panels.nth(1)).not_to_contain_text(subtitle)
    assert view.evaluate(CAMERAS)[1] == pytest.approx(moved[1], abs=3)
    assert view.evaluate(POSITIONS) == places == [places[0]] * len(places)


def test_a_clicked_edge_is_selected_everywhere_and_explained(dashboard):
    # A verdict that arrives later would move the picture from under the pointer.
    dashboard.visit("?example=lesmis&methods=netwf", "Compare Les").at_rest()
    x, y, name = dashboard.page.locator(".view").evaluate(AN_EDGE)
    dashboard.page.mouse.move(x, y)
    expect(dashboard.page.locator(".tip")).to_contain_text([name])
    dashboard.page.mouse.click(x, y)
    expect(dashboard.main).to_contain_text(f"Selected: {name}.")
    dashboard.view("Heatmaps")
    expect(dashboard.page.locator(".shapelayer path").first).to_be_attached()
    dashboard.click("Inspect")
    expect(dashboard.main).to_contain_text(f"{name} was measured at")


@pytest.mark.slow
def test_a_table_row_and_a_scatter_point_select_their_pair(dashboard):
    dashboard.open("?compare-view=Changes").at_rest()
    box = dashboard.page.get_by_test_id("stDataFrame").bounding_box()
    dashboard.page.mouse.click(box["x"] + 40, box["y"] + 50, delay=60)
    expect(dashboard.main).to_contain_text("Selected:")
    dashboard.view("Networks")
    assert len(dashboard.page.locator(".view").evaluate("root => root.view.selection.pair")) == 2
    dashboard.view("Scatter")
    x, y, name = dashboard.page.locator(".js-plotly-plot").evaluate(
        """plot => {
            const {x, y, hovertext} = plot._fullData[1], {xaxis, yaxis} = plot._fullLayout;
            const i = x.indexOf(Math.max(...x)), box = plot.getBoundingClientRect();
            return [box.left + xaxis._offset + xaxis.d2p(x[i]),
                    box.top + yaxis._offset + yaxis.d2p(y[i]), hovertext[i]];
        }"""
    )
    dashboard.page.mouse.move(x, y)
    expect(dashboard.page.locator(".hovertext")).to_contain_text(name)
    dashboard.page.mouse.click(x, y)
    expect(dashboard.main).to_contain_text(f"Selected: {name}.")


@pytest.mark.slow
def test_sec15_and_sec6_are_one_click_away(dashboard, yeast):
    dashboard.open("?example=yeast&methods=netwf").click("Inspect SEC15")
    expect(dashboard.main).to_contain_text("NetWF puts it at -0.231")
    expect(dashboard.main).to_contain_text("SEC15 with nodes like SEC6")


@pytest.mark.slow
def test_search_neighbourhood_and_pasted_list(dashboard):
    dashboard.open("?example=lesmis&methods=netwf,os")
    dashboard.page.get_by_role("combobox", name="Find a node").press_sequentially("Cose")
    dashboard.page.get_by_role("option", name="Cosette").click()
    dashboard.settle().choose("Show", "Neighbourhood")
    expect(dashboard.main).to_contain_text("Selected: Cosette")
    assert 5 < dashboard.page.locator(".view").evaluate("root => root.view.order.length") < 30
    dashboard.choose("Show", "Listed nodes").click("List")
    listed = dashboard.page.get_by_role("textbox", name="Nodes to show")
    listed.fill("valjean, Javert\nFantine Nobody")
    listed.press("Control+Enter")
    expect(dashboard.main).to_contain_text("Not in this network: 'Nobody'. 3 of 77 nodes")


@pytest.mark.slow
def test_settings_hold_across_pages_and_in_a_link(dashboard):
    dashboard.open("?methods=netwf,os").choose("Network", "Monthly mail").choose(
        "Snapshot", "Month 04"
    )
    dashboard.choose("Similarity", "target-target").enter("Exact epsilon", 0.37)
    dashboard.view("Scatter")
    reading = dashboard.page.locator(".reading p").inner_text()
    dashboard.go("Data").go("Export").go("Compare")
    expect(dashboard.main).to_contain_text(reading)
    dashboard.open(dashboard.page.url.removeprefix(f"{dashboard.address}/"))
    expect(dashboard.main).to_contain_text(reading)
    expect(dashboard.main).to_contain_text("Month 04")


@pytest.mark.slow
def test_a_bad_link_says_so_and_still_shows_a_result(dashboard):
    dashboard.open("?example=davis&epsilon=-1")
    expect(dashboard.main).to_contain_text("Part of this address cannot be used")
    expect(dashboard.panels.first).to_be_visible()


@pytest.mark.slow
def test_the_sandbox_sends_its_network_to_the_other_pages(dashboard):
    dashboard.open("data").page.get_by_role("link", name="Simulate a network").click()
    dashboard.settle().choose("Structure", "hubs").click("Filter this network")
    expect(dashboard.panels.first).to_be_visible()
    dashboard.page.reload()
    expect(dashboard.main).to_contain_text("Simulated hubs")
    expect(dashboard.panels.first).to_contain_text("MSE")


def test_figures_save_as_png_svg_and_html_and_a_download_outlasts_those_runs(dashboard, tmp_path):
    dashboard.visit("?example=davis&methods=os", "Compare Davis")
    table = dashboard.page.get_by_role("button", name="Download CSV").evaluate("link => link.href")
    with dashboard.showing(dashboard.download("HTML"), tmp_path / "networks.html") as page:
        expect(page.locator(".panel").first).to_contain_text("89 edges")
    assert "127.0.0.1" not in (tmp_path / "networks.html").read_text()
    for view, title in [("Networks", "Evelyn Jefferson"), ("Scatter", "Filtered weight")]:
        dashboard.view(view)
        assert dashboard.download("PNG").read_bytes().startswith(b"\x89PNG")
        assert title in ElementTree.parse(dashboard.download("SVG")).getroot().itertext()
    assert "Evelyn Jefferson" in dashboard.page.request.get(table).text()
    dashboard.go("Export").go("Evaluate")
    assert dashboard.page.request.get(table).status == 404


@pytest.mark.slow
def test_nothing_of_one_network_reaches_the_next(dashboard):
    dashboard.open("?example=lesmis&epsilon=0.5&cutoff=3").choose("Network", "Davis")
    expect(dashboard.panels.first).to_contain_text("89 edges")
    expect(dashboard.page.locator(".flags")).to_contain_text("OS:")
    expect(dashboard.view("Scatter").page).to_have_url(
        f"{dashboard.address}/?example=davis&compare-view=Scatter"
    )


@pytest.mark.slow
def test_a_network_from_the_sandbox_starts_with_its_own_settings(dashboard):
    dashboard.open("sandbox").enter("Seed", 11).click("Filter this network")
    expect(dashboard.page.locator(".flags")).to_contain_text("OS:")
    dashboard.view("Scatter")
    expect(dashboard.page.get_by_role("button", name="Reset settings")).to_have_count(0)
