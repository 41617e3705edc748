"""Plausible true correlation matrices, each of them a valid one."""

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve_triangular

from netwf_core._util.matrices import Array
from netwf_core.data.correlation_matrix import as_correlations, fisher
from netwf_core.methods.correlation.sampled import made_valid
from netwf_core.noise.samples import FEWEST_SAMPLES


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
