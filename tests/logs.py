"""Simulated logs with a known truth."""

import numpy as np

from netwf_core import Dataset, Network
from netwf_core.data.events import Events

DAY = 86_400


def simulated_log(
    size: float = 5, gap: float = 20, days: float = 5, nodes: int = 40, seed: int = 0
) -> Dataset:
    """Bursts of `size` events on average, `gap` seconds apart. The reference is their mean."""
    random = np.random.default_rng(seed)
    activity, groups = random.lognormal(0, 0.5, nodes), np.arange(nodes) % 4
    rates = np.outer(activity, activity) * np.where(np.equal.outer(groups, groups), 3, 0.4)
    rates = np.triu(rates * random.gamma(4, 1 / 4, rates.shape), 1)
    cells = np.repeat(np.arange(rates.size), random.poisson(rates).ravel())
    sizes = random.geometric(1 / size, len(cells))
    # Only the first eight hours of a day are busy.
    starts = DAY * (random.integers(days, size=len(cells)) + random.random(len(cells)) / 3)
    steps = np.cumsum(random.exponential(gap, sizes.sum()))
    times = steps + np.repeat(starts - steps[np.cumsum(sizes) - sizes], sizes)
    cells = np.repeat(cells, sizes)
    counts = np.bincount(cells, minlength=rates.size).reshape(rates.shape)
    return Dataset(
        Network(counts + counts.T),
        reference=Network(size * (rates + rates.T)),
        events=Events(*np.divmod(cells, nodes), times),
    )
