"""An address opens what was shown, and gives away nothing else."""

import json

import pytest

from netwf_core.cli.app import OPENED
from netwf_core.draft import NETWORK, Draft, Upload
from netwf_core.errors import InputError
from netwf_core.examples.sandbox import Recipe
from pages.session.workspace import OWN, Workspace
from pages.shell import address
from pages.shell.navigation import listed
from tests.pages.test_choices import TABLE, followed, upload

VISITS = b"source,target,weight,ward\npatient17,b,1,north\nb,c,2,north\npatient17,c,3,south\n"


@pytest.fixture
def two_uploads():
    return upload(upload(Workspace.new(), "first.csv"), "second.csv", TABLE.replace(b"3", b"4"))


def test_a_link_to_an_example_leads_to_no_upload(two_uploads):
    two_uploads.recipe = Recipe()
    two_uploads.open("davis")
    assert address._parameters(two_uploads) == {"example": "davis"}
    assert followed(two_uploads).tokens == []


def test_a_link_to_an_upload_leads_to_no_other(two_uploads):
    other = followed(two_uploads)
    assert (other.dataset.name, other.tokens) == ("second.csv", [two_uploads.own.token])


def test_a_reloaded_tab_gets_its_other_uploads_back(two_uploads):
    two_uploads.change(epsilon=7.0)
    two_uploads.open("davis")
    reloaded = followed(two_uploads)
    reloaded.recall([*two_uploads.tokens, "one that the server has dropped"])
    assert (reloaded.source, [*reloaded.earlier_uploads.values()]) == ("davis", ["first.csv"])
    reloaded.open(OWN)
    assert (reloaded.dataset.name, reloaded.settings.epsilon) == ("second.csv", 7)


def test_the_address_of_an_upload_is_two_tokens_that_restore_all_of_it():
    space, draft = Workspace.new(), Draft({NETWORK: (Upload("w.csv", VISITS),)})
    draft = draft.with_option("split_by", "ward")
    space.open_project(draft.read(), draft)
    space.pick_snapshot("north")
    space.display |= {"listed": "patient17", "member": "south", "side-after": '["south"]'}
    parameters, other = address._parameters(space), followed(space)
    assert parameters.keys() == {"data", "view"}
    assert not any(name in json.dumps(parameters) for name in ("patient17", "north", "south"))
    assert (other.dataset.snapshot, other.display) == ("north", space.display)


@pytest.mark.parametrize("name", ["listed", "containing", "links-of"])
def test_typed_text_stays_out_of_the_address_of_an_example(name):
    space = Workspace.new()
    space.display |= {name: "patient17", "compare-view": "Scatter"}
    assert address._parameters(space).keys() == {"example", "compare-view", "view"}
    assert followed(space).display == space.display


def test_a_view_that_the_server_has_lost_is_reported_and_the_data_still_opens(two_uploads):
    other = Workspace.new()
    with pytest.raises(InputError, match="no longer in the server's memory"):
        address._restore(other, {"data": two_uploads.own.token, "view": "lost"})
    assert other.dataset.name == "second.csv"


@pytest.mark.parametrize("given", [{}, {"token": "guess"}, {"token": "secret"}])
def test_only_its_token_opens_the_file_of_the_command(open_page, monkeypatch, given):
    draft = Draft({NETWORK: (Upload("private.csv", TABLE),)})
    monkeypatch.setitem(OPENED, "secret", (draft.read(), draft))
    app = open_page("series", **given)
    space = app.session_state["workspace"]
    assert bool(space.own) == (given.get("token") == "secret")
    assert bool(app.error) == (given.get("token") == "guess")
    assert "token" not in app.query_params


@pytest.mark.parametrize(
    ("example", "more"), [("screen", []), ("mail", ["series"]), ("proteins", ["links"])]
)
def test_the_bar_lists_only_the_pages_that_serve_the_data(example, more):
    space = Workspace.new()
    space.open(example)
    shown = [route for route, is_shown in listed(space).items() if is_shown]
    assert shown == ["data", "compare", "findings", *more, "evaluate", "export", "learn"]
