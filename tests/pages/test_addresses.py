"""The navigation, and the promise that an address of the first release leads to the same thing."""

import pytest

from netwf_core.model.choices import Choices
from pages.session.workspace import Workspace
from pages.shell import address, former
from pages.shell.navigation import listed
from pages.views import compare, evaluate, findings, inspect, lessons, links, series
from pages.widgets import staging

VIEWS = {
    "compare": compare.VIEWS,
    "findings": findings.VIEWS,
    "evaluate": evaluate.VIEWS,
    "inspect": inspect.VIEWS,
    "learn": lessons.STEPS,
    "links": links.VIEWS,
    "series": series.VIEWS,
}
KEPT = {
    "compare": ["Networks", "Heatmaps", "Scatter", "Changes"],
    "inspect": ["Pair", "Node"],
    "evaluate": ["Verdict", "Against a reference", "Benchmarks", "Cross-validation"],
    "learn": [
        "1 · One filter",
        "2 · Similar edges",
        "3 · Noise level and ε",
        "4 · Knowing the noise",
        "5 · When it fails",
    ],
    "series": ["Members", "Course", "Likeness", "Changes"],
    "links": ["Missing", "Doubtful", "Evidence", "Repair"],
}
LEADS = [(page, view, page, view) for page, views in KEPT.items() for view in views] + [
    ("compare", "Differences", "compare", "Networks"),
    ("compare", "Strength", "findings", "Hubs"),
    ("compare", "Thresholds", "findings", "Backbone"),
    ("compare", "Confident", "findings", "Backbone"),
    ("similarity", "Networks", "compare", "Profile similarity"),
    ("similarity", "Counts and distribution", "compare", "Profile similarity"),
    ("similarity", "Modules", "findings", "Modules"),
    ("evaluate", "Noise", "evaluate", "Settings"),
    ("evaluate", "Sweeps", "evaluate", "Settings"),
]


def opened(parameters):
    space = Workspace.new()
    address._restore(space, former.parameters(parameters))
    return space


@pytest.mark.parametrize(("route", "view", "page", "shown"), LEADS)
def test_a_view_leads_to_its_successor_and_stays_there(route, view, page, shown):
    display = opened({f"{route}-view": view}).display
    assert former.page_for(route, display) == page == former.page_for(page, display)
    assert display[f"{page}-view"] == shown
    assert shown in VIEWS[page]


def test_a_moved_view_of_another_page_never_turns_the_user_away():
    display = {"compare-view": "Strength", "similarity-view": "Modules"}
    assert [former.page_for(route, display) for route in ("export", "compare")] == [
        "export",
        "compare",
    ]


@pytest.mark.parametrize(
    ("parameters", "choices"),
    [
        ({"below": "-0.2", "above": "0.3"}, {"thresholds": (-0.2, 0.3)}),
        ({"above": "0.3", "example": "davis"}, {"thresholds": (-0.5, 0.3)}),
        ({"confidence": "0.8", "only-new": "True"}, {"confidence": 0.8, "only_new": True}),
        ({"threshold": "0.4", "side": "target"}, {"psn_threshold": 0.4, "psn_side": "target"}),
        ({"contents": "Confident new edges"}, {"contents": "confident", "only_new": True}),
        ({"contents": "Pairs past the thresholds"}, {"contents": "edges"}),
        ({"contents": "Profile similarity network"}, {"contents": "psn"}),
        ({"contents": "All pairs", "with-errors": "True"}, {"standard_errors": True}),
        ({"method": "adaptive"}, {"main": "adaptive"}),
        ({"main": "os", "modules": "raw"}, {"main": "os"}),
    ],
)
def test_a_parameter_keeps_its_meaning(parameters, choices):
    space = opened(parameters)
    assert (space.choices, space.display) == (Choices(**choices), {})
    assert space.main == choices.get("main", "auto")


def test_a_colouring_keeps_its_meaning():
    assert opened({"colour": "Detected communities"}).display == {"colour": staging._PARTNERS}


@pytest.mark.parametrize(
    ("example", "more"), [("screen", []), ("mail", ["series"]), ("proteins", ["links"])]
)
def test_the_bar_lists_only_the_pages_that_serve_the_data(example, more):
    shown = [route for route, is_shown in listed(opened({"example": example})).items() if is_shown]
    assert shown == ["data", "compare", "findings", *more, "evaluate", "export", "learn"]
