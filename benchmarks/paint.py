"""Time from moving a slider to the finished paint, in Chromium: python -m benchmarks.paint"""

import statistics

import pandas as pd

from benchmarks.tables import publish
from tests.browser.dashboard import Dashboard, chromium, serving

MOVES = 5
EXAMPLES = {"toy": "Toy", "enron": "Enron", "yeast": "Yeast"}
SLIDERS = {"Epsilon": "refilters", "Weight cut-off": "redraws"}
# From the key press to the second frame after the panels took new data, when that is on screen.
WATCH = """root => { window.painted = new Promise((resolve) => {
    document.addEventListener("keydown", ({timeStamp}) => {
        new MutationObserver((_, observer) => {
            observer.disconnect();
            const done = () => resolve((performance.now() - timeStamp) / 1000);
            requestAnimationFrame(() => requestAnimationFrame(done));
        }).observe(root, {attributeFilter: ["data-paints"]});
    }, {once: true, capture: true});
}); }"""


def seconds_to_paint(dashboard: Dashboard, slider: str) -> list[float]:
    """Every move is to a new value, so that no cache can answer."""
    page, times = dashboard.page, []
    for _ in range(MOVES):
        page.get_by_role("slider", name=slider).focus()
        page.locator(".view").evaluate(WATCH)
        page.keyboard.press("ArrowRight")
        times.append(page.evaluate("window.painted"))
        dashboard.settle()
    return times


def tables() -> dict[str, pd.DataFrame]:
    table = pd.DataFrame(index=pd.Index(EXAMPLES.values(), name="Network"))
    with serving() as (address, _), chromium() as browser:
        for example, title in EXAMPLES.items():
            dashboard = Dashboard(browser, address).open(f"?example={example}")
            for slider, effect in SLIDERS.items():
                times = seconds_to_paint(dashboard, slider)
                cell = f"{statistics.median(times):.2f} ({max(times):.2f})"
                table.loc[title, f"{slider} ({effect}), s"] = cell
            dashboard.context.close()
    return {"paint": table}


if __name__ == "__main__":
    publish("measurements.md", tables)
