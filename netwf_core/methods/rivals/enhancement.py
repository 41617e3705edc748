"""Network Enhancement, of Wang, Pourshafeie, Zitnik et al. (2018), at its authors' defaults."""

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, silent
from netwf_core.methods.problem import Estimate, Problem

_ALPHA = 0.9
_MAX_NEIGHBOURS = 20


def network_enhancement(problem: Problem, progress: Progress = silent) -> Estimate:
    """Scores that rank the pairs, by diffusion among each node's strongest neighbours.

    It is defined for undirected weights from zero up; the notes say how others were made to fit.
    """
    network = problem.network
    weights = network.filled()
    weights = (weights + weights.T) / 2
    np.fill_diagonal(weights, 0)
    neighbours = min(_MAX_NEIGHBOURS, int(np.ceil(len(weights) / 10)))
    scores = _enhanced(weights.clip(0), neighbours)
    notes = ["These are scores that rank the pairs, and not weights."]
    if network.directed:
        notes.append("Network Enhancement knows no direction, so both were averaged.")
    if network.signed:
        progress(0.5)
        scores -= _enhanced((-weights).clip(0), neighbours)
        notes.append("Positive and negative weights were enhanced as two networks.")
    return Estimate(scores, {"neighbours": neighbours}, tuple(notes))


def _enhanced(weights: Array, neighbours: int) -> Array:
    """The fixed point of W = α T W T + (1 − α) T, with each node's strength restored."""
    scores = np.zeros_like(weights)
    linked = weights.any(1)
    if not linked.any():
        return scores
    among = np.ix_(linked, linked)
    values, vectors = np.linalg.eigh(transitions(weights[among], neighbours))
    diffused = (vectors * ((1 - _ALPHA) * values / (1 - _ALPHA * values**2))) @ vectors.T
    np.fill_diagonal(diffused, 0)
    # Pairs that no path joins would otherwise be ranked by their rounding errors.
    diffused[diffused < 1e-13] = 0
    totals = diffused.sum(1, keepdims=True)
    diffused *= weights.sum(1)[linked, None] / np.where(totals > 0, totals, 1)
    scores[among] = (diffused + diffused.T) / 2
    return scores


def transitions(weights: Array, neighbours: int) -> Array:
    """T: the symmetric, doubly stochastic matrix of a lazy walk to near neighbours and back."""
    shares = weights / weights.sum(1, keepdims=True)
    shares = (shares + shares.T) / 2
    # Ties are all kept, so that neither the order of the nodes nor rounding decides.
    weakest = np.sort(shares, axis=1)[:, -min(neighbours, len(shares)), None]
    local = np.where(shares >= weakest * (1 - 1e-9), shares, 0)
    local = (local + local.T) / 2
    local += np.diag(1 + local.sum(1))
    local /= local.sum(1, keepdims=True)
    return (local / local.sum(0)) @ local.T
