"""Whether nodes with a trait have more strength, and whether alike nodes tie more.

Pairs share nodes, so the traits are permuted over the nodes. Each effect is first divided by its
own standard error, which keeps the test valid where one class is measured with more noise
(Janssen 1997). The test reads the raw weights: a filter shrinks a rarely seen node more, and may
have been told the trait, and either would pass for an effect.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from netwf_core._util import memory
from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress, in_turn, silent
from netwf_core.conclusions.hubs import OF_CONTESTS
from netwf_core.data.network import Network
from netwf_core.data.traits import Traits, as_traits, by_node
from netwf_core.errors import InputError, check_whole, listed, some
from netwf_core.methods.record import Filtered

STRENGTH, ASSORTMENT = "strength", "assortment"
COLUMNS = ["trait", "question", "effect", "low", "high", "p"]
LEVEL = 0.05

_MOST_PERMUTATIONS, _FEWEST_PERMUTATIONS, _MOST_WORK = 1999, 399, 1e10
_FEWEST_NODES, _FEWEST_IN_CLASS, _MOST_CLASSES = 6, 3, 20
_FITTING_ROUNDS = 30
_MATRICES_HELD = 8
_TINY = 1e-300
_METHOD = (
    "The test reads the raw weights, and shuffles each trait over the nodes. Assortativity runs "
    "from −1 to 1, and is 0 if nodes tie as their strengths alone would have it. Each trait is "
    "tested alone, so it may owe its effect to another that goes with it."
)


@dataclass(frozen=True, eq=False)
class TraitEffects:
    """What each trait does to strength and to assortment.

    Attributes:
        table: The `COLUMNS`, and the `meaning` of each effect.
        traits: Each tested trait's entry for each of the network's `nodes`.
        strengths: The measured strength of each node; NaN if none of its pairs was measured.
        notes: What was left out, and what the test assumes.
    """

    table: pd.DataFrame
    traits: pd.DataFrame
    strengths: Array
    notes: tuple[str, ...]

    @property
    def headline(self) -> str:
        found = self.table[self.table["p"] < LEVEL]
        if found.empty:
            return f"No trait can be shown to matter, at p < {LEVEL}."
        of_strength, positive = found["question"] == STRENGTH, found["effect"] > 0
        findings = {
            "Strength differs by {}": found["trait"][of_strength],
            "Nodes alike in {} tie more": found["trait"][~of_strength & positive],
            "Nodes alike in {} tie less": found["trait"][~of_strength & ~positive],
        }
        parts = [words.format(listed(traits)) for words, traits in findings.items() if len(traits)]
        told = f"{'. '.join(parts)} (p < {LEVEL})."
        if len(self.table) > 2:
            told += f" There were {len(self.table):,} tests, and one in twenty passes by chance."
        return told


@dataclass(frozen=True, eq=False)
class _Effect:
    """An estimate, with its permutation test.

    Attributes:
        error: Its standard error, from the scatter between nodes or pairs.
        null: The effect over that error, for each permutation.
        noise: Its standard error from the weights' own uncertainty alone.
    """

    value: float
    error: float
    null: Array
    noise: float

    def row(self) -> tuple[float, float, float, float]:
        """The effect, its 95% interval and its p-value. The weights' noise is a floor to both."""
        score, count = self.value / self.error, len(self.null) + 1
        slack = 1e-6 * max(1, abs(score))
        tail = 1 + min((self.null >= score - slack).sum(), (self.null <= score + slack).sum())
        p = max(min(2 * tail / count, 1), 2 * ndtr(-abs(self.value) / (self.noise or _TINY)))
        ordered, rank = np.sort(self.null), int(np.ceil(LEVEL / 2 * count)) - 1
        least = -ndtri(LEVEL / 2) * self.noise
        low = self.value - max(ordered[-rank] * self.error, least)
        high = self.value + max(-ordered[rank - 1] * self.error, least)
        return self.value, float(low), float(high), float(p)


def traits_of(result: Filtered) -> Traits:
    """Those that came with the data, and the nodes' groups."""
    data, nodes = result.problem.dataset, result.raw.nodes
    traits = {k: v for k, v in (data.traits if data else {}).items() if len(v) == len(nodes)}
    groups = tuple(map(result.problem.groups.get, nodes))
    return traits if not any(groups) or groups in traits.values() else {"group": groups} | traits


def trait_effects(
    result: Filtered, table: Any = None, seed: int = 0, progress: Progress = silent
) -> TraitEffects:
    """`Result.trait_effects` documents the arguments."""
    check_whole("The seed", seed, 0)
    raw, notes = result.raw, []
    if table is None:
        traits = traits_of(result)
    else:
        matched, how = by_node(table, raw, result.problem.aliases)
        traits, notes = as_traits(matched), [how]
    if not traits:
        raise InputError("There are no traits to test. Give a table of them (--traits FILE).")
    work = f"Testing traits among {len(raw.nodes):,} nodes"
    memory.require(_MATRICES_HELD * 8 * len(raw.nodes) ** 2, work, "Keep fewer nodes.")
    (ties, meaning), tested = _ties_of(result), {}
    rows: list[tuple[Any, ...]] = []
    for trait, step in in_turn(traits, progress):
        step(0)
        entries = pd.Series(traits[trait]).infer_objects().where(~np.isnan(ties.strengths))
        if found := list(_findings(trait, entries, ties, seed)):
            rows, tested[trait] = rows + found, entries
    if left := [trait for trait in traits if trait not in tested]:
        notes.append(
            f"Left out: {some(left, 12)}. A trait must be known for {_FEWEST_NODES} nodes, and "
            "must be numbers that vary, or classes that several nodes share."
        )
    if not rows:
        raise InputError(notes[-1].replace("Left out:", "No trait can be tested:"))
    notes += filter(None, [meaning])
    found_table = pd.DataFrame(rows, columns=[*COLUMNS, "meaning"])
    return TraitEffects(found_table, pd.DataFrame(tested), ties.strengths, (*notes, _METHOD))


@dataclass(frozen=True, eq=False)
class _Ties:
    """A network as symmetric matrices over all of its `nodes`, with both directions summed.

    Attributes:
        scales: What makes up for each node's gaps, which count as its average pair.
        sides: 1 for a column of a bipartite network, and else 0.
        groups: Groups × nodes, if the weights count shared groups. They replace `variances`.
        are_contests: Whether `weights` holds only what each node won, so that no pair is a tie.
    """

    network: Network
    measured: Mask
    weights: Array
    variances: Array
    scales: Array
    sides: Indices
    groups: Array | None = None
    are_contests: bool = False

    @classmethod
    def of(cls, network: Network, variances: Array) -> "_Ties":
        pairs = network.pairs()
        measured = pairs & ~np.isnan(network.weights)
        possible, known = (_folded(network, cells).sum(1) for cells in (pairs, measured))
        weights = _folded(network, np.where(measured, network.weights, 0))
        scales = possible / np.where(known > 0, known, np.nan)
        sides = (np.arange(len(scales)) >= len(network.rows)).astype(np.intp)
        variances = _folded(network, variances * measured)
        return cls(network, measured, weights, variances, scales, sides)

    @property
    def strengths(self) -> Array:
        return np.asarray(self.weights.sum(1) * self.scales)

    def effect_on_strength(
        self, coefficients: Array, design: Array, error: float, null: Array
    ) -> _Effect:
        """A weighted sum of strengths, fitted on `design`, which is nodes × terms.

        Its `error` came from the scatter between nodes, and misses what they share: a node adds
        to its partners' strengths too, and a large group to those of all its members. So this
        adds the covariances, with pairs as in Aronow, Samii and Assenova (2015).
        """
        each, strengths = coefficients * np.nan_to_num(self.scales), np.nan_to_num(self.strengths)
        if self.groups is None:
            terms = np.column_stack([strengths, self.weights @ each])
            terms -= design @ np.linalg.lstsq(design, terms)[0]
            own = coefficients * terms[:, 0]
            shared = ((own + terms[:, 1]) ** 2 - own**2).sum() - _over_pairs(self._squares, each)
            noise = _over_pairs(self.variances, each)
        else:
            parts = self.groups * (self.groups.sum(1, keepdims=True) - 1 - strengths) * each
            noise = (parts.sum(1) ** 2).sum()
            shared = noise - (parts**2).sum()
        value = float(coefficients @ (strengths - np.nanmean(self.strengths)))
        return _Effect(value, np.sqrt(error**2 + max(shared, 0)), null, np.sqrt(noise))

    @cached_property
    def _squares(self) -> Array:
        return self.residuals(np.ones(len(self.sides), dtype=bool)) ** 2

    def noise_in(self, likeness: Array, known: Mask) -> float:
        """The standard error that noise gives the sum of these nodes' weights times `likeness`."""
        if self.groups is None:
            return float(np.sqrt(2 * (self.variances[np.ix_(known, known)] * likeness**2).sum()))
        groups = self.groups[:, known]
        parts = (groups @ likeness * groups).sum(1) - groups @ likeness.diagonal()
        return float(np.linalg.norm(parts - parts.mean()))

    def residuals(self, known: Mask) -> Array:
        """Among these nodes, the weights less what each node's own level leads one to expect.

        Levels multiply, unless the weights have signs. They are fitted to the measured pairs.
        """
        network = self.network
        cells = self.measured | self.measured.T if network.symmetric else self.measured
        cells = cells & np.outer(known[: network.shape[0]], known[-network.shape[1] :])
        weights, mask = np.where(cells, network.weights, 0), cells.astype(float)
        outgoing, incoming, columns = weights.sum(1), weights.sum(0), np.ones(network.shape[1])
        for _ in range(_FITTING_ROUNDS):
            if network.signed:
                rows = (outgoing - mask @ columns) / mask.sum(1).clip(1)
                columns = (incoming - rows @ mask) / mask.sum(0).clip(1)
            else:
                rows = outgoing / (mask @ columns).clip(_TINY)
                columns = incoming / (rows @ mask).clip(_TINY)
        expected = (np.add if network.signed else np.multiply).outer(rows, columns)
        residuals = (weights - expected) * (cells & self.measured)
        residuals[np.abs(residuals) < 1e-9 * np.abs(weights).max()] = 0
        return _folded(network, residuals)[np.ix_(known, known)]


def _ties_of(result: Filtered) -> tuple[_Ties, str]:
    """With a sentence on what a strength is, unless it is the plain sum of the weights."""
    raw, recognised = result.raw, result.problem.recognised
    noise = recognised.stated or recognised.noise
    if noise and (groups := noise.groups_seen(raw)) is not None:
        # Overlooking an individual lowers all its indices, but scales its counts by one factor.
        together = groups.T.astype(float) @ groups
        seen = np.where(together.diagonal() > 0, together.diagonal(), np.nan)
        ties = _Ties.of(raw.with_weights(together), np.zeros(raw.shape))
        return replace(ties, scales=1 / seen, groups=groups.astype(float)), (
            "A strength here is an individual's mean number of companions when it is seen, and a "
            "tie is a number of shared groups, so that being overlooked passes for no effect."
        )
    variances: Array = np.zeros(raw.shape)
    if noise:
        # A single trial has no unbiased variance.
        variances = noise.unbiased_variances(raw)
        variances = np.nan_to_num(np.where(np.isnan(variances), noise.variances(raw), variances))
    if result.problem.are_contests:
        ties, won = _Ties.of(raw, variances / 2), np.nan_to_num(raw.weights) * raw.pairs()
        return replace(ties, weights=won, are_contests=True), OF_CONTESTS
    signed = "A strength here is the sum of a node's weights with their signs."
    return _Ties.of(raw, variances), signed if raw.signed else ""


def _over_pairs(variances: Array, coefficients: Array) -> float:
    """The variance that independent pairs give a weighted sum of strengths."""
    own = coefficients**2 @ variances.sum(1)
    return float(max(own + coefficients @ variances @ coefficients, 0))


def _folded(network: Network, cells: np.ndarray) -> Array:
    square = network.among_nodes(cells.astype(float))
    return square + square.T


def _findings(trait: str, entries: pd.Series, ties: _Ties, seed: int) -> Iterator[tuple[Any, ...]]:
    is_number, known = entries.dtype.kind == "f", entries.notna().to_numpy()
    if not is_number and 2 * entries.nunique() > known.sum():
        return
    sides = [side for side in (0, 1) if entries[ties.sides == side].nunique() > 1]
    for side in sides:
        own, random = entries.where(ties.sides == side), np.random.default_rng(seed)
        if found := (_slope if is_number else _class_difference)(own, ties, random):
            name = f"{trait} ({('rows', 'columns')[side]})" if len(sides) > 1 else trait
            yield name, STRENGTH, *found[0].row(), found[1]
    varies_on_all_sides = len(sides) == (2 if ties.network.bipartite else 1)
    if varies_on_all_sides and known.sum() >= _FEWEST_NODES and not ties.are_contests:
        assortment = _assortment(entries[known], ties, np.random.default_rng(seed))
        effect, low, high, p = assortment.row()
        low, high = max(low, min(effect, -1)), min(high, max(effect, 1))
        yield trait, ASSORTMENT, effect, low, high, p, "Assortativity, from −1 to 1"


def _orders(sides: Indices, random: Generator, count: int) -> Indices:
    """Nodes × orders: their own first, then `count` shuffled ones. Each keeps to its side."""
    keys = sides[:, None] + random.random((len(sides), count))
    return np.column_stack([np.arange(len(sides)), np.argsort(keys, 0)])


def _slope(entries: pd.Series, ties: _Ties, random: Generator) -> tuple[_Effect, str] | None:
    """Least squares, with a standard error that allows for unequal noise."""
    known = entries.notna().to_numpy()
    if known.sum() < _FEWEST_NODES:
        return None
    values, strengths = (
        each[known] - each[known].mean() for each in (entries.to_numpy(), ties.strengths)
    )
    shuffled = strengths[_orders(ties.sides[known], random, _MOST_PERMUTATIONS)]
    coefficients = values / (values @ values)
    slopes, leverages = coefficients @ shuffled, 1 / len(values) + coefficients * values
    squares = (shuffled - np.outer(values, slopes)) ** 2
    # A node that decides the slope alone has no residual, so each borrows a little of the others'.
    squares = (squares + leverages[:, None] * squares.mean(0)).clip(_TINY)
    errors = np.sqrt(
        coefficients**2 @ squares + _rounding(ties) ** 2 * (coefficients @ coefficients)
    )
    weights = np.zeros(len(known))
    weights[known] = coefficients
    design = np.column_stack([known, ~known, weights])
    effect = ties.effect_on_strength(weights, design, errors[0], (slopes / errors)[1:])
    return effect, "Change in strength for each unit"


def _class_difference(
    entries: pd.Series, ties: _Ties, random: Generator
) -> tuple[_Effect, str] | None:
    """Welch's t. Among more classes, that of the clearest two, with allowance for picking them."""
    counts = entries.value_counts()
    classes = sorted(counts.index[counts >= _FEWEST_IN_CLASS][:_MOST_CLASSES])
    if len(classes) < 2:
        return None
    members = np.array([entries == each for each in classes], float)
    known, sizes = members.any(0), members.sum(1, keepdims=True)
    strengths = ties.strengths[known] - ties.strengths[known].mean()
    shuffled = strengths[_orders(ties.sides[known], random, _MOST_PERMUTATIONS)]
    means = members[:, known] @ shuffled / sizes
    squares = (members[:, known] @ shuffled**2 - sizes * means**2).clip(0)
    # A small class borrows one degree of freedom, so that its chance agreement decides nothing.
    variances = (squares + squares.sum(0) / (sizes - 1).sum()) / sizes**2 + _rounding(ties) ** 2
    firsts, seconds = np.triu_indices(len(classes), 1)
    errors = np.sqrt(variances[firsts] + variances[seconds])
    scores = np.abs(means[seconds] - means[firsts]) / errors
    clearest, null = scores[:, 0].argmax(), scores[:, 1:].max(0)
    first, second = firsts[clearest], seconds[clearest]
    if len(classes) > 2 and means[second, 0] < means[first, 0]:
        first, second = second, first
    weights = members[second] / sizes[second] - members[first] / sizes[first]
    design = np.column_stack([members.T, ~known])
    effect = ties.effect_on_strength(weights, design, errors[clearest, 0], np.r_[null, -null])
    among = f", the clearest two of {len(classes):,}" if len(classes) > 2 else ""
    return effect, f"Mean strength of {classes[second]} minus {classes[first]}{among}"


def _rounding(ties: _Ties) -> float:
    """An error below which equal strengths would differ by their rounding."""
    return float(1e-9 * np.nanmax(np.abs(ties.strengths)) + 1e-100)


def _assortment(entries: pd.Series, ties: _Ties, random: Generator) -> _Effect:
    """Newman's (2003) assortativity, weighted as by Farine (2014).

    Its numerator is the sum over pairs of the residual times the likeness of the two nodes. For
    numbers, likeness is the product of their deviations. For classes it is δ + uᵢ + uⱼ, where δ
    says whether both are in one class, and u centres that.
    """
    known = np.isin(np.arange(len(ties.sides)), entries.index)
    residuals = ties.residuals(known)
    strengths = np.abs(ties.weights[np.ix_(known, known)]).sum(1)
    total = strengths.sum()
    if not residuals.any():
        return _Effect(0.0, 1.0, np.zeros(_FEWEST_PERMUTATIONS), 0.0)
    is_number, shares = entries.dtype.kind == "f", strengths / total
    work = residuals.size * (1 if is_number else entries.nunique())
    count = int(np.clip(_MOST_WORK / work, _FEWEST_PERMUTATIONS, _MOST_PERMUTATIONS))
    values = entries.to_numpy() if is_number else pd.factorize(entries)[0]
    shuffled, squares = values[_orders(ties.sides[known], random, count)], residuals**2
    if is_number:
        shuffled = (shuffled - shares @ shuffled) / values.std()
        sums = (shuffled * (residuals @ shuffled)).sum(0)
        variances = (shuffled**2 * (squares @ shuffled**2)).sum(0)
        likeness, most = np.outer(shuffled[:, 0], shuffled[:, 0]), shares @ shuffled[:, 0] ** 2
    else:
        within, squares_within, own = np.zeros((3, *shuffled.shape))
        for each in range(values.max() + 1):
            members = (shuffled == each).astype(float)
            within += members * (residuals @ members)
            squares_within += members * (squares @ members)
            own += members * (shares @ members)
        u = shares @ own / 2 - own
        sums = within.sum(0) + 2 * residuals.sum(1) @ u
        variances = ((1 + 4 * u) * squares_within + 2 * u * (squares @ u)).sum(0)
        variances += 2 * squares.sum(1) @ u**2
        likeness = np.equal.outer(values, values) + np.add.outer(u[:, 0], u[:, 0])
        most = 1 - shares @ own[:, 0]
    # Each pair is in the sums twice.
    errors = np.sqrt(2 * variances.clip(1e-18 * squares.sum()))
    noise, scale = ties.noise_in(likeness, known), total * max(most, 1e-9)
    return _Effect(sums[0] / scale, errors[0] / scale, (sums / errors)[1:], noise / scale)
