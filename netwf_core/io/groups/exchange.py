"""Two formats that are made for hypergraphs.

HIF is JSON with a list of incidences (Coll et al. 2025). Benson's format (Benson et al. 2018) is
three lists in three files: each group's size, all their members, and each group's time.
"""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats import json_graphs
from netwf_core.io.groups.rows import RAW_ERROR, Rows, rows_of
from netwf_core.io.inputs import Files
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import Places, unique_labels
from netwf_core.io.tables.titles import role_of

_PARTS = ("nverts", "simplices", "times", "node-labels")
_BENSON = re.compile(rf"(.*?)[-_]?({'|'.join(_PARTS)})\.txt(\.gz)?")
_USEFUL = ("weight", "variance", "se", "sd", "n", "time")
_SHORTEST_SPAN, _MILLISECONDS = 10_000, 1e11


def is_hif(source: RawFile) -> bool:
    return json_graphs.is_json(source) and bool(re.search(rb'"incidences"\s*:', source.content))


def read_hif(source: RawFile, notes: Notes) -> Rows:
    notes.state("Format", "HIF")
    document = json_graphs.load(source, notes)
    document = document if isinstance(document, dict) else {}
    incidences = json_graphs.records(source, document.get("incidences"), "incidence")
    for at, each in enumerate(incidences, 1):
        if not all(isinstance(each.get(end), str | int) for end in ("edge", "node")):
            raise ReadError(f'{source.name}: incidence {at:,} needs an "edge" and a "node".')
    owners, edges = pd.factorize(pd.Series([str(each["edge"]) for each in incidences], dtype="str"))
    members = pd.Series([str(each["node"]) for each in incidences], owners, "str")
    if document.get("network-type") == "directed":
        notes.warn("A group has no direction here, so heads and tails are members alike.")
    about = {}
    for each in json_graphs.records(source, document.get("edges", []), "edge"):
        nested = each["attrs"] if isinstance(each.get("attrs"), dict) else {}
        about[str(each.get("edge"))] = json_graphs.as_attributes(nested | each, null="")
    cells = pd.DataFrame([about.get(edge, {}) for edge in edges], dtype="str").fillna("")
    if "weight" in cells and cells["weight"].isin(("", "1", "1.0")).all():
        cells = cells.drop(columns="weight")
    # An attribute that only some edges have is no time of the events.
    kept = [
        title
        for title in cells
        if title in ("confidence", RAW_ERROR) or role_of(title) in _USEFUL
        if role_of(title) != "time" or (cells[title] != "").all()
    ]
    places = Places(source.name, np.arange(1, len(edges) + 1), "edge")
    return rows_of(members, cells[kept], places, notes)


def benson_parts(names: Sequence[str]) -> dict[str, int]:
    """Which of these files is which part; none, unless they are parts of one hypergraph."""
    found = {at: each for at, name in enumerate(names) if (each := _BENSON.fullmatch(name))}
    parts = {each[2]: at for at, each in found.items()}
    alike = len({each[1] for each in found.values()}) == 1 and len(parts) == len(found)
    return parts if alike and parts.keys() & {"nverts", "simplices"} else {}


def with_benson_parts(files: Files) -> Files:
    """One path of Benson's format brings the others that lie beside it."""
    path = files[0] if isinstance(files, list | tuple) and len(files) == 1 else files
    if not (isinstance(path, str | os.PathLike) and (found := _BENSON.fullmatch(Path(path).name))):
        return files
    start, end = found.string[: found.start(2)], found.string[found.end(2) :]
    beside = [*filter(Path.is_file, (Path(path).with_name(start + part + end) for part in _PARTS))]
    return beside if benson_parts([each.name for each in beside]) else files


def read_benson(parts: Mapping[str, RawFile], notes: Notes) -> tuple[Rows, str]:
    """The groups, with their times unless those only number years or steps; and their name."""
    notes.state("Format", "Benson's lists")
    name = next(iter(parts.values())).name
    if lacking := [part for part in ("nverts", "simplices") if part not in parts]:
        raise ReadError(f"{name} is one file of several. Give the {lacking[0]} file with it.")
    sizes, members = (_numbers(parts[part]).astype(np.intp) for part in ("nverts", "simplices"))
    times = _numbers(parts["times"]) if "times" in parts else None
    timed = times is None or len(times) == len(sizes)
    if sizes.min(initial=1) < 1 or sizes.sum() != len(members) or not timed:
        raise ReadError(
            f"The files beside {name} do not fit together: the sizes of {len(sizes):,} groups add "
            f"up to {sizes.sum():,}, and there are {len(members):,} members"
            + (f" and {len(times):,} times" if times is not None else "")
            + ". Check that none is cut short."
        )
    labels = pd.Series(members, np.repeat(np.arange(len(sizes)), sizes)).astype("str")
    if "node-labels" in parts:
        lines = [line.split(None, 1) for line in parts["node-labels"].text().split("\n")]
        named = {line[0]: line[1].strip() for line in lines if len(line) == 2}
        names = dict(zip(named, unique_labels(named.values()), strict=True))
        labels = labels.map(names).fillna(labels)
    places = Places(parts["nverts"].name, np.arange(1, len(sizes) + 1))
    rows = rows_of(labels, pd.DataFrame(), places, notes)
    if times is not None and np.ptp(times) >= _SHORTEST_SPAN and not notes.options.time:
        in_thousandths = np.median(times) >= _MILLISECONDS
        rows = replace(rows, times=times / 1000 if in_thousandths else times)
        notes.state("Times", "milliseconds" if in_thousandths else "seconds")
    return rows, _BENSON.sub(r"\1", places.name) or name


def _numbers(source: RawFile) -> np.ndarray:
    cells = pd.Series(source.text().split(), dtype="str")
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    places = Places(source.name, np.arange(1, len(cells) + 1))
    places.refuse(cells, ~(np.abs(numbers) < 2**53), "is no number. Give one number on each line")
    return numbers
