"""Why a pair has its estimate: in parts, as a node's partner, and as a member of a series."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from netwf_core._util.display import Displayed, Summary, number
from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, in_turn, silent, span
from netwf_core.adaptive.account import BASELINE, AdaptiveFit
from netwf_core.errors import InputError, check_whole, listed
from netwf_core.methods import JOINT, RAW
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
    leading,
    movers,
)
from netwf_core.methods.record import Filtered
from netwf_core.methods.series.borrowed import STRUCTURE
from netwf_core.methods.series.joint import says
from netwf_core.methods.series.likeness import ALIKE, NEARBY, OTHERS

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
    return _accounts(result, [pair], progress)[0]


def _accounts(result: Filtered, pairs: Sequence[Pair], progress: Progress) -> list[Account]:
    if not is_accountable(result):
        raise InputError(
            f"{title_of(result.method)} cannot account for a weight. Filter with a method that "
            "can, such as auto, adaptive or netwf."
        )
    if result.fit is None:
        return [_of_raw(result, pair) for pair in pairs]
    split = [_parts_of(result, pair, step) for pair, step in in_turn(pairs, span(progress, 0, 0.5))]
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


def _parts_of(result: Filtered, pair: Pair, progress: Progress = silent) -> Parts:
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
    weight, estimate = result.raw.weights[pair], float(result.weights[pair])
    part, outcome = OWN, f"the settings make it {number(estimate)}"
    if np.isnan(weight):
        part, outcome = "The mean of all weights", f"is given {number(estimate)}"
    elif estimate == weight:
        outcome = "keeps that weight"
    why = result.choice.reason if result.choice else "No filter was applied."
    sentence = f"{result.raw.pair_name(pair)} {_measured(result, pair)}, and {outcome}. {why}"
    return Account(RAW, {part: estimate}, estimate, sentence)


def _measured(result: Filtered, pair: Pair) -> str:
    weight = result.raw.weights[pair]
    return "was not measured" if np.isnan(weight) else f"was measured at {number(weight)}"


def _in_a_sentence(part: str, result: Filtered, pair: Pair) -> str:
    is_label = part.startswith(f"{result.raw.rows[pair[0]]} ")
    return part if is_label else _PHRASES.get(part, part[0].lower() + part[1:])


def _sentence(result: Filtered, pair: Pair, parts: Mapping[str, float]) -> str:
    measured, estimate = _measured(result, pair), result.weights[pair]
    (start, baseline), *steps = parts.items()
    ends = result.raw.rows[pair[0]], result.raw.columns[pair[1]]
    name = f" {'→' if result.raw.directed else '–'} ".join(map(result.names.shown, ends))
    opening = f"{name} {measured}, and {title_of(result.method)} puts it at {number(estimate)}."
    if start != OWN:
        opening += f" It starts from {_in_a_sentence(start, result, pair)}, {number(baseline)}."
    effort = sum(abs(value) for _, value in steps)
    ranked = sorted(steps, key=lambda step: -abs(step[1]))
    main = [
        f"{_in_a_sentence(name, result, pair)} ({number(value, '+')})"
        for name, value in ranked[:3]
        if abs(value) > 0.1 * effort
    ]
    if not main:
        return opening
    own = dict(steps).get(OWN, np.inf)
    slight = not np.isnan(result.raw.weights[pair]) and abs(own) <= 0.1 * effort
    ending = f" Its own measurement adds only {number(own, '+', 2)}." if slight else ""
    return f"{opening} What moves it most: {'; '.join(main)}.{ending}"


def partners(
    result: Filtered, node: int, count: int, more: dict[str, Array], progress: Progress = silent
) -> pd.DataFrame:
    """`node` is a position in the network's `nodes`, and `more` are matrices to add as columns."""
    check_whole("The number of partners", count, 1)
    raw, column, found = result.raw, node - result.raw.offset, []
    if node < len(raw.rows):
        found += [((node, at), name, "out") for at, name in enumerate(raw.columns) if at != column]
    if column >= 0 and not raw.symmetric:
        found += [((at, column), name, "in") for at, name in enumerate(raw.rows) if at != node]
    found = [each for each in found if result.weights[each[0]]]
    found = sorted(found, key=lambda each: -abs(result.weights[each[0]]))[:count]
    pairs = [pair for pair, _, _ in found]
    table = pd.DataFrame([each[1:] for each in found], columns=["partner", "direction"])
    if result.problem.aliases:
        table.insert(1, "alias", table["partner"].map(dict(result.problem.aliases)))
    for name, matrix in {"weight": result.weights, **more, "raw": raw.weights}.items():
        table[name] = np.array([matrix[pair] for pair in pairs], float)
    # A reason names the largest causes and gives none of their figures.
    rough = replace(result, fit=result.fit and result.fit.rough())
    explained = _accounts(rough, pairs, progress) if is_accountable(result) else [None] * len(pairs)
    table["reason"] = [_reason(result, *each) for each in zip(pairs, explained, strict=True)]
    return table if raw.directed else table.drop(columns="direction")


def _reason(result: Filtered, pair: Pair, found: Account | None) -> str:
    opening = f"It {_measured(result, pair)}"
    if found is None:
        return f"{opening}. {title_of(result.method)} cannot account for a weight."
    if result.fit is None:
        return f"{opening}, and no filter was applied."
    # Only what pushes a weight away from zero speaks for a partner.
    sign = np.sign(found.estimate)
    causes = [name for name in found.parts if name != CALIBRATION]
    main = max(causes, key=lambda name: sign * found.parts[name])
    cause = "that measurement" if main == OWN else _in_a_sentence(main, result, pair)
    helping = leading(found.nodes[found.nodes["adds"] * sign > 0])
    named = [result.names.shown(label) for label in helping["node"]]
    support = f" Most support from other nodes comes from {listed(named)}." if named else ""
    return f"{opening}, and its weight rests most on {cause}.{support}"


@dataclass(frozen=True, eq=False)
class Lenders:
    """What the other members lent to one pair.

    Attributes:
        members: Each one's name, its raw weight, and about how much higher the estimate is than
            without that measurement. The largest effect comes first.
    """

    sentence: str
    members: pd.DataFrame


def lenders(result: Filtered, pair: Pair) -> Lenders | None:
    """None unless the result was filtered jointly, pair by pair."""
    series, fit = result.problem.transformed.series, result.fit
    if result.method != JOINT or series is None or not isinstance(fit, AdaptiveFit):
        return None
    if OTHERS not in fit.effects:
        return None
    parts, gain = _parts_of(result, pair)[0], float(fit.gains[pair])
    history = sum(parts.get(name, 0) for name in (OTHERS, ALIKE, NEARBY))
    size = abs(float(fit.prediction(pair)))
    terms = says(result.problem.transformed, pair)
    effects = (1 - gain) * (size * -np.expm1(-terms) if fit.multiplicative else terms)
    members = pd.DataFrame(
        {
            "Member": list(series.members),
            "Raw weight": [member.weights[pair] for member in series.members.values()],
            "Adds to the estimate": effects,
        }
    ).drop(series.position(result.problem.snapshot))
    members = members.iloc[np.argsort(-members.iloc[:, -1].abs().to_numpy(), kind="stable")]
    sentence = (
        f"The estimate goes {gain:.0%} of the way from a prediction to this member's measurement. "
        f"The same pair in the other members moves that prediction by {number(history, '+')}, "
        f"most of all {members['Member'].iloc[0]}, and their shared structure by "
        f"{number(parts[STRUCTURE], '+')}."
    )
    return Lenders(sentence, members.reset_index(drop=True))
