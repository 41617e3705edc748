"""Does a backbone keep its false discovery rate? Repeated measurements can tell.

Where the filter learnt across halves, its whole procedure is repeated on a known truth: a
plausible network, with the data's real noise added at other nodes.

Otherwise edges are picked from half of the repeats, and looked up in the other half. Many a true
edge falls short there by that half's own noise, so the misses are not simply counted. Instead the
true weights are modelled as lying around the picked ones, in the way that best explains the second
measurements once their noise is added (a deconvolution, by maximum likelihood).
"""

from dataclasses import asdict, dataclass, replace
from functools import partial
from math import dist, sqrt
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, minimize, nnls
from scipy.special import gammaln, ndtr

from netwf_core._util.caching import remembered
from netwf_core._util.matrices import Array, Indices, Mask, clustered_error, measured_mean
from netwf_core._util.progress import Progress
from netwf_core.adaptive.estimate import without_gaps
from netwf_core.data.choices import Thresholds
from netwf_core.data.counts import event_size
from netwf_core.data.repeats import ORIENTATIONS, Repeats
from netwf_core.datasets.inference import COUNTS
from netwf_core.evaluation.confidence import Chances
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import Filtered
from netwf_core.methods.running import run
from netwf_core.noise import Counts, Homogenized, NoiseModel, Replicates
from netwf_core.noise.negative_binomial import Dispersed
from netwf_core.uncertainty import basis, posterior

Range = tuple[float, float, float]
"""A share, and the two ends of its 95% range."""

FEWEST_EDGES = 20
PLANTED = "planted noise"
_MOST_EDGES = 4000
_SHIFTS = np.array([-6, -4, -3, -2, -1, 0, 1, 2, 4, 8])
"""How many standard errors a true weight may lie beyond the picked one."""
_WIDTH = 0.5
_NEAR = 2.5
"""In standard errors from a threshold."""
_LIKELIHOOD_DROP = 1.92
"""Half of the 95th percentile of χ² with one degree of freedom."""


@dataclass(frozen=True)
class RateCheck:
    """The share of false edges, as measurements show it that had no part in picking them.

    Attributes:
        against: "replicates", "snapshots" or "orientations"; or "planted noise", for a known truth.
        edges: How many were picked from one half of these, and measured in the other.
        claimed: The share of those edges that was expected to be false.
        found: The share that the other half shows to be false, with its 95% range from `low` to
            `high`. All three are None if the edges are too few.
    """

    against: str
    edges: int
    fdr: float
    claimed: float | None = None
    found: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def fails(self) -> bool:
        """Whether even the low end of the range is above the rate that was asked for."""
        return self.low is not None and self.low > self.fdr

    @property
    def finds_more_than_expected(self) -> bool:
        """It can do so without failing, where the edges are far surer than the rate asks."""
        return self.low is not None and self.claimed is not None and self.low > self.claimed

    @property
    def headline(self) -> str:
        one, other = f"half of the {self.against}", "the other half"
        if self.against == ORIENTATIONS:
            one, other = "one orientation of each pair", "the other orientation"
        if self.found is None:
            test = "a test with this data's own noise" if self.against == PLANTED else one
            return (
                f"The rate could not be checked: {test} gives {self.edges} edges to look up, and "
                f"a check takes {FEWEST_EDGES}."
            )
        if self.against == PLANTED:
            how = (
                "a plausible true network was drawn, and given this data's own noise, moved to "
                f"other nodes. The same filter, thresholds and rate list {self.edges:,} edges, and"
            )
        else:
            how = (
                f"{self.edges:,} edges were picked from {one} and looked up in {other}. Allowing "
                "for its noise,"
            )
        rate = f"{self.fdr * 100:g}%"
        outcome = f"That agrees with a rate of {rate}."
        if self.fails:
            outcome = f"That is more than {rate}."
        elif self.found > self.fdr:
            outcome = f"That neither confirms nor rules out a rate of {rate}."
        return (
            f"As a check, {how} {self.found:.1%} of them are false (95% range {self.low:.1%} to "
            f"{self.high:.1%}). {outcome}"
        )

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"fails": self.fails, "headline": self.headline}


def check_rate(
    result: Filtered, fdr: float, thresholds: Thresholds, progress: Progress
) -> RateCheck | None:
    """None if the data has no repeats."""
    if (repeats := result.problem.recognised.held_out) is None:
        return None
    are_rates = isinstance(basis(result).noise, Dispersed) and repeats.own is None
    held_out = _HeldOutRates if are_rates else _HeldOut
    kind = _Planted if basis(result).is_across_halves else held_out
    # Another rate or threshold needs no new run.
    trial = remembered(result.problem, kind, lambda: kind(result, repeats, progress))
    against = PLANTED if kind is _Planted else repeats.noun
    chances = Chances.of(trial.result, thresholds)
    picked = chances.surest(fdr) & ~np.isnan(trial.reference) & ~result.raw.outliers
    if (count := int(picked.sum())) < FEWEST_EDGES:
        return RateCheck(against, count, fdr)
    claimed = float(1 - chances.values[picked].mean())
    return RateCheck(against, count, fdr, claimed, *trial.false_share(picked, chances))


class _Planted:
    """The `result` of filtering a known truth, the `reference`, with the data's own noise added."""

    def __init__(self, result: Filtered, repeats: Repeats, progress: Progress) -> None:
        network, random = result.raw, np.random.default_rng(0)
        self.reference = next(posterior(result).draws(1))
        first, second = (repeats.multiple * measured_mean(repeats.samples[k::2], 0) for k in (0, 1))
        noise = (first - second) / np.sqrt(2)
        known = noise[network.pairs() & ~np.isnan(noise)]
        noise = np.where(np.isnan(noise), random.choice(known, noise.shape), noise)
        noise, gaps, copies = network.once_a_measurement(noise), np.isnan(network.weights), []
        for sign in (1, -1):
            # Whole rows of noise move together, so their errors stay alike.
            rows, columns = map(random.permutation, network.shape)
            moved = noise[np.ix_(rows, rows if network.symmetric else columns)]
            copies.append(np.where(gaps, np.nan, self.reference + sign * moved))
        planted = _like(result.problem, np.mean(copies, 0), Replicates(np.array(copies)))
        self.result = run(planted, "adaptive", estimate=without_gaps(planted, progress))

    def false_share(self, picked: Mask, chances: Chances) -> Range:
        truth, (negative, positive), count = self.reference, chances.thresholds, int(picked.sum())
        false = picked & np.where(chances.centre > 0, truth <= positive, truth >= negative)
        found = float(false.sum()) / count
        error = clustered_error(false - found * picked) / count
        # Wilson's interval, for as many independent edges as would give that error.
        effective = min(count, found * (1 - found) / error**2) if error else count
        centre, reach = found * effective + 2, 2 * sqrt(found * (1 - found) * effective + 1)
        return found, (centre - reach) / (effective + 4), (centre + reach) / (effective + 4)


class _HeldOut:
    """The `result` of filtering some of the repeats, and the mean of the others as a `reference`.

    Attributes:
        variances: The noise in the reference, as the differences between the halves show it.
        freedom: The degrees of freedom of a t distribution with that noise's tails.
        event_sizes: If the repeats are counts, what one event adds to the reference.
    """

    def __init__(self, result: Filtered, repeats: Repeats, progress: Progress) -> None:
        problem, order = result.problem, np.arange(len(repeats.samples))
        # Alternate ones, so that a drift over the repeats falls on both halves alike.
        is_kept = order % 2 == 0 if repeats.own is None else order == repeats.own
        halves = [repeats.multiple * repeats.samples[which] for which in (is_kept, ~is_kept)]
        kept, self.reference = (measured_mean(half, 0) for half in halves)
        noisier = len(order) / is_kept.sum() if repeats.own is None else 1.0
        noise = _noise_of(problem, halves[0], noisier)
        self.result = run(_like(problem, kept, noise, noisier), "adaptive", progress)

        in_kept, in_held = ((~np.isnan(half)).sum(0).clip(1) for half in halves)
        differences = (kept - self.reference) / np.sqrt(1 / in_kept + 1 / in_held)
        pooled = np.abs(np.nan_to_num(repeats.multiple * measured_mean(repeats.samples, 0)))
        stated = np.nan_to_num(self.result.variances) * in_kept * (noise.kind != COUNTS)
        cells = problem.network.pairs() & ~np.isnan(differences) & ~problem.network.outliers
        of_one, self.freedom = _noise_between(differences, [stated, pooled, pooled**2], cells)
        self.variances, self.event_sizes = of_one / in_held, None
        if not problem.network.signed and event_size(repeats.samples[repeats.samples > 0]):
            # Counts that vary more than counting explains act as fewer, larger events.
            self.event_sizes = (differences[cells] ** 2).sum() / pooled[cells].sum() / in_held

    def false_share(self, picked: Mask, chances: Chances) -> Range:
        assert self.result.own_errors is not None
        negative, positive = chances.thresholds
        cells = np.random.default_rng(0).permutation(np.flatnonzero(picked))[:_MOST_EDGES]
        weights = self.result.weights.take(cells)[:, None]
        errors = np.maximum(self.result.own_errors.take(cells)[:, None], 1e-6 * np.abs(weights))
        # Each column is one way for the truth to lie. In the last two, an outlier made the edge.
        shifted, widths = weights + np.sign(weights) * errors * _SHIFTS, _WIDTH * errors
        centres = np.hstack([shifted, weights / 2, 0 * weights])
        false = ndtr(np.where(weights > 0, positive - centres, centres - negative) / widths)
        false[:, -1] = 1
        logs = self._log_likelihoods(cells, centres, widths)
        likelihoods = np.exp(logs - logs.max(1, keepdims=True))
        # Strong edges may err in ways of their own, which say nothing of those near a threshold.
        near = (np.maximum(weights - positive, negative - weights) / errors).ravel() < _NEAR
        bands = [band for band in (near, ~near) if band.any()]
        ranges = [_profiled(likelihoods[band], false[band].mean(0)) for band in bands]
        found, low, high = np.transpose(ranges) * [band.mean() for band in bands]
        share = float(found.sum())
        return share, share - dist(found, low), share + dist(found, high)

    def _log_likelihoods(self, cells: Indices, centres: Array, widths: Array) -> Array:
        """Of the reference, if true weights lie that widely around each of `centres`."""
        held, noise = self.reference.take(cells)[:, None], self.variances.take(cells)[:, None]
        if self.event_sizes is None:
            scales = (noise + widths**2) * (self.freedom - 2)
            return -(self.freedom + 1) / 2 * np.log1p((held - centres) ** 2 / scales)
        # A gamma rate makes a negative binomial count.
        sizes = self.event_sizes.take(cells)[:, None]
        events, rates = held / sizes, (centres / sizes).clip(1e-3)
        shapes = (rates * sizes / widths).clip(1, 1e3) ** 2
        ways = gammaln(events + shapes) - gammaln(shapes)
        return ways - shapes * np.log1p(rates / shapes) - events * np.log1p(shapes / rates)


class _HeldOutRates(_HeldOut):
    """For replicates whose noise was learnt, which both halves then have."""

    def __init__(self, result: Filtered, repeats: Repeats, progress: Progress) -> None:
        noise = basis(result).noise
        assert isinstance(noise, Dispersed)
        kept, self.noise = noise.halves()
        gaps = np.isnan(result.raw.weights)
        weights, self.reference = (
            np.where(gaps, np.nan, measured_mean(half.samples, 0)) for half in (kept, self.noise)
        )
        self.result = run(_like(result.problem, weights, kept), "adaptive", progress)

    def _log_likelihoods(self, cells: Indices, centres: Array, widths: Array) -> Array:
        network, unit = self.result.network, self.noise.typical
        held = replace(
            self.noise.likelihood(network, cells, unit, True),
            values=self.reference.take(cells).clip(0) / unit,
        )
        centres = np.maximum(centres, 1e-3 * widths)
        log_spreads = 2 * np.log((widths / centres).clip(1e-3, 1))
        return held.marginal(np.log(centres / unit).T, log_spreads.T)[0].T


def _like(problem: Problem, weights: Array, noise: NoiseModel, noisier: float = 1.0) -> Problem:
    """Other measurements of the same nodes, without the settings that add a bias."""
    extra = problem.settings.extra_variance * noisier
    settings = replace(problem.settings, extra_variance=extra, log_scale=False, keep_zeros=False)
    network = problem.network.with_weights(weights)
    return Problem(network, noise, settings, problem.groups, covariates=problem.covariates)


def _noise_of(problem: Problem, kept: Array, noisier: float) -> NoiseModel:
    """What the problem's noise model implies for the mean of the `kept` repeats."""
    noise = problem.noise
    if size := noise.event_size_in(problem.network):
        return Counts(size * noisier)
    if not noise.origin.is_scatter:
        return noise.scaled(noisier)
    if len(kept) > 1:
        return Replicates(kept)
    # A pair's own scatter would give its held-out measurement away.
    return Homogenized(noise).scaled(noisier)


def _noise_between(differences: Array, covariates: list[Array], cells: Mask) -> tuple[Array, float]:
    """The variance of the differences, as a sum of `covariates`; and their tails' freedom."""
    columns = np.stack([np.ones_like(differences), *covariates], -1)
    columns /= columns[cells].mean(0).clip(1e-300)
    squares, known = differences[cells] ** 2, columns[cells]
    mean = max(float(squares.mean()), 1e-300)
    fitted = np.ones(len(squares))
    for _ in range(4):
        # A larger variance is measured less exactly, so it counts for less.
        shares = nnls(known / fitted[:, None], squares / mean / fitted)[0]
        fitted = known @ shares + 0.05
    relative = squares / mean / fitted
    excess = float(np.mean(relative**2)) / max(float(relative.mean()) ** 2, 1e-300) - 3
    return mean * (columns @ shares + 1e-6), 4 + 6 / max(excess, 0.01)


def _profiled(likelihoods: Array, values: Array) -> Range:
    """The mean of `values` under the likeliest mixture of the columns, and its profile interval."""
    count = len(likelihoods)

    def fit(shares: Array) -> float:
        return float(np.log(likelihoods @ shares + 1e-12).mean())

    def slope(shares: Array) -> Array:
        return (1 / (likelihoods @ shares + 1e-12)) @ likelihoods / count

    options = {"ftol": 1e-9, "maxiter": 300}
    least = partial(minimize, jac=True, method="SLSQP", bounds=Bounds(0, 1), options=options)
    whole = LinearConstraint(np.ones(len(values)), 1, 1)
    even = np.full(len(values), 1 / len(values))
    likeliest = least(lambda shares: (-fit(shares), -slope(shares)), even, constraints=whole).x
    plausible = NonlinearConstraint(fit, fit(likeliest) - _LIKELIHOOD_DROP / count, np.inf, slope)
    low = least(lambda s: (values @ s, values), likeliest, constraints=[whole, plausible]).fun
    high = -least(lambda s: (-values @ s, -values), likeliest, constraints=[whole, plausible]).fun
    found = float(values @ likeliest)
    return found, min(float(low), found), max(float(high), found)
