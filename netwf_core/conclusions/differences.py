"""Which pairs differ between two periods or groups of a series. It reads only raw weights.

Filtered members have borrowed from each other, so their scatter understates the noise.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from scipy import stats

from netwf_core._util.matrices import Array, Indices, Mask, measured_mean
from netwf_core.conclusions import scatter_test
from netwf_core.data.network import Network
from netwf_core.data.settings import check_flag
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, some
from netwf_core.noise.correlations import look_like_correlations

Side = str | Iterable[str]

RAW_ONLY = (
    "The test reads the raw weights. Do not test filtered ones: they have lost part of their "
    "scatter, so a test takes chance for change."
)

_STRETCHES = 8
_GATHERING = 0.05


@dataclass(frozen=True, eq=False)
class Differences:
    """What differs between two sides.

    Attributes:
        pairs: The discoveries, the surest first: source, target, before, after and q.
        nodes: Those with more than their share of them: node, rose, fell and tested.
        means: Each side's mean network, which `before` and `after` come from.
        notes: What was compared, and what that assumes.
    """

    pairs: pd.DataFrame
    nodes: pd.DataFrame
    means: tuple[Network, Network]
    tested: int
    fdr: float
    notes: tuple[str, ...]

    @property
    def headline(self) -> str:
        rose = int((self.pairs["after"] > self.pairs["before"]).sum())
        count, rate = len(self.pairs), f"at a false discovery rate of {100 * self.fdr:g}%"
        if not count:
            return f"None of the {self.tested:,} tested pairs can be shown to differ, {rate}."
        around = f" They gather around {some(self.nodes['node'])}." if len(self.nodes) else ""
        return (
            f"{count:,} of {self.tested:,} tested pairs differ, {rate}: {rose:,} rose and "
            f"{count - rose:,} fell.{around}"
        )


def differences(
    dataset: Dataset,
    before: Side,
    after: Side,
    fdr: float = 0.05,
    *,
    paired: bool = False,
    equal_totals: bool = True,
) -> Differences:
    """`FilteredSeries.changes` documents the arguments."""
    if isinstance(fdr, bool) or not (isinstance(fdr, Real) and 0 < fdr < 1):
        raise InputError(f"The false discovery rate must lie between 0 and 1, not {fdr!r}.")
    check_flag("paired", paired)
    check_flag("equal_totals", equal_totals)
    sides = members_of(dataset, before), members_of(dataset, after)
    _check(sides, paired)
    network, names, first = dataset.network, [*sides[0], *sides[1]], len(sides[0])
    cells = np.flatnonzero(network.pairs())
    members = [dataset.snapshots[name] for name in names]
    weights = np.array([member.weights.take(cells) for member in members])
    heaviest = max(members, key=lambda member: np.nansum(member.weights))
    amounts = not (weights < 0).any() and not look_like_correlations(heaviest)
    levelled = amounts and equal_totals and bool(weights.size)
    factors = _equalizing(weights, names) if levelled else np.ones((len(names), 1))
    weights *= factors
    means = measured_mean(weights[:first], 0), measured_mean(weights[first:], 0)
    small = _small_weight(heaviest) if amounts else None

    if min(map(len, sides)) == 1 and (parts := _parts(dataset, sides, cells)) is not None:
        if levelled:
            parts *= _equalizing(parts, names)
        else:
            parts /= np.repeat([len(side) for side in sides], _STRETCHES)[:, None]
        p = _by_scatter(parts, _STRETCHES, False, small)
        noise = "The noise is the scatter between stretches of time within each side."
    elif len(names) > 2:
        p = _by_scatter(weights, first, paired, small)
        noise = "The noise is the scatter between the members within each side."
        if paired:
            noise = "The noise is the scatter of the change from each member to its partner."
    else:
        p, noise = _one_a_side(dataset, names, cells, weights, factors)

    tested = ~np.isnan(p)
    q = np.ones(len(cells))
    q[tested] = stats.false_discovery_control(p[tested]) if tested.any() else 1
    found = np.flatnonzero(q <= fdr)
    found = found[np.lexsort((-np.abs(means[1] - means[0])[found], q[found]))]
    rows, columns = np.unravel_index(cells, network.shape)
    pairs = pd.DataFrame(
        {
            "source": np.array(network.rows, object)[rows[found]],
            "target": np.array(network.columns, object)[columns[found]],
            **{"before": means[0][found], "after": means[1][found], "q": q[found]},
        }
    )
    ends = np.array([rows, columns + network.bipartite * len(network.rows)])
    nodes = _gatherings(network, ends, tested, q <= fdr, means[1] > means[0])
    notes = noise, _of_totals(factors[:, 0], first, levelled), RAW_ONLY
    both = _as_network(network, cells, means[0]), _as_network(network, cells, means[1])
    return Differences(pairs, nodes, both, int(tested.sum()), fdr, notes)


def members_of(dataset: Dataset, side: Side) -> list[str]:
    """The members that names stand for: each is a member, a group, or a range FIRST..LAST."""
    known, groups, found = list(dataset.snapshots), dataset.members.groups, []
    if len(known) < 2:
        raise InputError(
            "Finding changes takes a series of two or more networks. Give several files, or a "
            "table with a column of times, subjects or layers."
        )
    for name in map(
        str, side if isinstance(side, Iterable) and not isinstance(side, str) else [side]
    ):
        start, _, end = name.partition("..")
        if name in known:
            found.append(name)
        elif grouped := [member for member in known if groups.get(member) == name]:
            found += grouped
        elif start in known and end in known:
            low, high = sorted((known.index(start), known.index(end)))
            found += known[low : high + 1]
        else:
            choices = [*dict.fromkeys(groups.values()), *known]
            raise InputError(
                f"There is no member or group called {name!r}. Choose from: {some(choices, 24)}."
            )
    return found


def partners(before: list[str], after: list[str], subjects: Mapping[str, str]) -> list[str]:
    """The members `after`, in the order of those `before` that are of the same subject."""
    by_subject = {subjects.get(name): name for name in after}
    found = [by_subject.get(subjects.get(name, "")) or "" for name in before]
    if sorted(found) != sorted(after):
        odd = [name for name, other in zip(before, found, strict=True) if not other]
        odd += [name for name in after if found.count(name) != 1]
        raise InputError(
            f"Pairing takes one member of each subject on each side, which fails for {some(odd)}. "
            "Leave those out, or compare without pairing."
        )
    return found


def _check(sides: tuple[list[str], list[str]], paired: bool) -> None:
    before, after = sides
    if not (before and after):
        raise InputError("Each side needs at least one member. Name those before and those after.")
    names = pd.Index([*before, *after])
    if names.has_duplicates:
        twice = some(names[names.duplicated()].unique())
        raise InputError(f"A member can count only once, on one side. Leave out one {twice}.")
    if paired and (len(before) != len(after) or len(before) < 2):
        raise InputError(
            f"Pairing takes as many members on each side, and at least two, but there are "
            f"{len(before):,} and {len(after):,}. List the partners in the same order."
        )


def _equalizing(weights: Array, names: list[str]) -> Array:
    """The factor that brings each row to the mean total. A gap counts as the usual share."""
    usual = np.nan_to_num(measured_mean(weights, 0))
    totals = np.nansum(weights, 1) * usual.sum() / (~np.isnan(weights) @ usual).clip(1e-300)
    if not totals.all():
        empty = some(name for name, total in zip(names, totals, strict=False) if not total)
        raise InputError(
            f"There are no edges in {empty}, so totals cannot be made equal. Leave that out, or "
            "compare without equal totals."
        )
    return (totals.mean() / totals)[:, None]


def _small_weight(network: Network) -> float:
    """What is added before taking logarithms: one event, or else a light edge."""
    edges = network.weights[network.weights > 0]
    return network.event_size or (float(np.quantile(edges, 0.1)) if edges.size else 1.0)


def _parts(dataset: Dataset, sides: tuple[list[str], list[str]], cells: Indices) -> Array | None:
    """Each side's log, cut into stretches of time; None without such a log."""
    events, network, known = dataset.events, dataset.network, list(dataset.snapshots)
    if events is None or events.snapshots is None:
        return None
    parts, size = [], network.weights.size
    for side in sides:
        own = events[np.isin(events.snapshots, [known.index(name) for name in side])]
        if not len(own.times):
            return None
        # Stretches hold about as many events each, and one moment is never cut in two.
        cuts = np.quantile(own.times, np.arange(1, _STRETCHES) / _STRETCHES, method="lower")
        stretches = np.searchsorted(cuts, own.times)
        places = stretches * size + own.cells(network)
        dealt = np.bincount(places, own.weights, _STRETCHES * size).reshape(_STRETCHES, size)[
            :, cells
        ]
        whole = sum(dataset.snapshots[name].weights.take(cells) for name in side)
        if not (dealt.any(1).all() and np.allclose(dealt.sum(0), np.nan_to_num(whole))):
            return None
        parts.append(np.where(np.isnan(whole), np.nan, dealt))
    return np.vstack(parts)


def _by_scatter(weights: Array, first: int, paired: bool, small: float | None) -> Array:
    """The p-value of each pair; NaN where it is too seldom measured, or seen, for a test."""
    known = ~np.isnan(weights)
    if paired:
        tested = (known[:first] & known[first:]).sum(0) >= 2
    else:
        tested = known[:first].any(0) & known[first:].any(0) & (known.sum(0) >= 3)
    smaller = min(first, len(weights) - first)
    tested &= (known & (weights != 0)).sum(0) >= max(2, smaller // 2 + 1)
    p = np.full(len(tested), np.nan)
    if tested.any():
        scores = weights[:, tested] if small is None else np.log1p(weights[:, tested] / small)
        test = scatter_test.within_pairs if paired else scatter_test.between_groups
        p[tested] = test(scores[:first], scores[first:])
    return p


def _one_a_side(
    dataset: Dataset,
    names: list[str],
    cells: Indices,
    weights: Array,
    factors: Array,
) -> tuple[Array, str]:
    p, models = np.full(len(cells), np.nan), [dataset.snapshot_noise.get(name) for name in names]
    if all(model and model.is_stated for model in models):
        variance = sum(
            factor**2 * model.variances(dataset.snapshots[name]).take(cells)
            for name, model, factor in zip(names, models, factors, strict=True)
            if model
        )
        tested = np.greater(variance, 0)
        p[tested] = 2 * stats.norm.sf(
            (np.abs(weights[1] - weights[0]))[tested] / np.sqrt(variance)[tested]
        )
        return p, (
            "With one network a side, this assumes that the error bars are right, and cover all "
            "that differs by chance."
        )
    raise InputError(
        "With one network a side, chance cannot be told from change, so no false discovery rate "
        "can be kept. Give more members on a side, error bars, or the log with its times."
    )


def _of_totals(factors: Array, first: int, levelled: bool) -> str:
    if not levelled:
        return "The weights were compared as they are, without making totals equal."
    ratio = np.mean(1 / factors[first:]) / np.mean(1 / factors[:first])
    return (
        "The members' totals were made equal, so a change is one in a pair's share of the whole. "
        f"As measured, the total after is {ratio:.2f} times that before."
    )


def _gatherings(
    network: Network, ends: Indices, tested: Mask, changed: Mask, rose: Mask
) -> pd.DataFrame:
    """The nodes whose pairs changed more often than chance would deal them, the clearest first."""
    counts = {
        name: np.bincount(ends[:, which].ravel(), minlength=len(network.nodes))
        for name, which in (("rose", changed & rose), ("fell", changed & ~rose), ("tested", tested))
    }
    share = changed.sum() / max(tested.sum(), 1)
    chance = stats.binom.sf(counts["rose"] + counts["fell"] - 1, counts["tested"], share)
    order = np.argsort(chance, kind="stable")
    kept = order[stats.false_discovery_control(chance)[order] <= _GATHERING]
    return pd.DataFrame({"node": network.nodes, **counts}).iloc[kept].reset_index(drop=True)


def _as_network(like: Network, cells: Indices, weights: Array) -> Network:
    matrix = np.zeros(like.shape)
    matrix.put(cells, weights)
    return like.with_weights(matrix + matrix.T if like.symmetric else matrix)
