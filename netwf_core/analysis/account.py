"""Why a pair has its estimate."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from netwf_core._util.progress import Progress, silent
from netwf_core.analysis.nodes import Pair
from netwf_core.errors import InputError
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of
from netwf_core.model.fit import OWN, Sources
from netwf_core.model.result import Result


@dataclass(frozen=True, eq=False)
class Account:
    """Named parts that add up to `estimate`, the first being the starting point."""

    method: str
    parts: Mapping[str, float]
    estimate: float
    sentence: str
    sources: Sources | None = None


def is_accountable(result: Result) -> bool:
    return result.fit is not None or result.method == RAW


def account(result: Result, pair: Pair, progress: Progress = silent) -> Account:
    """Split a pair's estimate exactly, for a result that has a `fit` or kept the raw weights."""
    if not is_accountable(result):
        raise InputError(
            f"{title_of(result.method)} cannot account for a weight. Filter with a method that "
            "can, such as netwf or adaptive."
        )
    if not all(0 <= index < size for index, size in zip(pair, result.raw.shape, strict=True)):
        raise InputError(f"There is no pair {pair}. Give the positions of a row and a column.")
    if result.fit is None:
        return _of_raw(result, pair)
    parts, sources = result.fit.parts(result.raw, pair, progress)
    estimate, scaled = float(result.weights[pair]), result.problem.transformed.network
    summed = sum(parts.values())
    unscaled = float(result.problem.scale.back(np.array(summed)))
    if result.settings.log_scale:
        parts["Back from the log-like scale"] = unscaled - summed
    # The estimate comes from another solve, so the two differ by the solver's tolerance.
    if abs(estimate - unscaled) > 1e-4 * np.sqrt(scaled.moments[1]) + 1e-12 * abs(estimate):
        parts["Set to zero by the settings" if estimate == 0 else "Rounding"] = estimate - unscaled
    else:
        parts[list(parts)[-1]] += estimate - unscaled
    return Account(result.method, parts, estimate, _sentence(result, pair, parts), sources)


def _of_raw(result: Result, pair: Pair) -> Account:
    name, estimate = result.raw.pair_name(pair), float(result.weights[pair])
    weight = result.raw.weights[pair]
    if np.isnan(weight):
        part, sentence = (
            "The mean of all weights",
            f"{name} was not measured, and is given {estimate:.3g}.",
        )
    else:
        ending = (
            "keeps that weight" if estimate == weight else f"the settings make it {estimate:.3g}"
        )
        part, sentence = OWN, f"{name} was measured at {weight:.3g}, and {ending}."
    why = result.choice.reason if result.choice else "No filter was applied."
    return Account(RAW, {part: estimate}, estimate, f"{sentence} {why}")


def _sentence(result: Result, pair: Pair, parts: Mapping[str, float]) -> str:
    raw, estimate = result.raw.weights[pair], result.weights[pair]
    measured = "was not measured" if np.isnan(raw) else f"was measured at {raw:.3g}"
    (start, baseline), *steps = parts.items()

    def in_a_sentence(name: str) -> str:
        is_label = name.startswith(f"{result.raw.rows[pair[0]]} ")
        return name if is_label else name[0].lower() + name[1:]

    opening = (
        f"{result.raw.pair_name(pair)} {measured}, and {title_of(result.method)} puts it at "
        f"{estimate:.3g}. It starts from {in_a_sentence(start)}, {baseline:.3g}."
    )
    effort = sum(abs(value) for _, value in steps)
    ranked = sorted(steps, key=lambda step: -abs(step[1]))
    main = [
        f"{in_a_sentence(name)} ({value:+.3g})"
        for name, value in ranked[:3]
        if abs(value) > 0.1 * effort
    ]
    if not main:
        return opening
    own = parts.get(OWN)
    slight = own is not None and not np.isnan(raw) and abs(own) <= 0.1 * effort
    ending = f" Its own measurement adds only {own:+.2g}." if slight else ""
    return f"{opening} What moves it most: {'; '.join(main)}.{ending}"
