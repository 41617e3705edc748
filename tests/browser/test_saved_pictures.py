"""What is on screen is what is saved. Saved SVGs are rendered, and their pixels looked at."""

import io
from itertools import combinations

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

AROUND_VALJEAN = "?example=lesmis&methods=netwf,os&around=10&node=10&show=Neighbourhood"
SELECTED = (0xD6, 0x33, 0x6C)
PLACES = "root => [...root.view.shown[0].scene.nodes.values()].map(({x, y}) => [x, y])"
LABELS = "texts => texts.map((text) => text.textContent)"
BOXES = """() => [...document.querySelectorAll("text")].filter((text) => text.textContent.trim())
    .map((text) => [text.textContent, text.getBoundingClientRect().toJSON()])"""
# Points along the found node's edges, in page coordinates, and what a click on each would choose.
ALONG_LIT_EDGES = """root => {
    const {scene, frame} = root.view.panels[0], box = frame.getBoundingClientRect();
    return scene.around(10).edges.flatMap(({from, to}) => [0.3, 0.5, 0.7].map((share) => {
        const [a, b] = [scene.nodes.get(from), scene.nodes.get(to)];
        const [x, y] = [a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)].map(Math.round);
        return {x: box.left + x, y: box.top + y, lit: scene.at(x, y, 10), plain: scene.at(x, y)};
    }));
}"""


def pixels_of(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB")).astype(int)


def ring_in(pixels):
    """The centre of the selection's colour."""
    rows, columns = np.nonzero(np.abs(pixels - SELECTED).sum(axis=2) < 25)
    assert len(rows) > 10
    return np.array([columns.mean(), rows.mean()])


@pytest.mark.slow
def test_an_enlarged_zoomed_and_highlighted_view_is_saved_as_it_stands(dashboard, tmp_path):
    dashboard.open(AROUND_VALJEAN).click("Enlarge OS").click("Zoom in")
    view, panel = dashboard.page.locator(".view"), dashboard.panels.filter(visible=True)
    assert panel.bounding_box()["width"] == view.bounding_box()["width"]
    on_screen = ring_in(pixels_of(panel.locator(".frame").screenshot()))
    labels = panel.locator("text").evaluate_all(LABELS)
    note, places = panel.locator("footer span").inner_text(), view.evaluate(PLACES)
    assert "partners of Valjean left out" in note

    with dashboard.showing(dashboard.download("SVG"), tmp_path / "saved.svg") as page:
        frame = page.locator("svg svg")
        corner = np.array([float(frame.get_attribute(name)) for name in "xy"])
        assert np.abs(ring_in(pixels_of(page.screenshot())) - corner - on_screen).max() < 2
        assert frame.locator("g text").evaluate_all(LABELS) == labels
        words = "".join(page.locator("text").evaluate_all(LABELS))
    for said in note, "Les Misérables", "Highlighted: Valjean", "of 77 nodes", "OS (counts noise)":
        assert said in words
    in_png = ring_in(pixels_of(dashboard.download("PNG").read_bytes())) / 3
    assert np.abs(in_png - corner - on_screen).max() < 2

    state = "({view}) => [view.camera, view.selection, view.enlarged, view.caption]"
    with dashboard.showing(dashboard.download("HTML"), tmp_path / "saved.html") as page:
        assert page.locator(".view").evaluate(state) == view.evaluate(state)
        expect(page.locator("body")).to_contain_text("OS (counts noise)")
        expect(page.locator(".panel").filter(visible=True)).to_contain_text(note)
    dashboard.click("Enlarge Raw")
    assert view.evaluate(PLACES) == places
    expect(dashboard.click("Show all panels").panels.filter(visible=True)).to_have_count(3)


@pytest.mark.slow
def test_an_enlarged_heatmap_is_saved_with_its_zoom(dashboard, tmp_path):
    dashboard.open("?example=davis&methods=os&compare-view=Heatmaps&enlarge=os")
    ticks, mouse = dashboard.page.locator(".xtick text"), dashboard.page.mouse
    expect(ticks).to_have_count(14)
    box = dashboard.page.locator(".nsewdrag").bounding_box()
    mouse.move(box["x"] + 20, box["y"] + 20)
    mouse.down()
    mouse.move(box["x"] + box["width"] / 3, box["y"] + 150, steps=3)
    mouse.up()
    expect(ticks).not_to_have_count(14)
    with dashboard.showing(dashboard.download("SVG"), tmp_path / "saved.svg") as page:
        assert page.locator(".xtick text").evaluate_all(LABELS) == ticks.evaluate_all(LABELS)
        words = "".join(page.locator("text").evaluate_all(LABELS))
        reddest = (pixels_of(page.screenshot()) @ [1, -1, 0]).max()
    assert reddest > 50
    assert dashboard.page.locator(".reading p").inner_text() in words
    assert "Davis southern women" in words


@pytest.mark.slow
def test_a_faded_edge_never_wins_the_click_and_the_selection_is_in_sight(dashboard):
    dashboard.open("?example=lesmis&methods=netwf,os&around=10&node=10").at_rest()
    points = dashboard.page.locator(".view").evaluate(ALONG_LIT_EDGES)
    assert all(10 in each["lit"].get("pair", [10]) for each in points)
    contested = next(
        each
        for each in points
        if 10 not in each["plain"].get("pair", [10]) and "pair" in each["lit"]
    )
    dashboard.page.mouse.click(contested["x"], contested["y"])
    selected = dashboard.main.get_by_text("Selected:")
    expect(selected).to_contain_text("–")
    expect(selected).to_contain_text("Valjean")
    for view in "Networks", "Changes":
        button = dashboard.view(view).main.get_by_role("button", name="Inspect")
        expect(button).to_be_in_viewport(ratio=1)
        expect(selected).to_be_in_viewport(ratio=1)


@pytest.mark.slow
def test_long_labels_neither_clip_nor_overprint_in_inspects_saved_charts(dashboard, tmp_path):
    counts = np.random.default_rng(0).poisson(np.outer(np.arange(1, 9), np.arange(1, 11)) / 4)
    header = "".join(f",Unidentified syrphid sp{number} M_PL_006" for number in range(10))
    rows = [
        f"Chamerion angustifolium var. {number} M_PL_006,{','.join(map(str, row))}"
        for number, row in enumerate(counts)
    ]
    dashboard.open("data?methods=netwf").upload("pollinators.csv", "\n".join([header, *rows]))
    buttons = dashboard.go("Compare").inspect().page.get_by_role("button", name="SVG")
    expect(buttons).to_have_count(2)
    for button in buttons.all():
        with dashboard.page.expect_download() as started:
            button.click()
        with dashboard.showing(started.value.path(), tmp_path / "chart.svg") as page:
            paper, boxes = page.locator("svg").first.bounding_box(), page.evaluate(BOXES)
        assert "pollinators.csv" in dict(boxes)
        for text, box in boxes:
            assert 0 <= box["left"] < box["right"] <= paper["width"], text
            assert 0 <= box["top"] < box["bottom"] <= paper["height"], text
        for (first, a), (second, b) in combinations(boxes, 2):
            across = min(a["right"], b["right"]) - max(a["left"], b["left"])
            down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
            assert min(across, down) < 1, (first, second)
