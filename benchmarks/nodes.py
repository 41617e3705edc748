"""How firm nodes are in planted modules, and what filtering does for modules and strengths.

python -m benchmarks.nodes [--write]; the second table needs NETWF_DATA.
"""

import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from sklearn.metrics import normalized_mutual_info_score

from benchmarks.planted import KINDS, are_right, planted
from benchmarks.tables import publish
from benchmarks.tasks import load_tasks
from netwf_core import Dataset, Network, correlate, denoise
from netwf_core._util.matrices import Indices
from netwf_core.conclusions.modules import find_modules

CLARITIES = {"Clear": 1.0, "Fainter": 0.5, "Barely there": 0.25}
DESIGNS = (((40,) * 4, 0), ((70, 40, 20, 12, 8), 40), ((120, 20, 20), 0), ((30, 30), 60))
"""The sizes of the modules, and the number of nodes in none."""

_PEOPLE = 300


def firm_and_right(kind: str, clarity: float, designs: tuple = DESIGNS, seed: int = 0) -> tuple:
    """The share of the modules' members that are firm, and of all firm nodes that are right.

    With no modules, the first is the share of all nodes.
    """
    members, right = [], []
    for index, design in enumerate(designs):
        data, truth = planted(kind, clarity, *design, seed=100 * seed + index)
        found = find_modules(denoise(data, "raw"))
        members += found.firm[(truth > 0) | (clarity == 0)].tolist()
        right += are_right(found.numbers, truth)[found.firm].tolist()
    return float(np.mean(members)), float(np.mean(right)) if right else np.nan


def firmness() -> pd.DataFrame:
    table = pd.DataFrame(index=pd.Index([kind.capitalize() for kind in KINDS], name="Data"))
    for kind, (name, clarity) in product(KINDS, CLARITIES.items()):
        firm, right = firm_and_right(kind, clarity)
        cell = "none firm" if np.isnan(right) else f"{firm:.0%} firm, {right:.0%} right"
        table.loc[kind.capitalize(), name] = cell
    table["No modules"] = [f"{firm_and_right(kind, 0)[0]:.0%} firm" for kind in KINDS]
    return table


def louvain(network: Network) -> Indices:
    """As a user would run it: with networkx, on the positive weights."""
    weights = np.nan_to_num(network.weights).clip(0)
    np.fill_diagonal(weights, 0)
    labels = np.zeros(len(weights), dtype=np.intp)
    found = nx.community.louvain_communities(nx.from_numpy_array(weights + weights.T), seed=0)
    for number, members in enumerate(found):
        labels[list(members)] = number
    return labels


def with_groups() -> Iterator[tuple[str, Dataset, Network, list[str]]]:
    """A name, the data, a better measurement of it, and each node's known group."""
    for name, task in load_tasks().items():
        if task.groups and task.reference:
            yield name, task, task.reference, [task.groups[node] for node in task.network.nodes]
    items = np.load(Path(os.environ["NETWF_DATA"]) / "samples" / "personality.npz")
    few, rest = (correlate(each) for each in np.split(items["samples"], [_PEOPLE]))
    yield "personality", few, rest.network, items["groups"].tolist()


def on_real_groups() -> pd.DataFrame:
    rows = {}
    for name, data, reference, groups in with_groups():
        filtered = denoise(data, "auto")
        divisions = {
            "Our modules": find_modules(filtered).numbers,
            "Louvain, raw": louvain(data.network),
            "Louvain, filtered": louvain(filtered.network),
            "Louvain, `ne`": louvain(_enhanced(data)),
        }
        row = {key: normalized_mutual_info_score(groups, each) for key, each in divisions.items()}
        truth = reference.with_weights(reference.weights * (1 - np.eye(len(groups)))).strengths()
        errors = filtered.to_nodes()[["strength", "raw_strength"]].sub(truth, axis=0) ** 2
        row["Error of strengths, filtered over raw"] = np.sqrt(np.divide(*errors.mean()))
        rows[name.capitalize()] = row
    return pd.DataFrame(rows).T.map("{:.2f}".format).rename_axis("Network")


def _enhanced(data: Dataset) -> Network:
    """Network enhancement takes no negative weights."""
    return denoise(data.network.with_weights(data.network.weights.clip(0)), "ne").network


if __name__ == "__main__":
    publish("conclusions.md", lambda: {"firmness": firmness(), "modules": on_real_groups()})
