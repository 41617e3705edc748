"""The distance between each two nodes, from their coordinates or their places in a genome."""

import re

import numpy as np
import pandas as pd
import scipy

from netwf_core._util.matrices import Array
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import ReadError, some
from netwf_core.io.building.node_tables import node_traits
from netwf_core.io.files.raw import RawFile
from netwf_core.io.notes import Notes
from netwf_core.io.tables.titles import words

DISTANCE, CHROMOSOME = "distance", "chromosome"

Found = tuple[dict[str, Array], str]
"""Covariates by name, and how they were worked out."""

_EARTH_RADIUS = 6371.0
_AXES = {
    "latitude": "lat|latitude",
    "longitude": "lon|long|lng|longitude",
    "x": "x|easting",
    "y": "y|northing",
    "z": "z",
    CHROMOSOME: "chr|chrom|chromosome|seqnames",
    "start": "start|pos|position|mid|midpoint",
    "end": "end",
}
_LOCUS = re.compile(r"(?i)((?:chr)?[\w.]+?)[:_-](\d+)(?:[_-](\d+))?")
_SURELY_A_LOCUS = re.compile(r"(?i)chr\w+:\d+(-\d+)?|\w+:\d+-\d{4,}|\w{1,4}:(0|\d+000)")


def from_coordinates(stored: RawFile, dataset: Dataset, notes: Notes) -> Found:
    """The titles of the columns tell the kind of coordinates."""
    network = dataset.network
    try:
        table = pd.DataFrame(dict(node_traits(stored, dataset, Notes(notes.options))))
    except ReadError as error:
        raise ReadError(str(error).replace("traits", "coordinates")) from error
    titles = {axis: found for axis in _AXES if (found := _title_of(axis, table, stored.name))}
    kinds = [("latitude", "longitude"), ("x", "y", "z"), ("x", "y")]
    kinds += [(CHROMOSOME, "start", "end"), (CHROMOSOME, "start"), ("start", "end"), ("start",)]
    if not (axes := next((kind for kind in kinds if set(kind) <= set(titles)), None)):
        raise ReadError(
            f"{stored.name} has the columns {some(table.columns)}. Title its coordinates latitude "
            "and longitude; or x, y and any z; or chromosome and position."
        )
    places = pd.DataFrame({axis: table[titles[axis]] for axis in axes})
    if (lacking := places.isna().any(axis=1)).any():
        raise ReadError(
            f"{stored.name} has no coordinates for {some(pd.Index(network.nodes)[lacking])}. Add "
            "them, or leave those nodes out (--nodes FILE)."
        )
    for axis in axes:
        if axis != CHROMOSOME and places[axis].dtype.kind != "f":
            raise ReadError(
                f"{stored.name}: the column {titles[axis]!r} does not hold plain numbers. Write "
                "40°30'S as -40.5, with no unit."
            )
    source = f"{some(titles[axis] for axis in axes)} in {stored.name}"
    if "latitude" not in axes:
        return _apart(places, network), f"in a straight line, from {source}"
    if (places["latitude"].abs() > 90).any() or (places["longitude"].abs() > 360).any():
        raise ReadError(
            f"{stored.name}: a latitude lies beyond 90°, or a longitude beyond 360°. Check that "
            "they are in degrees, and not swapped."
        )
    return _on_the_globe(places, network), f"in km along the globe, from {source}"


def from_labels(network: Network, asked: bool) -> Found | None:
    """Unless `asked`, only if every label is surely a genomic bin, such as chr1:0-5000."""
    labels = pd.Series(network.nodes)
    if not (asked or all(map(_SURELY_A_LOCUS.fullmatch, network.nodes))):
        return None
    if np.isfinite(numbers := pd.to_numeric(labels, errors="coerce").astype(float)).all():
        return _apart(numbers.to_frame("start"), network), "from the nodes' numbers"
    loci = [_LOCUS.fullmatch(label) for label in labels]
    if not all(loci):
        odd = labels[[locus is None for locus in loci]]
        raise ReadError(
            f"No distance follows from labels such as {some(odd, 3)}. Give the nodes' coordinates "
            "(--coordinates FILE), or a matrix of distances (--covariate FILE)."
        )
    places = pd.DataFrame([m.groups() for m in loci if m], columns=[CHROMOSOME, "start", "end"])
    places = places.astype({"start": float, "end": float})
    return _apart(places, network), "along the chromosome, from the nodes' labels"


def _title_of(axis: str, table: pd.DataFrame, name: str) -> str | None:
    found = [t for t in table if any(re.fullmatch(_AXES[axis], word) for word in words(t))]
    found = [title for title in found if len(words(title)) == 1] or found
    if len(found) > 1:
        raise ReadError(f"{name} has several columns for {axis}: {some(found)}. Keep one of them.")
    return next(iter(found), None)


def _sides(values: Array, network: Network) -> tuple[Array, Array]:
    return values[: len(network.rows)], values[-len(network.columns) :]


def _on_the_globe(places: pd.DataFrame, network: Network) -> dict[str, Array]:
    north, east = np.radians(places.to_numpy()).T
    points = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    chords = scipy.spatial.distance.cdist(*_sides(points, network))
    return {DISTANCE: 2 * _EARTH_RADIUS * np.arcsin((chords / 2).clip(max=1))}


def _apart(places: pd.DataFrame, network: Network) -> dict[str, Array]:
    """Two chromosomes have no distance, so such pairs get the largest, and a term of their own."""
    points = places.filter(["x", "y", "z"])
    if "start" in places:
        points = places.filter(["start", "end"]).mean(axis=1).to_frame()
    apart = scipy.spatial.distance.cdist(*_sides(points.to_numpy(), network))
    if CHROMOSOME not in places or places[CHROMOSOME].nunique() == 1:
        return {DISTANCE: apart}
    same = np.equal.outer(*_sides(pd.factorize(places[CHROMOSOME])[0] * 1.0, network))
    return {DISTANCE: np.where(same, apart, apart[same].max(initial=0)), CHROMOSOME: same * 1.0}
