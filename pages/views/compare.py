"""The views of the Compare page. Each returns a hint on how to select something in it."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from netwf_core.conclusions import changes
from netwf_core.evaluation.accuracy import is_mean_of_snapshots
from netwf_core.figures.captions import why_few_edges
from netwf_core.figures.heatmaps import Order, heatmaps
from netwf_core.figures.network import Layer, cutoff_range, difference_layer, draw
from netwf_core.figures.weights import Points, raw_against_filtered
from netwf_core.methods import RAW
from netwf_core.methods.comparison import Comparison
from pages.session import results
from pages.session.verdicts import Verdicts, cautions
from pages.session.workspace import Workspace
from pages.views import similarity
from pages.widgets import selection, text
from pages.widgets.charts import caption_of, chart, table
from pages.widgets.controls import (
    number,
    option,
    several,
    switch,
    words,
)
from pages.widgets.edge_controls import threshold_inputs, usual_thresholds
from pages.widgets.linked_view import flagged, linked_view
from pages.widgets.staging import stage_controls


def _networks(space: Workspace, comparison: Comparison, verdicts: Verdicts) -> str:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        slot = st.container(width=190)
        stage, remark = stage_controls(space)
        of_changes = st.toggle(
            "Show changes",
            help="Colours each edge by what filtering did to it.",
            **switch("changes"),
        )
    fates = tuple(_fates("fates") or changes.FATES) if of_changes else ()
    negative, positive = usual_thresholds(space)
    raw, least = results.scale_network(), min(-negative, positive)
    start, highest = results.of_base_network(
        "Choosing a cut-off",
        lambda _: cutoff_range(stage, raw, least),
        stage.key,
        least,
        space.is_on_the_whole_scale,
    )
    cutoff = slot.slider(
        "Weight cut-off",
        step=highest / 100,
        format="%.3g",
        help="Weaker edges, whether positive or negative, are not drawn.",
        **number("cutoff", start, 0.0, highest),
    )
    errors = results.errors_against_reference(comparison)
    to_mean = results.derived("Scoring", lambda _: is_mean_of_snapshots(space.dataset), "mean")

    def layer(name: str) -> Layer:
        if fates:
            return difference_layer(comparison, name, stage, cutoff, fates)
        error = f"MSE {errors[name]:.4g}{' to the mean' * to_mean}" if name in errors else ""
        return Layer.of(
            name, comparison.networks[name], stage, cutoff, error, comparison.title(name)
        )

    names = list(comparison.of_weights().results if fates else comparison.networks)
    picture = results.derived(
        "Drawing the networks",
        lambda _: draw(stage, [flagged(layer(name), verdicts.get(name)) for name in names]),
        *(stage.key, stage.centre, cutoff, fates, *cautions(verdicts)),
    )
    size = f"Larger nodes {'changed more' if fates else 'have more weight in all'}."
    lines = [*caption_of(comparison), f"Weight cut-off {cutoff:.3g}. {size}"]
    select = partial(selection.from_view, space)
    if why := results.derived(
        "Counting", lambda _: why_few_edges(comparison, cutoff), "few", cutoff
    ):
        text.remark(why)
    linked_view(picture, "networks", selection.for_view(space), select, lines, remark)
    against = "the mean of the snapshots" if to_mean else "the reference"
    mse = f" MSE is the mean squared error against {against}." if errors and not fates else ""
    counts = results.derived("Finding gaps", lambda _: comparison.raw.summary())
    is_patchy = counts["unmeasured"] > counts["edges"] / 4
    gaps = " The filters also predict the unmeasured pairs." if is_patchy else ""
    colours = "" if space.dataset.groups else " Node colours only guide the eye."
    return f"Click an edge or a node to select it. {size}{colours}{mse}{gaps}"


def _fates(name: str) -> list[str]:
    return st.pills(
        "Only edges that are", label_visibility="collapsed", **several(name, changes.FATES)
    )


def _heatmaps(space: Workspace, comparison: Comparison, verdicts: Verdicts) -> str:
    comparison = comparison.of_weights()
    with st.container(horizontal=True, vertical_alignment="center"):
        enlarged = _enlarged(comparison, list(comparison.networks))
        residuals = st.toggle(
            "Show what was removed",
            help="The raw weights minus the filtered ones. This should look like static: any "
            "pattern in it is real signal that the filter removed.",
            **switch("residuals"),
        )
    order = results.of_base_network("Clustering", Order.clustered)
    chart(heatmaps(comparison, order, residuals, space.pair, enlarged), "heatmaps")
    return "Drag to zoom all panels. A pair selected in another view is marked here."


def _enlarged(comparison: Comparison, names: list[str]) -> str | None:
    """The one panel of a chart that is to have the full width."""
    titles = {"all": "All panels"} | {
        name: f":material/open_in_full: {comparison.title(name)}" for name in names
    }
    chosen = st.radio(
        "Enlarge",
        format_func=titles.__getitem__,
        horizontal=True,
        label_visibility="collapsed",
        **option("enlarge", titles),
    )
    return chosen if chosen in names else None


def _scatter(space: Workspace, comparison: Comparison, verdicts: Verdicts) -> str:
    comparison = comparison.of_weights()
    enlarged = _enlarged(comparison, list(comparison.results))
    points = results.derived("Choosing points", lambda _: Points.of(comparison))
    drawn = raw_against_filtered(comparison, points, space.pair, enlarged)
    chart(drawn, "scatter", partial(selection.from_point, space))
    return "Click a point to select its pair."


def _changes(space: Workspace, comparison: Comparison, verdicts: Verdicts) -> str:
    comparison = comparison.of_weights()
    method = selection.main_of(space, comparison)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        units = ["Weight", "Units of noise"]
        unit = st.selectbox(
            "Largest in",
            help="In units of noise, each change is divided by the pair's own error bar.",
            **option("units", units),
        )
        containing = st.text_input("Name contains", **words("containing"))
        limits = threshold_inputs(space)
    only = tuple(_fates("table-fates"))
    key = method, limits, unit, only, containing
    found = results.derived(
        "Ranking changes",
        lambda _: changes.largest_changes(
            comparison,
            method,
            limits,
            in_noise_units=unit != units[0],
            only=only,
            containing=containing,
        ),
        *key,
    )
    if comparison.results[method].method == RAW:
        text.remark(
            "The raw weights were kept, so no measured weight changed. "
            "Pick another result in the sidebar to see what it would do."
        )
    table(
        found.table, f"changes-{hash(key)}", lambda row: space.select(found.pairs[row]), height=320
    )
    text.remark(
        f"These are the {len(found.pairs):,} of {found.matching:,} pairs that "
        f"{comparison.title(method)} changed most."
    )
    return "Click a row to select its pair, or a header to sort."


VIEWS: dict[str, Callable[[Workspace, Comparison, Verdicts], str]] = {
    "Networks": _networks,
    "Heatmaps": _heatmaps,
    "Scatter": _scatter,
    "Changes": _changes,
    "Profile similarity": similarity.show,
}
