"""What can be concluded about each node: its strength and its module, and how sure those are."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netwf_core._util.progress import Progress, silent, span
from netwf_core.conclusions.hubs import Hubs, find_hubs
from netwf_core.conclusions.modules import NONE, Modules, find_modules
from netwf_core.methods.record import Filtered


def node_table(result: Filtered, seed: int = 0, progress: Progress = silent) -> pd.DataFrame:
    """One row for each node, in the network's order. `Result.to_nodes` describes the columns."""
    hubs = find_hubs(result, seed, span(progress, 0, 0.5))
    return joined(result, hubs, find_modules(result, seed, span(progress, 0.5, 1)))


def joined(result: Filtered, hubs: Hubs, modules: Modules) -> pd.DataFrame:
    """The node table from its two halves, for a caller that has them already."""
    return pd.concat([identities(result), hubs.table, memberships(modules)], axis=1)


def identities(result: Filtered) -> pd.DataFrame:
    """Each node's label, with its other name, its side and its group where the data has those."""
    network, problem = result.raw, result.problem
    table = pd.DataFrame({"node": list(network.nodes)})
    if any(problem.aliases.get(label, label) != label for label in network.nodes):
        table["alias"] = [problem.aliases.get(label, "") for label in network.nodes]
    if network.bipartite:
        table["side"] = np.repeat(["row", "column"], network.shape)
    if any(label in problem.groups for label in network.nodes):
        table["group"] = [problem.groups.get(label, "") for label in network.nodes]
    return table


def memberships(modules: Modules) -> pd.DataFrame:
    """A node in no module has 0 as its module, and no firmness."""
    firmness = np.where(modules.numbers == NONE, np.nan, modules.firmness)
    return pd.DataFrame({"module": modules.numbers, "firmness": firmness})


@dataclass(frozen=True, eq=False)
class Nodes:
    result: Filtered
    hubs: Hubs
    modules: Modules

    @classmethod
    def of(cls, result: Filtered, progress: Progress) -> "Nodes":
        hubs = find_hubs(result, progress=span(progress, 0, 0.5))
        return cls(result, hubs, find_modules(result, progress=span(progress, 0.5, 1)))

    @property
    def table(self) -> pd.DataFrame:
        """That of `Result.to_nodes`."""
        return joined(self.result, self.hubs, self.modules)

    @property
    def of_hubs(self) -> str:
        return f"{self.hubs.summary(self.result.names.of_all())} {self.hubs.caution}".strip()

    @property
    def summary(self) -> str:
        return f"{self.of_hubs} {self.modules.summary}"
