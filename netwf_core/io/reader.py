"""`read`: any files that hold a network, as one dataset."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import ReadError, TooLargeError
from netwf_core.io.building import companions
from netwf_core.io.building.covariates import with_covariates
from netwf_core.io.building.effort import with_effort
from netwf_core.io.building.members import as_dataset
from netwf_core.io.building.node_tables import (
    check_labels,
    node_traits,
    node_values,
    renamed,
    selection_of,
)
from netwf_core.io.building.ratios import ratio_stack, tally_of
from netwf_core.io.building.sampling import refuse_by_sample
from netwf_core.io.building.series import joined, named_series
from netwf_core.io.building.sightings import are_sightings, association_stack
from netwf_core.io.building.stack import MatrixStack, Selection
from netwf_core.io.files.raw import RawFile
from netwf_core.io.inputs import Files, Inputs
from netwf_core.io.limits import MAX_SNAPSHOTS
from netwf_core.io.notes import Notes
from netwf_core.io.opening import faults_of, parse, stack_of
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.participants import with_groups
from netwf_core.io.project import load_project
from netwf_core.io.remedies import with_remedies
from netwf_core.io.tables.workbooks import with_sheet_of_errors


def read(files: Files, **options: Any) -> Dataset:
    """Open a table, a graph file, an array or a project. Its `report` says how it was read.

    >>> import io
    >>> data = read(io.StringIO("bait,prey,score,se\\nA,B,1.5,0.2\\nB,C,-0.7,0.3"))
    >>> data.network.rows, data.noise.name
    (('A', 'B', 'C'), 'per-edge')

    Args:
        files: A path or an open file; pasted text is an `io.StringIO`. Several, or a folder,
            are snapshots of one network, or its replicates with `series="replicates"`.
        options: Any field of `netwf_core.io.ReadOptions`, such as `weight="score"`,
            `directed=False`, `uncertainty="errors.csv"` or `reference="truth.csv"`.

    Raises:
        NetWFError: A ValueError that names the cause and the cure. Its `remedies` are the
            keywords that it offers. Where no choice is safe it is an `AmbiguityError`, which
            carries the option to set and its choices.

    Warns:
        UserWarning: Each of `report.warnings`.
    """
    dataset = read_quietly(files, **options)
    dataset.report.warn()
    return dataset


@with_remedies()
# Whatever overflows becomes infinite, and is then refused.
@np.errstate(over="ignore", invalid="ignore")
def read_quietly(files: Files, **options: Any) -> Dataset:
    """As `read`, for a front end that shows the report's warnings itself."""
    inputs = Inputs(files, options)
    if inputs.project:
        return load_project(inputs.project.content, inputs.project.name).current()
    sources, notes = inputs.networks(), inputs.notes
    if len(inputs.stored) == 1:
        notes.options = with_sheet_of_errors(inputs.stored[0], notes)
    others = inputs.companions()
    layers = _network(sources, selection_of(others, notes), notes)
    dataset = with_groups(_with_companions(layers, others, notes), inputs.participants, notes)
    if np.isnan(dataset.network.weights).all():
        raise ReadError(f"{inputs.name} has no weight at all. Check its column of weights.")
    stated = layers.direction_stated or notes.options.directed is not None
    if not stated and dataset.network.has_copied_directions:
        notes.warn(
            "The network was read as directed, but nearly all pairs with a weight both ways have "
            "the same one, so the two directions look like copies of one measurement. If they "
            "are, say so (--undirected)."
        )
    return replace(dataset, name=inputs.name, report=inputs.report())


def _network(sources: list[RawFile], selection: Selection, notes: Notes) -> MatrixStack:
    if len(sources) > MAX_SNAPSHOTS:
        raise TooLargeError(f"There are more than {MAX_SNAPSHOTS:,} files. Give fewer snapshots.")
    for source in sources:
        refuse_by_sample(source, notes.options)
    if len(sources) == 1:
        parsed, name = parse(sources[0], notes), sources[0].name
        layers = _field_data([parsed], name, selection, notes)
        layers = layers or stack_of(parsed, name, selection, notes)
    else:
        layers = _series(sources, selection, notes)
    check_labels(layers.rows + layers.columns, selection, layers.axes, notes)
    return layers


def _field_data(
    parsed: list[EdgeTable | Matrix], name: str, selection: Selection, notes: Notes
) -> MatrixStack | None:
    """Groups, contests, and counts beside their trials or effort. Several files are pooled."""
    with faults_of(name):
        if all(are_sightings(each, name, notes) for each in parsed):
            return association_stack(parsed, name, selection, notes)
        lists = (each for each in parsed if isinstance(each, EdgeTable))
        tallies = [tally for each in lists if (tally := tally_of(each, name, notes))]
        if tallies and len(tallies) < len(parsed):
            raise ReadError("Only some of the files have trials or an effort. Title them alike.")
        return ratio_stack(tallies, name, selection, notes) if tallies else None


def _series(sources: list[RawFile], selection: Selection, notes: Notes) -> MatrixStack:
    """Each file has notes of its own, so that the report can say where they differ."""
    names = [source.name for source in sources]
    repeated = named_series([source.stem for source in sources]) == "replicates"
    own = [Notes(notes.options, of_replicate=repeated) for _ in sources]
    parsed = list(map(parse, sources, own))
    if pooled := _field_data(parsed, names[0], selection, notes):
        notes.decisions[:0] = [each for each in own[0].decisions if each.option != "layout"]
        notes.warnings += [f"{n}: {w}" for n, e in zip(names, own, strict=True) for w in e.warnings]
        notes.state("Files", f"all {len(names):,} pooled")
        return pooled
    if any(isinstance(each, Matrix) and each.effort is not None for each in parsed):
        raise ReadError("Tables that each give their effort cannot be pooled. Read one at a time.")

    def built() -> tuple[list[MatrixStack], list[Notes]]:
        told = [replace(n, decisions=[*n.decisions], warnings=[*n.warnings]) for n in own]
        files = zip(parsed, names, told, strict=True)
        return [stack_of(content, name, selection, each) for content, name, each in files], told

    if selection.strongest is not None:
        selection = _strongest_of_all(built()[0], selection.strongest, notes)
    parts, told = built()
    # A sparse snapshot may happen to have no source that is a target, or no pair both ways.
    if len({part.bipartite for part in parts}) > 1:
        two = not any(map(_share_nodes, parts))
        parsed = [replace(p, bipartite=two) if isinstance(p, EdgeTable) else p for p in parsed]
        parts, told = built()
    if len({part.directed for part in parts}) > 1:
        parsed = [replace(each, one_way=True) for each in parsed]
        parts, told = built()
    notes.decisions += told[0].decisions
    usual = {(decision.topic, decision.choice) for decision in told[0].decisions}
    for name, each in zip(names, told, strict=True):
        unusual = [d for d in each.decisions if (d.topic, d.choice) not in usual]
        notes.decisions += [replace(d, topic=f"{d.topic} in {name}", option="") for d in unusual]
        notes.warnings += [f"{name}: {warning}" for warning in each.warnings]
    return joined(parts, names, notes)


def _share_nodes(part: MatrixStack) -> bool:
    linked = sum(np.nan_to_num(weights) != 0 for weights in part.weights)
    return not part.bipartite and bool(np.any(linked, 0) @ np.any(linked, 1))


def _strongest_of_all(parts: list[MatrixStack], count: int, notes: Notes) -> Selection:
    """The strongest nodes overall, among those that are so in any one file."""
    strengths = pd.concat(
        pd.Series(np.nansum(np.abs(weights), axis), list(labels))
        for part in parts
        for weights in part.weights
        for axis, labels in ((1, part.rows), (0, part.columns))
    )
    kept = strengths.groupby(level=0, sort=False).sum().nlargest(count).index
    notes.decide("Nodes", f"the strongest {len(kept):,}", "", "strongest", count)
    return Selection(list(kept))


def _with_companions(
    layers: MatrixStack, others: dict[str, list[RawFile]], notes: Notes
) -> Dataset:
    for source in others.get("uncertainty", ()):
        layers = replace(layers, variances=[companions.stated_variances(source, layers, notes)])
    if not layers.variances and (notes.options.uncertainty_kind or notes.options.n):
        raise ReadError(
            "No uncertainty was found to go with its kind or its n. Give its column "
            "(--uncertainty-column COLUMN) or its file (--uncertainty FILE)."
        )
    dataset = with_effort(as_dataset(layers, notes), layers, others, notes)
    dataset = companions.with_standards(dataset, layers, others, notes)
    nodes = dataset.network.nodes
    positions = list(layers.axes[0]) if layers.unlabelled and not layers.bipartite else None
    for source in others.get("groups", ()):
        dataset = replace(dataset, groups=node_values(source, "groups", nodes, positions, notes))
    for source in others.get("traits", ()):
        dataset = replace(dataset, traits=node_traits(source, dataset, notes))
    dataset = with_covariates(dataset, layers, others, notes)
    for source in others.get("names", ()):
        dataset = renamed(dataset, node_values(source, "names", nodes, positions, notes), notes)
    return dataset
