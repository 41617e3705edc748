"""What else is known of each pair, such as the distance between its nodes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, as_floats, describe_shape
from netwf_core.data.frames import aligned_values
from netwf_core.data.gaps import unpadded
from netwf_core.data.network import Network
from netwf_core.errors import InputError

Covariates = Mapping[str, Network]
"""By name, each with the nodes of the network that it describes."""


def matched(given: Any, network: Network) -> Covariates:
    """A user's matrices in the network's order: by label, or by position if they have none."""
    if not (isinstance(given, Mapping) and all(isinstance(name, str) and name for name in given)):
        raise InputError(
            'Give each covariate a name and a matrix, as in covariates={"distance": km}.'
        )
    return {name: _matched(name, values, network) for name, values in given.items()}


def _matched(name: str, given: Any, network: Network) -> Network:
    what = f"values of the covariate {name!r}"
    if isinstance(given, Network):
        given = given.to_frame() if given.is_labelled else given.weights
    if isinstance(given, pd.DataFrame):
        given = aligned_values(given, network, what)
    values = as_floats(given, f"The {what}")
    if values.shape != network.shape:
        raise InputError(
            f"The {what} have the shape {describe_shape(values.shape)}, but the weights are "
            f"{describe_shape(network.shape)}. Give one value for each pair."
        )
    return network.with_weights(values if network.bipartite else _both_ways(values, network))


def _both_ways(values: Array, network: Network) -> Array:
    """Distances are often given once for each pair, also where the flows have a direction."""
    # One triangle of 0 and 1, as for "lies upstream of", does say something of direction.
    if network.symmetric or not np.isin(values, (0, 1)).all():
        values = unpadded(values)
    twice = ~np.isnan(values + values.T)
    agree = np.allclose(values[twice], values.T[twice], rtol=1e-6, atol=0)
    return np.where(np.isnan(values) & agree, values.T, values)


def require_complete(covariates: Covariates, network: Network) -> None:
    """A self-link needs no value, and nor does a pair that was not measured."""
    needed = network.pairs() & ~np.isnan(network.weights)
    for name, covariate in covariates.items():
        if len(gaps := np.argwhere(needed & np.isnan(covariate.weights))):
            others = f" and {len(gaps) - 1:,} more measured pairs" if len(gaps) > 1 else ""
            raise InputError(
                f"The covariate {name!r} has no value for {network.pair_name(tuple(gaps[0]))}"
                f"{others}. Give one for every measured pair, also where the weight is zero."
            )
