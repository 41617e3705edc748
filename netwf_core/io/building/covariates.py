"""Covariates of pairs: from columns of the network's own list, from other files, or a distance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, ReadError, some
from netwf_core.io.building.companions import Companion
from netwf_core.io.building.distances import Found, from_coordinates, from_labels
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


def with_covariates(
    dataset: Dataset, layers: MatrixStack, others: Mapping[str, Sequence[RawFile]], notes: Notes
) -> Dataset:
    """Those that were asked for, or else a distance that the network's own file shows."""
    for matrices, how in _asked_for(dataset, layers, others, notes):
        if twice := [name for name in matrices if name in dataset.covariates]:
            raise ReadError(f"Two covariates are called {twice[0]!r}. Rename one, or leave it out.")
        try:
            dataset = dataset.with_covariates({**dataset.covariates, **matrices})
        except InputError as error:
            raise ReadError(f"{error} It was read {how}. {_INSTEAD}") from error
        for name in matrices:
            notes.state("Covariate", name, how)
    has_distance = any(map(is_distance, dataset.covariates))
    return dataset if has_distance else _with_evident_distance(dataset, layers, notes)


def _asked_for(
    dataset: Dataset, layers: MatrixStack, others: Mapping[str, Sequence[RawFile]], notes: Notes
) -> list[Found]:
    found = []
    if notes.options.covariate_columns is not None:
        if (edges := layers.table) is None:
            raise ReadError(
                "Only a single list of edges has columns to take as covariates. Give them as a "
                "file of their own (--covariate FILE)."
            )
        titles = covariate_titles(edges, "The list", notes)
        found.append((_matrices(edges, titles, layers, notes), "from its column"))
    found += [_of_file(stored, layers, notes) for stored in others.get("covariates", ())]
    return found + [from_coordinates(x, dataset, notes) for x in others.get("coordinates", ())]


def _with_evident_distance(dataset: Dataset, layers: MatrixStack, notes: Notes) -> Dataset:
    asked, edges = notes.options.distance, layers.table
    used = {each.value for each in notes.decisions}
    titles = [t for t in _numeric(edges) if is_distance(t) and t not in used]
    if asked is False:
        notes.decide("Distance", "not used", "", "distance", False)
        return dataset
    found: Found | None
    try:
        if edges and titles:
            found = _matrices(edges, titles[:1], layers, notes), "from its column"
        elif not (found := from_labels(dataset.network, bool(asked))):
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


def _of_file(stored: RawFile, layers: MatrixStack, notes: Notes) -> Found:
    """A matrix is named after its file, and each column of numbers in a list after its title."""
    stem, how = stored.name.partition(".")[0] or stored.name, f"from {stored.name}"
    file = Companion(stored, layers, notes, absent="unmeasured")
    if not isinstance(file.parsed, EdgeTable):
        return {stem: file.values("Covariate file", apart=True)}, how
    if not (titles := _numeric(file.parsed)):
        raise ReadError(f"{stored.name} has no column of numbers. Add one for each covariate.")
    matrices, first = _matrices(file.parsed, titles, layers, notes), titles[0]
    is_plain = len(titles) == 1 and (role_of(first) == "weight" or first.startswith("column "))
    return {stem: matrices[first]} if is_plain else matrices, how


def _numeric(edges: EdgeTable | None) -> list[str]:
    return [each.title for each in columns_of(edges.attributes) if each.numeric] if edges else []


def _matrices(
    edges: EdgeTable, titles: list[str], layers: MatrixStack, notes: Notes
) -> dict[str, Array]:
    """One for each of these columns. The rows of one pair, as in a log, are averaged."""
    places = edges.places or Places("The list", np.arange(1, len(edges.sources) + 1), "edge")
    rows = pd.Index(layers.rows).get_indexer(pd.Index(edges.sources).astype("str"))
    columns = pd.Index(layers.columns).get_indexer(pd.Index(edges.targets).astype("str"))
    matrices, shape = {}, (len(layers.rows), len(layers.columns))
    for title in titles:
        [values] = as_numbers([edges.attributes[title].reset_index(drop=True)], places, notes)
        known = ~np.isnan(values) & ~np.isin(values, codes_among(values, places.name, notes))
        known &= (rows >= 0) & (columns >= 0)
        means = pd.Series(values[known]).groupby(rows[known] * shape[1] + columns[known]).mean()
        matrices[title] = np.full(shape, np.nan)
        matrices[title].flat[means.index] = means
    return matrices
