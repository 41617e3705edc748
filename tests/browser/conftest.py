import pytest

from tests.browser.dashboard import Dashboard, serving


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with serving(NETWF_CACHE=str(tmp_path_factory.mktemp("cache"))) as address_and_process:
        yield address_and_process


@pytest.fixture(scope="session")
def tab(browser, server):
    """Tests share a tab, because a new one takes seconds to compile Streamlit's scripts."""
    shared = Dashboard(browser, server[0])
    yield shared
    shared.context.close()


@pytest.fixture
def dashboard(tab):
    """A test must end with no crash, console error or request to another host."""
    tab.errors, tab.outside = [], []
    yield tab
    assert tab.faults() == []
