"""A filtered list of groups as CSV, Excel, HIF or a project."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Indices
from netwf_core.data.choices import ALL, BACKBONE, CONFIDENT, EDGES, Choices
from netwf_core.errors import InputError
from netwf_core.export.layers import with_remarks
from netwf_core.export.tables import write_table
from netwf_core.hypergraphs.result import FilteredGroups
from netwf_core.io.groups.rows import RAW_ERROR
from netwf_core.io.groups.tables import MARKS
from netwf_core.io.project import GroupProject, refuse_sources, save_project

GROUP_FORMATS = ("csv", "xlsx", "hif", "nodes-csv", "nodes-xlsx", "project")
_MOST_COLUMNS = 6


def check_format(format: str) -> None:
    if format not in GROUP_FORMATS:
        raise InputError(
            f"A list of groups cannot be written as {format}. Write .csv, .xlsx, .hif.json or a "
            "project."
        )


@dataclass(frozen=True, eq=False)
class GroupExport:
    found: FilteredGroups
    choices: Choices = field(default_factory=Choices)

    @cached_property
    def groups(self) -> Indices:
        """The positions of those that the choices keep."""
        found, choices = self.found, self.choices
        if choices.contents not in (ALL, BACKBONE, EDGES, CONFIDENT) or choices.only_new:
            raise InputError(
                "That choice of what to write needs a matrix. Leave it out for a list."
            )
        if choices.contents == ALL:
            return np.arange(len(found.data))
        if choices.contents == BACKBONE:
            return found.sure_groups(choices.fdr, choices.thresholds)[0]
        low, high = choices.thresholds or found.proposal.thresholds
        kept = (found.weights < low) | (found.weights > high)
        if choices.contents == CONFIDENT:
            found.require_rate()
            kept &= found.confidences(choices.thresholds) >= choices.confidence
        return np.flatnonzero(kept)

    @cached_property
    def edges(self) -> pd.DataFrame:
        """`to_edges`, with the raw weights' errors, so that the file can be filtered again."""
        at = None if self.choices.contents == ALL else self.groups
        table = self.found.to_edges(self.choices.thresholds, groups=at)
        if (variances := self.found.data.variances) is not None:
            table.insert(3, RAW_ERROR, np.sqrt(variances[self.groups]))
        return table.reset_index(drop=True)

    @cached_property
    def table(self) -> pd.DataFrame:
        """With the members as text: a column each if the groups are small, and else one for all."""
        data, table = self.found.data, self.edges.drop(columns="members")
        members, width = self.edges["members"].tolist(), int(data.sizes.max())
        if width > _MOST_COLUMNS:
            marks = (mark for mark in MARKS if not any(mark in node for node in data.nodes))
            # If every mark is in some label, only columns keep the members apart.
            if mark := next(marks, None):
                joined = pd.Series([f"{mark} ".join(each) for each in members], name="members")
                return pd.concat([joined, table], axis=1)
        titles = [f"member_{at + 1}" for at in range(max(width, 3))]
        if data.are_pairs:
            titles, table = ["source", "target"], table.drop(columns="size")
        padded = [each + ("",) * (len(titles) - len(each)) for each in members]
        return pd.concat([pd.DataFrame(padded, columns=titles), table], axis=1)

    def refuse_inputs(self, target: Path) -> None:
        refuse_sources([target], self.found.data.report)

    def write(self, format: str, file: IO[bytes]) -> None:
        check_format(format)
        if format == "project":
            save_project(GroupProject(self.found.data, self.choices), file)
        elif format == "hif":
            file.write(json.dumps(self._hif(), allow_nan=False).encode())
        elif format.startswith("nodes-"):
            write_table(self.found.to_nodes(), format.removeprefix("nodes-"), file, "nodes")
        else:
            table = with_remarks(self.table, caution=self.found.caution)
            write_table(table, format, file, f"{self.found.data.noun}s")

    def _hif(self) -> dict[str, Any]:
        """XGI shows only what stands in `attrs`, so the weight stands there too."""
        found = self.found

        def record(name: str, label: object, values: dict[str, Any]) -> dict[str, Any]:
            known = {key: value for key, value in values.items() if value == value}
            weight = {"weight": known["weight"]} if "weight" in known else {}
            return {name: label, **weight, "attrs": known}

        nodes = found.to_nodes().drop_duplicates("node").set_index("node").to_dict("index")
        edges = self.edges.drop(columns=["members", "size"]).to_dict("records")
        ends = [{"direction": end} if found.data.directed else {} for end in ("tail", "head")]
        about = {"name": found.data.name, "creator": "NetWF", "verdict": found.verdict().headline}
        return {
            "network-type": "directed" if found.data.directed else "undirected",
            "metadata": about,
            "nodes": [record("node", label, values) for label, values in nodes.items()],
            "edges": [record("edge", at, values) for at, values in enumerate(edges)],
            "incidences": [
                {"edge": at, "node": node} | ends[place % 2]
                for at, members in enumerate(self.edges["members"])
                for place, node in enumerate(members)
            ],
        }
