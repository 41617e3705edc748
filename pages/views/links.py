"""The parts of the Links page."""

import io
import re
from collections.abc import Callable
from contextlib import AbstractContextManager as Container
from contextlib import suppress
from functools import partial

import numpy as np
import streamlit as st

from netwf_core._util.matrices import Indices
from netwf_core.datasets.graph import Graph
from netwf_core.errors import InputError, NetWFError
from netwf_core.export import FORMATS, file_stem
from netwf_core.export.links import GRAPH_FORMATS, write_links
from netwf_core.export.tables import as_csv
from netwf_core.figures import lists as figures
from netwf_core.links.neighbourhood import FILTERED, around, part_for_filters
from netwf_core.links.ranking import Links, score_links
from netwf_core.links.rates import FEWEST_REPLICATES
from netwf_core.links.route import require_rankable
from pages.session.work import is_known, work
from pages.session.workspace import Workspace, go_to
from pages.widgets import text
from pages.widgets.charts import chart, table
from pages.widgets.controls import bound, download, number, option

_RANKING = "Ranking links"
_LISTED = 200


def open_graph(space: Workspace) -> Graph:
    """The open network's links, or those of the graph that it is a part of."""
    dataset = space.dataset
    if space.whole is not None:
        return space.whole
    return work("Listing links", dataset.digest, lambda _: Graph.of(dataset))


def ranked(space: Workspace, graph: Graph) -> Links | None:
    """None, with the reason on the page, if the graph cannot be ranked or has to be asked for."""
    try:
        require_rankable(graph)
    except NetWFError as error:
        text.info(str(error))
        return None
    if graph.weighted and space.whole is None and not is_known(_RANKING, graph.digest):
        note = st.empty()
        with note.container():
            text.plain(
                "This page ignores the size of your weights. It takes every pair that is not 0 "
                "for a link, and looks for links that are missing or false."
            )
            if not st.button("Rank its links", type="primary"):
                return None
        note.empty()
    links = work(_RANKING, graph.digest, lambda progress: score_links(graph, progress=progress))
    return links.with_rates(*(_stated(space, name) for name in ("missed", "false")))


def _stated(space: Workspace, name: str) -> float | None:
    with suppress(KeyError, ValueError):
        if 0 <= (percent := float(space.display[name])) < 100:
            return percent / 100
    return None


def _rates(space: Workspace, links: Links) -> None:
    with st.popover("Probabilities"):
        text.remark(
            "One graph does not reveal how many of its links are wrong. If you know, enter it "
            f"here to turn scores into probabilities. With {FEWEST_REPLICATES} or more "
            f"replicates, it is estimated for you."
        )
        for name, label in (
            ("missed", "True links missed, %"),
            ("false", "Links that are false, %"),
        ):
            share, learnt = _stated(space, name), getattr(links.rates, name)
            st.number_input(
                label,
                0.0,
                99.0,
                step=5.0,
                format="%.1f",
                placeholder="Not known" if learnt is None else f"{100 * learnt:.1f}",
                **bound(
                    space.key(name),
                    None if share is None else round(100 * share, 6),
                    partial(_show, space, name),
                ),
            )


def _show(space: Workspace, name: str, value: object) -> None:
    space.display[name] = "" if value is None else str(value)
    space.display.pop("link", None)


def _listing(missing: bool, space: Workspace, links: Links, controls: Container) -> None:
    graph, node = links.graph, space.display.get("links-of", "").strip() or None
    with controls:
        st.text_input(
            "Node",
            placeholder="One node's name",
            label_visibility="collapsed",
            width=190,
            **bound(space.key("links-of"), node or "", partial(_show, space, "links-of")),
        )
        # The table's own buttons appear in this gap.
        st.space("stretch")
        _rates(space, links)
    try:
        centres: tuple[int, ...] = () if node is None else (int(graph.positions([node])[0]),)
    except InputError as error:
        text.warning(str(error))
        return
    key = graph.digest, links.rates, missing, node
    rows = work(
        "Giving reasons",
        key,
        lambda _: (links.missing if missing else links.doubtful)(_LISTED, node),
    )
    kind = "missing" if missing else "doubtful"
    whose = "" if node is None else f" of {graph.nodes[centres[0]]}"
    if rows.empty:
        why = "is linked already" if missing else "looks more like a link than like a random pair"
        text.info(f"There are no {kind} links{whose}: each {'pair' if missing else 'link'} {why}.")
        return
    # Labels, unlike the table, do not say which side of a bipartite graph a node is on.
    pairs = [
        (int(graph.positions([source])[0]), int(graph.positions([target])[-1]))
        for source, target in zip(rows["source"], rows["target"], strict=True)
    ]
    named = [f"{i}-{j}" for i, j in pairs]
    chosen = space.display.get("link", "")
    row = named.index(chosen) if chosen in named else None if centres else 0
    shown: tuple[int, ...] = centres if row is None else pairs[row]
    left, right = st.columns([11, 9], gap="medium")
    with left:
        table(
            rows[[*rows.columns.drop("reason"), "reason"]].round(2).rename(columns=str.capitalize),
            space.key(f"links-{missing}-{hash(node)}"),
            lambda row: space.display.update(link=named[row]),
            height=370,
            row_height=30,
        )
        if row is not None:
            text.plain("{source} and {target}: {reason}".format(**rows.iloc[row]))
        order = "likeliest missing" if missing else "most doubtful"
        text.remark(
            f"These are the {len(rows):,} {order} links{whose}; click one to draw it. A score "
            "above 0 means that a pair looks more like a link than like a random pair. "
            f"{links.rates.sentence}"
        )
    labels = graph.nodes
    with right:
        drawn = work(
            "Drawing", (graph.digest, shown), lambda _: figures.neighbourhood(around(links, shown))
        )
        chart(drawn, f"around-{shown}", lambda at: _show(space, "links-of", labels[at[0]]))
    with controls:
        name = f"{file_stem(graph.name)}-{file_stem(kind + whose + '.csv')}.csv"
        download("Download this list", partial(as_csv, rows), name)
        _to_compare(space, links, shown)


def _to_compare(space: Workspace, links: Links, centres: tuple[int, ...]) -> None:
    graph = links.graph

    def send(nodes: Indices, description: str) -> None:
        space.open_part(part_for_filters(graph, nodes, description), graph)
        go_to("pages/compare.py")

    with st.popover("Send to Compare"):
        text.remark("Filter a part of the graph with NetWF and OS. This page keeps the whole.")
        try:
            if st.button("This neighbourhood", type="primary"):
                place = around(links, centres, FILTERED)
                send(place.nodes, f"around {place.title}")
            with st.form("listed", border=False):
                typed = st.text_area("Or a list of nodes, one a line")
                if st.form_submit_button("These nodes"):
                    nodes = np.unique(graph.positions(re.findall(r"\S(?:.*\S)?", typed)))
                    send(nodes, f"{len(nodes):,} listed nodes")
        except NetWFError as error:
            text.error(error)


def _evidence(space: Workspace, links: Links, controls: Container) -> None:
    left, right = st.columns([3, 2], gap="medium")
    if links.evidence.hidden:
        with left:
            chart(figures.precision(links.evidence), "precision")
    with right:
        text.plain(
            "To test the ranking, a tenth of your links was hidden from it. The chart shows how "
            "many of its top suggestions were those hidden links.\n\n"
            "Links that your network really lacks also rank high, but count as misses here. So the "
            "ranking may well be better than it looks.\n\n"
            "Nodes that were left with no link do not count, since they would give their hidden "
            "links away.\n\n"
            "These links were hidden at random. If whole nodes or regions of your network went "
            "unmeasured, their links are harder to find."
        )
        if warnings := links.graph.report.warnings:
            text.warning("\n".join(warnings))


def _export(space: Workspace, links: Links, controls: Container) -> None:
    graph = links.graph
    with controls:
        _rates(space, links)
    formats, contents = st.columns([1, 3], gap="medium")
    kind = formats.radio(
        "Format", format_func=lambda name: FORMATS[name].title, **option("as", GRAPH_FORMATS)
    )
    with contents:
        with st.container(horizontal=True):
            usual, most = len(graph) // 20, len(graph)
            add = st.number_input(
                "Missing links to add", width=190, **number("add", usual, 0, most)
            )
            remove = st.number_input(
                "Doubtful links to remove", width=190, **number("remove", 0, 0, most)
            )
        text.remark(
            "Each link is marked as kept, added or removed. A table lists a removed link with "
            "weight 0, and the other formats leave it out. Only a doubtful link is ever removed. "
            "An added link has the median weight."
        )
        files = {"repaired": ("The repaired graph", kind, lambda: links.repaired(add, remove))}
        listed = "xlsx" if kind == "xlsx" else "csv"
        if add:
            files["missing"] = "The added links, with reasons", listed, lambda: links.missing(add)
        if remove:
            files["doubtful"] = (
                "The removed links, with reasons",
                listed,
                lambda: links.doubtful(remove),
            )
        buttons = st.container(horizontal=True)
        for name, (label, format, rows) in files.items():

            def written(_: object, format: str = format, rows: Callable = rows) -> bytes:
                write_links(graph, rows(), format, file := io.BytesIO())
                return file.getvalue()

            content = work(
                f"Writing {name}", (graph.digest, links.rates, format, add, remove), written
            )
            with buttons:
                file_name = f"{file_stem(graph.name)}-{name}{FORMATS[format].suffix}"
                download(label, partial(bytes, content), file_name, primary=name == "repaired")


VIEWS: dict[str, Callable[[Workspace, Links, Container], None]] = {
    "Missing": partial(_listing, True),
    "Doubtful": partial(_listing, False),
    "Evidence": _evidence,
    "Repair": _export,
}
