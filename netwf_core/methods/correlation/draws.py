"""Plausible true correlation matrices, each of them a valid one."""

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve_triangular
from scipy.special import ndtr

from netwf_core._util.matrices import Array
from netwf_core.data.correlation_matrix import as_correlations, fisher
from netwf_core.data.network import Network
from netwf_core.methods.correlation.sampled import made_valid
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.noise.mixture import Mixture
from netwf_core.noise.normal import Normals
from netwf_core.noise.samples import FEWEST_SAMPLES

_WIDEST_Z = 1.0


class Fishers(Mixture):
    """Normal on the scale of Fisher's z, and so lopsided near ±1."""

    support = -1.0, 1.0

    @staticmethod
    def _cdf(x: Array, means: Array, variances: Array) -> Array:
        return ndtr((fisher(x) - fisher(means)) / _in_z(means, variances))

    @staticmethod
    def _drawn(normal: Array, means: Array, variances: Array, random: Generator) -> Array:
        return np.tanh(fisher(means) + _in_z(means, variances) * normal)


def _in_z(means: Array, variances: Array) -> Array:
    # The slope of z near ±1 says nothing of an error that reaches far from there.
    return (np.sqrt(variances) / (1 - means**2).clip(1e-12)).clip(0, _WIDEST_Z)


def posterior_around(network: Network, weights: Array, errors: Array, is_z: bool) -> PairPosterior:
    return PairPosterior.around(Normals if is_z else Fishers, network, weights, errors)


class InverseWishart:
    """Matrices around `weights`, as if they were exact over as many samples as `errors` imply.

    Correlations then err together as they do in samples: if A seems too like B, it also seems
    too like everything that resembles B.
    """

    def __init__(self, weights: Array, errors: Array, is_z: bool) -> None:
        centre = made_valid(as_correlations(weights, is_z))
        pairs = ~np.eye(len(centre), dtype=bool)
        of_one_sample = np.where(is_z, 1, (1 - centre**2) ** 2)[pairs]
        samples = of_one_sample.sum() / max(float((errors[pairs] ** 2).sum()), 1e-12)
        self._degrees = max(samples, FEWEST_SAMPLES) + np.arange(len(centre), 0, -1)
        self._root, self._is_z, self._diagonal = np.linalg.cholesky(centre), is_z, np.diag(weights)

    def draw(self, random: Generator) -> Array:
        # Bartlett's factor of a Wishart matrix, whose inverse is wanted.
        factor = np.tril(random.standard_normal(self._root.shape), -1)
        np.fill_diagonal(factor, np.sqrt(random.chisquare(self._degrees)))
        root = solve_triangular(factor, self._root.T, lower=True)
        root /= np.linalg.norm(root, axis=0)
        drawn = fisher(root.T @ root) if self._is_z else root.T @ root
        np.fill_diagonal(drawn, self._diagonal)
        return drawn
