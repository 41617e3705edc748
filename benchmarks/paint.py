"""Time from moving a slider to the finished paint, in Chromium: `python -m benchmarks.paint`."""

import statistics

from tests.browser.dashboard import Dashboard, chromium, serving

MOVES = 5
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


def main() -> None:
    print("| Network | Epsilon (refilters) | Weight cut-off (redraws) |\n|---|---|---|")
    with serving() as (address, _), chromium() as browser:
        for example in ("toy", "enron", "yeast"):
            dashboard = Dashboard(browser, address).open(f"?example={example}")
            runs = [seconds_to_paint(dashboard, each) for each in ("Epsilon", "Weight cut-off")]
            cells = [f"{statistics.median(times):.2f} s ({max(times):.2f})" for times in runs]
            print(f"| {example} | {' | '.join(cells)} |")
            dashboard.context.close()


if __name__ == "__main__":
    main()
