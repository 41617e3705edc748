"""Plausible true correlation matrices, each of them a valid one."""

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve_triangular
from scipy.special import ndtri

from netwf_core._util.matrices import Array
from netwf_core.data.correlation_matrix import as_correlations, fisher
from netwf_core.methods.correlation.posterior import Fishers
from netwf_core.methods.correlation.sampled import made_valid
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.noise.samples import FEWEST_SAMPLES

_REACH = float(ndtri(0.975))
_PULL = 1 / np.sqrt(2 * np.pi) / _REACH
"""How far each end of a split normal's 95% range pulls its mean away from its median."""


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
