"""The server under use: `python -m benchmarks.server launch|class|large`."""

import argparse
import time

import psutil
from playwright.sync_api import Browser

from tests.browser.dashboard import Dashboard, chromium, serving

PAGES = ("Compare", "Inspect", "Similarity", "Evaluate", "Export", "Data")


def launch(browser: Browser) -> None:
    """From starting the server to the first network on screen."""
    for _ in range(3):
        dashboard, start = Dashboard(browser, ""), time.perf_counter()
        with serving() as (address, _):
            dashboard.page.goto(address)
            dashboard.page.locator(".view[data-paints]").wait_for()
            print(f"First paint after {time.perf_counter() - start:.1f} s")
            dashboard.context.close()


def classroom(browser: Browser, sessions: int = 10, rounds: int = 8) -> None:
    """Ten open sessions, each taking a new 320-node network in every round."""
    with serving(NETWF_CACHE_MB="200") as (address, server):
        pupils = [Dashboard(browser, address).open("sandbox") for _ in range(sessions)]
        for number in range(rounds):
            for seat, pupil in enumerate(pupils):
                seed = number * sessions + seat
                if number == 0:
                    pupil.page.get_by_role("slider", name="Nodes").press("ArrowRight")
                    pupil.settle().page.get_by_role("slider", name="Nodes").press("ArrowRight")
                pupil.go("Sandbox").enter("Seed", seed).click("Filter this network")
                assert f"%2C{seed}%5D" in pupil.page.url, "a session shows another's network"
            print(f"Round {number + 1}: {_gigabytes(server.pid):.2f} GB", flush=True)


def large(browser: Browser, nodes: int = 6000) -> None:
    """Every view's first and second answer, once the results exist."""
    with serving() as (address, server):
        dashboard, start = Dashboard(browser, address), time.perf_counter()
        dashboard.page.set_default_timeout(1_800_000)
        dashboard.open(f'?sandbox=["blocks",{nodes},"uneven",1.0,0.05,false,0]')
        print(f"Simulated, filtered and drawn in {time.perf_counter() - start:.0f} s", flush=True)
        for title in PAGES:
            print(f"{title}: {_timed(dashboard.go, title):.1f} s", flush=True)
            views = dashboard.page.get_by_role("radiogroup", name="View").get_by_role("radio")
            for view in [*views.all_inner_texts()[1:], *views.all_inner_texts()[:1]]:
                print(f"  {view}: {_timed(dashboard.view, view):.1f} s", flush=True)
        print(f"{_gigabytes(server.pid):.1f} GB in use; faults: {dashboard.faults()}")


def _timed(action, name: str) -> float:
    start = time.perf_counter()
    action(name)
    return time.perf_counter() - start


def _gigabytes(process: int) -> float:
    return psutil.Process(process).memory_info().rss / 1e9


def main() -> None:
    parts = {"launch": launch, "class": classroom, "large": large}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    with chromium() as browser:
        parts[parser.parse_args().part](browser)


if __name__ == "__main__":
    main()
