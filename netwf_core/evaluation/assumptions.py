"""Which noise a verdict assumes: the data's own, whatever the filter was told."""

from dataclasses import replace
from typing import Any

from netwf_core.data.repeats import ORIENTATIONS, Repeats
from netwf_core.datasets.conversions import as_dataset
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.inference import MOST_REPEATED, Inference, is_binary
from netwf_core.datasets.noise_choices import noise_model
from netwf_core.evaluation.copies import HeldOutGroups, HeldOutStretches, LeftOut, Noisier
from netwf_core.evaluation.held_out import HeldOutSamples, OtherSnapshots
from netwf_core.evaluation.risk import Evidence, Lacking
from netwf_core.evaluation.suggestion import dispersion, estimated_level
from netwf_core.methods.problem import Problem
from netwf_core.noise import Homogeneous, NoiseModel
from netwf_core.noise.base import BINARY, CORRELATIONS, COUNTS
from netwf_core.noise.negative_binomial import Dispersed
from netwf_core.noise.samples import samples_from, samples_in
from netwf_core.noise.trials import Sightings

_NEGLIGIBLE = 1e-6


def evidence_for(problem: Problem, dataset: Dataset | None = None, assume: Any = None) -> Evidence:
    """The best evidence on the results of `problem`. A `dataset` may add to what that knows."""
    found = (problem if dataset is None else _within(dataset, problem)).recognised
    found, data = found.overruled or found, found.dataset
    if assume is None or (assumed := noise_model(assume, data)).is_guess:
        return evidence_from(found)
    repeats = assumed.repeats(data.network) if assumed.is_scatter else None
    evidence = (
        _from_repeats(data, repeats) if repeats else _from_model(data, assumed, "the assumed")
    )
    return replace(evidence, truth=Inference(data, assumed.kind, assumed, None, repeats).truth)


def _within(dataset: Dataset, problem: Problem) -> Problem:
    dataset = as_dataset(dataset, problem.network.directed, problem.network.bipartite)
    if problem.settings.filters_mean:
        dataset = dataset.averaged()
    elif problem.snapshot is not None and problem.snapshot in dataset.snapshots:
        dataset = dataset.at(problem.snapshot)
    return replace(problem, dataset=replace(dataset, reference=None, benchmarks={}))


def evidence_from(found: Inference) -> Evidence:
    """Independent units test a result with no trust in any noise model, so they come first.

    Without them, the noise is the one that was recognised, or else an estimated level.
    """
    return replace(_best_evidence(found), truth=found.truth)


def _best_evidence(found: Inference) -> Evidence:
    data, noise = found.dataset, found.noise
    # Where the noise is known, a few weights of 2 are rare events, and not links given twice.
    repeated = MOST_REPEATED if found.kind == BINARY else 0.0
    is_measured = (found.is_said and found.kind == COUNTS) or (noise and noise.can_be_binary)
    if is_binary(data.network, repeated) and not is_measured:
        reason = "a 0/1 network has no weights to correct, so squared error is the wrong measure"
        return Lacking(
            data, "In a 0/1 network the noise is a missed or a false link.", reason=reason
        )
    if found.kind == CORRELATIONS and noise is None:
        why = (
            "Chance alone makes patterns in correlations, so one matrix cannot show its own noise."
        )
        return Lacking(data, why, reason="that takes the number of samples behind the correlations")
    if samples := samples_in(noise):
        return _from_model(data, samples, "the stated")
    if bursts := found.bursts:
        assumption = (
            "This assumes that distant stretches of time are independent, while the events within "
            f"{bursts.length}, or in stretches that follow one another, may come in bursts."
        )
        return HeldOutStretches(data, assumption, bursts=bursts)
    if repeats := found.held_out:
        return _from_repeats(data, repeats)
    if noise:
        return _from_model(data, noise, "the stated" if noise is data.noise else "the given")
    return _from_limit(data, found.stated)


def _from_limit(data: Dataset, stated: NoiseModel | None) -> Evidence:
    limit = estimated_level(data.network)
    level = limit.noise if isinstance(limit.noise, float) else 0.0
    # The estimate has an error of its own, so only a level well above it is ruled out. The
    # estimate itself, handed back, is no better known than before.
    if stated and (given := stated.argument) != level and 0 < given < 1.25 * level:
        return _from_model(data, stated, "the given")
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
        "whatever differs between them is noise"
    )
    if repeats.own is not None:
        return OtherSnapshots(data, f"{assumption}.", repeats=repeats)
    samples = repeats.multiple * repeats.samples
    if repeats.noun != ORIENTATIONS and (rates := Dispersed.learnt(samples, data.network)):
        repeats = Repeats(rates.evened(data.network), repeats.noun)
        assumption += ", but for their totals"
    return LeftOut(data, f"{assumption}.", repeats=repeats, measured=samples)


def _from_model(data: Dataset, noise: NoiseModel, whose: str) -> Evidence:
    network, samples = data.network, samples_from(noise, data.network)
    assumption = f"This assumes that {(samples or noise).assumption(network, whose)}."
    if samples:
        return HeldOutSamples(data, assumption, samples=samples)
    if (groups := noise.groups_seen(network)) is not None:
        return HeldOutGroups(data, assumption, most_runs=4, noise=Sightings(members=groups))
    remark = noise.if_overdispersed(dispersion(data, noise))
    return Noisier(data, f"{assumption} {remark}".strip(), noise=noise)
