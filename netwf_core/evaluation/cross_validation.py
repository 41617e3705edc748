"""How well a method fills gaps: hide measured pairs, and predict them."""

from collections.abc import Sequence

import numpy as np

from netwf_core._util.progress import Progress, silent
from netwf_core.data.network import Network
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.inference import CORRELATIONS
from netwf_core.errors import InputError
from netwf_core.evaluation.automatic import apply
from netwf_core.evaluation.metrics import Scores, score_folds
from netwf_core.executors import LOCAL, Executor
from netwf_core.methods import AUTO, PAPER_METHODS, require_weights
from netwf_core.methods.problem import Problem
from netwf_core.noise.trials import ASSOCIATIONS

DEFAULT_FOLDS = 10

_SHARED_UNITS = {CORRELATIONS: "samples", ASSOCIATIONS: "groups"}


def obstacle(network: Network, folds: int = DEFAULT_FOLDS) -> str:
    measured = np.count_nonzero(network.pairs() & ~np.isnan(network.weights))
    if not 2 <= folds <= measured:
        return (
            f"Cross-validation needs at least two folds and a measured pair for each, but there "
            f"are {folds} folds and {measured:,} pairs."
        )
    return ""


def caveat(dataset: Dataset, settings: Settings) -> str:
    """Why the scores would mislead, if they would."""
    kind = Problem.of(dataset, settings).recognised.kind
    if kind not in _SHARED_UNITS:
        return ""
    return (
        f"{kind.capitalize()} share their errors, so a method can predict a hidden pair by copying "
        f"its noise. The verdict, which holds out {_SHARED_UNITS[kind]}, is the test for such data."
    )


def cross_validate(
    dataset: Dataset,
    settings: Settings | None = None,
    methods: Sequence[str] = PAPER_METHODS,
    progress: Progress = silent,
    *,
    folds: int = DEFAULT_FOLDS,
    seed: int = 0,
    executor: Executor = LOCAL,
) -> Scores:
    """How well each method predicts hidden pairs, beside filling in their nodes' mean weight.

    The measured pairs are dealt into `folds` parts, and each part is hidden in turn, weights and
    error bars both. A score is a mean squared error. A method that only ranks the pairs is left
    out. The first four arguments are those of `judge`.

    Example:
        >>> from netwf_core import load_example
        >>> scores = cross_validate(load_example("toy"), methods=["netwf"], folds=5)
        >>> scores.mean("netwf") < scores.mean("mean-imputation")
        True
    """
    methods = require_weights(methods, "Cross-validation")
    problem = Problem.of(dataset, settings)
    if reason := obstacle(problem.network, folds):
        raise InputError(reason)
    filters = {method: (problem, method) for method in methods}
    if AUTO in filters:
        chosen = apply(dataset, problem, AUTO)
        filters[AUTO] = chosen.problem, chosen.method
    return score_folds(filters, folds, seed, progress, executor)
