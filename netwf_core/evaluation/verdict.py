"""Did filtering help? An answer from the user's data alone, never from a reference."""

from collections.abc import Sequence
from typing import Any

from netwf_core._util.progress import Progress, part, silent
from netwf_core.data.settings import Settings
from netwf_core.datasets.conversions import as_dataset
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import choose
from netwf_core.evaluation.assumptions import evidence_for
from netwf_core.evaluation.automatic import apply
from netwf_core.evaluation.weighing import contradict_noise, is_judged_unasked, reconciled, weigh
from netwf_core.methods import DEFAULT_METHODS, OFFERED
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import CANNOT_TELL, HARMS, HELPS, Filtered, Verdict

__all__ = [
    "CANNOT_TELL",
    "HARMS",
    "HELPS",
    "Verdict",
    "contradict_noise",
    "is_judged_unasked",
    "judge",
    "judge_result",
    "reconciled",
]


def judge(
    dataset: Any,
    settings: Settings | None = None,
    methods: Sequence[str] = DEFAULT_METHODS,
    progress: Progress = silent,
    *,
    assume: Any = None,
) -> dict[str, Verdict]:
    """Filter with each method, and say whether that helped.

    Args:
        dataset: A Dataset, or anything else that `denoise` takes.
        settings: What the filters are told. The default is the dataset's own.
        methods: Names of methods, as `denoise` takes them.
        assume: The noise to judge by, in any form that `denoise` takes. The default is the
            data's own, so that a filter which is told the wrong noise is still judged fairly.

    Example:
        >>> from netwf_core import load_example
        >>> judge(load_example("toy"), methods=["netwf"])["netwf"].outcome
        'helps'
    """
    dataset = as_dataset(dataset)
    for method in methods:
        choose(OFFERED, method, "method")
    problem = Problem.of(dataset, settings)
    evidence = evidence_for(problem, assume=assume)
    verdicts = {}
    for index, method in enumerate(methods):
        result = apply(dataset, problem, method, part(progress, 2 * index, 2 * len(methods)))
        step = part(progress, 2 * index + 1, 2 * len(methods))
        verdicts[method] = _chosen_on(result, assume) or weigh(result, evidence, step)
    progress(1.0)
    return reconciled(verdicts)


def judge_result(
    result: Filtered,
    dataset: Dataset | None = None,
    progress: Progress = silent,
    *,
    assume: Any = None,
) -> Verdict:
    """As `judge`, for a result at hand. The dataset is by default the one that it came from.

    Example:
        >>> from netwf_core import denoise, load_example
        >>> data = load_example("toy")
        >>> judge_result(denoise(data, "netwf")).outcome
        'helps'
    """
    verdict = _chosen_on(result, assume) or weigh(
        result, evidence_for(result.problem, dataset, assume), progress
    )
    progress(1.0)
    return verdict


def _chosen_on(result: Filtered, assume: Any) -> Verdict | None:
    """The verdict that "auto" has already given."""
    return result.choice.verdict if result.choice and assume is None else None
