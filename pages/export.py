"""Take the work away: weights, a report, a project file, or the lines that repeat it."""

import streamlit as st

from netwf_core.export import FORMATS, LONE_MATRIX, file_name, to_bytes
from pages.session import results
from pages.session.workspace import workspace
from pages.shell.heading import open_page
from pages.views.export import chosen_export, is_refused, subject_picker
from pages.widgets import text
from pages.widgets.controls import download, on_request

space = workspace()
comparison, _ = open_page("Export", space, only_main=True)
subjects, contents = st.columns([1, 3], gap="medium")

with subjects:
    subject = subject_picker(space, comparison)

with contents:
    is_possible = not is_refused(space, comparison, subject)

if is_possible:
    with contents:
        export, kind, choices = chosen_export(space, comparison, subject)
        if export.selection:
            text.plain(" ".join(export.selection))
        own, others = (
            export.warnings.get(export.methods[0]),
            export.warnings.keys() - export.methods[:1],
        )
        if own and kind != "project":
            text.warning(f"{own} The file says so too.")
        if others and FORMATS[kind].layout and kind not in LONE_MATRIX:
            said = " ".join(export.warnings[method] for method in sorted(others))
            text.remark(f"The other methods' weights are in the file too, for comparison. {said}")
        if FORMATS[kind].layout and export.pairs is not None and not export.pairs.any():
            cure = "a lower ratio" if export.excess else "thresholds nearer to zero"
            text.info(f"There is nothing to save. Try {cure}.")
        elif on_request("Make the file", kind, choices):
            content = results.derived(
                "Making the file", lambda progress: to_bytes(export, kind, progress), kind, choices
            )
            name = file_name(export, kind)
            about = [name, f"{max(len(content) / 1e6, 0.1):,.1f} MB"]
            if FORMATS[kind].layout:
                about.insert(1, f"{export.layers.pairs.sum():,} pairs")
            with st.container(horizontal=True, vertical_alignment="center"):
                download("Download", lambda: content, name, primary=True)
                text.remark(", ".join(about))

    with st.expander("Repeat this result with a command, or in Python"):
        repeat = export.repeat("csv" if kind == "project" else kind)
        if repeat.project_file:
            text.remark(f"First download the project, as {repeat.project_file}.")
        st.code(repeat.command, "bash", wrap_lines=True)
        st.code(repeat.python, "python", wrap_lines=True)
