"""Take the tutorials' pictures: python -m docs.tutorials.make_pictures"""

from pathlib import Path

from docs.make_pictures import save
from docs.tutorials.simulate import FOLDER
from netwf_core import denoise, read
from tests.browser.dashboard import Dashboard, chromium, serving


def upload(dashboard: Dashboard, *files: Path) -> Dashboard:
    dashboard.open("data").page.locator("input[type=file]").last.set_input_files(files)
    dashboard.page.wait_for_timeout(1000)
    return dashboard.at_rest()


def main() -> None:
    with serving() as (address, _), chromium() as browser:
        dashboard = Dashboard(browser, address)
        upload(dashboard, FOLDER / "contacts.csv").choose("Snapshots", "week")
        save(dashboard.go("Series").view("Changes"), "tutorial-contacts")
        upload(dashboard, *sorted((FOLDER / "cohort").iterdir()))
        save(dashboard.go("Series").view("Changes"), "tutorial-cohort")
        upload(dashboard, FOLDER / "expression.csv").click("Correlate the samples")
        save(dashboard.go("Findings").view("Modules"), "tutorial-correlations")
        save(upload(dashboard, FOLDER / "interactions.csv"), "tutorial-graph")

        figure = denoise(read(FOLDER / "screen.csv", directed=False)).plot()
        dashboard.page.set_content(figure.to_html(config={"displayModeBar": False}))
        dashboard.page.set_viewport_size({"width": 1100, "height": figure.layout.height + 20})
        dashboard.page.wait_for_timeout(1000)
        dashboard.page.screenshot(path=FOLDER.parents[1] / "images" / "tutorial-screen.png")


if __name__ == "__main__":
    main()
