"""Covariates of pairs: from columns of the network's own list, from other files, or a distance."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, ReadError, some
from netwf_core.io.building import companions, distances
from netwf_core.io.building.gaps import codes_among
from netwf_core.io.building.stack import MatrixStack
from netwf_core.io.files.raw import RawFile
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable, Places
from netwf_core.io.tables.columns import columns_of
from netwf_core.io.tables.numbers import as_numbers
from netwf_core.io.tables.roles import covariate_titles
from netwf_core.io.tables.titles import is_distance, role_of

_INSTEAD = (
    "If pairs with no weight are not listed, give the nodes' coordinates (--coordinates FILE), or "
    "a file with all pairs (--covariate FILE)."
)

Found = Iterator[tuple[str, Array, str]]
"""Each covariate's name, its values, and where they came from."""


def with_covariates(
    dataset: Dataset, layers: MatrixStack, others: Mapping[str, Sequence[RawFile]], notes: Notes
) -> Dataset:
    """Those that were asked for, or else a distance that the network's own file shows."""
    found = [*_own_columns(layers, notes)]
    for stored in others.get("covariates", ()):
        found += _of_file(stored, layers, notes)
    for stored in others.get("coordinates", ()):
        matrices, how = distances.from_coordinates(stored, dataset, notes)
        found += [(name, values, how) for name, values in matrices.items()]
    for name, values, how in found:
        if name in dataset.covariates:
            raise ReadError(f"Two covariates are called {name!r}. Rename one, or leave it out.")
        try:
            dataset = dataset.with_covariates({**dataset.covariates, name: values})
        except InputError as error:
            raise ReadError(f"{error} It was read {how}. {_INSTEAD}") from error
        notes.state("Covariate", name, how)
    has_distance = any(map(is_distance, dataset.covariates))
    return dataset if has_distance else _with_evident_distance(dataset, layers, notes)


def _with_evident_distance(dataset: Dataset, layers: MatrixStack, notes: Notes) -> Dataset:
    asked, edges = notes.options.distance, layers.table
    used = {each.value for each in notes.decisions}
    titles = [t for t in _numeric(edges) if is_distance(t) and t not in used]
    if asked is False:
        notes.decide("Distance", "not used", "", "distance", False)
        return dataset
    found: distances.Distances | None
    try:
        if edges and titles:
            found = {titles[0]: _column(edges, titles[0], layers, notes)}, "from its column"
        elif not (found := distances.from_labels(dataset.network, bool(asked))):
            return dataset
        dataset = dataset.with_covariates({**dataset.covariates, **found[0]})
    except (InputError, ReadError) as error:
        told = f"{error} {_INSTEAD}" if titles else str(error)
        if asked:
            raise ReadError(told) from error
        notes.warn(f"The distance was not used. {told}")
        return dataset
    notes.decide("Distance", "a covariate", found[1], "distance", True)
    _no_longer_unused(titles[:1], notes)
    return dataset


def _no_longer_unused(titles: list[str], notes: Notes) -> None:
    for at, each in enumerate(notes.decisions):
        if each.topic == "Unused columns" and titles:
            left = ", ".join(part for part in each.choice.split(", ") if part != some(titles))
            notes.decisions[at : at + 1] = [replace(each, choice=left)] if left else []


def _own_columns(layers: MatrixStack, notes: Notes) -> Found:
    if notes.options.covariate_columns is None:
        return
    if (edges := layers.table) is None:
        raise ReadError(
            "Only a single list of edges has columns to take as covariates. Give them as a file "
            "of their own (--covariate FILE)."
        )
    for title in covariate_titles(edges, "The list", notes):
        yield title, _column(edges, title, layers, notes), "from its column"


def _of_file(stored: RawFile, layers: MatrixStack, notes: Notes) -> Found:
    """A matrix is named after its file, and each column of numbers in a list after its title."""
    stem, how = stored.name.partition(".")[0] or stored.name, f"from {stored.name}"
    content = companions.list_or_matrix(stored, layers, notes)
    if not isinstance(content, EdgeTable):
        yield stem, content, how
        return
    if not (titles := _numeric(content)):
        raise ReadError(f"{stored.name} has no column of numbers. Add one for each covariate.")
    for title in titles:
        is_plain = len(titles) == 1 and (role_of(title) == "weight" or title.startswith("column "))
        yield stem if is_plain else title, _column(content, title, layers, notes), how


def _numeric(edges: EdgeTable | None) -> list[str]:
    return [each.title for each in columns_of(edges.attributes) if each.numeric] if edges else []


def _column(edges: EdgeTable, title: str, layers: MatrixStack, notes: Notes) -> Array:
    """As a matrix. The rows of one pair, as in a log or a series, are averaged."""
    cells = edges.attributes[title].reset_index(drop=True)
    places = edges.places or Places("The list", np.arange(1, len(cells) + 1), "edge")
    values = as_numbers([cells], places, notes)[0]
    known = ~np.isnan(values) & ~np.isin(values, codes_among(values, places.name, notes))
    ends = [pd.Index(end).astype("str") for end in (edges.sources, edges.targets)]
    shape = len(layers.rows), len(layers.columns)
    totals, counts = np.zeros((2, *shape))
    # The two sides of a bipartite network may be named in either order.
    for sources, targets in [ends, ends[::-1]][: 1 + (edges.second_side is not None)]:
        rows = pd.Index(layers.rows).get_indexer(sources)
        columns = pd.Index(layers.columns).get_indexer(targets)
        at = known & (rows >= 0) & (columns >= 0)
        np.add.at(totals, (rows[at], columns[at]), values[at])
        np.add.at(counts, (rows[at], columns[at]), 1)
    return totals / np.where(counts > 0, counts, np.nan)
