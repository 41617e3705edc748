import pytest

from tests.browser.dashboard import Dashboard, serving


@pytest.fixture(scope="session")
def address(tmp_path_factory):
    with serving(NETWF_CACHE=str(tmp_path_factory.mktemp("cache"))) as (address, _):
        yield address


@pytest.fixture
def dashboard(browser, address):
    """A new session, which must end with no crash, console error or request to another host."""
    session = Dashboard(browser, address)
    yield session
    faults = session.faults()
    session.context.close()
    assert faults == []
