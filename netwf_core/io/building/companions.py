"""Other networks that go with one: its uncertainty, a reference, and benchmarks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, average_directions, describe_shape
from netwf_core.data.gaps import unpadded
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import ReadError, some
from netwf_core.io.building.members import as_dataset
from netwf_core.io.building.series import aligned
from netwf_core.io.building.stack import MatrixStack, Selection
from netwf_core.io.files.raw import RawFile
from netwf_core.io.notes import Notes
from netwf_core.io.opening import members, parse, stack_of
from netwf_core.io.options import NO_COLUMN, ReadOptions
from netwf_core.io.parsed import EdgeTable, Matrix, unique_labels
from netwf_core.io.remedies import advice
from netwf_core.io.tables.titles import role_of
from netwf_core.io.tables.uncertainty import (
    STATED,
    as_variances,
    kind_named,
    kind_of,
    uncertainty_of,
    unknown_sample_size,
)

_SHARED = ("encoding", "decimal", "dates", "missing", "repeats")
"""Of the user's options, a companion shares those that describe how text is written."""
_SHOWN = ("Layout", "Weight", "Absent pairs", "Repeats", "Sheet", "Whole network")


class Companion:
    """A second file with values for pairs. It has notes of its own, which `values` passes on.

    Attributes:
        parsed: Its content, labelled as the network is and turned the same way.
    """

    def __init__(self, stored: RawFile, network: MatrixStack, notes: Notes, **options: str) -> None:
        shared = {option: getattr(notes.options, option) for option in _SHARED}
        kind = {"directed": None if network.directed else False, "bipartite": network.bipartite}
        self.own = Notes(ReadOptions.of(shared | options | kind), of_companion=True)
        self.name, self.network, self.notes = stored.name, network, notes
        with _own_faults():
            parsed = parse(members(stored, self.own)[0], self.own)
        self.parsed = self._matched(replace(parsed, one_way=network.directed))

    def _matched(self, parsed: EdgeTable | Matrix) -> EdgeTable | Matrix:
        network = self.network
        rows, columns = map(pd.Index, network.axes)
        if isinstance(parsed, EdgeTable):
            if not network.bipartite:
                return parsed
            sources, targets = pd.Series(parsed.sources), pd.Series(parsed.targets)
            turned = sources.isin(columns) & targets.isin(rows)
            turned &= ~(sources.isin(rows) & targets.isin(columns))
            ends = sources.mask(turned, targets), targets.mask(turned, sources)
            return replace(parsed, sources=ends[0], targets=ends[1], second_side=None)
        unlabelled, shape = parsed.rows is None and parsed.columns is None, parsed.values.shape[-2:]
        if unlabelled or (network.unlabelled and not rows.isin(parsed.rows or ()).all()):
            if shape != (len(rows), len(columns)):
                raise ReadError(
                    f"{self.name} is {describe_shape(shape)}, but the network is {len(rows):,} × "
                    f"{len(columns):,}. Label the rows and columns of both."
                )
            if not (unlabelled and network.unlabelled):
                told = "Only one of it and the network has labels, so they are matched by position."
                self.own.warn(told)
            return replace(parsed, rows=rows.tolist(), columns=columns.tolist())
        turned = rows.isin(parsed.columns or ()).sum() > rows.isin(parsed.rows or ()).sum()
        if network.bipartite and turned and parsed.values.ndim == 2:
            return replace(parsed, values=parsed.values.T, rows=parsed.columns, columns=parsed.rows)
        return parsed

    def values(self, topic: str, apart: bool = False, partial: bool = False) -> Array:
        """In the network's order, with what did not match reported.

        Args:
            apart: Keep the two directions apart, even if the network has none.
            partial: It is not meant to have all the nodes.
        """
        name, network, own, notes = self.name, self.network, self.own, self.notes
        if apart and not network.directed:
            own = own.with_options(directed=True)
        nodes = frozenset(network.rows + network.columns)
        with _own_faults():
            other = stack_of(self.parsed, name, Selection(nodes), own)
        weights = as_dataset(other, own).network.weights
        shown = _SHOWN if apart else (*_SHOWN, "Direction")
        told = (f"{d.topic.lower()}: {d.choice}" for d in own.decisions if d.topic in shown)
        notes.state(topic, name, "; ".join(told))
        for warning in own.warnings:
            # The options describe the network's own file, so they are no cure for this one.
            notes.warn(f"{name}: {advice(warning).text}")
        theirs, ours = dict.fromkeys(chain(*other.axes)), nodes.union(*network.axes)
        if not partial and (lacking := sorted(nodes.difference(theirs))):
            notes.warn(f"{name} lacks {some(lacking)}, so their pairs have no value in it.")
        if extra := [node for node in theirs if node not in ours]:
            notes.warn(f"Left out of {name}, as not in the network: {some(extra)}.")
        return aligned(other, weights, network.rows, network.columns, np.nan)


@contextmanager
def _own_faults() -> Iterator[None]:
    """Offer no option that would only change how the network's file is read."""
    try:
        yield
    except ReadError as error:
        told = advice(error)
        if all(option in _SHARED for remedy in told.remedies for option in remedy):
            raise
        cure = "Save it alone, as a labelled matrix or with the header source,target,weight."
        raise ReadError(f"{told.text} {cure}") from error


def stated_variances(stored: RawFile, network: MatrixStack, notes: Notes) -> Array:
    if len(network.weights) > 1:
        raise ReadError(
            f"{stored.name} is one matrix of uncertainty, but the network is a series. Give each "
            "row its uncertainty in a column, or leave the file out."
        )
    file = Companion(stored, network, notes, absent="unmeasured", repeats="mean")
    title = stored.sheet or stored.stem
    if isinstance(file.parsed, EdgeTable):
        columns = [each for each in file.parsed.attributes if role_of(each) in STATED]
        if len(columns) > 1:
            weight = next((str(d.value) for d in notes.decisions if d.option == "weight"), "weight")
            columns = [uncertainty_of(weight, columns, [weight, *columns], stored.name, notes)]
        chosen = next(iter(columns), None)
        file.own = file.own.with_options(uncertainty_column=NO_COLUMN, weight=chosen)
        title = chosen or title
    elif kind_named(file.parsed.corner):
        title = file.parsed.corner
    kind = kind_of(title, kind_named(title), stored.name, notes)
    if kind == "sd" and notes.options.n is None:
        raise unknown_sample_size(stored.name)
    # Directions are averaged as variances, so they are kept apart until then.
    values = file.values("Uncertainty file", apart=True)
    if any(made.topic == "Weight" and made.choice == NO_COLUMN for made in file.own.decisions):
        raise ReadError(f"{stored.name} has no column of numbers. Add one, titled variance or se.")
    if (values < 0).any():
        row, column = np.argwhere(values < 0)[0]
        raise ReadError(
            f"{stored.name}: {values[row, column]:g} for {network.rows[row]!r} and "
            f"{network.columns[column]!r} is negative, so it is no uncertainty. Correct it."
        )
    symmetric = not (network.directed or network.bipartite)
    values = unpadded(values) if symmetric else values
    variances = as_variances(values, kind, notes.options.n, f"by the name {title!r}", notes)
    return average_directions(variances) if symmetric else variances


def with_standards(
    dataset: Dataset, network: MatrixStack, others: Mapping[str, list[RawFile]], notes: Notes
) -> Dataset:
    """With a reference, and benchmarks: the pairs that a file lists, or that are not 0 in it."""
    like, sets, lists = dataset.network.with_weights, [], others.get("benchmarks", [])
    for stored in others.get("reference", ()):
        weights = Companion(stored, network, notes).values("Reference")
        dataset = replace(dataset, reference=like(weights))
    for stored in lists:
        file = Companion(stored, network, notes, absent="zero", repeats="sum")
        if isinstance(edges := file.parsed, EdgeTable):
            cells = edges.attributes[[t for t in edges.attributes if role_of(t) == "weight"][:1]]
            file.parsed = replace(edges, attributes=cells, deviation=None, missing_weight=1.0)
        sets.append(like(np.nan_to_num(file.values("Benchmark", partial=True)) != 0))
    stems = unique_labels(stored.name.partition(".")[0] or stored.name for stored in lists)
    return replace(dataset, benchmarks=dict(zip(stems, sets, strict=True)))


def efforts_of_pairs(stored: RawFile, topic: str, network: MatrixStack, notes: Notes) -> Array:
    """An undirected list gives each pair's effort for both of its directions."""
    file = Companion(stored, network, notes, absent="unmeasured", repeats="sum")
    file.parsed = replace(file.parsed, one_way=False)
    return file.values(topic)
