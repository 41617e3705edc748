"""Does a backbone keep its false discovery rate? Repeated measurements can tell.

Where the filter learnt across halves, its whole procedure is repeated on a known truth: a
plausible network, with the data's real noise added at other nodes.

Otherwise edges are picked from half of the repeats, and looked up in the other half. Many a true
edge falls short there by that half's own noise, so the misses are not simply counted. Instead the
true weights are modelled as lying around the picked ones, in the way that best explains the second
measurements once their noise is added (a deconvolution, by maximum likelihood).
"""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize, nnls
from scipy.special import gammaln, ndtr

from netwf_core._util.caching import remembered
from netwf_core._util.matrices import Array, Indices, Mask, clustered_error, measured_mean
from netwf_core._util.progress import Progress
from netwf_core.adaptive.estimate import without_gaps
from netwf_core.data.choices import Thresholds
from netwf_core.data.counts import event_size
from netwf_core.data.repeats import ORIENTATIONS, Repeats
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.inference import COUNTS, Inference
from netwf_core.evaluation.confidence import Chances
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import Filtered
from netwf_core.methods.running import run
from netwf_core.noise import Counts, Homogenized, NoiseModel, Replicates
from netwf_core.uncertainty import basis, posterior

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
        how = (
            f"{self.edges:,} edges were picked from {one} and looked up in {other}. Allowing for "
            "its noise,"
        )
        if self.against == PLANTED:
            one = "a test with this data's own noise"
            how = (
                "a plausible true network was drawn, and given this data's own noise, moved "
                f"to other nodes. The same filter, thresholds and rate list {self.edges:,} edges, "
                "and"
            )
        if self.found is None or self.high is None:
            return (
                f"The rate could not be checked: {one} gives {self.edges} edges to look up, and "
                f"a check takes {FEWEST_EDGES}."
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


@dataclass(frozen=True, eq=False)
class Halves:
    """A result from some of the repeats, and what the others measured.

    Attributes:
        variances: The noise in `held`, as the differences between the halves show it.
        freedom: The degrees of freedom of a t distribution with that noise's tails.
        event_sizes: If the repeats are counts, what one event adds to `held`.
    """

    picking: Filtered
    held: Array
    variances: Array
    freedom: float
    event_sizes: Array | None

    def log_likelihoods(self, cells: Indices, centres: Array, widths: Array) -> Array:
        """Of the held measurements, if true weights lie that widely around each of `centres`."""
        held, noise = self.held.take(cells)[:, None], self.variances.take(cells)[:, None]
        if self.event_sizes is None:
            scales = (noise + widths**2) * (self.freedom - 2)
            return -(self.freedom + 1) / 2 * np.log1p((held - centres) ** 2 / scales)
        # A gamma rate makes a negative binomial count.
        sizes = self.event_sizes.take(cells)[:, None]
        events, rates = held / sizes, (centres / sizes).clip(1e-3)
        shapes = (rates * sizes / widths).clip(1, 1e3) ** 2
        ways = gammaln(events + shapes) - gammaln(shapes)
        return ways - shapes * np.log1p(rates / shapes) - events * np.log1p(shapes / rates)


def check_rate(
    result: Filtered,
    data: Dataset,
    found: Inference,
    fdr: float,
    thresholds: Thresholds,
    progress: Progress,
) -> RateCheck | None:
    """None if the data has no repeats."""
    if (repeats := found.held_out) is None:
        return None
    # Another rate or threshold needs no new run.
    problem = result.problem
    if basis(result).is_across_halves:
        planted = remembered(
            problem, PLANTED, lambda: _with_planted_noise(result, repeats, progress)
        )
        return _against_truth(*planted, fdr, thresholds)
    split = remembered(problem, "halves", lambda: halves(problem, repeats, progress))
    chances = Chances.of(split.picking, thresholds)
    picked = chances.surest(fdr) & ~np.isnan(split.held)
    if (count := int(picked.sum())) < FEWEST_EDGES:
        return RateCheck(repeats.noun, count, fdr)
    claimed = float(1 - chances.values[picked].mean())
    return RateCheck(repeats.noun, count, fdr, claimed, *_false_share(split, picked, thresholds))


def _with_planted_noise(
    result: Filtered, repeats: Repeats, progress: Progress
) -> tuple[Filtered, Array]:
    """The result, and its truth. Whole rows of noise move together, so their errors stay alike."""
    problem, network, random = result.problem, result.raw, np.random.default_rng(0)
    truth = next(posterior(result).draws(1))
    first, second = (repeats.multiple * measured_mean(repeats.samples[k::2], 0) for k in (0, 1))
    noise = (first - second) / np.sqrt(2)
    known = noise[network.pairs() & ~np.isnan(noise)]
    noise = network.once_a_measurement(
        np.where(np.isnan(noise), random.choice(known, noise.shape), noise)
    )
    copies = []
    for sign in (1, -1):
        rows, columns = map(random.permutation, network.shape)
        moved = noise[np.ix_(rows, rows if network.symmetric else columns)]
        copies.append(np.where(np.isnan(network.weights), np.nan, truth + sign * moved))
    settings = replace(problem.settings, log_scale=False, keep_zeros=False)
    mean = network.with_weights(np.mean(copies, 0))
    planted = Problem(mean, Replicates(np.array(copies)), settings, problem.groups)
    planted = replace(planted, covariates=problem.covariates)
    return run(planted, "adaptive", estimate=without_gaps(planted, progress)), truth


def _against_truth(
    planted: Filtered, truth: Array, fdr: float, thresholds: Thresholds
) -> RateCheck:
    chances = Chances.of(planted, thresholds)
    picked = chances.surest(fdr)
    if (count := int(picked.sum())) < FEWEST_EDGES:
        return RateCheck(PLANTED, count, fdr)
    false = picked & np.where(chances.centre > 0, truth <= thresholds[1], truth >= thresholds[0])
    found = float(false.sum()) / count
    error = clustered_error(false - found * picked) / count
    # Wilson's range, for as many independent edges as would give that error.
    worth = min(count, found * (1 - found) / error**2) if error else count
    reach = 2 * np.sqrt(found * (1 - found) * worth + 1)
    low, high = (float((found * worth + 2 + way * reach) / (worth + 4)) for way in (-1, 1))
    claimed = float(1 - chances.values[picked].mean())
    return RateCheck(PLANTED, count, fdr, claimed, found, low, high)


def halves(problem: Problem, repeats: Repeats, progress: Progress) -> Halves:
    order = np.arange(len(repeats.samples))
    # Alternate ones, so that a drift over the repeats falls on both halves alike.
    is_kept = order % 2 == 0 if repeats.own is None else order == repeats.own
    parts = (
        repeats.multiple * repeats.samples[is_kept],
        repeats.multiple * repeats.samples[~is_kept],
    )
    kept, held = (measured_mean(each, 0) for each in parts)
    noisier = len(order) / is_kept.sum() if repeats.own is None else 1.0
    settings = replace(
        problem.settings,
        extra_variance=problem.settings.extra_variance * noisier,
        log_scale=False,
        keep_zeros=False,
    )
    noise = _noise_of(problem, parts[0], noisier)
    half = Problem(problem.network.with_weights(kept), noise, settings, problem.groups)
    picking = run(replace(half, covariates=problem.covariates), "adaptive", progress)

    in_kept, in_held = ((~np.isnan(each)).sum(0).clip(1) for each in parts)
    differences = (kept - held) / np.sqrt(1 / in_kept + 1 / in_held)
    pooled = np.abs(np.nan_to_num(repeats.multiple * measured_mean(repeats.samples, 0)))
    stated = np.nan_to_num(picking.variances) * in_kept * (noise.kind != COUNTS)
    cells = problem.network.pairs() & ~np.isnan(differences)
    of_one, freedom = _noise_between(differences, [stated, pooled, pooled**2], cells)
    sizes, measured = None, repeats.samples[repeats.samples > 0]
    if not problem.network.signed and event_size(measured):
        # Counts that vary more than counting explains act as fewer, larger events.
        sizes = float((differences[cells] ** 2).sum() / pooled[cells].sum()) / in_held
    return Halves(picking, held, of_one / in_held, freedom, sizes)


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


def _noise_between(differences: Array, traits: list[Array], cells: Mask) -> tuple[Array, float]:
    """The variance of the differences, as a sum of `traits`; and how heavy their tails are."""
    columns = np.stack([np.ones_like(differences), *traits], -1)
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


def _false_share(split: Halves, picked: Mask, thresholds: Thresholds) -> tuple[float, float, float]:
    """The share of `picked` whose true weight lies within the thresholds, and its 95% range."""
    assert split.picking.own_errors is not None
    cells = np.random.default_rng(0).permutation(np.flatnonzero(picked))[:_MOST_EDGES]
    weights = split.picking.weights.take(cells)[:, None]
    errors = np.maximum(split.picking.own_errors.take(cells)[:, None], 1e-6 * np.abs(weights))
    # Each column is one way for the truth to lie. In the last two, an outlier made the edge.
    centres = np.hstack([weights + np.sign(weights) * errors * _SHIFTS, weights / 2, 0 * weights])
    widths = _WIDTH * errors
    false = ndtr((thresholds[1] - centres) / widths)
    false = np.where(weights > 0, false, ndtr((centres - thresholds[0]) / widths))
    false[:, -1] = 1
    logs = split.log_likelihoods(cells, centres, widths)
    likelihoods = np.exp(logs - logs.max(1, keepdims=True))
    # Strong edges may err in ways of their own, which say nothing of those near a threshold.
    margins = (np.maximum(weights - thresholds[1], thresholds[0] - weights) / errors).ravel()
    bands = [band for band in (margins < _NEAR, margins >= _NEAR) if band.any()]
    found, low, high = np.transpose(
        [
            band.mean() * np.array(_profiled(likelihoods[band], false[band].mean(0)))
            for band in bands
        ]
    )
    share = float(found.sum())
    return (
        share,
        share - float(np.linalg.norm(found - low)),
        share + float(np.linalg.norm(high - found)),
    )


def _profiled(likelihoods: Array, values: Array) -> tuple[float, float, float]:
    """The mean of `values` under the likeliest mixture of the columns, and its 95% range."""
    count = len(likelihoods)

    def fit(shares: Array) -> float:
        return float(np.log(likelihoods @ shares + 1e-12).mean())

    def slope(shares: Array) -> Array:
        return (1 / (likelihoods @ shares + 1e-12)) @ likelihoods / count

    def best(goal: Any, start: Array, *limits: dict[str, Any]) -> Array:
        whole = {"type": "eq", "fun": lambda shares: shares.sum() - 1, "jac": np.ones_like}
        return minimize(
            goal,
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * len(start),
            constraints=[whole, *limits],
            options={"ftol": 1e-9, "maxiter": 300},
        ).x

    even = np.full(len(values), 1 / len(values))
    likeliest = best(lambda shares: (-fit(shares), -slope(shares)), even)
    floor = fit(likeliest) - _LIKELIHOOD_DROP / count
    plausible = {"type": "ineq", "fun": lambda shares: fit(shares) - floor, "jac": slope}
    low, high = (
        float(
            values @ best(lambda s, way=way: (way * values @ s, way * values), likeliest, plausible)
        )
        for way in (1, -1)
    )
    found = float(values @ likeliest)
    return found, min(low, found), max(high, found)
