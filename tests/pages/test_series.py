from netwf_core.datasets.stacking import as_series
from tests.conclusions.test_differences import GROUPS, cohort


def test_groups_become_the_two_sides_and_their_changes_are_listed(open_page):
    app = open_page("series", as_series(cohort()[:, :14, :14], "cohort"))
    space = app.session_state["workspace"]
    space.state_groups(dict(zip(space.opened.snapshots, GROUPS, strict=True)))
    space.display["series-view"] = "Changes"
    app.run()
    sides = {each.label: each.value for each in app.multiselect}
    assert (sides["Before"], sides["After"]) == (["well"], ["ill"])
    assert set(app.dataframe[0].value["Source"][:5]) == {"0"}
