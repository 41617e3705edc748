"""Which noise a verdict assumes: the data's own, whatever the filter was told."""

from typing import Any

import numpy as np

from netwf_core.data.repeats import ORIENTATIONS, Repeats
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.inference import (
    BINARY,
    CORRELATIONS,
    COUNTS,
    MOST_REPEATED,
    infer,
    is_binary,
)
from netwf_core.datasets.noise_choices import noise_model
from netwf_core.evaluation.copies import LeftOut, Noisier
from netwf_core.evaluation.held_out_samples import HeldOutSamples
from netwf_core.evaluation.noise_level import COUNTING_IS_NEGLIGIBLE, dispersion
from netwf_core.evaluation.risk import Evidence, Lacking
from netwf_core.evaluation.snapshots import OtherSnapshots
from netwf_core.evaluation.stretches import HeldOutStretches
from netwf_core.evaluation.suggestion import OVERDISPERSED, estimated_level
from netwf_core.methods.problem import Problem
from netwf_core.methods.recognition import filtered_data, repeats_to_hold_out
from netwf_core.noise import (
    Homogeneous,
    NoiseModel,
    Samples,
)
from netwf_core.noise.correlations import samples_from, samples_in

_NEGLIGIBLE = 1e-6


MORE_THAN_COUNTING = (
    "To remove that noise, give other scans, runs or subjects, and read them as replicates."
)


def evidence_for(problem: Problem, dataset: Dataset | None = None, assume: Any = None) -> Evidence:
    """The best evidence at hand on the results of `problem`.

    Repeated measurements test a result with no trust in any noise model, so they come first.
    Without them, the noise is the one that `infer` finds, or else an estimated level.
    """
    data = filtered_data(problem, dataset)
    if assume is not None and (assumed := noise_model(assume, data)).family != "guess":
        repeats = assumed.repeats(data.network) if assumed.family == "repeats" else None
        return (
            _from_repeats(data, repeats) if repeats else _from_model(data, assumed, "the assumed")
        )
    found = infer(data, problem.noise, problem.settings.kind)
    # Where the noise is known, a few weights of 2 are rare events, and not links given twice.
    repeated = MOST_REPEATED if found.kind == BINARY else 0.0
    if is_binary(data.network, repeated) and problem.settings.kind != COUNTS:
        return Lacking(
            data,
            "In a 0/1 network the noise is a missed or a false link.",
            reason="a 0/1 network has no weights to correct, so squared error is the wrong measure",
        )
    if found.kind == CORRELATIONS and found.noise is None:
        return Lacking(
            data,
            "Chance alone makes patterns in correlations, so one matrix cannot show its own noise.",
            reason="that takes the number of samples behind the correlations",
        )
    if samples := samples_in(found.noise):
        return _from_samples(data, samples)
    if found.kind == COUNTS and data.bursts:
        assumption = (
            f"This assumes that the log's stretches of {data.bursts.length} are independent, "
            "while the events within one may come in bursts."
        )
        return HeldOutStretches(data, assumption, bursts=data.bursts)
    if repeats := repeats_to_hold_out(data, found):
        return _from_repeats(data, repeats)
    if found.noise:
        return _from_model(data, found.noise, "the stated" if data.noise else "the given")
    limit = estimated_level(data.network)
    level = limit.noise if isinstance(limit.noise, float) else 0.0
    # The estimate has an error of its own, so only a level well above it is ruled out. The
    # estimate itself, handed back, is no better known than before.
    if found.stated and (given := found.stated.argument) != level and 0 < given < 1.25 * level:
        return _from_model(data, found.stated, "the given")
    return _from_limit(data, level)


def _from_limit(data: Dataset, level: float) -> Evidence:
    if level <= _NEGLIGIBLE * data.network.without_outliers().moments[1]:
        reason = "the raw network shows no noise to compare with"
        return Lacking(data, "The noise is not known, and the weights show none.", reason=reason)
    assumption = (
        "The noise is not known. This assumes that it is the same for every pair, and no larger "
        f"than the variation that follows no pattern in the network (a variance of {level:.3g})."
    )
    return Noisier(data, assumption, guessed=True, noise=Homogeneous(level))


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


def _from_samples(data: Dataset, samples: Samples) -> Evidence:
    claim = f"the {samples.n:,} samples are independent, and come from one population"
    if samples.is_series:
        claim = "the correlations stay the same over time, and distant rows are independent"
    elif samples.observations is None:
        claim = (
            f"the correlations come from {samples.n:,} independent, roughly normal samples. The "
            "rows of a time series are worth fewer, so give their table instead"
        )
    return HeldOutSamples(data, f"This assumes that {claim}.", samples=samples)


def _from_model(data: Dataset, noise: NoiseModel, whose: str) -> Evidence:
    if samples := samples_from(noise, data.network):
        return _from_samples(data, samples)
    network, more = data.network, ""
    variances = noise.variances(network)
    claim = f"{whose} error bars are right, and that errors are independent"
    if size := noise.event_size_in(network):
        each = "" if size == 1 else f" that weigh {size:.3g} each"
        claim = f"the weights count independent events{each}, so that sampling is their only noise"
        if (excess := dispersion(network, size)) > OVERDISPERSED:
            more = (
                f" They vary {excess:,.1f} times as much as that explains; if the excess is noise "
                "too, filtering does better than shown."
            )
        if excess > COUNTING_IS_NEGLIGIBLE:
            more += f" {MORE_THAN_COUNTING}"
    elif noise.even:
        claim = f"every pair has independent noise of {whose} variance, {np.nanmean(variances):.3g}"
    elif noise.correlated and noise.family == "error bars":
        claim = f"{whose} noise covariance is right"
    return Noisier(data, f"This assumes that {claim}.{more}", noise=noise)
