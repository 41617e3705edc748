"""One record of choices reaches every page, the address, the files and the project."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from netwf_core.comparison import compare
from netwf_core.data.choices import Choices
from netwf_core.draft import NETWORK, Draft, Upload
from netwf_core.evaluation.thresholds import propose
from netwf_core.examples.simulated import two_communities
from netwf_core.export import Export, to_bytes
from netwf_core.methods.problem import Problem
from netwf_core.noise import Samples
from pages.session import results
from pages.session.workspace import OWN, Workspace
from pages.shell import address
from pages.views import export

SMALL = replace(two_communities(16), name="Two (simulated)")
TABLE = b"source,target,weight\na,b,1\nb,c,2\nc,d,3\n"
CHOSEN = {"main": "os", "contents": "confident", "thresholds": (-0.5, 1.5), "only_new": True}


def upload(space, name="mine.csv", content=TABLE):
    draft = Draft({NETWORK: (Upload(name, content),)})
    space.open_project(draft.read(), draft)
    return space


def followed(space):
    """Another session, at this one's address."""
    other = Workspace.new()
    address._restore(other, address._parameters(space))
    return other


def export_of(space):
    comparison = compare(space.dataset, space.settings, ["netwf", "os"])
    first = Export(comparison, origin=space.origin).chosen(Choices(space.main))
    return replace(first, choices=space.record)


@pytest.fixture
def space():
    space = upload(Workspace.new())
    space.choose(**CHOSEN)
    space.display["listed"] = "a long list of nodes, " * 120
    return space


def test_a_link_holds_the_choices_and_a_long_list(space):
    assert len(json.dumps(address._parameters(space))) < 400
    other = followed(space)
    assert (other.choices, other.display) == (Choices(**CHOSEN), space.display)


def test_whoever_follows_a_link_changes_nothing_for_its_owner(space):
    other = followed(space)
    other.change(epsilon=9.0)
    other.choose(main="netwf")
    space.open("davis")
    other.keep()
    space.open(OWN)
    assert (space.settings.epsilon, space.main) == (None, "os")


def test_adding_groups_keeps_the_choices(space):
    draft = space.draft.with_files("groups", (Upload("g.csv", b"node,group\na,x\nb,y\n"),))
    space.open_project(draft.read(), draft)
    assert (space.choices, space.earlier_uploads) == (Choices(**CHOSEN), {})
    assert space.display["listed"]


def test_a_new_upload_starts_afresh_and_leaves_a_way_back(space):
    upload(space, "next.csv", TABLE.replace(b"3", b"4"))
    assert (space.choices, space.main) == (Choices(), "auto")
    [token] = space.earlier_uploads
    space.open(token)
    assert (space.dataset.name, space.choices) == ("mine.csv", Choices(**CHOSEN))


def test_a_project_holds_the_choices_and_is_what_the_command_names(space):
    reopened = upload(Workspace.new(), "saved.netwf", to_bytes(export_of(space), "project"))
    assert (reopened.choices, reopened.display) == (Choices(**CHOSEN), space.display)
    command = export_of(reopened).repeat().command
    assert command.startswith("netwf denoise saved.netwf --method os")
    assert "--main os --thresholds -0.5 1.5 --confidence 0.95 --only-new" in command


def test_a_new_upload_does_not_inherit_the_methods_of_a_project(space):
    upload(space, "saved.netwf", to_bytes(export_of(space), "project"))
    assert "auto" not in space.methods
    assert upload(space, "next.csv", TABLE.replace(b"3", b"4")).main == "auto"


def test_opening_the_open_project_again_restores_it(open_page, space):
    space.display["compare-view"] = "Scatter"
    saved = to_bytes(export_of(space), "project")
    app = open_page("data")
    opened = app.session_state["workspace"]
    for _ in range(2):
        app.file_uploader[0].set_value([("saved.netwf", saved, "application/zip")]).run()
        assert (opened.choices, opened.display) == (Choices(**CHOSEN), space.display)
        assert (opened.methods, opened.settings.epsilon) == (("netwf", "os"), None)
        assert opened.earlier_uploads == {}
        opened.change(epsilon=9.0)
        opened.pick_main("adaptive")
        opened.display |= {"compare-view": "Heatmaps", "listed": "a"}
        app.run()


def test_the_mean_of_replicates_has_thresholds_on_its_own_scale():
    rows = "".join(f"{s},{t},{40 + n},r{n}\n" for n in range(4) for s, t in ("ab", "bc", "cd"))
    upload_ = Upload("repeats.csv", f"source,target,weight,run\n{rows}".encode())
    draft = Draft({NETWORK: (upload_,)}, {"split_by": "run", "combine": "sum"})
    space = Workspace.new()
    space.open_project(draft.read(), draft)
    assert propose(Problem.of(results.measured(space))).thresholds == (-83, 83)
    space.choose(thresholds=(-100, 100))
    space.change(noise="replicates")
    assert (propose(Problem.of(results.measured(space))).thresholds, space.choices) == (
        (-21, 21),
        Choices(),
    )


def test_the_number_of_samples_is_asked_for_and_kept(open_page):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 8))).add_prefix("g")
    app = open_page("data")
    space = upload(app.session_state["workspace"], "r.csv", table.corr().to_csv().encode())
    space.pick_methods(["netwf", "os"])
    unanswered = to_bytes(export_of(space), "project")

    def questions():
        return [each for each in app.run().number_input if each.label == "Number of samples"]

    questions()[0].set_value(30)
    assert questions()[0].value == 30
    assert followed(space).dataset.noise.n == 30
    assert "r.csv --samples 30" in export_of(space).repeat().command
    upload(space, "r.netwf", unanswered).state_samples(25)
    assert export_of(space).repeat().project_file == "r.netwf"
    saved = upload(Workspace.new(), "r.netwf", to_bytes(export_of(space), "project"))
    assert isinstance(saved.dataset.noise, Samples)
    assert saved.dataset.noise.n == 25


def test_export_makes_a_file_of_everything_that_it_offers(open_page):
    app, names = open_page("export", SMALL, methods="netwf"), []
    for title in app.main.radio[0].options:
        [subject] = [key for key, (each, _) in export._SUBJECTS.items() if each == title]
        assert not (app.main.radio[0].set_value(subject).run().exception or app.error)
        names += re.findall(r"-(\w+\.\w+), ", "".join(each.proto.body for each in app.get("html")))
    assert {"denoised.csv", "nodes.csv", "psn.csv", "report.html", "simulated.netwf"} <= {*names}


@pytest.mark.parametrize("example", [SMALL, "davis"], ids=["with a rate", "with none"])
def test_the_report_does_not_inherit_the_backbone_that_was_picked_before_it(open_page, example):
    app = open_page("export", example, methods="auto")
    app.session_state["workspace"].choose(contents="backbone", only_new=True)
    app.run().main.radio[0].set_value("html").run()
    shown = "".join(each.proto.body for each in app.get("html"))
    assert not app.error
    assert "report.html" in shown
    assert "new edge" not in shown
