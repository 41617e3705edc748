"""Other networks that go with one: its uncertainty, a reference, and benchmarks."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, describe_shape
from netwf_core.data.gaps import unpadded
from netwf_core.errors import ReadError, some
from netwf_core.io.building.series import aligned, as_dataset
from netwf_core.io.building.stack import MatrixStack, Selection
from netwf_core.io.files.raw import RawFile
from netwf_core.io.notes import Notes
from netwf_core.io.opening import members, parse, stack_of
from netwf_core.io.options import NO_COLUMN, ReadOptions
from netwf_core.io.parsed import EdgeTable, Matrix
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
from netwf_core.io.tables.workbooks import sheet_as_file

_SHARED = ("encoding", "decimal", "dates", "missing", "repeats")


def stated_variances(stored: RawFile, network: MatrixStack, notes: Notes) -> Array:
    if len(network.weights) > 1:
        raise ReadError(
            f"{stored.name} is one matrix of uncertainty, but the network is a series. Give each "
            "row its uncertainty in a column, or leave the file out."
        )
    sheet = notes.options.uncertainty_sheet
    if sheet:
        stored = sheet_as_file(stored, "uncertainty_sheet", notes)
    own = _notes_for(network, notes, absent="unmeasured", repeats="mean")
    parsed = _parsed(stored, network, own)
    titles = [sheet or stored.stem]
    if isinstance(parsed, EdgeTable):
        columns = [title for title in parsed.attributes if role_of(title) in STATED]
        if len(columns) > 1:
            weight = next((str(d.value) for d in notes.decisions if d.option == "weight"), "weight")
            columns = [uncertainty_of(weight, columns, [weight, *columns], stored.name, notes)]
        own.options = replace(
            own.options, uncertainty_column=NO_COLUMN, weight=next(iter(columns), None)
        )
        titles = columns or titles
    elif kind_named(parsed.corner):
        titles = [parsed.corner]
    kind = kind_of(titles[0], kind_named(titles[0]), stored.name, notes)
    if kind == "sd" and notes.options.n is None:
        raise unknown_sample_size(stored.name)
    # Directions are averaged as variances, so they are kept apart until then.
    values = _values(parsed, stored.name, "Uncertainty file", network, own, notes, apart=True)
    if any(made.topic == "Weight" and made.choice == NO_COLUMN for made in own.decisions):
        raise ReadError(f"{stored.name} has no column of numbers. Add one, titled variance or se.")
    if (values < 0).any():
        row, column = np.argwhere(values < 0)[0]
        raise ReadError(
            f"{stored.name}: {values[row, column]:g} for {network.rows[row]!r} and "
            f"{network.columns[column]!r} is negative, so it is no uncertainty. Correct it."
        )
    values = values if network.directed or network.bipartite else unpadded(values)
    return as_variances(values, kind, notes.options.n, f"by the name {titles[0]!r}", notes)


def reference_weights(stored: RawFile, network: MatrixStack, notes: Notes) -> Array:
    own = _notes_for(network, notes)
    parsed = _parsed(stored, network, own)
    return _values(parsed, stored.name, "Reference", network, own, notes)


def efforts_of_pairs(stored: RawFile, topic: str, network: MatrixStack, notes: Notes) -> Array:
    """An undirected list gives each pair's effort for both of its directions."""
    own = _notes_for(network, notes, absent="unmeasured", repeats="sum")
    parsed = replace(_parsed(stored, network, own), one_way=False)
    return _values(parsed, stored.name, topic, network, own, notes)


def benchmark_members(stored: RawFile, network: MatrixStack, notes: Notes) -> Array:
    """1 for each pair that is listed, or that has a value other than zero."""
    own = _notes_for(network, notes, absent="zero", repeats="sum")
    parsed = _parsed(stored, network, own)
    if isinstance(parsed, EdgeTable):
        titles = [title for title in parsed.attributes if role_of(title) == "weight"][:1]
        cells = parsed.attributes[titles]
        parsed = replace(parsed, attributes=cells, deviation=None, missing_weight=1.0)
    values = _values(parsed, stored.name, "Benchmark", network, own, notes, lacking_matters=False)
    return (np.nan_to_num(values) != 0).astype(float)


def list_or_matrix(stored: RawFile, network: MatrixStack, notes: Notes) -> EdgeTable | Array:
    """A list of pairs as it stands, or a matrix in the network's order with its gaps kept."""
    own = _notes_for(network, notes, absent="unmeasured")
    parsed = _parsed(stored, network, own)
    if isinstance(parsed, EdgeTable):
        return parsed
    return _values(parsed, stored.name, "Covariate file", network, own, notes, apart=True)


def _notes_for(network: MatrixStack, notes: Notes, **options: str | None) -> Notes:
    """Of the user's options, a companion shares those that describe how text is written."""
    shared = {option: getattr(notes.options, option) for option in _SHARED}
    directed = None if network.directed else False
    kind = {"directed": directed, "bipartite": network.bipartite}
    return Notes(ReadOptions.of(shared | options | kind), of_companion=True)


@contextmanager
def _own_faults() -> Iterator[None]:
    """Offer no option that would only change how the network's file is read."""
    try:
        yield
    except ReadError as error:
        told = advice(error)
        if all(option in _SHARED for remedy in told.remedies for option in remedy):
            raise
        raise ReadError(
            f"{told.text} Save it alone, as a labelled matrix or with the header "
            "source,target,weight."
        ) from error


def _parsed(stored: RawFile, network: MatrixStack, notes: Notes) -> EdgeTable | Matrix:
    with _own_faults():
        parsed = replace(parse(members(stored, notes)[0], notes), one_way=network.directed)
    rows, columns = (pd.Index(axis) for axis in network.axes)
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
                f"{stored.name} is {describe_shape(shape)}, but the network is {len(rows):,} × "
                f"{len(columns):,}. Label the rows and columns of both."
            )
        if not (unlabelled and network.unlabelled):
            notes.warn(
                "Only one of it and the network has labels, so they are matched by position."
            )
        return replace(parsed, rows=rows.tolist(), columns=columns.tolist())
    turned = rows.isin(parsed.columns or ()).sum() > rows.isin(parsed.rows or ()).sum()
    if network.bipartite and turned and parsed.values.ndim == 2:
        return replace(parsed, values=parsed.values.T, rows=parsed.columns, columns=parsed.rows)
    return parsed


def _values(
    parsed: EdgeTable | Matrix,
    name: str,
    topic: str,
    network: MatrixStack,
    own: Notes,
    notes: Notes,
    apart: bool = False,
    lacking_matters: bool = True,
) -> Array:
    """A companion's weights in the network's order, with what did not match reported."""
    if apart and not network.directed:
        own.options = replace(own.options, directed=True)
    nodes = frozenset(network.rows + network.columns)
    with _own_faults():
        other = stack_of(parsed, name, Selection(nodes), own)
    weights = as_dataset(other, own).network.weights
    shown = ("Layout", "Weight", "Direction", "Absent pairs", "Repeats", "Sheet", "Whole network")
    told = [d for d in own.decisions if d.topic in shown and not (apart and d.topic == "Direction")]
    notes.state(topic, name, "; ".join(f"{d.topic.lower()}: {d.choice}" for d in told))
    for warning in own.warnings:
        # The options describe the network's own file, so they are no cure for this one.
        notes.warn(f"{name}: {advice(warning).text}")
    theirs = dict.fromkeys([*other.axes[0], *other.axes[1]])
    if lacking_matters and (lacking := sorted(nodes.difference(theirs))):
        notes.warn(f"{name} lacks {some(lacking)}, so their pairs have no value in it.")
    ours = {*network.axes[0], *network.axes[1]} | nodes
    if extra := [node for node in theirs if node not in ours]:
        notes.warn(f"Left out of {name}, as not in the network: {some(extra)}.")
    return aligned(other, weights, network.rows, network.columns, np.nan)
