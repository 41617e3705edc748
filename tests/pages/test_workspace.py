import pytest

from netwf_core import denoise
from netwf_core.draft import NETWORK, Draft, Upload
from netwf_core.examples.sandbox import Recipe
from pages.session.workspace import OWN, SANDBOX, Workspace

TABLE = b"source,target,weight,other\na,b,1,10\nb,c,2,30\nc,d,3,20\n"


@pytest.fixture
def space():
    space, draft = Workspace.new(), Draft({NETWORK: (Upload("mine.csv", TABLE),)})
    space.open_project(draft.read(), draft)
    space.change(noise="counts", epsilon=7.0, keep_zeros=True)
    return space


def reread(space, draft):
    space.open_project(draft.read(), draft)
    return space.settings.noise, space.settings.epsilon, space.settings.keep_zeros


def test_adding_a_file_keeps_the_settings(space):
    draft = space.draft.with_files("reference", (Upload("truth.csv", TABLE),))
    assert reread(space, draft) == ("counts", 7, True)


def test_other_weights_drop_only_what_was_in_their_units(space):
    assert reread(space, space.draft.with_option("weight", "other")) == ("counts", None, True)


def test_a_preview_shows_the_column_that_is_asked_about():
    rows = [f"{plant},{at},2,{at % 3},4,1,{at + 0.5}" for at, plant in enumerate("pqrst")]
    draft = Draft({NETWORK: (Upload("web.csv", "\n".join([",A,B,C,D,E,Horas", *rows])),)})
    without, kept = draft.readings([{"leave_out": "Horas"}, {"leave_out": "none"}])
    assert "Horas" in kept.corner and "Horas" not in without.corner


def test_another_file_starts_afresh(space):
    draft = space.draft.with_files(NETWORK, (Upload("next.csv", TABLE),))
    assert reread(space, draft) == (None, None, False)


def test_an_upload_and_its_settings_outlast_the_sandbox_and_a_reload(space):
    space.recipe = Recipe()
    space.open(SANDBOX)
    reloaded = Workspace.new()
    reloaded.recover(space.own.token)
    reloaded.open(OWN)
    assert (reloaded.dataset.name, reloaded.settings.epsilon) == ("mine.csv", 7)


def test_turning_to_an_example_drops_a_file_that_failed(space):
    space.draft = Draft({NETWORK: (Upload("bad.csv", b"nonsense"),)})
    space.open("davis")
    assert space.draft is space.own.draft


def test_an_upload_starts_from_the_librarys_preset(space):
    space.change(**vars(space.opened.settings))
    expected = denoise(space.draft.read().dataset, preset="dashboard")
    assert (denoise(space.dataset).weights == expected.weights).all()


def test_a_method_that_is_added_in_one_line_is_offered_and_shown(halving, open_page):
    app = open_page("inspect_page")
    [methods] = [each for each in app.multiselect if each.label == "Methods to compare"]
    methods.set_value([halving]).run()
    assert not app.exception
    assert app.session_state["workspace"].methods == (halving,)
    assert "Filtering with Halving" in app.session_state["jobs"]


@pytest.mark.parametrize(
    ("example", "offered"), [("davis", set()), ("mail", {"Joint", "Network Enhancement"})]
)
def test_only_methods_that_suit_the_data_are_offered(open_page, example, offered):
    [methods] = open_page("data", example, methods="os").sidebar.multiselect
    assert {*methods.options} & {"Blend", "Ledoit-Wolf", "Joint", "Network Enhancement"} == offered
