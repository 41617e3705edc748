"""The posterior variance of the Network Wiener Filter, for every cell at once."""

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.methods.wiener.solvers import System

_ROUNDS = 4


def posterior_variances(system: System) -> Array:
    """The diagonal of Cu − Cu (Cu + Cn)⁻¹ Cu, by a few matrix products and not a solve a cell.

    It is exact for even, independent noise. Otherwise the modes are taken as independent, which
    gives what the other cells leave unknown about each one, and its own measurement is then
    counted exactly. Correlation in the noise is left out.
    """
    spectrum = system.signal.spectrum
    left, right = system.signal.left.vectors**2, system.signal.right.vectors**2
    # The floor keeps the precision of an exact cell finite.
    noise = system.noise.variances + 1e-10 * system.signal.variance
    unknown = np.zeros(noise.shape)
    for _ in range(_ROUNDS):
        # A cell that its own measurement already settles counts less toward its modes' precision.
        weight = noise / (noise + unknown)
        precision = (left.T @ (weight / noise) @ right) / (left.T @ weight @ right)
        unresolved = 1 / (1 + spectrum * precision)
        own_share = left @ (1 - unresolved) @ right.T
        unknown = left @ (spectrum * unresolved) @ right.T / (1 - own_share).clip(1e-15)
    return unknown * noise / (unknown + noise)
