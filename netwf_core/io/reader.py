"""`read`: any files that hold a network, as one dataset."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from netwf_core._util.matrices import average_directions
from netwf_core.data.import_report import ImportReport
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, NetWFError, ReadError, TooLargeError, some
from netwf_core.io.building import companions
from netwf_core.io.building.covariates import with_covariates
from netwf_core.io.building.effort import with_effort
from netwf_core.io.building.members import named_series
from netwf_core.io.building.node_tables import (
    listed_nodes,
    node_traits,
    node_values,
    renamed,
    warn_of_odd_labels,
)
from netwf_core.io.building.ratios import ratio_stack, tally_of
from netwf_core.io.building.sampling import refuse_by_sample
from netwf_core.io.building.series import as_dataset, joined
from netwf_core.io.building.sightings import are_sightings, association_stack
from netwf_core.io.building.stack import MatrixStack, Selection
from netwf_core.io.files.archives import PARTICIPANTS, told_apart, unpack
from netwf_core.io.files.raw import File, RawFile, load
from netwf_core.io.limits import MAX_SNAPSHOTS
from netwf_core.io.notes import Notes
from netwf_core.io.opening import chosen_members, parse, stack_of, stored_files
from netwf_core.io.options import OPTIONS, ReadOptions
from netwf_core.io.parsed import EdgeTable, Matrix, unique_labels
from netwf_core.io.participants import set_aside, with_groups
from netwf_core.io.project import is_project, load_project
from netwf_core.io.remedies import advice
from netwf_core.io.tables.workbooks import sheet_as_file, sheets_as_files, with_sheet_of_errors


def read(files: File | Sequence[File], **options: Any) -> Dataset:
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


def read_quietly(files: File | Sequence[File], **options: Any) -> Dataset:
    """As `read`, for a front end that shows the report's warnings itself."""
    try:
        return _read(files, Notes(ReadOptions.of(options)))
    except NetWFError as error:
        error.remedies = advice(error).remedies
        raise


def _read(files: File | Sequence[File], notes: Notes) -> Dataset:
    given: list[Any] = list(files) if isinstance(files, list | tuple) else [files]
    if not given:
        raise InputError("There is nothing to read. Give at least one file.")
    stored = [source for file in given for source in stored_files(file, notes)]
    if project := next((source for source in stored if is_project(source.content)), None):
        if len(stored) > 1 or notes.options != ReadOptions():
            raise ReadError(
                f"{project.name} is a project, which opens as it was saved. Give it alone, with no "
                "option for reading."
            )
        return load_project(project.content, project.name).current()
    stored, aside = set_aside(stored, notes)
    given_options = notes.options.given()
    if len(stored) == 1:
        notes.options = with_sheet_of_errors(stored[0], notes)
    others = _other_files(notes.options)
    records = [source.record("network") for source in stored]
    records += [source.record(role) for role, sources in others.items() for source in sources]
    if notes.options.uncertainty_sheet:
        others.setdefault("uncertainty", stored[:1])
    for role in ("reference", "groups"):
        if getattr(notes.options, f"{role}_sheet"):
            others[role] = [sheet_as_file(others.get(role, stored)[0], f"{role}_sheet", notes)]
    name = stored[0].name
    if len(stored) > 1:
        folder = len(given) == 1 and Path(str(given[0])).resolve().name
        name = folder or f"{name} and {len(stored) - 1:,} more"
    # Whatever overflows becomes infinite, and is then refused.
    with np.errstate(over="ignore", invalid="ignore"):
        sources, packed = _unpacked(stored, notes)
        layers = _network(sources, others, notes)
        dataset = _with_companions(layers, others, notes)
    dataset = with_groups(dataset, chain(_tables_in_folders(given), aside, packed), notes)
    if np.isnan(dataset.network.weights).all():
        raise ReadError(f"{name} has no weight at all. Check its column of weights.")
    stated = layers.direction_stated or notes.options.directed is not None
    if not stated and dataset.network.has_copied_directions:
        notes.warn(
            "The network was read as directed, but nearly all pairs with a weight both ways have "
            "the same one, so the two directions look like copies of one measurement. If they "
            "are, say so (--undirected)."
        )
    decisions, warnings = (
        tuple(dict.fromkeys(notes.decisions)),
        tuple(dict.fromkeys(notes.warnings)),
    )
    report = ImportReport(decisions, warnings, tuple(records), given_options)
    return replace(dataset, name=name, report=report)


def _tables_in_folders(given: list[Any]) -> Iterator[RawFile]:
    tables = (Path(each, PARTICIPANTS) for each in given if isinstance(each, str | os.PathLike))
    return map(load, filter(Path.is_file, tables))


def _unpacked(stored: list[RawFile], notes: Notes) -> tuple[list[RawFile], list[RawFile]]:
    """The files to read as networks, and any table of the members that their archive holds."""
    networks, tables = [], []
    for file in stored:
        inside = unpack(file)
        chosen, aside = set_aside(chosen_members(file, inside, notes), notes)
        networks += chosen
        tables += [each for each in inside if each.name == PARTICIPANTS] + aside
    return networks, tables


def _other_files(options: ReadOptions) -> dict[str, list[RawFile]]:
    found = {}
    for role, about in OPTIONS.items():
        if about["kind"].startswith("file") and (given := getattr(options, role)) is not None:
            found[role] = [load(file) for file in (given if about["kind"] == "files" else [given])]
    return found


def _network(sources: list[RawFile], others: dict[str, list[RawFile]], notes: Notes) -> MatrixStack:
    sources = told_apart([part for source in sources for part in sheets_as_files(source, notes)])
    if len(sources) > MAX_SNAPSHOTS:
        raise TooLargeError(f"There are more than {MAX_SNAPSHOTS:,} files. Give fewer snapshots.")
    listed = listed_nodes(others["nodes"][0], notes) if "nodes" in others else None
    selection = Selection(None if listed is None else frozenset(listed), notes.options.strongest)
    for source in sources:
        refuse_by_sample(source, notes.options)
    if len(sources) == 1:
        parsed, name = parse(sources[0], notes), sources[0].name
        layers = _field_data([parsed], name, selection, notes)
        layers = layers or stack_of(parsed, name, selection, notes)
    else:
        layers = _series(sources, selection, notes)
    known = {*layers.axes[0], *layers.axes[1], *layers.rows, *layers.columns} if listed else ()
    if unknown := [node for node in listed or () if node not in known]:
        notes.warn(f"Listed, but not in the network: {some(unknown)}.")
    warn_of_odd_labels(layers.rows + layers.columns if layers.bipartite else layers.rows, notes)
    return layers


def _field_data(
    parsed: list[EdgeTable | Matrix], name: str, selection: Selection, notes: Notes
) -> MatrixStack | None:
    """Groups, contests, and counts beside their trials or effort. Several files are pooled."""
    try:
        if all(are_sightings(each, name, notes) for each in parsed):
            return association_stack(parsed, name, selection, notes)
        lists = (each for each in parsed if isinstance(each, EdgeTable))
        tallies = [tally for each in lists if (tally := tally_of(each, name, notes))]
        if tallies and len(tallies) < len(parsed):
            raise ReadError("Only some of the files have trials or an effort. Title them alike.")
        return ratio_stack(tallies, name, selection, notes) if tallies else None
    except InputError as error:
        raise ReadError(f"{name}: {error}") from error


def _series(sources: list[RawFile], selection: Selection, notes: Notes) -> MatrixStack:
    own = [Notes(notes.options) for _ in sources]
    parsed = [parse(source, each) for source, each in zip(sources, own, strict=True)]
    names = [source.name for source in sources]
    if pooled := _field_data(parsed, names[0], selection, notes):
        notes.decisions[:0] = [each for each in own[0].decisions if each.option != "layout"]
        notes.warnings += [f"{n}: {w}" for n, e in zip(names, own, strict=True) for w in e.warnings]
        notes.state("Files", f"all {len(names):,} pooled")
        return pooled
    if any(isinstance(each, Matrix) and each.effort is not None for each in parsed):
        raise ReadError("Tables that each give their effort cannot be pooled. Read one at a time.")

    repeated = named_series([Path(name).stem for name in names]) == "replicates"

    def built(
        contents: list[EdgeTable | Matrix], kept: Selection
    ) -> tuple[list[MatrixStack], list[Notes]]:
        told = [
            Notes(n.options, list(n.decisions), list(n.warnings), of_replicate=repeated)
            for n in own
        ]
        files = zip(contents, names, told, strict=True)
        return [stack_of(content, name, kept, each) for content, name, each in files], told

    if selection.strongest is not None:
        selection = _strongest_of_all(built(parsed, selection)[0], selection.strongest, notes)
    parts, told = built(parsed, selection)
    # A sparse snapshot may happen to have no source that is a target, or no pair both ways.
    if len({part.bipartite for part in parts}) > 1:
        two = not any(map(_share_nodes, parts))
        parsed = [replace(p, bipartite=two) if isinstance(p, EdgeTable) else p for p in parsed]
        parts, told = built(parsed, selection)
    if len({part.directed for part in parts}) > 1:
        parts, told = built([replace(each, one_way=True) for each in parsed], selection)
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
    strengths: dict[str, float] = {}
    for part in parts:
        for weights in part.weights:
            for axis, labels in ((1, part.rows), (0, part.columns)):
                for node, size in zip(labels, np.nansum(np.abs(weights), axis), strict=True):
                    strengths[node] = strengths.get(node, 0) + size
    kept = sorted(strengths, key=strengths.__getitem__, reverse=True)[:count]
    notes.decide("Nodes", f"the strongest {len(kept):,}", "", "strongest", count)
    return Selection(frozenset(kept))


def _with_companions(
    layers: MatrixStack, others: dict[str, list[RawFile]], notes: Notes
) -> Dataset:
    for source in others.get("uncertainty", ()):
        variances = companions.stated_variances(source, layers, notes)
        symmetric = not (layers.directed or layers.bipartite)
        layers = replace(
            layers, variances=[average_directions(variances) if symmetric else variances]
        )
    dataset = with_effort(as_dataset(layers, notes), layers, others, notes)
    like = dataset.network.with_weights
    for source in others.get("reference", ()):
        weights = companions.reference_weights(source, layers, notes)
        dataset = replace(dataset, reference=like(weights))
    lists = others.get("benchmarks", [])
    sets = [like(companions.benchmark_members(source, layers, notes)) for source in lists]
    stems = unique_labels(source.name.partition(".")[0] or source.name for source in lists)
    dataset = replace(dataset, benchmarks=dict(zip(stems, sets, strict=True)))
    if not layers.variances and (notes.options.uncertainty_kind or notes.options.n):
        raise ReadError(
            "No uncertainty was found to go with its kind or its n. Give its column "
            "(--uncertainty-column COLUMN) or its file (--uncertainty FILE)."
        )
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
