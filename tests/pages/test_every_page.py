import numpy as np
import pytest

from netwf_core import Dataset, Network
from netwf_core.examples import EXAMPLES, simulated
from pages.session import results
from tests.pages.conftest import ROOT

WITHOUT_NETWORK = ["learn", "sandbox"]
PAGES = sorted({path.stem for path in (ROOT / "pages").glob("[a-z]*.py")} - {*WITHOUT_NETWORK})
# Small, since a page takes the same paths at any size. The slow tests open the examples themselves.
KINDS = {
    "error bars, gaps and references": lambda: simulated.genetic_screen(24),
    "a directed series of counts": lambda: simulated.monthly_mail(12, 2),
    "correlations": lambda: simulated.coexpression(18),
    "bipartite links": lambda: "davis",
}
DEGENERATE = {
    "one node": [[3.0]],
    "two nodes": [[0, 1], [1, 0]],
    "constant": np.ones((4, 4)),
    "no edges": np.zeros((4, 4)),
    "one row": [[1, 2, 3, 0]],
    "one measured pair": [[np.nan, 2, np.nan], [np.nan] * 3, [np.nan] * 3],
}


def every_view(app):
    """The page as it opens, then with each of its views chosen."""
    yield app
    for picker in [each for each in app.segmented_control if each.label == "View"]:
        for view in picker.options[1:]:
            yield app.segmented_control(picker.key).set_value(view).run()


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.parametrize("kind", KINDS)
def test_on_each_kind_of_data(open_page, kind, page):
    for app in every_view(open_page(page, KINDS[kind]())):
        assert [each.value for each in [*app.exception, *app.error]] == []


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
@pytest.mark.parametrize("example", EXAMPLES)
def test_on_an_example(open_page, request, monkeypatch, example, page):
    if example in ("enron", "yeast"):
        request.getfixturevalue(example)
        # Refiltering them many times takes minutes, and the smaller examples cover that work.
        monkeypatch.setattr(results, "is_small", lambda: False)
    for app in every_view(open_page(page, example)):
        assert [each.value for each in [*app.exception, *app.error]] == []


@pytest.mark.parametrize("page", WITHOUT_NETWORK)
def test_a_page_with_networks_of_its_own(open_page, page):
    for app in every_view(open_page(page)):
        assert [each.value for each in [*app.exception, *app.error]] == []


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.parametrize("case", DEGENERATE)
def test_a_degenerate_network_never_crashes(open_page, case, page):
    for app in every_view(open_page(page, Dataset(Network(DEGENERATE[case])))):
        assert [(each.value, each.stack_trace) for each in app.exception] == []
