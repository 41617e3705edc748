import gc
import threading
import weakref

import numpy as np
import pytest

from netwf_core.evaluation import automatic
from netwf_core.examples.sandbox import Recipe
from netwf_core.examples.simulated import two_communities
from pages.session import results, work
from pages.session.cache import RESULTS, Cache
from pages.session.work import Cancelled, Computation
from pages.session.workspace import SANDBOX
from tests.pages.conftest import words_of
from tests.pages.test_every_page import every_view


@pytest.fixture
def filtered(monkeypatch):
    """The methods that the pages run, in order."""
    calls = []

    def apply(dataset, problem, method, progress):
        calls.append(method)
        return automatic.apply(dataset, problem, method, progress)

    monkeypatch.setattr(results, "apply", apply)
    return calls


def test_a_change_of_display_never_refilters(open_page, filtered):
    app = open_page("compare")
    filtered.clear()
    app.main.slider[0].set_value(0.9).run()
    assert not any(view.exception for view in every_view(app))
    assert filtered == []


def test_epsilon_refilters_only_the_method_that_uses_it(open_page, filtered):
    app = open_page("compare")
    filtered.clear()
    (epsilon,) = (each for each in app.number_input if each.label == "Exact epsilon")
    epsilon.set_value(0.123).run()
    assert filtered == ["netwf"]


def test_a_change_is_not_lost_if_another_run_cuts_its_callback_short(open_page, monkeypatch):
    app = open_page("compare")
    monkeypatch.setattr("pages.session.callbacks.partial", lambda *_: lambda: None)
    (epsilon,) = (each for each in app.run().number_input if each.label == "Exact epsilon")
    epsilon.set_value(0.321).run()
    assert app.session_state["workspace"].settings.epsilon == 0.321


def test_slow_work_on_a_large_network_waits_to_be_asked(open_page, monkeypatch):
    monkeypatch.setattr("netwf_core.evaluation.weighing.JUDGED_CELLS", 0)
    monkeypatch.setattr(results, "is_small", lambda: False)
    # No other test has this network, so no verdict is in the cache.
    app = open_page("evaluate", two_communities(20, seed=1))
    assert "Recommended: helps" in words_of(app)
    assert "Checking whether filtering helped" not in app.session_state["jobs"]
    app.main.button[0].click().run()
    assert [*app.session_state["jobs"]["Checking whether filtering helped"].value] == [
        "netwf",
        "os",
        "auto",
    ]


@pytest.mark.parametrize(
    ("page", "view"),
    [
        ("compare", "Profile similarity"),
        ("compare", ""),
        ("findings", "Hubs"),
        ("inspect_page", "Node"),
    ],
)
def test_a_session_lets_go_of_the_networks_that_it_has_left(open_page, monkeypatch, page, view):
    monkeypatch.setattr(RESULTS, "budget", 0)
    app, networks = open_page(page, two_communities(12), methods="os"), []
    space = app.session_state["workspace"]
    space.pick_methods(["netwf", "os", "auto"] if view == "Node" else ["netwf", "os"])
    space.display = {"compare-view": view, "findings-view": view, "inspect-view": view}
    for seed in range(3):
        space.recipe = Recipe(nodes=20, seed=seed)
        space.open(SANDBOX)
        networks.append(weakref.ref(space.dataset.network))
        assert not app.run().exception
    gc.collect()
    assert networks[0]() is None


def test_the_cache_is_bounded_and_counts_a_shared_array_once():
    cache, shared = Cache(budget=30_000), np.zeros(1000)
    for key in range(4):
        cache[key] = {"shared": shared, "own": np.zeros(1000)}
        cache[0]
    assert [key in cache for key in range(4)] == [True, False, False, True]


@pytest.fixture
def disconnected(monkeypatch, request):
    """Start work that waits at a gate, then lose the connection. Returns the job and the gate."""
    gates = []

    def leave(patience):
        gates.append(gate := threading.Event())
        monkeypatch.setattr(work.st, "session_state", {})
        monkeypatch.setattr(work.st, "get_option", lambda _: patience)
        job = work.start("Long", request.node.name, lambda step: (gate.wait() and step(0.5)) or 42)
        work._leave(work._jobs())
        return job, gate

    yield leave
    for gate in gates:
        gate.set()


@pytest.mark.parametrize("way", ["reconnects", "reloads"])
def test_work_goes_on_for_a_tab_that_comes_back(disconnected, monkeypatch, way):
    job, gate = disconnected(patience=600)
    monkeypatch.setattr(work, "_while_connected", lambda jobs: jobs)
    if way == "reloads":
        work.st.session_state.clear()
    work._stay_connected()
    assert work.start(*job.key, lambda _: "begun again") is job
    gate.set()
    assert job.finished.wait(60)
    assert (job.value, job.deadline) == (42, np.inf)


def test_work_stops_if_its_tab_stays_away(disconnected):
    job, gate = disconnected(patience=0)
    gate.set()
    assert job.finished.wait(60)
    assert isinstance(job.error, Cancelled)


def test_a_cancelled_job_stops_at_its_next_report():
    job, steps = Computation("cancelled"), []

    def compute(progress):
        for step in range(5):
            progress(step / 5)
            steps.append(step)
            job.cancel()

    job.run(compute)
    assert steps == [0]
    assert isinstance(job.error, Cancelled)


def test_a_cancelled_sweep_leaves_the_rest_of_evaluate(open_page):
    app = open_page("evaluate", methods="netwf", **{"evaluate-view": "Settings"})
    jobs = app.session_state["jobs"]
    jobs["Trying other values"].cancel()
    before = dict(jobs)
    assert "Trying other values was cancelled" in app.run().info[0].value
    assert len(app.subheader) == 2 and jobs == before
