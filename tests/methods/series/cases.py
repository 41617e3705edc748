"""Simulated series whose truth is known."""

import numpy as np


def months(members=6, nodes=30, columns=None, seed=0):
    """Counts and their rates: ties that last, between nodes with busy and quiet months."""
    random, shape = np.random.default_rng(seed), (nodes, columns or nodes)
    ties = 4 * random.gamma(1, 1, shape) * (random.random(shape) < 0.2) + 0.02
    rates = ties * random.gamma(8, 1 / 8, (members, nodes, 1))
    if columns is None:
        rates *= ~np.eye(nodes, dtype=bool)
    return random.poisson(rates).astype(float), rates


def subjects(members=6, nodes=30, seed=0):
    """Signed, symmetric weights, their variances and their truth, most of which is shared."""
    random, shape = np.random.default_rng(seed), (members, nodes, nodes)

    def mirrored(stack):
        return np.triu(stack, 1) + np.triu(stack, 1).swapaxes(-1, -2)

    truth = mirrored(random.normal(size=shape[1:]) + 0.3 * random.normal(size=shape))
    variances = mirrored(random.uniform(0.2, 1.5, shape))
    return truth + mirrored(random.normal(size=shape)) * np.sqrt(variances), variances, truth
