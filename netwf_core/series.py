"""`denoise_series`: filter all members of a series together."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from netwf_core._util import memory
from netwf_core._util.display import Displayed, Summary
from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, in_turn, or_silent, rising, silent, span
from netwf_core.conclusions.differences import differences
from netwf_core.conclusions.overview import described
from netwf_core.conclusions.sides import Side
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset, like_the_input, with_preset
from netwf_core.datasets.series import Series
from netwf_core.datasets.stacking import as_series, member_noises
from netwf_core.errors import InputError, choose, some
from netwf_core.evaluation.automatic import kept_raw
from netwf_core.evaluation.verdict import judge_result
from netwf_core.executors import LOCAL, Executor, Task
from netwf_core.methods import AUTO, JOINT, JOINT_NETWF, METHODS, OFFERED, default_method
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import HARMS, Filtered
from netwf_core.methods.running import run
from netwf_core.methods.series.joint import guided
from netwf_core.methods.series.wiener import solve_together
from netwf_core.noise.samples import implied_samples
from netwf_core.result import Result

_KEPT_MATRICES = 7
_MEMBERS_SHOWN = 12
_SHARED_WORK = 4
"""What is learnt from all members takes about as long as filtering this many."""


@dataclass(frozen=True, eq=False, repr=False)
class FilteredSeries(Displayed, Mapping[str, Result]):
    """What `denoise_series` returns: each member's `Result`, by its name.

    Attributes:
        dataset: The raw members, with their kind and groups.
    """

    dataset: Dataset
    results: Mapping[str, Result]

    def __getitem__(self, name: str) -> Result:
        if str(name) not in self.results:
            raise UnknownMemberError(
                f"There is no member called {name!r}. Choose from: {some(self.results, 24)}."
            )
        return self.results[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("The members are held apart, so their stack is always a copy.")
        return np.asarray(self.stack(), dtype)

    def _summarised(self) -> Summary:
        pairs, rows = self.dataset.network.pairs(), []
        for name, result in islice(self.items(), _MEMBERS_SHOWN):
            raw, group = result.raw.weights[pairs], self.dataset.members.groups.get(name)
            edges, gaps = np.count_nonzero(np.abs(raw) > 0), np.count_nonzero(np.isnan(raw))
            rows.append((name, group, result.noise_name, edges, gaps))
        table = pd.DataFrame(rows, columns=["member", "group", "noise", "raw edges", "gaps"])
        first = next(iter(self))
        lines = {
            "Method": METHODS[self[first].method].summary,
            "Verdict": f"Each member has its own, as in series[{first!r}].verdict().",
            "Shown": f"The first {len(table)} members." * (len(table) < len(self)),
        }
        title = f"Series of {len(self):,} members: {described(self.dataset.network)}"
        return Summary(title, lines, table.dropna(axis=1, how="all"))

    def stack(self) -> Array:
        """The filtered weights, members × rows × columns."""
        return np.stack([result.weights for result in self.values()])

    def to_edges(self, level: float | None = None) -> pd.DataFrame:
        """Every member's `Result.to_edges` in one table, whose first column is `member`."""
        tables = {name: result.to_edges(level) for name, result in self.items()}
        return pd.concat(tables, names=["member"]).reset_index(0).reset_index(drop=True)

    def changes(
        self,
        before: Side,
        after: Side,
        fdr: float = 0.05,
        *,
        paired: bool | None = None,
        equal_totals: bool = True,
    ) -> pd.DataFrame:
        """What differs between two periods or groups. The test reads the raw weights.

        >>> counts = np.random.default_rng(0).poisson(20, (6, 10, 10))  # simulated
        >>> counts[3:, 0, 1] += 100
        >>> found = denoise_series(counts, kind="time").changes("0..2", "3..5")
        >>> found["source"][0], found["target"][0]
        ('0', '1')

        Args:
            before: Names of members or of groups, or a range such as "2001-01..2001-06".
            after: The same for the other side.
            fdr: The share of the listed pairs that may be false.
            paired: Whether each member before belongs with the one of its subject, or
                else at its place, after. By default they are paired if their subjects show it.
            equal_totals: Bring the members to one scale first, unless the weights are signed.

        Returns:
            One row for each pair that differs, the surest first: source, target, the means before
            and after, and the q-value. Its `.nodes` and `.modules` are such tables of the nodes'
            strengths, and of the weight within and between modules. Its `attrs` hold the
            "headline", the "notes" on what was assumed, and the names of those "nodes".
        """
        found = differences(
            self.dataset, before, after, fdr, paired=paired, equal_totals=equal_totals
        )
        table, nodes = _Changes(found.pairs), tuple(found.nodes["node"])
        table.attrs = {"headline": found.headline, "notes": found.notes, "nodes": nodes}
        table.nodes, table.modules = found.nodes, found.modules
        return table


class _Changes(pd.DataFrame):
    """Shown under its headline. Whatever is made of it is a plain table again."""

    _metadata: ClassVar[list[str]] = ["nodes", "modules"]
    nodes = modules = pd.DataFrame()

    @property
    def _sums(self) -> list[pd.DataFrame]:
        return [table for table in (self.nodes, self.modules) if len(table)]

    def __repr__(self) -> str:
        tables = map(repr, [*self._sums, pd.DataFrame(self)])
        return f"{self.attrs.get('headline', '')}\n" + "\n\n".join(tables)

    def _repr_html_(self) -> str:
        lines = {"Assumed": " ".join(self.attrs.get("notes", ()))}
        tables = (table._repr_html_() or "" for table in [*self._sums, pd.DataFrame(self)])
        return Summary(self.attrs.get("headline", ""), lines).html() + "".join(tables)


class UnknownMemberError(InputError, KeyError):
    """A mapping must raise a KeyError, which alone would print its message in quotes."""

    __str__ = InputError.__str__


def denoise_series(
    data: Any,
    method: str | None = None,
    *,
    kind: str | None = None,
    noise: Any = None,
    directed: bool | None = None,
    bipartite: bool | None = None,
    groups: Any = None,
    nonnegative: bool | None = None,
    self_links: bool | None = None,
    similarity: Any = None,
    epsilon: float | None = None,
    preset: str | None = None,
    executor: Executor = LOCAL,
    progress: Progress | None = None,
) -> FilteredSeries:
    """Remove noise from months, subjects or layers, each of which borrows from the others.

    The arguments that are not described here are those of `denoise`.

    >>> from netwf_core import load_example
    >>> series = denoise_series(load_example("mail"))
    >>> series["Month 03"].method, series.stack().shape
    ('joint', (12, 72, 72))

    Args:
        data: A Dataset with snapshots, an array of members × rows × columns, or a mapping or
            list of networks. A node that a member lacks is unmeasured in it.
        method: The default, "auto", is "joint", which keeps what is a member's own; or "raw", if
            the noise is unknown or the busiest member contradicts it. "netwf-joint" is the paper's
            filter with a similarity of members, and the default if you give `similarity` or
            `epsilon`. Any other method filters each member alone.
        kind: "time" if the members are in order, or "cohort" or "layers".
        noise: One noise for all members, or one for each: a mapping, a list or a 3-D array of
            variances. By default their own error bars, or counts if they look like counts.
        groups: Each member's group, for `changes`: a mapping, or a list in their order.
        executor: Where the members are filtered, such as on a `Cluster`.

    Raises:
        NetWFError: A ValueError that names the cause and the cure.
    """
    progress = or_silent(progress)
    dataset = with_preset(as_series(data, kind, directed, bipartite, groups), preset)
    for_paper = {"similarity": similarity, "epsilon": epsilon}
    settings = dataset.settings.overridden(
        noise=noise, nonnegative=nonnegative, self_links=self_links, **for_paper
    )
    method = default_method(for_paper, jointly=True) if method is None else method
    return filter_series(dataset, settings, method, executor, progress)


def filter_series(
    dataset: Dataset,
    settings: Settings,
    method: str = AUTO,
    executor: Executor = LOCAL,
    progress: Progress = silent,
) -> FilteredSeries:
    """`denoise_series` for a dataset and settings that are at hand."""
    choose(OFFERED, method, "method")
    dataset, progress = as_series(dataset), rising(progress)
    count, size = len(dataset.snapshots), dataset.network.weights.nbytes
    work = f"Filtering {count:,} networks together"
    memory.require(_KEPT_MATRICES * count * size, work, "Keep fewer nodes or members.")
    progress(0.0)
    dataset, problems = _posed(dataset, settings)
    if method == AUTO:
        results = _recommended(problems, executor, progress)
    elif method == JOINT_NETWF and not settings.log_scale:
        scaled = [problem.transformed for problem in problems]
        estimates = solve_together(scaled, dataset.members.kind == "times", progress)
        results = [run(p, method, estimate=e) for p, e in zip(problems, estimates, strict=True)]
    else:
        results = _side_by_side(problems, method, executor, progress)
    progress(1.0)
    return FilteredSeries(
        dataset, dict(zip(dataset.snapshots, map(Result.of, results), strict=True))
    )


def each_snapshot(
    dataset: Dataset, settings: Settings, method: str, progress: Progress = silent
) -> FilteredSeries:
    """What a method makes of each snapshot when that is chosen, without the verdicts."""
    of_scatter = isinstance(settings.noise, str) and settings.noise in ("correlated", "replicates")
    stated = None if of_scatter else settings.noise
    if method == AUTO or choose(OFFERED, method, "method").for_series:
        return filter_series(dataset, replace(settings, noise=stated), method, progress=progress)
    own = (
        replace(settings, noise=stated, snapshot_mean=False) if settings.filters_mean else settings
    )
    results = {}
    for name, step in in_turn(dataset.snapshots, progress):
        # Only the first choice of a snapshot stacks them all.
        dataset = dataset.at(name)
        results[name] = Result.of(run(Problem.of(dataset, own), method, step))
    return FilteredSeries(dataset, results)


def _recommended(problems: list[Problem], executor: Executor, progress: Progress) -> list[Filtered]:
    """As for one network, but the busiest member is judged for all, since a verdict is slow."""
    problems = [replace(p, settings=like_the_input(p.settings, p.network)) for p in problems]
    if not all(map(_has_known_noise, problems)):
        return [kept_raw(problem) for problem in problems]
    results = _side_by_side(problems, JOINT, executor, span(progress, 0, 0.8))
    busiest = max(results, key=lambda result: np.nansum(np.abs(result.raw.weights)))
    verdict = judge_result(busiest, progress=span(progress, 0.8, 1))
    if not (verdict.noise_is_wrong or verdict.outcome == HARMS):
        return results
    note = f"The raw weights were kept, after a test on {busiest.problem.snapshot}. "
    return [replace(kept_raw(each), notes=(note + verdict.headline,)) for each in problems]


def _has_known_noise(problem: Problem) -> bool:
    return not problem.noise.is_guess or implied_samples(problem.network) is not None


def _posed(dataset: Dataset, settings: Settings) -> tuple[Dataset, list[Problem]]:
    """Each member's problem, and the dataset with any error bars that were given for them."""
    if empty := [name for name, each in dataset.snapshots.items() if np.isnan(each.weights).all()]:
        raise InputError(f"Nothing was measured in {some(empty)}. Leave that out of the series.")
    noises = member_noises(dataset, settings.noise)
    bars = {name: each for name, each in noises.items() if each.is_stated}
    if settings.noise is not None and bars:
        dataset = replace(dataset, snapshot_noise=bars)
    series, problems = Series.of(dataset), []
    known = replace(dataset, reference=None, benchmarks={})
    for name, network in dataset.snapshots.items():
        own = replace(settings, noise=noises[name], snapshot_mean=False)
        member = replace(known, network=network, snapshot=name, noise=noises[name])
        about = dataset.groups, name, member.bursts
        problem = Problem(network, noises[name], own, *about, series=series, dataset=member)
        problems.append(replace(problem, covariates=dataset.covariates))
    return dataset, problems


def _side_by_side(
    problems: list[Problem], method: str, executor: Executor, progress: Progress
) -> list[Filtered]:
    """A task carries only its own member, and a summary of the others."""
    shared = _SHARED_WORK / (_SHARED_WORK + len(problems)) if method == JOINT else 0.0

    def tasks() -> Iterator[Task[Filtered]]:
        for problem in problems:
            light = replace(problem, series=None, dataset=None)
            if method == JOINT and problem.transformed.series:
                found = guided(problem.transformed, span(progress, 0, shared))
                light = replace(light, guide=found.guide, ordered_by=found.ordered_by)
            yield Task(
                partial(run, light, method), problem.network.weights.size, METHODS[method].matrices
            )

    results = {}
    with closing(executor.completed(tasks(), len(problems), span(progress, shared, 1))) as finished:
        for index, result in finished:
            results[index] = replace(result, problem=problems[index])
    return [results[index] for index in range(len(problems))]
