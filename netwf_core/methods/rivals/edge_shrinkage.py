"""Empirical Bayes for each edge on its own: what can be had without looking at the structure."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, softmax

from netwf_core._util.matrices import Array, slices
from netwf_core._util.progress import Progress, part, silent
from netwf_core.data.scales import LogLike
from netwf_core.methods.problem import Estimate, Problem

_COMPONENTS = 40
_FITTING_STEPS = 200
_BATCH = 50_000
"""The most cells that meet every component at once, and that the prior is fitted to."""


@dataclass(frozen=True, eq=False)
class _Prior:
    """The distribution of the true weights: a mixture of components, with one row for each.

    They are gamma under Poisson noise if `counts`, and otherwise normal under normal noise.
    """

    means: Array
    variances: Array
    shares: Array
    counts: bool

    @classmethod
    def spanning(cls, weights: Array, counts: bool) -> "_Prior":
        """Equal components, each as wide as its step on a log-like grid."""
        centre = 0.0 if counts else float(np.median(weights))
        scale = LogLike.of(weights - centre)
        lowest = 0 if counts else weights.min()
        low, high = scale.forward(np.array([lowest, weights.max()]) - centre)
        edges = centre + scale.back(np.linspace(low, high, _COMPONENTS + 1))[:, None]
        if counts:
            # Most pairs of a sparse network have a rate far below one event.
            edges = np.vstack([edges[1] * np.array([[0], [0.01], [0.1]]), edges[1:]])
        means, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges, axis=0)
        return cls(means, (widths / 2) ** 2, np.full(means.shape, 1 / len(means)), counts)

    def fitted(self, weights: Array, noise: Array, progress: Progress) -> "_Prior":
        """With the shares of greatest likelihood, by expectation–maximisation."""
        likelihoods = softmax(self._log_likelihoods(weights, noise), axis=0)
        shares = self.shares[:, 0]
        for step in range(_FITTING_STEPS):
            progress(step / _FITTING_STEPS)
            shares = shares * (likelihoods @ (1 / (shares @ likelihoods))) / len(weights)
        # No component is ruled out, since a weight outside the fitted sample may need it.
        return replace(self, shares=shares.clip(1e-3 / len(weights))[:, None])

    def posterior_means(self, weights: Array, noise: Array) -> Array:
        measured = ~np.isnan(weights)
        weights = np.nan_to_num(weights)
        evidence = measured * self._log_likelihoods(weights, noise)
        chances = softmax(np.log(self.shares) + evidence, axis=0)
        gains = self.variances / (self.variances + (self.means if self.counts else noise))
        return (chances * (self.means + measured * gains * (weights - self.means))).sum(0)

    def _log_likelihoods(self, weights: Array, noise: Array) -> Array:
        """Up to a term that is the same for every component."""
        if not self.counts:
            total = self.variances + noise
            return -(np.log(total) + (weights - self.means) ** 2 / total) / 2
        rate = self.means / self.variances
        shape = self.means * rate
        growth = gammaln(shape + weights) - gammaln(shape)
        return growth - shape * np.log1p(1 / rate) - weights * np.log1p(rate)


def edge_shrinkage(problem: Problem, progress: Progress = silent) -> Estimate:
    """Each weight's posterior mean, under one prior that is fitted to all weights together.

    The prior has no set form, as in Kiefer & Wolfowitz (1956), so heavy edges are not flattened.
    """
    network = problem.network
    mean, variance = network.moments
    if variance == 0:
        return Estimate(np.full(network.shape, mean))
    size = None if network.signed else problem.noise.event_size_in(network)
    weights, noise = network.weights.ravel() / (size or 1), problem.covariance.variances.ravel()
    cells = network.measured_pairs(self_links=True)
    sample = np.random.default_rng(0).permutation(cells)[:_BATCH]
    prior = _Prior.spanning(weights[cells], counts=size is not None)
    prior = prior.fitted(weights[sample], noise[sample], part(progress, 0, 2))
    means = np.empty(weights.size)
    for batch in slices(weights.size, _BATCH):
        progress((1 + batch.start / weights.size) / 2)
        means[batch] = prior.posterior_means(weights[batch], noise[batch])
    return Estimate((size or 1) * means.reshape(network.shape))
