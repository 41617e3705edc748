"""Each node's strength in a list of groups, and how sure it is."""

import numpy as np
import pandas as pd
from scipy.special import erf, ndtri

from netwf_core.conclusions.hubs import Hubs, top_chances
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.hypergraphs.estimate import Estimate

_DRAWS, _CONTENDERS = 400, 2_000


def strengths(data: Hypergraph, found: Estimate) -> Hubs:
    """A strength is the sum of the absolute weights of the listed groups that hold a node.

    Its groups share the error in what was learnt of the node, so its variance is at least that of
    the raw sum. As in `conclusions.hubs`, the high end allows for weights whose sign is in doubt.
    """
    parts, raw = found.posterior, data.node_sums(np.abs(np.nan_to_num(data.weights)))
    strength = data.node_sums(np.abs(found.weights))
    errors = np.sqrt(data.node_sums(np.maximum(found.unit**2 * parts.variance, found.noise)))
    sizes = parts.means
    if parts.support[0] < 0:
        spreads = np.sqrt(2 * parts.variances) + 1e-100
        scores = (sizes / spreads).clip(-30, 30)
        sizes = sizes * erf(scores) + spreads * np.exp(-(scores**2)) / np.sqrt(np.pi)
    reach = ndtri(0.975) * errors
    high = data.node_sums(found.unit * (parts.chances * sizes).sum(0)) + reach
    ranked = tuple(filter(None, (data.first_side, len(raw) - data.first_side)))
    chances, random = np.zeros(len(raw)), np.random.default_rng(0)
    for side in np.split(np.arange(len(raw)), ranked[:-1]):
        at = side[np.argsort(-(strength + reach)[side], kind="stable")[:_CONTENDERS]]
        chances[at] = top_chances(random.normal(strength[at], errors[at], (_DRAWS, len(at))))
    columns = {
        "raw_strength": raw,
        "strength": strength,
        "strength_low": (strength - reach).clip(0),
        "strength_high": high.clip(strength),
        "top_ten": chances,
    }
    return Hubs(pd.DataFrame(columns), ranked)
