"""A node's strongest partners, each with the reason for its weight."""

from dataclasses import replace

import numpy as np
import pandas as pd

from netwf_core._util.display import number
from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, silent
from netwf_core.account import Account, accounts, in_a_sentence, is_accountable
from netwf_core.conclusions.nodes import side_of
from netwf_core.errors import check_whole, listed
from netwf_core.methods.comparison import title_of
from netwf_core.methods.explanation import CALIBRATION, OWN, Pair, leading
from netwf_core.methods.record import Filtered


def partners(
    result: Filtered, node: int, count: int, more: dict[str, Array], progress: Progress = silent
) -> pd.DataFrame:
    """`node` is a position in the network's `nodes`, and `more` are matrices to add as columns."""
    check_whole("The number of partners", count, 1)
    raw, (side, index) = result.raw, side_of(result.raw, node)
    outgoing = [((index, other), label, "out") for other, label in enumerate(raw.columns)]
    incoming = [((other, index), label, "in") for other, label in enumerate(raw.rows)]
    found = incoming if side == "target" else outgoing + incoming * raw.directed
    found = [e for e in found if result.weights[e[0]] and (raw.bipartite or e[0] != (index, index))]
    found = sorted(found, key=lambda each: -abs(result.weights[each[0]]))[:count]
    pairs = [pair for pair, _, _ in found]
    table = pd.DataFrame([each[1:] for each in found], columns=["partner", "direction"])
    if result.problem.aliases:
        table.insert(1, "alias", table["partner"].map(dict(result.problem.aliases)))
    for name, matrix in {"weight": result.weights, **more, "raw": raw.weights}.items():
        table[name] = np.array([matrix[pair] for pair in pairs], float)
    # A reason names the largest causes and gives none of their figures.
    rough = replace(result, fit=result.fit and result.fit.rough())
    explained = accounts(rough, pairs, progress) if is_accountable(result) else [None] * len(pairs)
    table["reason"] = [_reason(result, *each) for each in zip(pairs, explained, strict=True)]
    return table if raw.directed else table.drop(columns="direction")


def _reason(result: Filtered, pair: Pair, found: Account | None) -> str:
    weight = result.raw.weights[pair]
    opening = "It was not measured" if np.isnan(weight) else f"It was measured at {number(weight)}"
    if found is None:
        return f"{opening}. {title_of(result.method)} cannot account for a weight."
    if result.fit is None:
        return f"{opening}, and no filter was applied."
    # Only what pushes a weight away from zero speaks for a partner.
    sign = np.sign(found.estimate)
    causes = [name for name in found.parts if name != CALIBRATION]
    main = max(causes, key=lambda name: sign * found.parts[name])
    cause = "that measurement" if main == OWN else in_a_sentence(main, result, pair)
    helping = leading(found.nodes[found.nodes["adds"] * sign > 0])
    named = [result.names.shown(label) for label in helping["node"]]
    support = f" Most support from other nodes comes from {listed(named)}." if named else ""
    return f"{opening}, and its weight rests most on {cause}.{support}"
