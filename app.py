"""The dashboard: `streamlit run app.py`."""

import streamlit as st

from pages.parts.frame import show


def main() -> None:
    # No icons: Streamlit would fetch one from Google for the browser tab.
    pages = [
        st.Page("pages/data.py", title="Data"),
        st.Page("pages/compare.py", title="Compare", default=True),
        st.Page("pages/inspect_page.py", title="Inspect", url_path="inspect"),
        st.Page("pages/similarity.py", title="Similarity"),
        st.Page("pages/evaluate.py", title="Evaluate"),
        st.Page("pages/export.py", title="Export"),
        st.Page("pages/learn.py", title="Learn"),
        st.Page("pages/sandbox.py", title="Sandbox"),
    ]
    page = st.navigation(pages, position="top")
    show(page.run, with_settings=page.title != "Learn")


app = st.App(main)
