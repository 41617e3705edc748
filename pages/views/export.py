"""What goes into a download."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import streamlit as st

from netwf_core._util.progress import silent
from netwf_core.conclusions.excess import why_no_amounts, why_no_excess
from netwf_core.data.choices import ALL, BACKBONE, CONFIDENT, CONTENTS, EDGES, EXCESS, PSN, Choices
from netwf_core.evaluation.weighing import is_judged_unasked
from netwf_core.export import FORMATS, Export, file_name, to_bytes
from netwf_core.export.contents import NODE_FORMATS, needing_errors
from netwf_core.methods.comparison import Comparison
from pages.session import results, verdicts
from pages.session.work import is_cancelled
from pages.session.workspace import Workspace
from pages.widgets import edge_controls, selection, text
from pages.widgets.controls import bound, button, choice, download, option

NODES = "nodes"
_SUBJECTS = {
    ALL: (CONTENTS[ALL], "Every pair, with its raw and its filtered weight."),
    BACKBONE: (CONTENTS[BACKBONE], ""),
    EXCESS: (CONTENTS[EXCESS], ""),
    NODES: ("The node table", "Each node's strength with its interval, and its module."),
    EDGES: (CONTENTS[EDGES], ""),
    CONFIDENT: (CONTENTS[CONFIDENT], ""),
    PSN: (CONTENTS[PSN], "Pairs of nodes that have similar partners, and how similar those are."),
    "html": (
        "A report",
        "The report is one web page that opens offline. It has the findings, the verdicts, the "
        "settings, and a paragraph for your methods section, with citations.",
    ),
    "project": (
        "The project",
        "A project holds your data and all your choices in one file. Open it on the Data page to "
        "carry on.",
    ),
}
_OWN_FORMATS = {NODES: list(NODE_FORMATS.values()), "html": ["html"], "project": ["project"]}
_WITH_A_RATE = (BACKBONE, CONFIDENT, EXCESS)
_WITH_NODE_COLUMNS = ("xlsx", "xlsx-matrix", "graphml", "gexf")
_BUTTONS = {
    ALL: "Download CSV",
    BACKBONE: "Download the backbone",
    EDGES: "Download these pairs",
    EXCESS: "Download these pairs",
    NODES: "Download the node table",
}


def csv_button(space: Workspace, comparison: Comparison, subject: str = ALL) -> None:
    """A table in one click. A large network goes by the Export page, which shows progress."""
    if space.main not in comparison.results:
        return
    if not results.is_small():
        if st.button("Export", icon=":material/download:"):
            _pick(space, subject)
            st.switch_page("pages/export.py")
        return
    kind, choices = _formats(subject)[0], Choices(_main(space, comparison, subject))
    if subject in (BACKBONE, EDGES, EXCESS):
        choices = replace(space.choices, main=choices.main, contents=subject, nodes=False)
    export, judge = Export(comparison, origin=space.origin), verdicts.judging(comparison)
    download(
        _BUTTONS[subject],
        lambda: to_bytes(replace(export, verdicts=judge(silent)).chosen(choices), kind),
        file_name(replace(export, choices=choices), kind),
        help="Saves a CSV table. The Export page has other formats.",
    )


def subject_picker(space: Workspace, comparison: Comparison) -> str:
    kind = space.display.get("format")
    subject = next(
        (s for s, kinds in _OWN_FORMATS.items() if kind in kinds), space.choices.contents
    )
    # The backbone has taken the place of confident edges, but a project may still ask for them.
    hidden = {CONFIDENT}
    if why_no_amounts(comparison.results[selection.main_of(space, comparison)]):
        hidden.add(EXCESS)
    offered = [each for each in _SUBJECTS if each not in hidden or each == subject]
    st.radio(
        "What to save",
        format_func=lambda each: _SUBJECTS[each][0],
        **bound(f"subject-{len(offered)}", subject, lambda each: _pick(space, each), offered),
    )
    return subject


def _formats(subject: str) -> list[str]:
    return _OWN_FORMATS.get(subject) or [name for name, each in FORMATS.items() if each.layout]


def _pick(space: Workspace, subject: str) -> None:
    if space.display.get("format") not in (formats := _formats(subject)):
        space.display["format"] = formats[0]
    if subject in CONTENTS:
        space.choose(contents=subject)


def _main(space: Workspace, comparison: Comparison, subject: str) -> str:
    may_only_rank = subject not in (NODES, EDGES, *_WITH_A_RATE)
    usable = may_only_rank and space.main in comparison.results
    return space.main if usable else selection.main_of(space, comparison)


def is_refused(space: Workspace, comparison: Comparison, subject: str) -> bool:
    """If the subject needs a rate that cannot be kept, say so, and offer what can be saved."""
    if subject not in _WITH_A_RATE or not (reason := _no_rate(space, comparison, subject)):
        return False
    text.info(reason)
    button("Save the pairs past the thresholds", "instead", partial(_pick, space, EDGES))
    return True


def _no_rate(space: Workspace, comparison: Comparison, subject: str) -> str:
    main, judged = selection.main_of(space, comparison), _judged(comparison)
    if subject == EXCESS:
        return why_no_excess(comparison.results[main], judged)
    return verdicts.no_rate(comparison, main, judged)


def _judged(comparison: Comparison) -> verdicts.Verdicts:
    """A verdict that came later would take the file away again, perhaps under a click."""
    is_coming = verdicts.is_due(comparison) and not is_cancelled(verdicts.CHECKING)
    return (verdicts.awaited if is_coming else verdicts.at_hand)(comparison)


def chosen_export(
    space: Workspace, comparison: Comparison, subject: str
) -> tuple[Export, str, Hashable]:
    """Draw the controls; return the export, its format, and what tells it from others."""
    kind, choices = _controls(space, comparison, subject)
    if about := _SUBJECTS[subject][1]:
        text.plain(about)
    judged = verdicts.at_hand(comparison) if kind == "project" else _judged(comparison)
    # An upload may hold the same data as another, under another name.
    key = choices, space.own and space.own.token, space.source, tuple(judged)
    export = Export(comparison, verdicts=judged, origin=space.origin)
    if kind == "project":
        first = export.chosen(Choices(choices.main))
        return replace(first, choices=choices), kind, (key, *choices.display.items())
    methods = needing_errors(choices, list(comparison.results))
    export = replace(export, standard_errors={m: results.errors(comparison, m) for m in methods})
    return (
        results.derived("Choosing pairs", lambda step: export.chosen(choices, step), key),
        kind,
        key,
    )


def _controls(space: Workspace, comparison: Comparison, subject: str) -> tuple[str, Choices]:
    main = _main(space, comparison, space.choices.contents if subject == "html" else subject)
    choices, formats = replace(space.record, main=main), _formats(subject)
    if subject == "html" and choices.contents in _WITH_A_RATE:
        # A report has the whole backbone anyway, or why there is none, unless the network is large.
        is_whole = choices.contents == BACKBONE
        is_there = is_whole and is_judged_unasked(comparison.raw)
        if is_there or _no_rate(space, comparison, choices.contents):
            choices = replace(choices, contents=ALL)
        choices = replace(choices, only_new=choices.only_new and not is_whole)
    if len(formats) == 1:
        return subject, choices
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = st.selectbox(
            "Format",
            format_func=lambda name: FORMATS[name].title,
            width=220,
            help=None if subject == NODES else "GraphML opens in Cytoscape, and GEXF in Gephi.",
            **option("format", formats),
        )
        if subject == NODES:
            return kind, Choices(main)
        if subject != PSN:
            st.toggle(
                "Error bars for every method",
                help="Adds a standard error for every weight, and a 95% interval for the result's "
                "if it has none yet.",
                **choice("standard_errors"),
            )
        if kind in _WITH_NODE_COLUMNS and subject != PSN:
            st.toggle("Node strengths and modules", **choice("nodes"))
        else:
            choices = replace(choices, nodes=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if subject == PSN:
            threshold, side = edge_controls.psn_inputs(comparison.raw)
            choices = replace(choices, psn_threshold=threshold, psn_side=side)
        if subject == BACKBONE:
            edge_controls.backbone_inputs(space)
        if subject == EXCESS:
            edge_controls.excess_inputs(space)
        if subject in (EDGES, CONFIDENT):
            edge_controls.threshold_inputs(space)
        if subject == CONFIDENT:
            edge_controls.confidence_input()
            st.toggle("Only new edges", **choice("only_new"))
    return kind, choices
