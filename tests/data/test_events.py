import numpy as np
import pytest

from netwf_core.data.events import Events
from netwf_core.data.network import Network
from netwf_core.datasets.conversions import as_dataset
from netwf_core.datasets.dataset import Dataset, Members
from netwf_core.datasets.inference import infer
from netwf_core.errors import InputError
from netwf_core.io.project import Project, load_project, save_project


def two_days() -> Dataset:
    days = {"1": Network([[0, 2], [0, 0]]), "2": Network([[0, 0], [1, 0]])}
    times = np.array(["2020-01-01T00:00:20", "2020-01-01T00:01", "2020-01-02"], "M8[ms]")
    events = Events([0, 0, 1], [1, 1, 0], times, snapshots=[0, 0, 1])
    whole = Network([[0, 2], [1, 0]])
    return Dataset(whole, snapshots=days, members=Members("times", "sum"), events=events)


def test_events_are_kept_in_few_bytes():
    events = two_days().events
    assert (events.start, events.times.tolist()) == (20, [0, 40, 86_380])
    assert sum(part.itemsize for part in vars(events).values() if np.ndim(part)) == 7


def test_a_snapshot_has_its_own_events():
    data = two_days()
    assert data.at("1").events.within(1).sources.tolist() == [1]
    assert len(data.at("1").averaged().events.times) == 3


def test_events_follow_their_nodes_into_one_set():
    network = Network([[0, 1]], ["a"], ["x", "y"])
    data = as_dataset(Dataset(network, events=Events([0], [1], [5])), bipartite=False)
    assert data.network.columns[data.events.targets[0]] == "y"


def test_a_project_keeps_the_events(tmp_path):
    data = two_days()
    save_project(Project(data), tmp_path / "log.netwf")
    assert load_project(tmp_path / "log.netwf").dataset.digest == data.digest


@pytest.mark.parametrize(
    "columns",
    [
        ([0], [2], [1]),
        ([0], [-1], [1]),
        ([0], [1], [np.nan]),
        ([0, 1], [1], [1]),
        ([0.5], [1], [1]),
    ],
)
def test_faulty_events_are_refused(columns):
    with pytest.raises(InputError, match="events'"):
        Dataset(Network(np.eye(2)), events=Events(*columns))


def test_the_rows_of_a_log_are_counts_however_evenly_they_fall():
    random = np.random.default_rng(0)
    counts = random.integers(8, 12, (12, 12))
    sources, targets = np.divmod(np.arange(counts.size).repeat(counts.ravel()), 12)
    events = Events(sources, targets, random.integers(10**6, size=len(sources)))
    assert infer(Dataset(Network(counts))).kind == "unknown"
    assert infer(Dataset(Network(counts), events=events)).kind == "counts"
