"""Take the pictures in the docs, from simulated data: `python -m docs.make_pictures`."""

from pathlib import Path

from PIL import Image

from netwf_core import load_example
from tests.browser.dashboard import Dashboard, chromium, serving

IMAGES = Path(__file__).parent / "images"
ADDRESSES = {
    "compare": "?example=screen",
    "findings": "findings?example=screen",
    "inspect": "inspect?example=screen",
    "learn": "learn",
}


def save(dashboard: Dashboard, name: str) -> None:
    dashboard.at_rest().page.mouse.move(0, 0)
    dashboard.page.wait_for_timeout(1000)
    path = IMAGES / f"{name}.png"
    dashboard.page.screenshot(path=path)
    Image.open(path).quantize(method=Image.Quantize.FASTOCTREE).save(path, optimize=True)


def simulated_table() -> str:
    screen = load_example("screen")
    scores = screen.network.to_frame().stack()
    errors = screen.noise.variances(screen.network).ravel() ** 0.5
    table = scores.rename_axis(["gene_a", "gene_b"]).reset_index(name="score").assign(se=errors)
    return table[screen.network.pairs().ravel()].dropna().round(3).to_csv(index=False)


def main() -> None:
    with serving() as (address, _), chromium() as browser:
        dashboard = Dashboard(browser, address)
        for name, path in ADDRESSES.items():
            save(dashboard.open(path), name)
        save(dashboard.open("data").upload("simulated-screen.csv", simulated_table()), "data")


if __name__ == "__main__":
    main()
