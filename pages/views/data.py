"""The Data page's uploads, and how a file was read, with a control for each choice."""

from collections.abc import Sequence
from functools import partial
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from netwf_core.data.import_report import Decision, ImportReport, Value
from netwf_core.datasets.graph import Graph
from netwf_core.draft import NETWORK, Draft, Reading, Upload
from netwf_core.errors import NetWFError
from netwf_core.io import OPTIONS, AmbiguityError
from netwf_core.io.options import NO_COLUMN
from netwf_core.io.previews import Preview
from netwf_core.io.project import GroupProject, Project
from netwf_core.io.remedies import Remedy, advice
from pages.session.work import Cancelled, forget_cancelled, work
from pages.session.workspace import OWN, Workspace, go_to
from pages.widgets import text
from pages.widgets.controls import as_default, bound, button

_AUTOMATIC = "automatic"
_NOUNS = ("header", "row_labels")
# These are seldom wrong, so they are folded away.
_OF_THE_TEXT = ("encoding", "separator", "decimal", "header", "skip_lines")
_ANSWERS: dict[tuple[str, Value], str] = {
    ("layout", "samples"): "Correlate the samples",
    ("layout", "matrix"): "Read as a matrix",
    ("layout", "edges"): "Read as a list of edges",
    ("layout", "groups"): "Associate the members in pairs",
    ("layout", "hypergraph"): "Keep each group whole",
    ("individuals_in", "columns"): "Each row is a group",
    ("individuals_in", "rows"): "Each column is a group",
    ("effort_column", NO_COLUMN): "Keep the counts as they are",
    ("trials_column", NO_COLUMN): "Keep the counts as they are",
    ("effort_of", "both"): "Either node was watched",
    ("effort_of", "source"): "The source was watched",
    ("effort_of", "target"): "The target was watched",
    ("decimal", "point"): "A point, as in 1,234.5",
    ("decimal", "comma"): "A comma, as in 1.234,5",
    ("directed", True): "Read as directed",
    ("directed", False): "Read as undirected",
    ("bipartite", True): "Two sets of nodes",
    ("bipartite", False): "One set of nodes",
    ("absent", "zero"): "Read them as 0",
    ("absent", "unmeasured"): "Read them as not measured",
    ("missing", NO_COLUMN): "All numbers were measured",
    ("leave_out", NO_COLUMN): "Keep them all",
    ("weight", NO_COLUMN): "Each row counts 1",
    ("repeats", "mean"): "Take their mean",
    ("repeats", "sum"): "Take their sum",
    ("variables_in", "rows"): "The variables are the rows",
    ("variables_in", "columns"): "The variables are the columns",
    ("uncertainty_kind", "se"): "They are standard errors",
    ("uncertainty_kind", "sd"): "They are standard deviations",
    ("uncertainty_kind", "variance"): "They are variances",
}
_LABELS = {
    "samples": "Number of samples",
    "n": "Measurements in each weight",
    "n_column": "Column of sample sizes",
    "strongest": "Strongest nodes to keep",
    "absent": "Absent pairs",
    "missing": "Codes for a missing value",
    "uncertainty_kind": "Kind of error bars",
}
_MOST_BUTTONS = 10
_CARD_WIDTH = 300
_COMPANIONS = {
    "uncertainty": "Error bars",
    "coordinates": "Node coordinates",
    "covariates": "Covariates of pairs",
    "trials": "Numbers of trials",
    "effort": "Observation effort",
    "reference": "Reference network",
    "benchmarks": "Benchmark pairs",
    "groups": "Node groups",
    "traits": "Node traits",
    "names": "Display names",
    "nodes": "Nodes to keep",
}
_ROLES = {NETWORK: "The network, or one of a series", **_COMPANIONS}


def upload_controls(space: Workspace, was_read: bool) -> None:
    _uploader(
        space,
        Draft(),
        NETWORK,
        "Open your own network",
        "A table, workbook, graph file, array or project, zipped or not. Several files are "
        "snapshots or replicates of one network.",
    )
    # A refused file takes no others: they go with the network that stays open.
    draft = space.draft if was_read else _last_read(space)
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.popover("Paste", icon=":material/content_paste:"), st.form("paste", border=False):
            st.text_area(
                "A table or a list of edges, up to 25 MB", key="pasted", height=200, width=420
            )
            st.form_submit_button("Read", on_click=_paste, args=(space,))
        why_not = None if NETWORK in draft.files else "Open your own network first."
        why_not = "A project opens as it was saved." if draft.is_project else why_not
        with st.popover("Add a file", icon=":material/add:", disabled=bool(why_not), help=why_not):
            role = st.radio("What it holds", _COMPANIONS, format_func=_COMPANIONS.__getitem__)
            summary = OPTIONS[role]["summary"]
            if not why_not:
                text.remark(f"It goes with {draft.files[NETWORK][0].name}.")
            hint = f"{summary.capitalize()}, matched by label."
            _uploader(space, draft, role, _COMPANIONS[role], hint)
    for role, uploads in draft.files.items():
        if role != NETWORK:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                text.remark(f"{_COMPANIONS[role]}: {', '.join(each.name for each in uploads)}")
                remove = partial(_revise, space, draft.with_files(role, ()))
                button("Remove", f"remove-{role}", remove, type="tertiary")


def _last_read(space: Workspace) -> Draft:
    return space.own.draft if space.own and space.source == OWN else Draft()


def _uploader(
    space: Workspace, draft: Draft, role: str, label: str, hint: str, place: str = "upload"
) -> None:
    several = role == NETWORK or OPTIONS[role]["kind"] == "files"

    def take(files: Any) -> None:
        uploads = tuple(Upload(f.name, f.getvalue()) for f in (files if several else [files]))
        _revise(space, draft.with_files(role, uploads))

    # Bound to no files, it empties itself, so that the draft alone says which are in use.
    binding = bound(f"{place}-{role}", [] if several else None, take)
    del binding["value"]
    st.file_uploader(label, accept_multiple_files=several, help=hint, **binding)


def _paste(space: Workspace) -> None:
    space.error = ""
    _revise(space, Draft({NETWORK: (Upload("pasted text", st.session_state["pasted"]),)}))


def _revise(space: Workspace, draft: Draft) -> None:
    space.draft = draft
    if space.has_read(draft) and space.source != OWN:
        space.open(OWN)


def read_draft(space: Workspace) -> bool:
    """Open the draft if it has changed. If that fails, say why and return False."""
    draft = space.draft
    if NETWORK not in draft.files or space.has_read(draft):
        return True
    if draft.needs_roles:
        _ask_for_roles(space)
        _way_back(space)
        return False

    def attempt(_: object) -> Project | GroupProject | Graph | NetWFError:
        try:
            return draft.read_any()
        except NetWFError as refusal:
            return refusal.with_traceback(None)

    try:
        outcome = work("Reading", draft.key, attempt)
    except Cancelled:
        forget_cancelled()
        space.discard_draft()
        st.rerun()
    if not isinstance(outcome, NetWFError):
        if space.open_read(outcome, draft):
            go_to("pages/links.py")
        st.rerun()
    told = advice(outcome)
    if isinstance(outcome, AmbiguityError) and told.remedies:
        text.warning(told.text)
        _remedies(space, told.remedies, "answer", previews=True)
    else:
        space.refused = draft
        text.error(told.text)
        _remedies(space, told.remedies, "answer")
    _way_back(space)
    return False


def _way_back(space: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        button("Discard this attempt", "discard", space.discard_draft, type="tertiary")
        waits = " The other pages wait for your answer." * space.awaits_answer
        text.remark(f"{space.dataset.name} stays open.{waits}")


def _ask_for_roles(space: Workspace) -> None:
    uploads, roles = space.draft.files[NETWORK], []
    work("Previewing the files", space.draft.key, lambda _: [each.first_rows for each in uploads])
    text.warning(
        "What does each file hold? Several networks are read as one series: snapshots, subjects "
        "or replicates. The first rows of each are shown under it."
    )
    with st.container(horizontal=True):
        for at, upload in enumerate(uploads):
            with st.container(border=True, width=_CARD_WIDTH):
                label, key = text.as_markdown(upload.name), f"role-{at}-{hash(space.draft.key)}"
                likely = list(_ROLES).index(upload.likely_role)
                roles.append(st.selectbox(label, _ROLES, likely, _ROLES.__getitem__, key))
                rows = ("".join(map(_text_cell, row[:5])) for row in upload.first_rows[:4])
                st.html(f'<table class="glimpse"><tr>{"</tr><tr>".join(rows)}</tr></table>')

    def read() -> None:
        _revise(space, space.draft.with_roles(roles))

    button("Read the files", "roles", read, type="primary")


def _text_cell(label: object, tag: str = "td") -> str:
    return f'<{tag} title="{escape(str(label))}">{escape(str(label))}</{tag}>'


def _glimpse(reading: Reading) -> None:
    """A few weights under their labels, shaded by their size."""
    if reading.corner is None:
        return
    weights = reading.corner.to_numpy()
    largest = np.nan_to_num(np.abs(weights)).max() or 1

    def cell(weight: float) -> str:
        if np.isnan(weight):
            return "<td>–</td>"
        colour = f"#{'d55e00' if weight < 0 else '2a8ad4'}{round(130 * abs(weight) / largest):02x}"
        digits = f"{weight:,.0f}" if abs(weight) >= 100 else f"{weight:.2g}"
        return f'<td style="background: {colour}">{digits}</td>'

    rows = ["".join(_text_cell(label, "th") for label in ["", *reading.corner.columns])]
    for label, row in zip(reading.corner.index, weights, strict=True):
        rows.append(_text_cell(label, "th") + "".join(map(cell, row)))
    st.html(f'<table class="glimpse"><tr>{"</tr><tr>".join(rows)}</tr></table>')
    text.remark(reading.about)


def warnings(space: Workspace, report: ImportReport, editable: bool) -> None:
    """Each warning that has a cure comes with its controls; the rest share one box."""
    told = [advice(warning) for warning in report.warnings]
    curable = [each for each in told if each.remedies and editable][:_MOST_BUTTONS]
    for index, each in enumerate(curable):
        text.warning(each.text)
        _remedies(space, each.remedies, f"cure-{index}")
    if rest := [each.text for each in told if each not in curable]:
        text.warning("\n".join(rest))


def _remedies(
    space: Workspace, remedies: Sequence[Remedy], key: str, previews: bool = False
) -> None:
    if remedies:
        with st.container(horizontal=True, vertical_alignment="top" if previews else "bottom"):
            _remedy_controls(space, remedies, key, previews)


def _remedy_controls(
    space: Workspace, remedies: Sequence[Remedy], key: str, previews: bool
) -> None:
    """A button for each remedy, or a control where there are many values to choose from."""
    values: dict[str, list[Value]] = {}
    for remedy in remedies:
        if len(remedy) == 1:
            [(name, value)] = remedy.items()
            values.setdefault(name, []).append(value)
    open_ended = {n: v for n, v in values.items() if None in v or len(v) > _MOST_BUTTONS}
    for name, listed in open_ended.items():
        if OPTIONS[name]["kind"].startswith("file"):
            with st.popover(_COMPANIONS[name], icon=":material/add:"):
                _uploader(
                    space, space.draft, name, _COMPANIONS[name], OPTIONS[name]["summary"], key
                )
        else:
            choices = _choices(name, preview_of(space.draft)) if None in listed else listed
            _control(space, _label(name), name, None, choices, key, width=200)
    draft, closed = space.draft, [r for r in remedies if len(r) > 1 or not open_ended.keys() & r]
    readings = list(map(Reading, closed))
    if previews:
        readings = work("Trying each answer", draft.key, lambda _: draft.readings(closed))
    for index, reading in enumerate(readings):
        words = ", ".join(_answer(*option) for option in reading.remedy.items())
        answer = partial(_revise, space, draft.answered(reading.remedy))
        is_card = reading.corner is not None
        with st.container(border=is_card, width=_CARD_WIDTH if is_card else "content"):
            width: Any = "stretch" if is_card else "content"
            button(text.as_markdown(words), f"{key}-{index}", answer, width=width)
            _glimpse(reading)


def _answer(name: str, value: Value) -> str:
    if name == "strongest":
        return f"Keep the strongest {value:,} nodes"
    if name == "missing" and value != NO_COLUMN:
        return f"Read {value} as missing"
    if name == "effort_column" and value != NO_COLUMN:
        return f"Divide by {value}"
    if name == "weight" and "," in str(value):
        return "Each column is a replicate"
    if isinstance(value, bool):
        return _ANSWERS.get((name, value), _spelt(name, value).capitalize())
    value = str(value).replace(",", ", ") if name == "leave_out" else value
    numbered = OPTIONS[name]["kind"] == "column" and str(value).isdecimal()
    return _ANSWERS.get((name, value), f"{_label(name)}: {'column ' * numbered}{value}")


def _label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def preview_of(draft: Draft) -> Preview:
    return work("Previewing", draft.key, lambda _: draft.preview())


def _choices(name: str, shown: Preview) -> Sequence[Value]:
    about = OPTIONS[name]
    if name.endswith("sheet") or name == "member":
        return shown.members if name == "member" else shown.sheets
    by_kind = {"switch": (True, False), "column": (*filter(None, shown.columns[:200]), NO_COLUMN)}
    return by_kind.get(about["kind"], about["choices"])


def _spelt(option: str, value: Value) -> str:
    if isinstance(value, bool):
        return ("" if value else "no " if option in _NOUNS else "not ") + option.replace("_", " ")
    return _AUTOMATIC if value is None else str(value)


def how_it_was_read(space: Workspace, decisions: Sequence[Decision], shown: Preview | None) -> None:
    """The reader's choices. With a preview, they can be changed, and other options set."""
    offered: set[str] = set()
    folded = [each for each in decisions if shown and each.option in _OF_THE_TEXT]
    _decisions(space, [each for each in decisions if each not in folded], offered, bool(shown))
    if shown:
        with st.expander("More ways to read it"):
            _decisions(space, folded, offered, editable=True)
            _other_options(space, shown, offered)


def _decisions(
    space: Workspace, decisions: Sequence[Decision], offered: set[str], editable: bool
) -> None:
    """The options that get a control are added to `offered`."""
    for decision in decisions:
        name, value, others = decision.option, decision.value, decision.alternatives
        has_control = others or (name in OPTIONS and OPTIONS[name]["kind"] == "count")
        has_control = editable and has_control and name not in offered
        repeated = has_control and decision.choice == _spelt(name, value)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text.decision(decision.topic, "" if repeated else decision.choice, decision.reason)
            if has_control:
                offered.add(name)
                label = text.as_markdown(decision.topic)
                _control(space, label, name, value, others, label_visibility="collapsed", width=160)


def _other_options(space: Workspace, shown: Preview, offered: set[str]) -> None:
    """A control for every option of `read` that no decision offers."""
    names = [n for n, about in OPTIONS.items() if "file" not in about["kind"] and n not in offered]
    columns = st.columns(2)
    for column, end in zip(columns, ("source", "target"), strict=True):
        with column:
            _joined_columns(space, end, shown)
    for index, name in enumerate(names):
        about, label, choices = OPTIONS[name], _label(name), _choices(name, shown)
        value, others = space.draft.options.get(name), (None, *choices) if choices else ()
        with columns[index % 2]:
            _control(space, label, name, value, others, help=f"{label}: {about['summary']}.")


def _joined_columns(space: Workspace, end: str, shown: Preview) -> None:
    titles = {str(at): f"{at}: {title}" for at, title in enumerate(shown.columns[:200], 1)}
    chosen = [at for at in str(space.draft.options.get(end)).split(",") if at in titles]

    def apply(picked: list[str]) -> None:
        _revise(space, space.draft.with_option(end, ",".join(picked) or None))

    st.multiselect(
        f"Columns of the {end}",
        titles,
        format_func=titles.__getitem__,
        placeholder=_AUTOMATIC,
        help="A node may take several columns, such as a chromosome and a position.",
        **as_default(bound(f"joined-{end}-{hash(shown.columns)}", chosen, apply)),
    )


def _control(
    space: Workspace,
    label: str,
    name: str,
    value: Value,
    others: Sequence[Value],
    place: str = "reading",
    **more: Any,
) -> None:
    key = f"{place}-{name}-{hash((space.draft.key, tuple(others)))}"
    more["placeholder"] = _AUTOMATIC if place == "reading" else "choose" if others else "type it"

    def apply(picked: Value) -> None:
        _revise(space, space.draft.with_option(name, None if picked == "" else picked))

    if others:
        listed = [value, *others] if place == "reading" else others
        binding = bound(key, value, apply, dict.fromkeys(listed))
        st.selectbox(label, format_func=partial(_spelt, name), **binding, **more)
    elif OPTIONS[name]["kind"] == "count":
        st.number_input(label, int(name != "skip_lines"), **bound(key, value, apply), **more)
    else:
        st.text_input(label, **bound(key, value or "", apply), **more)


def first_rows(shown: Preview) -> None:
    if shown.rows:
        text.remark(f"The first rows of {shown.name}")
        rows = pd.DataFrame(shown.rows, columns=[str(n + 1) for n in range(len(shown.rows[0]))])
        st.dataframe(rows, hide_index=True, height=min(30 * len(rows) + 38, 220), row_height=30)
