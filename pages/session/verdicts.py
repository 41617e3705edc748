"""Whether each method helped."""

from collections.abc import Callable, Mapping
from functools import partial

from netwf_core._util.progress import Progress, in_turn
from netwf_core.evaluation.accuracy import Findings, findings
from netwf_core.evaluation.confidence import why_no_rate
from netwf_core.evaluation.verdict import judge_result
from netwf_core.evaluation.weighing import contradict_noise, is_judged_unasked, reconciled
from netwf_core.methods import AUTO
from netwf_core.methods.comparison import Comparison
from netwf_core.methods.record import Verdict
from pages.session import results
from pages.session.cache import RESULTS
from pages.session.work import Computation, is_known, start, work

Verdicts = Mapping[str, Verdict]

CHECKING = "Checking whether filtering helped"


def judging(comparison: Comparison) -> Callable[[Progress], Verdicts]:
    """The work itself, which may run in any thread."""
    keys = {method: ("verdict", results.result_key(method)) for method in comparison.results}

    def judge(progress: Progress) -> Verdicts:
        found = {}
        for method, step in in_turn(keys, progress):
            compute = partial(judge_result, comparison.results[method], progress=step)
            found[method] = RESULTS.get(keys[method], compute)
        return reconciled(found)

    return judge


def awaited(comparison: Comparison) -> Verdicts:
    return work(CHECKING, _key(comparison), judging(comparison))


def at_hand(comparison: Comparison) -> Verdicts:
    """The verdicts that are in, without waiting."""
    job = in_background(comparison)
    return job.value if job and job.value else own(comparison)


def own(comparison: Comparison) -> Verdicts:
    """The recommended result comes with its verdict, at any size."""
    return {name: each.choice.verdict for name, each in comparison.results.items() if each.choice}


def is_due(comparison: Comparison) -> bool:
    """False if a named method on a large network waits for the user to ask for its verdict."""
    is_free = own(comparison).keys() == comparison.results.keys()
    return is_free or is_judged_unasked(comparison.raw) or is_known(CHECKING, _key(comparison))


def weighed(comparison: Comparison, verdicts: Verdicts) -> Findings:
    """What pages show: the verdicts at hand, weighed against any reference."""
    return results.derived("Weighing", lambda _: findings(comparison, verdicts), *verdicts)


def in_background(comparison: Comparison) -> Computation | None:
    if is_due(comparison) and not results.was_cancelled(AUTO):
        return start(CHECKING, _key(comparison), judging(comparison), background=True)
    return None


def no_rate(comparison: Comparison, method: str, verdicts: Verdicts) -> str:
    """Why this result allows no false discovery rate; "" if it does."""
    result = comparison.results[method]
    return results.derived(
        "Seeing if a rate can be kept",
        lambda _: why_no_rate(result, verdicts),
        *(method, contradict_noise(verdicts)),
    )


def cautions(verdicts: Verdicts) -> dict[str, str]:
    return {method: each.caution for method, each in verdicts.items() if each.caution}


def _key(comparison: Comparison) -> tuple[object, ...]:
    return tuple(map(results.result_key, comparison.results))
