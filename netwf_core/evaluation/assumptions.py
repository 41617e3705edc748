"""Which noise a verdict assumes: the data's own, whatever the filter was told."""

from dataclasses import replace
from typing import Any

import numpy as np

from netwf_core.evaluation.copies import Jittered, LeftOut, Thinned
from netwf_core.evaluation.noise_level import dispersion, size_of_events
from netwf_core.evaluation.repeats import ORIENTATIONS, Repeats, repeats_of
from netwf_core.evaluation.risk import Evidence
from netwf_core.evaluation.snapshots import OtherSnapshots
from netwf_core.evaluation.suggestion import OVERDISPERSED, are_counts, estimated_level
from netwf_core.model.dataset import Dataset
from netwf_core.model.noise import (
    Counts,
    FullCovariance,
    Homogeneous,
    Homogenized,
    Naive,
    NoiseModel,
    PerEdge,
)
from netwf_core.model.noise.choices import noise_model
from netwf_core.model.problem import Problem

_MOST_EVENTS = 2.0**53
_LEAST_SHARE = 2 / 3
_STRUCTURELESS = 0.85


def evidence_for(problem: Problem, dataset: Dataset | None = None, assume: Any = None) -> Evidence:
    """The best evidence at hand on the results of `problem`.

    That is, in order: the noise to `assume`, repeated measurements, the dataset's noise, error
    bars or counts given to the filter, counts, a level given to the filter, an estimated level.
    """
    network = problem.network
    snapshots = dataset.snapshots if dataset else {}
    own = dataset.noise if dataset else None
    if dataset and not np.array_equal(network.weights, dataset.network.weights, equal_nan=True):
        own = problem.noise
    data = Dataset(network, own, snapshots, dataset.snapshot if dataset else None)
    if assume is not None and not isinstance(assumed := noise_model(assume, data), Naive):
        return _from_model(data, assumed, "the assumed")
    told = problem.noise.model if isinstance(problem.noise, Homogenized) else problem.noise
    if repeats := repeats_of(data) or repeats_of(replace(data, noise=told, snapshots={})):
        return _from_repeats(data, repeats)
    if own is not None and not isinstance(own, Naive):
        return _from_model(data, own, "the stated")
    if not isinstance(told, Naive | Homogeneous):
        return _from_model(data, told, "the given")
    if are_counts(network):
        return _from_model(data, Counts(), "")
    limit = estimated_level(network)
    level = limit.noise if isinstance(limit.noise, float) else 0.0
    # The estimate has an error of its own, so only a level well above it is ruled out. The
    # estimate itself, handed back, is no better known than before.
    if (
        isinstance(told, Homogeneous)
        and told.variance != level
        and 0 < told.variance < 1.25 * level
    ):
        return _from_model(data, told, "the given")
    return _from_limit(data, level, limit.source)


def _from_limit(data: Dataset, level: float, source: str) -> Evidence:
    share = _LEAST_SHARE
    assumption = (
        "The noise is not known. This assumes that it is the same for every pair, and most of "
        f"what the network's structure does not explain: a variance of {share * level:.3g} to "
        f"{level:.3g}, from the {source}."
    )
    if level == 0:
        assumption = "The noise is not known, and the weights show none."
    elif level > _STRUCTURELESS * data.network.moments[1]:
        share = 0.0
        assumption = (
            "The noise is not known, and the network has too little structure to tell it from "
            f"real detail. This assumes the most that it can be, a variance of {level:.3g}."
        )
    return Jittered(data, assumption, share, noise=Homogeneous(level))


def _from_repeats(data: Dataset, repeats: Repeats) -> Evidence:
    what = f"the {len(repeats.samples)} {repeats.noun}"
    if repeats.noun == ORIENTATIONS:
        what = "the two orientations of a pair"
    assumption = (
        f"This assumes that {what} are independent measurements of the same thing, so that "
        "whatever differs between them is noise."
    )
    kind = LeftOut if repeats.own is None else OtherSnapshots
    return kind(data, assumption, repeats=repeats)


def _from_counts(data: Dataset) -> Evidence:
    network, size = data.network, size_of_events(data.network)
    each = "" if size == 1 else f" that weigh {size:.3g} each"
    assumption = (
        f"This assumes that the weights count independent events{each}, so that sampling is their "
        "only noise."
    )
    if (excess := dispersion(network) / size) > OVERDISPERSED:
        assumption += (
            f" They vary {excess:,.1f} times as much as that explains; if the excess is noise "
            "too, filtering does better than shown."
        )
    weights = np.nan_to_num(network.weights)
    if size != 1 or ((weights == np.round(weights)).all() and weights.max() < _MOST_EVENTS):
        return Thinned(data, assumption, size=size)
    return Jittered(data, assumption, noise=PerEdge(network.weights))


def _from_model(data: Dataset, noise: NoiseModel, whose: str) -> Evidence:
    variances = noise.variances(data.network)
    if isinstance(noise, Counts):
        return _from_counts(data)
    claim = f"{whose} error bars are right, and that errors are independent"
    if isinstance(noise, Homogeneous | Homogenized):
        claim = f"every pair has independent noise of {whose} variance, {np.nanmean(variances):.3g}"
    elif isinstance(noise, FullCovariance):
        claim = f"{whose} noise covariance is right"
    return Jittered(data, f"This assumes that {claim}.", noise=noise)
