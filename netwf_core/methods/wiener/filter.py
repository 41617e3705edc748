"""The Network Wiener Filter of Zhao & Kovács, "Collective Noise Filtering in Complex Networks"."""

import numpy as np

from netwf_core._util.progress import Progress, silent
from netwf_core.methods.problem import Estimate, Problem
from netwf_core.methods.wiener.assembly import quickest_system
from netwf_core.methods.wiener.fit import WienerFit
from netwf_core.methods.wiener.solvers import solve


def wiener_filter(problem: Problem, progress: Progress = silent) -> Estimate:
    """μ + Cu (Cu + Cn + εI)⁻¹ (A − μ), where Cu(X) = s² · L X M for node similarities L, M."""
    mean, variance = problem.network.moments
    system = quickest_system(problem, progress)
    if variance == 0:
        note = "All measured weights are equal, so every pair gets that weight."
        return Estimate(np.full(problem.network.shape, mean), notes=(note,), fit=WienerFit(problem))
    solution = solve(system, problem.settings.solver)
    del system  # Its matrices make room for the result.
    diagnostics = {name: getattr(solution, name) for name in ("solver", "iterations", "residual")}
    return Estimate(
        np.add(solution.estimate, mean, dtype=float), diagnostics, fit=WienerFit(problem)
    )
