"""The dashboard: `streamlit run app.py`."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from threading import Thread

import streamlit as st


def _load_library() -> None:
    pass


_LOADING = Thread(target=_load_library, daemon=True)


@asynccontextmanager
async def _starting(_: object) -> AsyncIterator[None]:
    """The library loads while the browser fetches its scripts, which saves a second."""
    _LOADING.start()
    yield


def main() -> None:
    _LOADING.join()
    from pages.shell.frame import show

    # No icons: Streamlit would fetch one from Google for the browser tab.
    pages = [
        st.Page("pages/data.py", title="Data"),
        st.Page("pages/compare.py", title="Compare", default=True),
        st.Page("pages/findings.py", title="Findings"),
        st.Page("pages/inspect_page.py", title="Inspect", url_path="inspect"),
        st.Page("pages/similarity.py", title="Similarity"),
        st.Page("pages/series.py", title="Series"),
        st.Page("pages/evaluate.py", title="Evaluate"),
        st.Page("pages/links.py", title="Links"),
        st.Page("pages/export.py", title="Export"),
        st.Page("pages/learn.py", title="Learn"),
        st.Page("pages/sandbox.py", title="Sandbox"),
    ]
    page = st.navigation(pages, position="top")
    if destination := st.session_state.pop("destination", None):
        st.switch_page(destination)
    show(page.run, with_settings=page.title not in ("Learn", "Links"))


app = st.App(main, lifespan=_starting)
