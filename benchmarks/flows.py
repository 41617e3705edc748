"""What a distance adds to the filter, and how many pairs in excess are false.

Real counts come from distance/ and field/ in the folder that NETWF_DATA names. A share of their
events is filtered, and the rest is the test.
"""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.tables import publish
from netwf_core import Dataset, Network, denoise, read
from netwf_core.adaptive.gravity import expected_weights
from netwf_core.conclusions.excess import excess
from netwf_core.examples.simulated import town_flows


def with_distance(path: Path) -> Dataset:
    file = np.load(path)
    places = file.get("position")
    apart = file["distance"] if places is None else np.abs(np.subtract.outer(places, places))
    return Dataset(Network(file["counts"] * (1 - np.eye(len(apart))))).with_covariates(
        {"distance": apart}
    )


def thinned(whole: Dataset, share: float, seed: int) -> Dataset:
    """Each event is kept with this chance. The reference is the rest, on the same scale."""
    network = whole.network
    kept = network.remeasured(
        np.random.default_rng(seed).binomial(network.weights.astype(int), share)
    )
    rest = (network.weights - kept.weights) * share / (1 - share)
    return replace(whole, network=kept, reference=network.with_weights(rest))


def error_over_raw(cases: Iterable[Dataset], covariates: bool = True) -> float:
    totals = np.zeros(2)
    for case in cases:
        assert case.reference
        result = denoise(case, "adaptive", covariates=None if covariates else {})
        both = result.weights, case.network.weights
        totals += [np.sum((each - case.reference.weights) ** 2) for each in both]
    return float(totals[0] / totals[1])


def planted(seeds: Iterable[int], **recipe: Any) -> tuple[int, int, int]:
    """In simulated flows: the raised pairs, those of them that are listed, and false ones."""
    totals = np.zeros(3, int)
    for seed in seeds:
        case = town_flows(seed=seed, **recipe)
        listed = excess(denoise(case, "adaptive")).mask
        raised = case.benchmarks["Raised fivefold"].weights > 0
        totals += raised.sum(), (listed & raised).sum(), (listed & ~raised).sum()
    return totals[0], totals[1], totals[2]


def held_out(whole: Dataset, share: float, seeds: Iterable[int]) -> tuple[int, float, float]:
    """The pairs listed, the share that falls short in the rest, and the share that should.

    The rest is noisy too, so a true excess may fall short in it. Draws tell how often.
    """
    totals, scale = np.zeros(3), (1 - share) / share
    for seed in seeds:
        case, random = thinned(whole, share, seed), np.random.default_rng(seed)
        assert case.reference
        result = denoise(case, "adaptive")
        found = excess(result)
        drawn = [
            case.network.remeasured(random.poisson(x * scale) / scale) for x in result.draws(5)
        ]
        real, *predicted = (
            np.sum((rest.weights <= 2 * expected_weights(rest, case.covariates))[found.mask])
            for rest in (case.reference, *drawn)
        )
        totals += len(found.table), real, np.mean(predicted)
    return int(totals[0]), totals[1] / totals[0], totals[2] / totals[0]


def tables() -> dict[str, pd.DataFrame]:
    folder = Path(os.environ.get("NETWF_DATA", "."))
    hi_c, trips = (with_distance(folder / f"distance/{x}.npz") for x in ("hi-c", "commuting"))
    rows = {}
    for title, whole, share, runs in (("Hi-C", hi_c, 1 / 8, 1), ("Commuting", trips, 0.002, 16)):
        cases = [thinned(whole, share, seed) for seed in range(1, runs + 1)]
        without, given = (error_over_raw(cases, each) for each in (False, True))
        rows[f"{title}: error ratio without distance, and with"] = f"{without:.2f}, {given:.2f}"
    for mean in (20, 5):
        raised, found, false = planted(range(10), trips=mean)
        title = f"Simulated, {mean} trips a route: excess found, and false"
        rows[title] = f"{found / raised:.0%}, {false / (found + false):.0%}"
    visits = read(folder / "field/pollinators.csv")
    for title, whole, share, runs in (("Hi-C", hi_c, 1 / 8, 1), ("Pollination", visits, 0.5, 6)):
        _, short, predicted = held_out(whole, share, range(1, runs + 1))
        title += ": excess not confirmed, and as predicted"
        rows[title] = f"{short:.0%}, {predicted:.0%}"
    return {"flows": pd.Series(rows).rename_axis("Test").to_frame("Result")}


if __name__ == "__main__":
    publish("measurements.md", tables)
