"""The posterior of correlations. The engine finds it on the scale of Fisher's z."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve_triangular
from scipy.special import betainc, ndtri

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress
from netwf_core.adaptive.prior import Items, Prior
from netwf_core.adaptive.shrinkage import among_peers, gains_of, shrink
from netwf_core.data.correlation_matrix import as_correlations, fisher
from netwf_core.data.network import Network
from netwf_core.methods.correlation.sampled import made_valid
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.noise.mixture import Mixture
from netwf_core.noise.normal import Normal, Normals
from netwf_core.noise.samples import FEWEST_SAMPLES, Samples

_MOST_ITEMS, _STEP = 5000, 0.02
_STRETCHES, _LEAST_STRETCH = np.array([1, 1.3, 1.6]), 0.15
"""Less than that gained nothing, and raised the false edges of a questionnaire by a quarter."""

_REACH = float(ndtri(0.975))
_PULL = 1 / np.sqrt(2 * np.pi) / _REACH
"""How far each end of a split normal's 95% range pulls its mean away from its median."""


class Fishers(Normals):
    """Correlations whose Fisher's z is a mixture of normals. The parts' arrays are those of z."""

    @cached_property
    def in_z(self) -> Normals:
        return Normals(*self.arrays)

    @cached_property
    def _moments(self) -> Normals:
        """Each part's, by Gauss and Hermite's rule with three points."""
        centres, reach = np.tanh(self.means), np.sqrt(3 * self.variances)
        down, up = (np.tanh(self.means + way * reach) - centres for way in (-1, 1))
        shift = (down + up) / 6
        variances = (down**2 + up**2) / 6 - shift**2
        return Normals(self.chances, centres + shift, variances.astype(np.float32))

    @cached_property
    def mean(self) -> Array:
        return self._moments.mean

    @cached_property
    def variance(self) -> Array:
        return self._moments.variance

    def below(self, x: float | Array) -> Array:
        return self.in_z.below(fisher(np.asarray(x)))

    def quantile(self, share: float) -> Array:
        return np.tanh(self.in_z.quantile(share))

    def draw(self, normal: Array, random: Generator) -> Array:
        return np.tanh(self.in_z.draw(normal, random))


def laid_out(in_z: Mixture, network: Network, is_z: bool) -> PairPosterior:
    """From the pairs above the diagonal, row by row. A node's weight with itself is certain."""
    size, cells = len(network.rows), np.flatnonzero(~np.tri(len(network.rows), dtype=bool))
    own = np.nan_to_num(np.diag(network.weights)) if is_z else fisher(np.ones(size))
    chances, means, variances = (np.pad(each, ((0, 0), (0, size))) for each in in_z.arrays)
    chances[-1, -size:], means[-1, -size:] = 1, own
    parts = (Normals if is_z else Fishers)(chances, means, variances)
    return PairPosterior(parts, np.r_[cells, np.arange(size) * (size + 1)], network.shape, True, 1)


def as_measured(network: Network, samples: Samples) -> PairPosterior:
    """With no prior at all."""
    is_z, pairs = samples.is_z(network), ~np.tri(len(network.rows), dtype=bool)
    z = fisher(as_correlations(network.filled(), is_z))[pairs]
    variances = samples.variances_at(np.zeros(network.shape), is_z=True)[pairs]
    gaps = np.isnan(network.weights)[pairs]
    return laid_out(Normals.single(z, variances + gaps * z.var()), network, is_z)


def unbiased_z(correlations: Array, samples: Array | float) -> Array:
    """Fisher's z of n samples lies r / (2 (n − 1)) too far from zero."""
    return fisher(correlations) - correlations / (2 * np.maximum(samples - 1, 3))


@dataclass(frozen=True, eq=False)
class Pairs:
    """What is known of each pair, in flat lists.

    Attributes:
        measured: Its correlation over all rows, which are worth so many independent `samples`.
        variances: That of its z in half of the rows.
        excess: That variance over the one which a typical pair has with as many samples.
    """

    measured: Array
    known: Mask
    samples: Array
    variances: Array
    excess: Array

    def at(self, where: Indices) -> "Pairs":
        return Pairs(*(each[where] for each in vars(self).values()))

    def items(self, blended: Array, own: Array, held: Array, variances: Array) -> Items:
        """One half's blend and its `own` z make the prior, and the `held` half's z is measured."""
        # A blend can pass ±1, where z has no end.
        limit = np.abs(self.measured).max()
        levels = fisher(blended.astype(float).clip(-limit, limit))
        hints = [np.abs(levels), np.abs(own), np.log(self.excess)]
        return Items(Normal(held, variances), levels, [levels], hints)


@dataclass(frozen=True, eq=False)
class AcrossHalves:
    """A prior for each pair given one half of the samples, fitted to the other half.

    A chance pattern of one half is not in the other, so only what carries over is learnt. For the
    result, both halves' values are averaged over the splits. If the halves' z were all that was
    known, that would be the exact posterior, since their mean is sufficient.

    Attributes:
        stretch: A factor on the mean of the blends, which is less noisy than any one of them and so
            shrunk too far. It is the one with the least estimated error. In simulated modules with
            25 samples, the truth was 1.24 times the result without it, and 1.11 times with it.
    """

    prior: Prior
    stretch: float

    @classmethod
    def fit(
        cls, pairs: Pairs, weights: Array, blends: Array, halves: Array, progress: Progress
    ) -> Self:
        """`blends` and `halves` hold correlations, as splits × 2 × pairs."""
        z = unbiased_z(halves, pairs.samples / 2)
        # Where few patterns dominate, the halves of some splits differ far more than others.
        apart = np.average((z[:, 0] - z[:, 1]) ** 2 / pairs.variances, 1, weights) + 1e-9
        uses = int(np.clip(_MOST_ITEMS // len(weights), 2, 2 * len(z)))
        at, turn = np.divmod(np.arange(len(weights) * uses), uses)
        split, side = np.divmod((2 * at + turn) % (2 * len(z)), 2)
        some = pairs.at(at)
        variances = some.variances * (apart / apart.mean())[split]
        items = some.items(
            blends[split, side, at], z[split, side, at], z[split, 1 - side, at], variances
        )
        # A pair counts once, however often it is used.
        counts = weights[at] * min(1 / uses, _MOST_ITEMS / weights[at].sum())
        prior = Prior.fit(items, counts, progress)

        def risk(stretch: float) -> float:
            found = cls(prior, stretch)
            moved = found._mean(pairs, blends.mean((0, 1))) - pairs.measured
            passed = found.gains(pairs, weights, blends, halves)[0]
            return float(weights @ moved**2 + 2 * passed.mean())

        parabola = np.polyfit(_STRETCHES - 1, [*map(risk, _STRETCHES)], 2)
        tried = np.linspace(_LEAST_STRETCH, _STRETCHES[-1] - 1, 1000)
        best = float(tried[np.polyval(parabola, tried).argmin()])
        # It sets in gradually, since a jump would let chance decide between two unlike results.
        return cls(prior, 1 + min(best, 2 * (best - _LEAST_STRETCH)))

    def posterior(self, pairs: Pairs, blended: Array) -> tuple[Mixture, Array]:
        """Of z, with its prior mean."""
        z = unbiased_z(pairs.measured, pairs.samples)
        # The prior was not fitted beyond the largest blend.
        limit = np.abs(blended).max()
        items = pairs.items((self.stretch * blended).clip(-limit, limit), z, z, pairs.variances)
        return self.prior.posterior(items, pairs.known)

    def result(self, pairs: Pairs, blended: Array, gain: float) -> tuple[Mixture, Array]:
        """As `posterior`, widened by what the fit leaves in doubt, as `shrunk` does.

        No part is narrower than the noise that the `gain` lets through. Where one pattern rules
        all pairs the halves cannot show that, and 95% intervals held 83% of weather's correlations.
        """
        in_z, expected = self.posterior(pairs, blended)
        noise = np.maximum(pairs.variances / 2, pairs.excess / pairs.samples)
        peers, usual = among_peers(expected, pairs.variances, pairs.known)
        # A pair that stands alone has set its own prior, so all of its noise gets through.
        through = np.maximum(gain**2, 2 / peers).clip(max=1)
        np.maximum(in_z.variances[1:], through * noise, out=in_z.variances[1:])
        borrowed = 1 - gains_of(in_z.mean, expected, fisher(pairs.measured))
        return in_z.widened(borrowed**2 * usual * np.sqrt(2 / peers)), expected

    def _mean(self, pairs: Pairs, blended: Array) -> Array:
        return Fishers(*self.posterior(pairs, blended)[0].arrays).mean

    def gains(
        self, pairs: Pairs, weights: Array, blends: Array, halves: Array, is_z: bool = False
    ) -> Array:
        """For each split, the noise that the posterior mean lets through, and all of its noise.

        Half the difference between two halves varies as the noise of the whole does, so this
        needs no further run of the filter (Stein's lemma).
        """
        room, blended = 1 - pairs.measured**2 + 1e-9, blends.mean((0, 1))
        mean, step = self._mean(pairs, blended), -_STEP * room * np.copysign(1, pairs.measured)
        by_own = (self._mean(replace(pairs, measured=pairs.measured + step), blended) - mean) / step
        by_blend = (self._mean(pairs, blended + step) - mean) / step
        noise, passed = ((each[:, 0] - each[:, 1]) / 2 for each in (halves, blends))
        products = np.array([noise * (by_own * noise + by_blend * passed), noise**2])
        return products @ (weights / room**2 if is_z else weights)


def of_few_samples(pairs: Pairs) -> Mixture:
    """With too few samples to split, the prior is one for all pairs.

    So few give z a heavy tail, which would pass for signal. Student's exact test maps it to the
    normal score that has the same chance.
    """
    samples = pairs.samples.clip(4)
    chances = betainc(samples / 2 - 1, 1 / 2, (1 - pairs.measured**2).clip(1e-14)) / 2
    variances = pairs.excess / (samples - 3)
    z = -np.sign(pairs.measured) * ndtri(chances) / np.sqrt(samples - 3)
    predictions = np.full(len(z), z[pairs.known].mean())
    return shrink(Normal(z, variances), pairs.known, predictions).posterior


class Matrices:
    """Each pair's z has the mean and the 95% range of its posterior, as a split normal.

    The pairs err together as they do in samples: if A seems too like B, it also seems too like
    everything that resembles B. That is, their copula is an inverse Wishart distribution's.
    """

    def __init__(self, posterior: PairPosterior, weights: Array, is_z: bool) -> None:
        parts = posterior.parts
        in_z = parts.in_z if isinstance(parts, Fishers) else parts
        low, high = (in_z.quantile(share) for share in (0.025, 0.975))
        median = ((in_z.mean - _PULL * (low + high)) / (1 - 2 * _PULL)).clip(low, high)
        # Single precision halves the time of a draw.
        self._median, self._down, self._up = (
            posterior.as_matrix(each).astype(np.float32)
            for each in (median, (median - low) / _REACH, (high - median) / _REACH)
        )
        centre = made_valid(as_correlations(weights, is_z))
        self._samples = max(1 / max(float(in_z.variance.mean()), 1e-8), FEWEST_SAMPLES)
        self._root = np.linalg.cholesky(centre).astype(np.float32)
        self._centre, self._below = fisher(centre.astype(np.float32)), np.tri(len(centre), k=-1) > 0
        self._is_z, self._diagonal = is_z, np.diag(weights) if is_z else 1

    def draw(self, random: Generator) -> Array:
        # Bartlett's factor of a Wishart matrix, whose inverse is wanted.
        factor = np.zeros_like(self._root)
        factor[self._below] = random.standard_normal(self._below.sum(), np.float32)
        degrees = self._samples + np.arange(len(factor), 0, -1)
        np.fill_diagonal(factor, np.sqrt(random.chisquare(degrees)))
        root = solve_triangular(factor, self._root.T, lower=True, check_finite=False)
        root /= np.linalg.norm(root, axis=0)
        scores = (fisher(root.T @ root) - self._centre) * self._samples**0.5
        drawn = self._median + scores.clip(-6, 0) * self._down + scores.clip(0, 6) * self._up
        return self._with_diagonal((drawn if self._is_z else np.tanh(drawn)).astype(float))

    def valid(self, drawn: Array) -> Array:
        """The copula leaves a draw nearly valid, so this moves it little."""
        valid = made_valid(as_correlations(drawn, self._is_z))
        return self._with_diagonal(fisher(valid) if self._is_z else valid)

    def _with_diagonal(self, drawn: Array) -> Array:
        np.fill_diagonal(drawn, self._diagonal)
        return drawn
