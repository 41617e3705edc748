"""Simulated lists whose truths are known."""

import numpy as np
import pandas as pd


def calls(nodes, pairs, seed=0):
    """Counts whose rates are two log-normal node levels times a gamma; and those rates."""
    random = np.random.default_rng(seed)
    levels = random.lognormal(0, 0.7, nodes)
    ends = np.sort(random.choice(nodes, (2, pairs), p=levels / levels.sum()), 0)
    first, second = np.divmod(np.unique(ends[0] * nodes + ends[1]), nodes)
    rates = 0.5 * levels[first] * levels[second] * random.gamma(2, 0.5, len(first))
    table = pd.DataFrame({"source": first, "target": second, "count": random.poisson(rates)})
    listed = (table["count"] > 0) & (first != second)
    return table[listed].reset_index(drop=True), rates[listed]


def meetings(groups=900, seed=0):
    """One tuple for each meeting within one of six teams, and each group's true rate."""
    random, rates = np.random.default_rng(seed), {}
    levels = random.lognormal(0, 0.6, 72)
    for size in random.choice([2, 2, 3, 3, 4, 6], groups):
        members = np.sort(12 * random.integers(6) + random.choice(12, size, replace=False))
        rate = 10 / size**2 * levels[members].prod() ** (2 / size) * random.gamma(2, 0.5)
        rates[tuple(f"p{each:02}" for each in members)] = rate
    return [group for group, rate in rates.items() for _ in range(random.poisson(rate))], rates


def error_ratio(table, truths):
    known = table["raw"].notna()
    errors = (((table[column] - truths)[known] ** 2).sum() for column in ("weight", "raw"))
    return next(errors) / next(errors)


def coverage(table, truths):
    return ((table["low"] <= truths) & (truths <= table["high"])).mean()
