"""What goes into a download."""

from collections.abc import Hashable
from dataclasses import replace

import streamlit as st

from netwf_core.evaluation.confidence import UNFOUNDED
from netwf_core.evaluation.verdict import contradict_noise, is_judged_unasked
from netwf_core.export import Export, past_thresholds
from netwf_core.methods import with_weights
from netwf_core.methods.comparison import Comparison
from pages.session import results, verdicts
from pages.session.workspace import Workspace
from pages.widgets import edge_controls, text
from pages.widgets.controls import option, result_picker, switch

_ALL, _EDGES = "All pairs", "Pairs past the thresholds"
_CONFIDENT, _NEW = "Confident edges", "Confident new edges"
_PSN = "Profile similarity network"
_WHOLE_WORK = {
    "html": "One page that opens anywhere, offline: figures, verdicts, settings, versions, the "
    "input's checksum, and a methods paragraph with citations.",
    "project": "The data and the settings in one file. Open it on the Data page to carry on.",
}


def chosen_export(
    space: Workspace, comparison: Comparison, known: verdicts.Verdicts, kind: str
) -> tuple[Export, Hashable]:
    """Draw the controls for a format; return the export, and what tells it from others."""
    export = Export(comparison, verdicts=known, origin=space.origin)
    if kind in _WHOLE_WORK:
        text.plain(_WHOLE_WORK[kind])
        choices: Hashable = ()
    else:
        export, choices = _with_contents(space, export)
    if kind != "project" and not known and is_judged_unasked(comparison.raw):
        export = replace(export, verdicts=verdicts.awaited(comparison))
    by_confidence = kind not in _WHOLE_WORK and space.display.get("contents") in (_CONFIDENT, _NEW)
    if by_confidence and contradict_noise(export.verdicts):
        text.warning(UNFOUNDED)
    return export, (choices, space.source, bool(export.verdicts))


def _with_contents(space: Workspace, export: Export) -> tuple[Export, Hashable]:
    comparison = export.comparison
    with st.container(horizontal=True, vertical_alignment="bottom"):
        contents = st.selectbox(
            "Contents", **option("contents", [_ALL, _EDGES, _CONFIDENT, _NEW, _PSN])
        )
        main = result_picker(
            "Result",
            comparison,
            list(comparison.results)
            if contents in (_ALL, _PSN)
            else with_weights(comparison.results),
            help="Its values are the file's weights. The other methods go along where they fit.",
        )
        with_errors = st.toggle(
            "Standard errors",
            disabled=contents == _PSN,
            help="A similarity has none." if contents == _PSN else "Adds one for each weight.",
            **switch("with-errors"),
        )
    ordered = {main: comparison.results[main], **comparison.results}
    export = replace(export, comparison=replace(comparison, results=ordered))
    details: Hashable = None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if contents == _PSN:
            threshold, side = edge_controls.psn_inputs(comparison.raw)
            return replace(export, psn=side, psn_threshold=threshold), (main, side, threshold)
        if contents != _ALL:
            details = limits = edge_controls.threshold_inputs(space)
        if contents == _EDGES:
            pairs = results.derived(
                "Finding edges", lambda _: past_thresholds(comparison, limits), limits
            )
            export = replace(export, pairs=pairs)
        elif contents != _ALL:
            details = limits, (confidence := edge_controls.confidence_input())
            found = results.confident(comparison, main, limits, confidence)
            export = replace(export, pairs=found.new_mask if contents == _NEW else found.mask)
    if with_errors or contents in (_CONFIDENT, _NEW):
        methods = with_weights(ordered) if with_errors else [main]
        export = replace(
            export, standard_errors={m: results.errors(comparison, m) for m in methods}
        )
    return export, (main, contents, with_errors, details)
