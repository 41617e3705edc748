"""Look nodes up. A node is a position in `Network.nodes`, and its profile a row or column."""

import re

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices
from netwf_core.conclusions.communities import strongest
from netwf_core.conclusions.derived import similarity_to
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset
from netwf_core.methods.comparison import Comparison

MOST_PARTNERS, _LOOK_ALIKES = 24, 8


def look_up(dataset: Dataset, pasted: str) -> tuple[list[int], list[str]]:
    """The nodes that a pasted list names, by label or alias, and the names that match none.

    Names are parted by lines, commas, semicolons, tabs or spaces. Letter case only matters where
    it tells two nodes apart.
    """
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for node, label in enumerate(dataset.network.nodes):
        for name in {label, dataset.aliases.get(label, label)}:
            exact.setdefault(name, []).append(node)
            loose.setdefault(name.casefold(), []).append(node)
    found, unknown = [], []

    def match(text: str, separators: tuple[str, ...]) -> None:
        if nodes := exact.get(text) or loose.get(text.casefold()):
            found.extend(nodes)
        elif separators:
            for part in filter(None, map(str.strip, re.split(separators[0], text))):
                match(part, separators[1:])
        else:
            unknown.append(text)

    match(pasted, (r"[\r\n]", r"[,;\t]", " "))
    return sorted(set(found)), unknown


def side_of(network: Network, node: int, incoming: bool = False) -> tuple[str, int]:
    """Whether a node's profile is a row ("source") or a column ("target"), and which."""
    is_column = node >= network.offset if network.bipartite else incoming
    return ("target", node - network.offset) if is_column else ("source", node)


def profile(network: Network, side: str, index: int) -> Array:
    return network.weights[index] if side == "source" else network.weights[:, index]


def partners(network: Network, node: int, cutoff: float = 0) -> Indices:
    """The other nodes with which one has a weight larger than `cutoff`, the strongest first."""
    side, index = side_of(network, node)
    sizes = np.nan_to_num(np.abs(profile(network, side, index)))
    if network.directed:
        sizes = np.fmax(sizes, np.abs(profile(network, "target", index)))
    found = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > cutoff)]
    found += network.offset * (side == "source")
    return found[found != node]


def neighbourhood(network: Network, node: int) -> Indices:
    """A node, its strongest partners, and the nodes whose profiles are most like its own."""
    side, index = side_of(network, node)
    similarity = similarity_to(network, side, index)
    alike = strongest(similarity, min(_LOOK_ALIKES + 1, int((similarity > 0).sum())))
    return np.unique([node, *partners(network, node)[:MOST_PARTNERS], *(alike + node - index)])


def profiles(comparison: Comparison, side: str, index: int) -> pd.DataFrame:
    """One node's weight with each partner, before and after."""
    raw = comparison.raw
    columns = {name: profile(each, side, index) for name, each in comparison.networks.items()}
    return pd.DataFrame(columns, index=list(raw.columns if side == "source" else raw.rows))


def most_similar(
    comparison: Comparison, side: str, index: int, method: str, limit: int = 15
) -> pd.DataFrame:
    """The nodes most like one, before and after, ranked by their similarity under `method`."""
    networks, raw = comparison.networks, comparison.raw
    table = pd.DataFrame(
        {name: similarity_to(each, side, index) for name, each in networks.items()}
    )
    table.insert(0, "Node", raw.rows if side == "source" else raw.columns)
    return table.drop(index).nlargest(limit, method)
