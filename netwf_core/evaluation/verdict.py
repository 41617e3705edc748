"""Did filtering help, by the user's data alone? And so, which result should they use?"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from netwf_core._util.progress import Progress, in_turn, part, silent
from netwf_core.data.settings import Settings
from netwf_core.datasets.conversions import as_dataset
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import choose
from netwf_core.evaluation.accuracy import REFERENCE
from netwf_core.evaluation.assumptions import evidence_for
from netwf_core.evaluation.automatic import apply_each
from netwf_core.evaluation.risk import Evidence
from netwf_core.evaluation.weighing import reconciled, weigh
from netwf_core.methods import AUTO, DEFAULT_METHODS, OFFERED, RAW
from netwf_core.methods.comparison import title_of
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import HARMS, HELPS, Filtered, Verdict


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


@dataclass(frozen=True)
class Recommendation:
    """Whether to use a result, in one sentence, and the reasons, a short paragraph each."""

    sentence: str
    reasons: tuple[str, ...]


def recommendation(result: Filtered, verdict: Verdict | None) -> Recommendation:
    """`verdict` is None while the result has not been judged."""
    kind = result.problem.recognised.reason
    title = title_of(AUTO if result.choice else result.method)
    if verdict is None:
        return Recommendation(f"The result is {title}, which has not been checked yet.", (kind,))
    why = result.choice.reason.removeprefix(kind).strip() if result.choice else ""
    if result.method == RAW:
        sentence, stop, cure = (why or verdict.headline).partition(". ")
        return Recommendation(sentence + stop.strip(), tuple(filter(None, (kind, cure))))
    # The choice's own words are outdated if a reference has overruled it, or else may only repeat.
    adds = result.choice and result.choice.verdict == verdict and verdict.outcome != HELPS
    reasons = kind, verdict.headline, verdict.assumption, why if adds else ""
    sentence = in_one_sentence(verdict, title, is_recommended=bool(result.choice))
    return Recommendation(sentence, tuple(dict.fromkeys(filter(None, reasons))))


def in_one_sentence(verdict: Verdict, title: str, is_recommended: bool) -> str:
    """What to do with the filtered weights that are called `title`."""
    by_reference = verdict.evidence == REFERENCE
    if verdict.outcome == HARMS or verdict.may_harm:
        better = "the raw weights" if is_recommended else title_of(AUTO)
        harm = "may make" if verdict.may_harm else "makes" if by_reference else "probably makes"
        return f"Use {better}, not {title}, which {harm} this network worse."
    if verdict.outcome == HELPS and verdict.ratio is not None:
        share = f"{min(max(1 - verdict.ratio, 0.01), 0.99):.0%}"
        lead = f"Use {title}" if is_recommended else f"{title} helps"
        if by_reference:
            return f"{lead}: against the reference, it removes {share} of the squared error."
        return f"{lead}: it removes an estimated {share} of the squared error."
    if is_recommended:
        return f"Use {title}: no harm was found, though the data cannot show a gain either."
    return f"The data cannot tell whether {title} helps."
