"""A blend of simple estimates, weighted to predict the correlations of held-out samples."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import listed
from netwf_core.methods.correlation.draws import posterior_around
from netwf_core.methods.correlation.estimates import estimates
from netwf_core.methods.correlation.fit import BlendFit
from netwf_core.methods.correlation.sampled import Sampled, made_valid
from netwf_core.methods.problem import Estimate, Problem

_FOLDS, _MOST_ROUNDS = 5, 6
_NODES_FOR_ONE_ROUND = 500
_FEWEST_VARIABLES, _FEWEST_SAMPLES = 5, 8
_LEAST_GAIN = 0.1
_BIAS = 0.5
"""The share of a pair's squared change that is taken for error."""


def blend(problem: Problem, progress: Progress = silent) -> Estimate:
    data = Sampled.of(problem, "The correlation blend")
    size, samples = len(data.matrix), data.samples
    if size < _FEWEST_VARIABLES or samples.n < _FEWEST_SAMPLES:
        return _unfiltered(data)
    pairs = np.flatnonzero(~np.tri(size, dtype=bool))
    measured = data.matrix.take(pairs)
    error = float(np.sqrt(np.mean(1 / samples.effective) * _FOLDS / (_FOLDS - 1)))
    random = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(6, 7)))
    # A large network averages over many pairs in one round.
    rounds = int(np.clip((_NODES_FOR_ONE_ROUND / size) ** 2, 1, _MOST_ROUNDS))
    draws = [data, *(replace(data, draw=number) for number in range(1, rounds))]
    folds = [(drawn, held) for drawn in draws for held in drawn.folds(_FOLDS, random)]

    tally = _Tally(measured)
    for index, (drawn, held) in enumerate(folds):
        rest = drawn.without(held)
        kinds, found = zip(
            *((kind, each.take(pairs)) for kind, each in estimates(rest.astype(np.float32), error)),
            strict=True,
        )
        tally.add(np.stack(found), rest.take(pairs), len(data.rows) / len(held) - 1)
        progress(0.9 * (index + 1) / len(folds))
    shares, gain = tally.solve()

    blended = np.zeros_like(data.matrix)
    blended.put(pairs, shares @ tally.total / len(folds))
    # Few samples cannot show an eigenvalue to be tiny, and one would swamp partial correlations.
    blended = made_valid(blended + blended.T, min(size * error**2, 1) / 2)
    weights = data.as_weights(blended)
    by_kind = pd.Series(shares, kinds).groupby(level=0).sum().sort_values(ascending=False)
    errors = np.sqrt(_squared_errors(data, blended, gain) + problem.noise.extra_variance)
    diagnostics = {"samples": samples.n, "splits": len(folds), "gain": gain}
    fit = BlendFit(data.network, samples, shares, error, weights)
    posterior = posterior_around(data.network, weights, errors, data.is_z)
    return Estimate(weights, diagnostics, (_note(data, by_kind),), posterior, fit, samples)


def _unfiltered(data: Sampled) -> Estimate:
    note = (
        f"Learning takes {_FEWEST_VARIABLES} variables and {_FEWEST_SAMPLES} samples, so the "
        "correlations were kept."
    )
    kept = made_valid(data.matrix)
    errors = np.sqrt(_squared_errors(data, kept, gain=1))
    posterior = posterior_around(data.network, weights := data.as_weights(kept), errors, data.is_z)
    return Estimate(weights, {}, (note,), posterior, noise=data.samples)


class _Tally:
    """The sums from which least squares finds each estimate's share."""

    def __init__(self, measured: Array) -> None:
        self.measured, self.count = measured, 0
        self.total = self.gram = self.moment = self.passed = np.zeros(())
        self.changes, self.added = np.zeros_like(measured), 0.0

    def add(self, found: Array, rest: Array, kept_per_held: float) -> None:
        found, change = found.astype(float), rest - self.measured
        # What the held-out rows say, by the jackknife. Their own correlations would be biased
        # toward zero, since they are few.
        target = self.measured - kept_per_held * change
        self.count += 1
        self.total = self.total + found
        self.gram = self.gram + found @ found.T
        self.moment = self.moment + found @ target
        self.passed = self.passed + found @ change
        self.changes += change
        self.added += float(change @ change)

    def solve(self) -> tuple[Array, float]:
        """The shares, none negative, and how much of the noise the blend lets through."""
        values, vectors = np.linalg.eigh(self.gram)
        roots = np.sqrt(values.clip(1e-12 * values[-1] + 1e-30))
        shares = nnls((vectors * roots).T, vectors.T @ self.moment / roots, maxiter=1000)[0]
        passed = self.passed - self.total @ self.changes / self.count
        added = self.added - self.changes @ self.changes / self.count
        return shares, float(shares @ passed / added) if added > 0 else 1.0


def _squared_errors(data: Sampled, blended: Array, gain: float) -> Array:
    """An ideal filter's error is the noise that it lets through. This one may also be biased."""
    variances = data.samples.variances_at(blended, data.is_z)
    changes = (data.as_weights(blended) - data.as_weights(data.matrix)) ** 2
    gain = float(np.clip(gain, _LEAST_GAIN, 1))
    squared = gain * variances + _BIAS * changes
    gaps = np.isnan(data.network.weights) & ~np.eye(len(blended), dtype=bool)
    if gaps.any():
        weights = data.network.weights[data.network.pairs()]
        squared[gaps] = variances[gaps] + np.nanvar(weights)
    return squared


def _note(data: Sampled, shares: pd.Series) -> str:
    held = "blocks of the time series" if data.samples.is_series else "samples"
    main = [f"{share:.2f} × {kind}" for kind, share in shares[:3].items() if share >= 0.05]
    if not main:
        return f"No pattern in these correlations recurs in held-out {held}, so all are near zero."
    return f"The blend that best predicts held-out {held} is mostly {listed(main)}."
