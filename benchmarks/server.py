"""The server under use: python -m benchmarks.server launch|class|large [--write]"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial

import pandas as pd
import psutil
from playwright.sync_api import Browser, expect

from benchmarks.tables import publish
from netwf_core.evaluation.metrics import mean_squared_error
from netwf_core.examples.sandbox import Recipe, simulate
from tests.browser.dashboard import Dashboard, chromium, serving

PAGES = ("Compare", "Inspect", "Similarity", "Evaluate", "Export", "Data")


def launch(browser: Browser) -> pd.DataFrame:
    """From starting the server to the first network on screen."""
    times = {}
    for number in range(1, 4):
        dashboard, start = Dashboard(browser, ""), time.perf_counter()
        with serving() as (address, _):
            dashboard.page.goto(address)
            dashboard.page.locator(".view[data-paints]").wait_for()
            times[number] = f"{time.perf_counter() - start:.1f}"
            dashboard.context.close()
    return _row("Launch", "Seconds to the first network", times)


def classroom(browser: Browser, sessions: int = 10, rounds: int = 10) -> pd.DataFrame:
    """Ten open sessions, each taking a new 320-node network in every round."""
    held = {}
    with serving(NETWF_CACHE_MB="50") as (address, server):
        pupils = [Dashboard(browser, address).open("sandbox") for _ in range(sessions)]
        for number in range(rounds):
            for seat, pupil in enumerate(pupils):
                seed = number * sessions + seat
                if number == 0:
                    pupil.page.get_by_role("slider", name="Nodes").press("ArrowRight")
                    pupil.settle().page.get_by_role("slider", name="Nodes").press("ArrowRight")
                pupil.go("Sandbox").enter("Seed", seed).click("Filter this network")
                pupil.panels.first.wait_for()
            for seat, pupil in enumerate(pupils):
                # The raw network's error tells whose data a session shows.
                own = simulate(Recipe(nodes=320, seed=number * sessions + seat))
                error = mean_squared_error(own.network.weights, own.reference.weights)
                expect(pupil.panels.first).to_contain_text(f"MSE {error:.4g}")
            held[number + 1] = f"{_gigabytes(server.pid):.2f}"
            _log(f"Round {number + 1}: {held[number + 1]} GB")
    return _row("Round", "The server's memory, GB", held)


def large(browser: Browser, nodes: int) -> pd.DataFrame:
    """Each page's slowest view, on the first visit and on the second, once the results exist."""
    with serving() as (address, server):
        dashboard = Dashboard(browser, address)
        dashboard.page.set_default_timeout(1_800_000)
        _timed(dashboard.open, f'?sandbox=["blocks",{nodes},"uneven",1.0,0.05,false,0]')
        visits = {}
        for visit in ("First visit, s", "Second visit, s"):
            visits[visit] = {page: f"{_slowest_view(dashboard, page):.1f}" for page in PAGES}
            _log(f"{_gigabytes(server.pid):.1f} GB in use")
        assert not dashboard.faults(), dashboard.faults()
    return pd.DataFrame(visits).T.rename_axis(f"{nodes:,} nodes")


def _slowest_view(dashboard: Dashboard, page: str) -> float:
    times = [_timed(dashboard.go, page)]
    views = dashboard.page.get_by_role("radiogroup", name="View").get_by_role("radio")
    names = views.all_inner_texts()
    return max(times + [_timed(dashboard.view, name) for name in names[1:] + names[:1]])


def _timed(action: Callable[[str], object], name: str) -> float:
    start = time.perf_counter()
    action(name)
    seconds = time.perf_counter() - start
    _log(f"{name}: {seconds:.1f} s")
    return seconds


def _gigabytes(process: int) -> float:
    return psutil.Process(process).memory_info().rss / 1e9


def _row(heading: str, title: str, cells: dict[int, str]) -> pd.DataFrame:
    return pd.DataFrame({title: cells}).T.rename_axis(heading)


def _log(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("launch", "class", "large"))
    parser.add_argument("--nodes", type=int, default=6000, help="the size of the large network")
    chosen, others = parser.parse_known_args()
    parts = {"launch": launch, "class": classroom, "large": partial(large, nodes=chosen.nodes)}
    with chromium() as browser:
        publish("performance.md", lambda: {chosen.part: parts[chosen.part](browser)}, others)


if __name__ == "__main__":
    main()
