"""What a result shows of itself: how sure its weights are, and a summary with its verdict."""

import time
from contextlib import suppress

import numpy as np

from netwf_core._util.display import Summary
from netwf_core._util.matrices import Array
from netwf_core.data.choices import Thresholds
from netwf_core.data.network import Network
from netwf_core.errors import NetWFError
from netwf_core.evaluation.confidence import confidences
from netwf_core.evaluation.verdict import judge_result
from netwf_core.evaluation.weighing import is_judged_unasked
from netwf_core.methods import METHODS
from netwf_core.methods.record import Filtered, Verdict
from netwf_core.uncertainty import has_self_links, posterior

LEVEL = 0.95

_QUICK_CELLS, _QUICK_SECONDS = 200**2, 1.5
"""A display tries for a verdict on a network up to this size, and gives up after this long."""


def sureness(
    result: Filtered, level: float = LEVEL, thresholds: Thresholds | None = None
) -> dict[str, Array]:
    """The columns low, high and confidence of every table, as matrices."""
    low, high = posterior(result).interval(level)
    return {"low": low, "high": high, "confidence": confidences(result, thresholds)}


def sureness_if_due(
    result: Filtered, level: float | None = None, thresholds: Thresholds | None = None
) -> dict[str, Array]:
    """As `sureness`; but unless they are asked for, none for a ranking or a large network."""
    is_due = is_judged_unasked(result.raw) and not METHODS[result.method].ranking_only
    if level is None and thresholds is None and not is_due:
        return {}
    return sureness(result, LEVEL if level is None else level, thresholds)


def verdict_at_hand(result: Filtered) -> Verdict | None:
    """The verdict if it is known, or can be had at once."""
    if result.choice:
        return result.choice.verdict
    if "verdict" not in result.memo and result.weights.size <= _QUICK_CELLS:
        result.memo["verdict"], deadline = None, time.thread_time() + _QUICK_SECONDS

        def give_up_in_time(done: float) -> None:
            if done < 1 and time.thread_time() > deadline:
                raise TimeoutError

        with suppress(TimeoutError, NetWFError):
            judge_result(result, progress=give_up_in_time)
    return result.memo.get("verdict")


def summarise(result: Filtered) -> Summary:
    raw, method, verdict = result.raw, METHODS[result.method], verdict_at_hand(result)
    pairs = raw.pairs()
    before, after = (
        np.count_nonzero(pairs & (np.abs(w) > 0)) for w in (raw.weights, result.weights)
    )
    gaps = np.count_nonzero(pairs & np.isnan(raw.weights))
    counts = f"{before:,} of {np.count_nonzero(pairs):,} were measured as non-zero"
    counts += f", and {gaps:,} {'was' if gaps == 1 else 'were'} not measured." if gaps else "."
    if after > before + gaps and not method.ranking_only:
        counts += f" Now {after:,} have a weight; backbone() picks those that are surely edges."
    if has_self_links(result) and result.network.has_self_links and not raw.has_self_links:
        counts += " Self-links were estimated too; self_links=False leaves them out."
    member = f", {result.problem.snapshot}" if result.problem.snapshot else ""
    phrase = (result.own_noise or result.problem.noise).phrase
    lines = {
        "Verdict": verdict.headline if verdict else "Not judged yet. Ask for it with verdict().",
        "Caution": verdict.caution if verdict else "",
        "Data": result.choice.reason if result.choice else f"Noise was taken to be {phrase}.",
        "Pairs": counts,
        "Notes": " ".join(result.notes),
    }
    return Summary(f"Result of {result.method}{member}: {described(raw)}", lines)


def described(network: Network) -> str:
    rows, columns = network.shape
    size = f"{rows:,} and {columns:,}" if network.bipartite else f"{rows:,}"
    return f"{network.kind} network of {size} nodes"
