"""What the data behind a problem is taken for, once the user's settings are heard."""

from dataclasses import replace

import numpy as np

from netwf_core.data.repeats import Repeats
from netwf_core.datasets.conversions import as_dataset
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.inference import (
    CORRELATIONS,
    COUNTS,
    ERROR_BARS,
    REPLICATES,
    Inference,
    infer,
)
from netwf_core.methods.problem import Problem


def filtered_data(problem: Problem, dataset: Dataset | None) -> Dataset:
    """What the dataset knows of the network that was filtered, less its reference."""
    network = problem.network
    if dataset is not None:
        dataset = as_dataset(dataset, network.directed, network.bipartite)
        if problem.settings.filters_mean:
            dataset = dataset.averaged()
        elif problem.snapshot is not None and problem.snapshot in dataset.snapshots:
            dataset = dataset.at(problem.snapshot)
        if np.array_equal(network.weights, dataset.network.weights, equal_nan=True):
            return replace(dataset, network=network, reference=None, benchmarks={})
    return Dataset(network)


def recognise(dataset: Dataset, problem: Problem) -> tuple[Dataset, Inference]:
    """What "auto" takes the data for. Unlike a verdict, it believes a noise that the user gives."""
    data, given = filtered_data(problem, dataset), problem.noise
    is_claim = given.family not in ("guess", "repeats") and given is given.origin
    if problem.settings.noise is not None and is_claim:
        data = replace(data, noise=given)
    return data, infer(data, given, problem.settings.kind)


def recognised(problem: Problem) -> tuple[Dataset, Inference]:
    """As `recognise`, with the dataset that the problem came from."""
    stated = None if problem.noise.family == "guess" else problem.noise.origin
    return recognise(problem.dataset or Dataset(problem.network, stated), problem)


def rests_on_a_guess(problem: Problem, found: Inference) -> bool:
    """Whether the noise is not known, or is known but was not given to the filter."""
    # The filters recognise counts and correlations for themselves, but must be given error bars.
    withheld = problem.noise.origin.family == "guess" and found.kind in (ERROR_BARS, REPLICATES)
    return found.noise is None or withheld


def repeats_to_hold_out(data: Dataset, found: Inference) -> Repeats | None:
    """The repeated measurements that can test a result, if there are any."""
    # A log's days differ in how busy they are, which is no noise in its counts.
    whole_log = data.events and data.events.are_alike and data.snapshot is None
    if found.kind == CORRELATIONS or (found.kind == COUNTS and (whole_log or data.bursts)):
        return None
    return found.repeats
