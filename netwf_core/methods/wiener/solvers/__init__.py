"""Solvers for the Wiener estimate Cu (Cu + Cn)⁻¹ y, where Cn already includes ε."""

from collections.abc import Callable
from dataclasses import replace

from netwf_core._util.progress import rising
from netwf_core.errors import choose
from netwf_core.methods.wiener.solvers.closed_form import solve_closed_form
from netwf_core.methods.wiener.solvers.paper import solve_cg, solve_direct
from netwf_core.methods.wiener.solvers.system import Solution, System
from netwf_core.methods.wiener.solvers.uneven import solve_precision_cg
from netwf_core.noise.covariance import Factored

__all__ = ["PAPER_SOLVERS", "SOLVERS", "Solution", "System", "solve"]


def _solve_by_structure(system: System) -> Solution:
    if not isinstance(system.noise, Factored):
        return solve(system, "direct")
    return solve(system, "precision-cg" if system.noise.uniform_level is None else "closed-form")


SOLVERS: dict[str, Callable[[System], Solution]] = {
    "auto": _solve_by_structure,
    "closed-form": solve_closed_form,
    "precision-cg": solve_precision_cg,
    "direct": solve_direct,
    "cg": solve_cg,
}

PAPER_SOLVERS = ("direct", "cg")


def solve(system: System, solver: str = "auto") -> Solution:
    return choose(SOLVERS, solver, "solver")(replace(system, progress=rising(system.progress)))
