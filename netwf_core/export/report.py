"""One HTML file that says what was done and shows the result, with no request to any host."""

import platform
from collections.abc import Callable
from dataclasses import fields
from datetime import UTC, datetime
from functools import partial
from importlib import resources
from typing import IO, Any, TypeVar

import jinja2
from plotly.offline import get_plotlyjs

from netwf_core._util.progress import Progress, span
from netwf_core.conclusions.tables import Nodes
from netwf_core.conclusions.traits import TraitEffects, trait_effects, traits_of
from netwf_core.data.choices import Thresholds
from netwf_core.errors import InputError
from netwf_core.evaluation.accuracy import errors_of
from netwf_core.evaluation.thresholds import threshold_counts
from netwf_core.evaluation.weighing import is_judged_unasked
from netwf_core.export.contents import Export
from netwf_core.export.methods_text import methods_paragraph, version_of
from netwf_core.figures.heatmaps import Order, heatmaps
from netwf_core.figures.nodes import assortment_chart, strength_chart
from netwf_core.figures.style import Chart
from netwf_core.figures.weights import (
    against_expected,
    distribution,
    raw_against_filtered,
    threshold_bars,
)
from netwf_core.methods import OFFERED, with_weights
from netwf_core.methods.comparison import Comparison, title_of

T = TypeVar("T")

_PACKAGES = ("netwf", "numpy", "scipy", "pandas", "plotly")
_MOST_MODULES, _MOST_TRAITS = 12, 6


def write_report(export: Export, file: IO[bytes], progress: Progress) -> None:
    comparison = export.comparison
    charts = _charts(comparison, export.thresholds)
    progress(0.2)
    result, has_time = export.result, is_judged_unasked(export.result.raw)
    # A large network gets only what was asked for. Covariates ask for the pairs in excess.
    export = export.with_nodes(span(progress, 0.2, 0.6)) if export.is_quick else export
    find_backbone = partial(export.found_backbone, span(progress, 0.6, 0.9))
    backbone, no_backbone = _found(export.backbone, export.is_quick, find_backbone)
    has_covariates = bool(result.problem.covariates)
    excess, no_excess = _found(export.excess, has_covariates and has_time, export.found_excess)
    has_table = bool(result.problem.dataset and result.problem.dataset.traits)
    is_due = has_table or (bool(traits_of(result)) and has_time)
    traits, no_traits = _found(None, is_due, partial(trait_effects, result))
    charts |= {"Pairs in excess": against_expected(excess)} if excess else {}
    charts |= _trait_charts(traits, result.names.of_all()) if traits else {}
    for chart in charts.values():
        chart.figure.update_layout(template="plotly_white")
    paragraph, references = methods_paragraph(export, backbone, excess)
    source = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(source).render(
        export=export,
        dataset=comparison.dataset,
        raw=comparison.raw,
        summary=comparison.raw.summary(),
        kind=comparison.problem.recognised.reason,
        errors=errors_of(comparison),
        title_of=comparison.title,
        methods=OFFERED,
        charts=charts,
        backbone=backbone,
        no_backbone=no_backbone,
        excess=excess,
        no_excess=no_excess,
        traits=traits,
        no_traits=no_traits if has_table else "",
        modules=_firm_members(export.nodes) if export.nodes else {},
        settings=_settings(comparison) | {"thresholds": "{:g} and {:g}".format(*export.thresholds)},
        paragraph=paragraph,
        references=references,
        repeat=export.repeat("html"),
        versions={"Python": platform.python_version()} | {p: version_of(p) for p in _PACKAGES},
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        shown=_shown,
        plotly=get_plotlyjs(),
    )
    file.write(page.encode(errors="replace"))


def _found(known: T | None, is_due: bool, find: Callable[[], T]) -> tuple[T | None, str]:
    """A finding, or why there is none."""
    try:
        return known or (find() if is_due else None), ""
    except InputError as error:
        return None, str(error)


def _trait_charts(found: TraitEffects, names: list[str]) -> dict[str, Chart]:
    traits = found.traits.columns[:_MOST_TRAITS]
    charts = {f"Strength by {trait}": strength_chart(found, trait, names) for trait in traits}
    assortment = assortment_chart(found)
    return charts | ({"Whether alike nodes tie more": assortment} if assortment else {})


def _firm_members(nodes: Nodes) -> dict[int, list[str]]:
    """Those of the largest modules, the strongest first."""
    table = nodes.table[nodes.modules.firm].sort_values("strength", ascending=False)
    return dict(table.groupby("module")["node"].agg(list).head(_MOST_MODULES))


def _charts(comparison: Comparison, thresholds: Thresholds) -> dict[str, Chart]:
    charts = {"Raw weights": distribution(comparison.raw)}
    # A method that only ranks has no place on the scale of the weights.
    if with_weights(comparison.results):
        weighed = comparison.of_weights()
        negative, positive = thresholds
        below = f"below {negative:g} or " if comparison.raw.signed else ""
        charts = {
            "Before and after": heatmaps(weighed, Order.clustered(comparison.raw)),
            "Each pair": raw_against_filtered(weighed),
            f"Edges {below}above {positive:g}": threshold_bars(
                threshold_counts(weighed, thresholds)
            ),
        } | charts
    return charts


def _settings(comparison: Comparison) -> dict[str, str]:
    """Every setting as it was used, with the noise model and ε resolved."""
    used, results = comparison.problem.used_settings, comparison.results
    values = {part.name: _shown(getattr(used, part.name)) for part in fields(used)}
    noises = {}
    for method, result in results.items():
        level = (result.own_noise or result.problem.noise).argument
        variance = f", variance {level:.6g}" if isinstance(level, float) else ""
        noises[title_of(method)] = result.noise_name + variance
    each = [f"{noise} ({title})" for title, noise in noises.items()]
    distinct = set(noises.values())
    return values | {"noise": "; ".join(each if len(distinct) > 1 else distinct)}


def _shown(value: Any) -> str:
    match value:
        case None:
            return "automatic"
        case bool():
            return "yes" if value else "no"
        case int():
            return f"{value:,}"
        case float():
            return f"{value:.6g}"
        case str():
            return value
    return "your own matrix" if getattr(value, "ndim", 2) else _shown(value.item())
