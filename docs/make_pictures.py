"""Take the pictures in the docs, from simulated examples: `python -m docs.make_pictures`."""

from pathlib import Path

from tests.browser.dashboard import Dashboard, chromium, serving

IMAGES = Path(__file__).parent / "images"


def main() -> None:
    with serving() as (address, _), chromium() as browser:
        dashboard = Dashboard(browser, address).open().choose("Network", "Genetic screen")
        dashboard.page.screenshot(path=IMAGES / "compare.png")


if __name__ == "__main__":
    main()
