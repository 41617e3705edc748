"""What goes into a download."""

from collections.abc import Hashable
from dataclasses import replace

import streamlit as st

from netwf_core._util.progress import silent
from netwf_core.evaluation.verdict import is_judged_unasked
from netwf_core.export import FORMATS, Export, file_name, to_bytes
from netwf_core.export.contents import needing_errors
from netwf_core.methods.comparison import Comparison
from netwf_core.model.choices import ALL, CONFIDENT, CONTENTS, EDGES, PSN, Choices
from pages.session import results, verdicts
from pages.session.workspace import Workspace
from pages.widgets import edge_controls, selection, text
from pages.widgets.controls import choice, download

_WHOLE_WORK = {
    "html": "The report is one web page that opens offline. It has the figures, the verdicts, the "
    "settings, and a paragraph for your methods section, with citations.",
    "project": "A project holds your data and all your choices in one file. Open it on the Data "
    "page to carry on.",
}


def csv_button(space: Workspace, comparison: Comparison) -> None:
    """Every pair in one click. A large network goes by the Export page, which shows progress."""
    if space.main not in comparison.results:
        return
    if not results.is_small():
        if st.button("Export", icon=":material/download:"):
            st.switch_page("pages/export.py")
        return
    export = Export(comparison, origin=space.origin).chosen(Choices(space.main))
    judge = verdicts.judging(comparison)
    download(
        "Download CSV",
        lambda: to_bytes(replace(export, verdicts=judge(silent))),
        file_name(export, "csv"),
        FORMATS["csv"].mime,
        help=f"Saves one row for each pair, with its weight from {comparison.title(space.main)}. "
        "The Export page has other formats.",
    )


def chosen_export(space: Workspace, comparison: Comparison, kind: str) -> tuple[Export, Hashable]:
    """Draw the controls for a format; return the export, and what tells it from others."""
    if kind in _WHOLE_WORK:
        text.plain(_WHOLE_WORK[kind])
    choices = _controls(space, comparison)
    judged = verdicts.at_hand(comparison)
    if not judged and kind != "project" and is_judged_unasked(comparison.raw):
        judged = verdicts.awaited(comparison)
    methods = needing_errors(choices, list(comparison.results))
    errors = {method: results.errors(comparison, method) for method in methods}
    export = Export(comparison, errors, verdicts=judged, origin=space.origin)
    # An upload may hold the same data as another, under another name.
    key = choices, space.own and space.own.token, space.source, bool(judged)
    export = results.derived("Choosing pairs", lambda _: export.chosen(choices), key)
    if kind == "project":
        return replace(export, choices=choices), (key, *choices.display.items())
    return export, key


def _controls(space: Workspace, comparison: Comparison) -> Choices:
    choices = space.record
    contents = choices.contents
    may_rank = contents in (ALL, PSN) and space.main in comparison.results
    main = space.main if may_rank else selection.main_of(space, comparison)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox("Contents", format_func=CONTENTS.__getitem__, **choice("contents", CONTENTS))
        st.toggle(
            "Error bars for every method",
            disabled=contents == PSN,
            help="A similarity has no error bar."
            if contents == PSN
            else "Adds a standard error for every weight, and a 95% interval for the result's if "
            "it has none yet.",
            **choice("standard_errors"),
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if contents == PSN:
            threshold, side = edge_controls.psn_inputs(comparison.raw)
            choices = replace(choices, psn_threshold=threshold, psn_side=side)
        if contents in (EDGES, CONFIDENT):
            edge_controls.threshold_inputs(space)
        if contents == CONFIDENT:
            edge_controls.confidence_input()
            st.toggle("Only new", help="Not an edge before filtering.", **choice("only_new"))
    return replace(choices, main=main)
