"""Association indices, whose independent units are the groups that were seen."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from netwf_core._util.matrices import Array, Mask
from netwf_core.data.network import Network
from netwf_core.errors import InputError
from netwf_core.noise.trials import Trials

ASSOCIATIONS = "associations"
FEWEST_GROUPS = 10
"""To learn across halves of them, and to set some aside for a test."""


def simple_ratios(members: Mask) -> tuple[Array, Array]:
    """Each pair's groups with both over its groups with either (NaN if none), and the latter."""
    table = members.astype(np.float32)
    both = (table.T @ table).astype(float)
    either = np.add.outer(np.diag(both), np.diag(both)) - both
    np.fill_diagonal(either, 0)
    return both / np.where(either > 0, either, np.nan), either


@dataclass(frozen=True, eq=False)
class Sightings(Trials):
    """Each pair's index is binomial, but all pairs of one group share its luck.

    Attributes:
        members: Groups × individuals, in the order of the nodes.
    """

    name, noun, kind = "groups", "number of groups", ASSOCIATIONS
    units, truth = "groups", "the indices that very many groups would give"
    if_contradicted = "Check that each group was recorded only once."
    phrase = (
        "binomial for each simple ratio index, with the groups as independent units, half of which "
        "supplied the prior for the other half"
    )
    values: Array = field(init=False, repr=False)
    axes: None = field(init=False, default=None)
    dispersion: None = field(init=False, default=None)
    members: Mask = field(kw_only=True, repr=False)

    def __post_init__(self) -> None:
        members = np.asarray(self.members, dtype=bool)
        if members.ndim != 2:
            raise InputError("The sightings must be a table of groups by individuals.")
        vars(self).update(members=members, values=simple_ratios(members)[1])

    def make(self, network: Network) -> bool:
        """Whether the network's measured weights are the indices of these groups."""
        known = ~np.isnan(network.weights)
        return np.allclose(simple_ratios(self.members)[0][known], network.weights[known])

    def groups_seen(self, network: Network) -> Mask | None:
        return self.members if self.make(network) else None

    def description(self, network: Network, stated: bool) -> str:
        return (
            f"The weights are simple ratio indices from {len(self.members):,} groups: of the "
            "groups that hold either individual, the share that holds both."
        )

    def assumption(self, network: Network, whose: str) -> str:
        return (
            f"the {len(self.members):,} groups are independent sightings, while the pairs within "
            "one share its luck"
        )

    def pinned(self, network: Network) -> Self:
        return self

    def scaled(self, factor: float) -> Trials:  # type: ignore[override]
        return Trials(self.values, None, factor)
