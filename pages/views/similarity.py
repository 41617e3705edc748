"""The profile similarity network (PSN) before and after filtering: a view of Compare."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import streamlit as st

from netwf_core._util.matrices import Indices
from netwf_core.conclusions.derived import ProfileSimilarity, edges_at
from netwf_core.data.network import Network
from netwf_core.figures.network import Layer, Picture, draw
from netwf_core.figures.stage import MAX_NODES, arrange, strongest_of_side
from netwf_core.figures.weights import edges_by_threshold, similarity_distribution
from netwf_core.methods import RAW
from netwf_core.methods.comparison import Comparison
from pages.session import results
from pages.session.verdicts import Verdicts, cautions
from pages.session.workspace import Workspace, workspace
from pages.widgets import text
from pages.widgets.charts import caption_of, chart
from pages.widgets.controls import switch
from pages.widgets.edge_controls import psn_inputs
from pages.widgets.linked_view import flagged, linked_view
from pages.widgets.staging import look_controls

_MOST_COMPARED = 1200
_IN_PROPORTION = "There are too many edges to draw, so each panel shows the same share of its own."


@dataclass(frozen=True)
class Similarities:
    """Each network's PSN, its edge counts and its threshold, worked out when a view asks."""

    comparison: Comparison
    verdicts: Verdicts
    side: str
    threshold: float
    equal_count: bool

    @cached_property
    def psns(self) -> dict[str, ProfileSimilarity]:
        side, networks = self.side, self.comparison.networks
        members = _strongest(side, _MOST_COMPARED)
        return results.derived(
            "Comparing profiles",
            lambda _: {
                n: ProfileSimilarity.of(each, side, members) for n, each in networks.items()
            },
            side,
        )

    @cached_property
    def counts(self) -> dict[str, Indices]:
        psns = self.psns
        return results.derived(
            "Counting similarities", lambda _: {n: p.counts() for n, p in psns.items()}, self.side
        )

    @cached_property
    def thresholds(self) -> dict[str, float]:
        thresholds = dict.fromkeys(self.comparison.networks, self.threshold)
        if not self.equal_count:
            return thresholds
        psns, counts, methods = self.psns, self.counts, self.comparison.results
        edges = edges_at(counts[RAW], self.threshold)
        return thresholds | results.derived(
            "Matching edge counts",
            lambda _: {n: psns[n].threshold_for(edges, counts[n]) for n in methods},
            *(self.side, edges),
        )


def show(space: Workspace, comparison: Comparison, verdicts: Verdicts) -> str:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        threshold, side = psn_inputs(comparison.raw)
        equal_count = st.toggle(
            "Equal edge count",
            help="Moves each filtered panel's threshold until it has as many edges as the raw one.",
            **switch("equal-count"),
        )
        with st.popover("Look"):
            layout, by_groups = look_controls(space)
    found = Similarities(comparison, verdicts, side, threshold, equal_count)
    _networks(space, found, layout, by_groups)
    text.remark(
        "A profile similarity network (PSN) joins nodes that have similar partners. Filtering "
        "makes all nodes more alike, so more edges prove nothing: compare at equal edge count too."
    )
    _counts(found)
    return "Click a node to select it."


def _networks(space: Workspace, found: Similarities, layout: str, by_groups: bool) -> None:
    groups, side = space.dataset.groups if by_groups else None, found.side
    members, thresholds = _strongest(side, MAX_NODES), found.thresholds

    def psn_of(network: Network) -> Network:
        return ProfileSimilarity.of(network, side, members).as_network()

    stage = results.of_base_network(
        "Laying out similarities",
        lambda network: arrange(psn_of(network), layout, groups),
        *(side, layout, by_groups),
    )

    def picture(_: object) -> Picture:
        layers = []
        for name, network in found.comparison.networks.items():
            cutoff, title = thresholds[name], found.comparison.title(name)
            layer = Layer.of(name, psn_of(network), stage, cutoff, f"above {cutoff:.2f}", title)
            layers.append(flagged(layer, found.verdicts.get(name)))
        return draw(stage, layers, in_proportion=True)

    drawn = results.derived(
        "Drawing similarities",
        picture,
        side,
        stage.key,
        *thresholds.values(),
        *cautions(found.verdicts),
    )
    network = space.dataset.network
    nodes = (members + len(network.rows) * (network.bipartite and side == "target")).tolist()
    linked_view(
        drawn,
        "psn",
        {"node": nodes.index(space.node)} if space.node in nodes else None,
        lambda clicked: space.select(node=nodes[clicked["node"]] if "node" in clicked else None),
        [*caption_of(found.comparison), _kind_of_psn(found)],
        _of_subset(found, len(members), "drawn") + _IN_PROPORTION * drawn.is_thinned,
    )


def _kind_of_psn(found: Similarities) -> str:
    raw = found.comparison.raw
    sides = ("rows", "columns") if raw.bipartite else ("sources", "targets")
    nodes = "nodes" if raw.symmetric else sides[found.side == "target"]
    equal = ", at equal edge count" * found.equal_count
    return f"Profile similarity networks of the {nodes}{equal}."


def _counts(found: Similarities) -> None:
    charts = {"psn-counts": edges_by_threshold, "psn-distribution": similarity_distribution}
    subset = _of_subset(found, _MOST_COMPARED, "compared")
    for column, (key, figure) in zip(st.columns(2), charts.items(), strict=True):
        drawn = figure(found.counts, found.thresholds)
        with column:
            chart(replace(drawn, reading=f"{drawn.reading} {subset}".strip()), key)


def _strongest(side: str, limit: int) -> Indices:
    compute = partial(strongest_of_side, side=side, limit=limit, groups=workspace().opened.groups)
    return results.of_base_network(f"Choosing up to {limit:,} nodes", compute, side)


def _of_subset(found: Similarities, used: int, how: str) -> str:
    count = found.comparison.raw.shape[found.side == "target"]
    return f"Only the strongest {used:,} of {count:,} nodes are {how}. " * (used < count)
