import pytest

from netwf_core.datasets.stacking import as_series
from netwf_core.draft import NETWORK, Draft, Upload
from tests.conclusions.test_differences import cohort
from tests.pages.conftest import ROOT, words_of


@pytest.fixture
def open_changes(open_page):
    def opened(**about):
        app = open_page("series", as_series(cohort()[:, :14, :14], **about))
        app.session_state["workspace"].display["series-view"] = "Changes"
        return app.run()

    return opened


def sides(widgets):
    return [each.value for each in widgets if each.label in ("Before", "After")]


def test_numbered_groups_become_the_two_sides_and_nodes_come_before_pairs(open_changes):
    app = open_changes(groups=["2"] * 5 + ["1"] * 5)
    assert sides(app.multiselect) == [["Group 1"], ["Group 2"]]
    assert "Before: 5, 6, 7, 8 and 1 more." in words_of(app)
    nodes, pairs = (each.value for each in app.dataframe)
    assert nodes["Node"][0] == "0"
    assert set(pairs["Source"][:5]) == {"0"}
    app.multiselect[0].select("Group 2").run()
    assert sides(app.multiselect) == [["Group 2"], ["Group 1"]]
    app.multiselect[1].select("0").run()
    assert sides(app.multiselect) == [["1", "2", "3", "4"], ["0"]]
    assert not app.error


def test_a_period_that_is_picked_pushes_the_other_aside(open_changes):
    app = open_changes(kind="times")
    for picked, other in [(("0", "6"), ("7", "9")), (("8", "9"), ("7", "7"))]:
        app.select_slider[0].set_range(*picked).run()
        assert sides(app.select_slider) == [picked, other]
        assert not app.error


def test_a_table_of_participants_is_not_taken_for_a_hypergraph():
    files = sorted((ROOT / "docs/tutorials/simulated/cohort").iterdir())
    uploads = tuple(Upload(file.name, file.read_bytes()) for file in files)
    cohort = Draft().with_files(NETWORK, uploads).read_any().dataset
    assert len(cohort.snapshots) == 12 and cohort.members.groups
