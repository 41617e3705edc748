"""The dashboard: `streamlit run app.py`."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module
from threading import Thread

import streamlit as st

from pages.session import downloads


def _load_library() -> None:
    for module in ("pages.shell.frame", "pages.views.compare"):
        import_module(module)


_LOADING = Thread(target=_load_library, daemon=True)


@asynccontextmanager
async def _starting(_: object) -> AsyncIterator[None]:
    """The library loads while the browser fetches its scripts, which saves a second."""
    _LOADING.start()
    yield


def main() -> None:
    _LOADING.join()
    from pages.shell.frame import arrive, show
    from pages.shell.navigation import navigate

    page = navigate(arrive())
    show(page.run, page.title)


app = st.App(main, lifespan=_starting, routes=[downloads.ROUTE])
