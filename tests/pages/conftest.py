import html
import re
import sys
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from netwf_core import Dataset
from netwf_core.io.project import Project
from pages.session import downloads
from pages.session.workspace import Workspace

ROOT = Path(__file__).parents[2]


def _script(path):
    import runpy

    from pages.shell.frame import arrive, show

    arrive()
    show(lambda: runpy.run_path(path), "Data" if path.endswith("data.py") else "Compare")


def words_of(app):
    return html.unescape("".join(each.proto.body for each in app.get("html")))


def downloaded(app, label):
    """What the button with this label saves."""
    token = re.search(rf'href="download/([^"]+)"[^>]*>{label}<', words_of(app))[1]
    return downloads._OFFERED[token].content()


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """Streamlit makes its script `__main__`, which any process spawned later would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture
def open_page(monkeypatch):
    """Run a page, in its frame, on an example's name or a dataset. It waits for every result."""
    monkeypatch.setattr("pages.session.work.QUIET_SECONDS", 180)
    # A lone page has no others to link to.
    monkeypatch.setattr("streamlit.page_link", lambda *_, **__: None)
    # Each AppTest would search all installed packages for components, at a page's cost.
    monkeypatch.setattr("importlib.metadata.distributions", lambda **_: [])
    apps = []

    def opened(page, source="toy", **address):
        app = AppTest.from_function(
            _script, args=(str(ROOT / "pages" / f"{page}.py"),), default_timeout=180
        )
        space = app.session_state["workspace"] = Workspace.new()
        if isinstance(source, Dataset):
            space.open_project(Project(source))
        else:
            space.open(source)
        app.query_params.update(address)
        apps.append(app)
        return app.run()

    yield opened
    for app in apps:
        for job in app.session_state["jobs"].values():
            job.cancel()
