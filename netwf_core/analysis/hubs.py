"""Each node's strength, how sure it is, and whether the node is among the strongest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netwf_core._util.display import number
from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, silent, span
from netwf_core.errors import listed
from netwf_core.methods import require_weights
from netwf_core.methods.posterior import posterior
from netwf_core.methods.uncertainty import has_self_links
from netwf_core.model.network import Network
from netwf_core.model.recognition import recognised, rests_on_a_guess
from netwf_core.model.result import Result

TOP = 10
SURE = 0.9
_DRAWS, _FEWEST_DRAWS, _MOST_CELLS = 400, 100, 1e8
_ENDS = (0.025, 0.975)
_POSSIBLE = 0.1
_NAMED = 3
_GUESSED = (
    "The noise in this data is not known, or was not given to the filter, so these intervals and "
    "chances rest on a guess."
)


@dataclass(frozen=True, eq=False)
class Hubs:
    """Strengths are sums of absolute weights, in and out, without a correlation's diagonal.

    Attributes:
        table: A row for each of the network's `nodes`, with the columns of `node_table`.
        ranked: How many nodes are ranked against each other: all, or each side of two.
        caution: A sentence, if the intervals and the chances rest on a guess.
    """

    table: pd.DataFrame
    ranked: tuple[int, ...]
    caution: str = ""

    def summary(self, names: list[str]) -> str:
        """The finding in two sentences, given a name for each node."""
        strengths, chances = self.table["strength"], self.table["top_ten"]
        if np.ptp(strengths) <= 1e-9 * strengths.max():
            return "All nodes have the same strength, so none is a hub."
        first = self.table.iloc[at := int(np.argmax(strengths))]
        lead = (
            f"The strongest node is {names[at]}, with a strength of {number(first['strength'])} "
            f"(95% interval {number(first['strength_low'])} to {number(first['strength_high'])})."
        )
        contested = np.repeat(np.array(self.ranked) > TOP, self.ranked)
        if not contested.any():
            return f"{lead} With so few nodes, all are in the top ten."
        top = "the top ten of their side" if len(self.ranked) > 1 else "the top ten"
        sure = strengths[contested & (chances >= SURE)].sort_values(ascending=False).index
        others = int((contested & (chances >= _POSSIBLE) & (chances < SURE)).sum())
        if not len(sure):
            return f"{lead} None is {SURE:.0%} sure to be in {top}; {others:,} have a fair chance."
        who = [names[node] for node in sure[:_NAMED]]
        who += [f"{len(sure) - _NAMED} more"] * (len(sure) > _NAMED)
        rest = f", and {others:,} {'other has' if others == 1 else 'others have'} a fair chance"
        subject = f"The node {who[0]} is" if len(sure) == 1 else f"The nodes {listed(who)} are"
        rest = rest if others else ""
        return f"{lead} {subject} at least {SURE:.0%} sure to be in {top}{rest}."


def find_hubs(result: Result, seed: int = 0, progress: Progress = silent) -> Hubs:
    """Strengths with 95% intervals, and each node's share of the draws that put it in the top ten.

    Noise adds to a sum of absolute values, and no measurement tells a zero from a tiny weight. So
    the low end and the ranks count each drawn weight with the sign of its estimate, which can only
    fall short of the true strength, and the high end counts its absolute value.
    """
    require_weights([result.method], "A node's strength")
    network, belief = result.network, posterior(result, span(progress, 0, 0.3))
    count = int(np.clip(_MOST_CELLS / network.weights.size, _FEWEST_DRAWS, _DRAWS))
    counted = np.ones(network.shape)
    if not (has_self_links(result) or network.bipartite):
        np.fill_diagonal(counted, 0)
    signs, lows, highs = np.where(network.weights < 0, -counted, counted), [], []
    for index, draw in enumerate(belief.draws(count, seed)):
        lows.append(_sums(network, signs * draw))
        highs.append(_sums(network, counted * np.abs(draw)))
        progress(0.3 + 0.7 * (index + 1) / count)
    raw = counted * np.abs(np.nan_to_num(result.raw.weights))
    columns = {"raw_strength": _sums(network, raw)["strength"]}
    for name, strengths in _sums(network, counted * np.abs(network.weights)).items():
        low = np.quantile([each[name] for each in lows], _ENDS[0], axis=0)
        high = np.quantile([each[name] for each in highs], _ENDS[1], axis=0)
        columns[name] = strengths
        columns[f"{name}_low"] = low.clip(0, strengths)
        columns[f"{name}_high"] = high.clip(strengths)
    ranked = network.shape if network.bipartite else network.shape[:1]
    sides = np.split(np.array([each["strength"] for each in lows]), np.cumsum(ranked)[:-1], axis=1)
    table = pd.DataFrame(columns)
    table.insert(4, "top_ten", np.concatenate([_top_chances(side) for side in sides]))
    is_guessed = rests_on_a_guess(result.problem, recognised(result.problem)[1])
    return Hubs(table, ranked, _GUESSED if is_guessed else "")


def _sums(network: Network, cells: Array) -> dict[str, Array]:
    outgoing = cells.sum(1)
    if network.symmetric:
        return {"strength": outgoing}
    incoming = cells.sum(0)
    if network.bipartite:
        return {"strength": np.concatenate([outgoing, incoming])}
    return {"strength": outgoing + incoming, "in_strength": incoming, "out_strength": outgoing}


def _top_chances(strengths: Array) -> Array:
    """From draws × nodes. Nodes that tie for the last places share them."""
    places = min(TOP, strengths.shape[1])
    last = np.sort(strengths, axis=1)[:, [-places]]
    tied = np.isclose(strengths, last, rtol=1e-9, atol=0)
    above = (strengths > last) & ~tied
    left = places - above.sum(1, keepdims=True)
    return np.asarray((above + tied * left / tied.sum(1, keepdims=True)).mean(0))
