"""Did filtering help? An answer from the user's data alone, never from a reference."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

from netwf_core._util.progress import Progress, in_turn, part, silent
from netwf_core.data.settings import Settings
from netwf_core.datasets.conversions import as_dataset
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import choose
from netwf_core.evaluation.assumptions import evidence_for
from netwf_core.evaluation.automatic import apply_each
from netwf_core.evaluation.risk import Evidence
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
    "judge_each",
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
    for method in methods:
        choose(OFFERED, method, "method")
    results = apply_each(as_dataset(dataset), settings, methods, part(progress, 0, 2)).results
    return judge_each(results, part(progress, 1, 2), assume=assume)


def judge_each(
    results: Mapping[str, Filtered], progress: Progress = silent, *, assume: Any = None
) -> dict[str, Verdict]:
    """The verdicts on several results of one network, none of which contradicts another."""
    # Methods that were posed one problem meet the same noisier copies, which are drawn once.
    evidence = cache(partial(evidence_for, assume=assume))
    verdicts = {
        name: _verdict(results[name], evidence, step, assume is None)
        for name, step in in_turn(results, progress)
    }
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
    evidence = partial(evidence_for, dataset=dataset, assume=assume)
    is_own = assume is None and (dataset is None or result.choice is not None)
    verdict = _verdict(result, evidence, progress, is_own)
    progress(1.0)
    return verdict


def _verdict(
    result: Filtered, evidence: Callable[[Problem], Evidence], progress: Progress, is_own: bool
) -> Verdict:
    """A result's own verdict is found once, and "auto" has already given its own."""
    if is_own and (known := result.choice.verdict if result.choice else result.memo.get("verdict")):
        return known
    verdict = weigh(result, evidence(result.problem), progress)
    if is_own:
        result.memo["verdict"] = verdict
    return verdict
