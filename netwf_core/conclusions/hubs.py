"""Each node's strength, how sure it is, and whether the node is among the strongest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netwf_core._util.display import number
from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress, silent, span
from netwf_core.datasets.inference import COUNTS
from netwf_core.errors import counted, listed
from netwf_core.methods import require_weights
from netwf_core.methods.comparison import title_of
from netwf_core.methods.record import Filtered
from netwf_core.uncertainty import Posterior, has_self_links, posterior

TOP = 10
SURE = 0.9
_DRAWS, _FEWEST_DRAWS, _MOST_CELLS = 400, 32, 3e6
_ENDS = (0.025, 0.975)
_POSSIBLE = 0.1
_NAMED = 3
_KINDS = ("strength", "in_strength", "out_strength")
_USUALLY_OUTSIDE, _FAR_MORE = 0.1, 2
OF_CONTESTS = "In contests, a node's strength is the sum of its chances to beat each of the others."
_GUESSED = (
    "The noise in this data is not known, or was not given to the filter, so these intervals and "
    "chances rest on a guess."
)


@dataclass(frozen=True, eq=False)
class Hubs:
    """Strengths are sums of absolute weights, in and out, with only measured self-links.

    Attributes:
        table: A row for each of the network's `nodes`, with the columns of `Result.to_nodes`.
        ranked: How many nodes are ranked against each other: all, or each side of two.
        caution: Why not to take the strengths or their intervals as they stand; "" if none.
        meaning: A sentence on what a strength is, where it is something else.
    """

    table: pd.DataFrame
    ranked: tuple[int, ...]
    caution: str = ""
    meaning: str = ""

    def summary(self, names: list[str]) -> str:
        """The finding in two sentences, given a name for each node."""
        strengths, chances = self.table["strength"], self.table["top_ten"]
        if np.ptp(strengths) <= 1e-9 * strengths.max():
            return "All nodes have the same strength, so none is a hub."
        first = self.table.iloc[at := int(np.argmax(strengths))]
        lead = (
            f"The strongest node is {names[at]}, with a strength of {number(first['strength'])} "
            f"(95% interval {number(first['strength_low'])} to {number(first['strength_high'])})."
            f" {self.meaning}".rstrip()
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
        if len(sure) > _NAMED:
            who.append(f"{len(sure) - _NAMED} more")
        subject = f"The node {who[0]} is" if len(sure) == 1 else f"The nodes {listed(who)} are"
        verb = "has" if others == 1 else "have"
        rest = f", and {counted(others, 'other')} {verb} a fair chance" if others else ""
        return f"{lead} {subject} at least {SURE:.0%} sure to be in {top}{rest}."


def find_hubs(result: Filtered, seed: int = 0, progress: Progress = silent) -> Hubs:
    """Strengths with 95% intervals, and each node's share of the draws that put it in the top ten.

    The draws are those of the best filter for the data, whichever method gave the result.
    """
    require_weights([result.method], "A node's strength")
    raw, belief = result.raw, posterior(result, span(progress, 0, 0.3))
    cells = np.ones(raw.shape, bool)
    if not raw.bipartite:
        np.fill_diagonal(cells, has_self_links(result) and raw.has_self_links)
    ranked = raw.shape if raw.bipartite else raw.shape[:1]
    measured = _sums(result, cells & ~np.isnan(raw.weights))[0] > 0
    drawn = _drawn_strengths(belief, cells, seed, span(progress, 0.3, 1))
    stand_ins = _stand_ins(measured, ranked, seed)[:, None]
    lows, highs = (np.take_along_axis(_more_like(end, seed), stand_ins, 2) for end in drawn)
    low, high = np.quantile(lows, _ENDS[0], 0), np.quantile(highs, _ENDS[1], 0)
    before = _sums(result, cells * np.abs(np.nan_to_num(raw.weights)))
    after = _sums(result, cells * np.abs(result.weights))
    table = pd.DataFrame({"raw_strength": np.where(measured, before[0], np.nan)})
    for kind, strengths, least, most in zip(_KINDS, after, low, high, strict=False):
        table[kind] = strengths
        table[f"{kind}_low"], table[f"{kind}_high"] = least.clip(0, strengths), most.clip(strengths)
    sides = np.split(lows[:, 0], ranked[:-1], axis=1)
    table.insert(4, "top_ten", np.concatenate([top_chances(side) for side in sides]))
    outside = measured & ~np.isclose(after[0], after[0].clip(low[0], high[0]))
    meaning = OF_CONTESTS if result.problem.are_contests else ""
    return Hubs(table, ranked, _caution(result, outside), meaning)


def _drawn_strengths(
    belief: Posterior, cells: Mask, seed: int, progress: Progress
) -> tuple[Array, Array]:
    """A low and a high value of each strength, as draws × kinds × nodes.

    Noise adds to a sum of absolute values, and no measurement tells a zero from a tiny weight. So
    the low one counts each drawn weight with the sign of its estimate, which can only fall short
    of the true strength, and the high one counts its absolute value.
    """
    count = int(np.clip(_MOST_CELLS / cells.size, _FEWEST_DRAWS, _DRAWS))
    signs, lows, highs = np.where(belief.basis.centre < 0, -1.0, 1.0) * cells, [], []
    for index, draw in enumerate(belief.draws(count, seed, for_sums=True)):
        signed = signs * draw
        lows.append(_sums(belief.result, signed))
        highs.append(_sums(belief.result, np.abs(signed)))
        progress((index + 1) / count)
    return np.array(lows), np.array(highs)


def _more_like(drawn: Array, seed: int) -> Array:
    """`_DRAWS` draws with the same mean and covariance, from a multivariate t distribution.

    In a large network whole draws are slow, and a sum over its many pairs is close to normal. If
    it is positive, its cube root is closer still (Wilson and Hilferty 1931).
    """
    count, random = len(drawn), np.random.default_rng(seed)
    if count >= _DRAWS:
        return drawn
    positive = (drawn >= 0).all(0)
    roots = np.where(positive, np.cbrt(drawn), drawn)
    mixes = random.standard_normal((_DRAWS, count)) * np.sqrt(1 + 1 / count)
    mixes /= np.sqrt(random.chisquare(count - 1, (_DRAWS, 1)))
    more = roots.mean(0) + np.tensordot(mixes, roots - roots.mean(0), 1)
    return np.where(positive, more.clip(0) ** 3, more)


def _stand_ins(measured: Mask, ranked: tuple[int, ...], seed: int) -> Indices:
    """Each node in each draw. One that was never measured may be like any other of its side."""
    random, nodes = np.random.default_rng(seed), np.tile(np.arange(len(measured)), (_DRAWS, 1))
    for side in np.split(np.arange(len(measured)), ranked[:-1]):
        known, unknown = side[measured[side]], side[~measured[side]]
        if len(known):
            nodes[:, unknown] = random.choice(known, (_DRAWS, len(unknown)))
    return nodes


def _caution(result: Filtered, outside: Mask) -> str:
    found = result.problem.recognised
    if result.problem.rests_on_a_guess:
        return _GUESSED
    repeats = found.held_out
    if found.kind == COUNTS and found.noise and repeats:
        counting = np.nansum(found.noise.unbiased_variances(result.raw))
        if (times := np.nansum(repeats.variances) / counting) > _FAR_MORE:
            return (
                "These intervals and chances allow only for the chance in counting. The "
                f"{len(repeats.samples):,} {repeats.noun} vary {times:,.0f} times as much as that "
                "explains. To allow for that too, read them as replicates."
            )
    if outside.mean() <= _USUALLY_OUTSIDE:
        return ""
    return (
        f"{title_of(result.method)} puts the strengths of {outside.sum():,} nodes outside the "
        "range that the data supports, so their intervals are stretched to reach them. The chances "
        "do not rest on those strengths."
    )


def _sums(result: Filtered, cells: Array | Mask) -> Array:
    """Kinds × nodes. Only a directed network has all `_KINDS`."""
    outgoing = cells.sum(1)
    if result.raw.symmetric:
        return outgoing[None]
    incoming = cells.sum(0)
    if result.raw.bipartite:
        return np.append(outgoing, incoming)[None]
    # A node's wins and losses add up to the same for all.
    whole = outgoing if result.problem.are_contests else outgoing + incoming
    return np.array([whole, incoming, outgoing])


def top_chances(strengths: Array) -> Array:
    """From draws × nodes. Nodes that tie for the last places share them."""
    places = min(TOP, strengths.shape[1])
    last = np.sort(strengths, axis=1)[:, [-places]]
    tied = np.isclose(strengths, last, rtol=1e-9, atol=0)
    above = (strengths > last) & ~tied
    left = places - above.sum(1, keepdims=True)
    return np.asarray((above + tied * left / tied.sum(1, keepdims=True)).mean(0))
