import io

import pandas as pd
import pytest

from netwf_core import denoise_hypergraph
from netwf_core.draft import NETWORK, Draft, Upload
from netwf_core.export import to_bytes
from netwf_core.export.groups import GroupExport
from netwf_core.io import AmbiguityError
from pages.session.workspace import Workspace
from pages.shell import groups
from tests.hypergraphs.test_files import DOUBTFUL, EVENTS, SURE
from tests.pages.conftest import downloaded, words_of
from tests.pages.test_every_page import every_view


def uploaded(name, content):
    return Draft().with_files(NETWORK, (Upload(name, content),))


@pytest.fixture
def open_upload(open_page, monkeypatch):
    def opened(page, draft):
        monkeypatch.setattr(Workspace, "new", lambda new=Workspace.new: _holding(new(), draft))
        monkeypatch.setattr(
            groups, "show", lambda space, data, _, show=groups.show: show(space, data, page)
        )
        return open_page("data" if page == "Data" else "compare", "own")

    return opened


def _holding(space, draft):
    space.open_read(draft.read_any(), draft)
    return space


@pytest.mark.parametrize("page", ["Data", "Compare", "Findings", "Evaluate", "Export"])
def test_every_page_shows_a_list_of_groups(open_upload, page):
    for app in every_view(open_upload(page, uploaded("meetings.txt", SURE["spaces"].encode()))):
        assert [each.value for each in [*app.exception, *app.error]] == []
        assert "meetings.txt" in words_of(app)


def test_the_hubs_of_a_large_graph_are_those_of_the_whole(open_upload):
    # The hub's partners have no other link, so none of them is among the best linked.
    star = [f"hub,leaf{at}" for at in range(40)]
    ring = [f"n{at},n{(at + step) % 8000}" for at in range(8000) for step in (1, 2)]
    app = open_upload(
        "Findings", uploaded("graph.csv", "\n".join(["source,target", *star, *ring]).encode())
    )
    assert "The strongest node is hub, with a strength of 40." in words_of(app)
    nodes = pd.read_csv(io.BytesIO(downloaded(app, "Download the nodes")))
    assert (len(nodes), nodes["strength"].sum()) == (8041, 2 * 16_040)


def test_a_log_that_may_be_pairs_is_a_question_whose_answers_are_previewed():
    draft = uploaded("mail.csv", DOUBTFUL["recipients"].encode())
    with pytest.raises(AmbiguityError) as question:
        draft.read_any()
    pairs, whole = draft.readings(question.value.remedies)
    assert pairs.about.startswith("Directed")
    assert whole.about.startswith(f"{len(set(EVENTS))} groups")


def test_a_project_of_groups_opens_with_its_choices():
    space = Workspace.new()
    space.choose(fdr=0.2)
    export = GroupExport(denoise_hypergraph(EVENTS), space.choices)
    space = _holding(Workspace.new(), uploaded("work.netwf", to_bytes(export, "project")))
    assert (space.groups.digest, space.choices.fdr) == (export.found.data.digest, 0.2)
