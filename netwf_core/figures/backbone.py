"""A backbone as a network."""

import numpy as np

from netwf_core.evaluation.backbone import Backbone
from netwf_core.figures.network import Layer
from netwf_core.figures.stage import Stage


def backbone_layer(found: Backbone, stage: Stage) -> Layer:
    """Its edges alone, with their filtered weights."""
    result = found.result
    # A method may put a sure edge at zero, which would not be drawn.
    weights = np.where(result.weights == 0, np.finfo(np.float32).tiny, result.weights)
    edges = result.network.with_weights(np.where(found.mask, weights, 0))
    return Layer.of(result.method, edges, stage, cutoff=0, title="Backbone")
