"""Why a pair has its estimate."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from netwf_core._util.display import Displayed, Summary, number
from netwf_core._util.progress import Progress, in_turn, silent, span
from netwf_core.adaptive.account import BASELINE
from netwf_core.errors import InputError
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of
from netwf_core.methods.explanation import (
    CALIBRATION,
    COLUMNS,
    OWN,
    Influence,
    Pair,
    Parts,
    Sources,
    in_words,
    movers,
)
from netwf_core.methods.record import Filtered

_PHRASES = {
    BASELINE: "a typical pair's weight",
    CALIBRATION: "calibration, for the other reasons acting together",
}


@dataclass(frozen=True, eq=False, repr=False)
class Account(Displayed):
    """Why a pair has its weight.

    Attributes:
        parts: Named amounts that add up to `estimate`, the first being the starting point.
        sentence: The main parts and the main nodes, in words.
        nodes: The other nodes that moved the estimate most: node, adds (about how much, with the
            nodes' similarity held fixed) and through (its measurements with the pair's ends).
    """

    method: str
    parts: Mapping[str, float]
    estimate: float
    sentence: str
    sources: Sources | None = None
    nodes: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=COLUMNS))

    def _summarised(self) -> Summary:
        parts = pd.DataFrame(self.parts.items(), columns=["part", "adds"])
        return Summary(f"The weight is {number(self.estimate)}", {"Why": self.sentence}, parts)


def is_accountable(result: Filtered) -> bool:
    return result.fit is not None or result.method == RAW


def account(result: Filtered, pair: tuple[object, object], progress: Progress = silent) -> Account:
    """`Result.explain`, for a pair that is given as one argument.

    >>> from netwf_core import denoise, load_example
    >>> found = account(denoise(load_example("lesmis"), "adaptive"), ("Joly", "Feuilly"))
    >>> found.nodes["node"][0]
    'Bossuet'
    """
    if isinstance(pair, str) or not isinstance(pair, Collection) or len(pair) != 2:
        raise InputError(f"A pair is two nodes, such as ('a', 'b'), and not {pair!r}.")
    return account_at(result, replace(result.names, lenient=True).pair(*pair), progress)


def account_at(result: Filtered, pair: Pair, progress: Progress = silent) -> Account:
    """For a row and a column of the weights."""
    raw = result.raw
    is_hollow = not (result.settings.self_links and raw.has_self_links)
    is_empty = pair[0] == pair[1] and not (raw.bipartite or result.weights[pair])
    if is_hollow and is_empty and is_accountable(result):
        name = result.names.shown(raw.rows[pair[0]])
        sentence = f"This is {name} with itself. Self-links are left out, so its weight is 0."
        return Account(result.method, {"Left out, as a self-link": 0.0}, 0.0, sentence)
    return accounts(result, [pair], progress)[0]


def accounts(result: Filtered, pairs: Sequence[Pair], progress: Progress = silent) -> list[Account]:
    if not is_accountable(result):
        raise InputError(
            f"{title_of(result.method)} cannot account for a weight. Filter with a method that "
            "can, such as auto, adaptive or netwf."
        )
    if result.fit is None:
        return [_of_raw(result, pair) for pair in pairs]
    split = [parts_of(result, pair, step) for pair, step in in_turn(pairs, span(progress, 0, 0.5))]
    influences = [sources.influence for _, sources in split if sources]
    influences = influences or result.fit.influences(pairs, span(progress, 0.5, 1))
    return [_told(result, *each) for each in zip(pairs, split, influences, strict=True)]


def _told(result: Filtered, pair: Pair, split: Parts, influence: Influence) -> Account:
    (parts, sources), estimate, scale = split, float(result.weights[pair]), result.problem.scale
    nodes = movers(result.raw, pair, influence)
    if result.settings.log_scale:
        nodes["adds"] = estimate - scale.back(scale.forward(estimate) - nodes["adds"].astype(float))
    sentence = f"{_sentence(result, pair, parts)} {in_words(nodes, result.names)}".strip()
    return Account(result.method, parts, estimate, sentence, sources, nodes)


def parts_of(result: Filtered, pair: Pair, progress: Progress = silent) -> Parts:
    """The exact split of a pair's estimate, for a result that has a `fit`."""
    assert result.fit is not None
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
    return parts, sources


def _of_raw(result: Filtered, pair: Pair) -> Account:
    name, estimate = result.raw.pair_name(pair), float(result.weights[pair])
    weight = result.raw.weights[pair]
    if np.isnan(weight):
        part, sentence = (
            "The mean of all weights",
            f"{name} was not measured, and is given {number(estimate)}.",
        )
    else:
        ending = (
            "keeps that weight"
            if estimate == weight
            else f"the settings make it {number(estimate)}"
        )
        part, sentence = OWN, f"{name} was measured at {number(weight)}, and {ending}."
    why = result.choice.reason if result.choice else "No filter was applied."
    return Account(RAW, {part: estimate}, estimate, f"{sentence} {why}")


def in_a_sentence(part: str, result: Filtered, pair: Pair) -> str:
    is_label = part.startswith(f"{result.raw.rows[pair[0]]} ")
    return part if is_label else _PHRASES.get(part, part[0].lower() + part[1:])


def _sentence(result: Filtered, pair: Pair, parts: Mapping[str, float]) -> str:
    raw, estimate = result.raw.weights[pair], result.weights[pair]
    measured = "was not measured" if np.isnan(raw) else f"was measured at {number(raw)}"
    (start, baseline), *steps = parts.items()
    ends = result.raw.rows[pair[0]], result.raw.columns[pair[1]]
    name = f" {'→' if result.raw.directed else '–'} ".join(map(result.names.shown, ends))
    opening = f"{name} {measured}, and {title_of(result.method)} puts it at {number(estimate)}."
    if start != OWN:
        opening += f" It starts from {in_a_sentence(start, result, pair)}, {number(baseline)}."
    effort = sum(abs(value) for _, value in steps)
    ranked = sorted(steps, key=lambda step: -abs(step[1]))
    main = [
        f"{in_a_sentence(name, result, pair)} ({number(value, '+')})"
        for name, value in ranked[:3]
        if abs(value) > 0.1 * effort
    ]
    if not main:
        return opening
    own = dict(steps).get(OWN, np.inf)
    slight = not np.isnan(raw) and abs(own) <= 0.1 * effort
    ending = f" Its own measurement adds only {number(own, '+', 2)}." if slight else ""
    return f"{opening} What moves it most: {'; '.join(main)}.{ending}"
