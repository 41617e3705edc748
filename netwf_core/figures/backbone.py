"""A backbone as a network."""

import numpy as np

from netwf_core._util.matrices import Mask
from netwf_core.figures.network import Layer
from netwf_core.figures.stage import Stage
from netwf_core.methods.record import Filtered


def backbone_layer(result: Filtered, mask: Mask, stage: Stage, title: str) -> Layer:
    """The edges in `mask` alone, with their filtered weights."""
    # A method may put a sure edge at zero, which would not be drawn.
    weights = np.where(result.weights == 0, np.finfo(np.float32).tiny, result.weights)
    edges = result.network.with_weights(np.where(mask, weights, 0))
    return Layer.of(result.method, edges, stage, cutoff=0, title=title)
