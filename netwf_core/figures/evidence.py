"""Charts of whether filtering helps: verdicts, sweeps, errors, and recovered benchmarks."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from netwf_core.errors import listed
from netwf_core.evaluation.benchmarks import Recovery
from netwf_core.evaluation.metrics import Scores
from netwf_core.evaluation.sweeps import PARAMETERS, Sweep
from netwf_core.evaluation.weighing import MARGIN
from netwf_core.figures.style import GUIDE, NEUTRAL, Chart, colour_of, finished, literal, panels
from netwf_core.methods import OFFERED, RAW
from netwf_core.methods.comparison import title_of
from netwf_core.methods.record import HARMS, HELPS, Verdict

_RATIO = "Squared error (raw = 1)"
_DASHES = {"zeros": "dot", "half": "dash", "held-out": "dash"}
_OUTCOMES = {
    HELPS: "The error is lower than raw's for",
    HARMS: "The error is higher than raw's for",
}
_RAW_LINE = {"color": colour_of(RAW), "dash": "dash", "width": 1}


def verdict_intervals(verdicts: Mapping[str, Verdict]) -> Chart:
    """Each method's estimated error and its interval, beside the raw network's."""
    figure, widest = go.Figure(), 1.0
    kinds: dict[str, list[str]] = {}
    for method, verdict in verdicts.items():
        kind = _OUTCOMES.get(verdict.outcome, "The data cannot tell for")
        kind = "There is no estimate to draw for" if verdict.ratio is None else kind
        kinds.setdefault(kind, []).append(title_of(method))
        ratio, low, high = verdict.ratio, verdict.low, verdict.high
        if ratio is None or low is None or high is None:
            continue
        widest = max(widest, high)
        colour = colour_of(method)
        figure.add_scatter(
            x=[ratio],
            y=[f"{title_of(method)}  <b>{verdict.outcome}</b> "],
            mode="markers",
            marker={"color": colour, "size": 12},
            error_x={"array": [high - ratio], "arrayminus": [ratio - low], "color": colour},
            hovertemplate=f"{ratio:.2f} ({low:.2f} to {high:.2f})<extra></extra>",
        )
    figure.add_vline(1, line=_RAW_LINE, annotation_text="Raw", annotation_position="top")
    figure.update_xaxes(range=[0, 1.1 * widest])
    figure.update_yaxes(type="category", autorange="reversed")
    height = 120 + 36 * max(len(figure.data), 1)
    reading = " ".join(f"{kind} {listed(titles)}." for kind, titles in kinds.items())
    return finished(figure, reading, _RATIO, "Method", height, showlegend=False)


def sweep_curve(found: Sweep) -> Chart:
    """Error over a setting's values, with the raw network and the current settings as lines."""
    table, colour = found.table, colour_of(found.method)
    named = found.parameter == "similarity"
    ratios, reach = table["ratio"], MARGIN * table["standard_error"]
    tops = ratios + reach.fillna(0)
    figure = go.Figure().add_scatter(
        x=table.index,
        y=ratios,
        name=title_of(found.method),
        mode="markers" if named else "lines+markers",
        line_color=colour,
        marker_size=11 if named else 6,
        error_y={"array": reach, "visible": bool(reach.any()), "color": colour, "thickness": 1},
    )
    if found.best_value is not None:
        best = {"x": [found.best_value], "y": [ratios.loc[found.best_value]]}
        ring = {"color": colour, "size": 20, "symbol": "circle-open", "line_width": 2}
        figure.add_scatter(**best, name="Best", mode="markers", marker=ring)
    current = {"color": NEUTRAL, "dash": "dot", "width": 2}
    figure.add_hline(1, line=_RAW_LINE, name="Raw", showlegend=True)
    figure.add_hline(found.current, line=current, name="Current settings", showlegend=True)
    scale = "category" if named else "log" if (table.index > 0).all() else "linear"
    figure.update_xaxes(type=scale, exponentformat="power", dtick=1 if scale == "log" else None)
    figure.update_yaxes(range=[min(0, ratios.min()), 1.08 * np.nanmax([*tops, 1, found.current])])
    reading = f"{found.headline} The error was measured with {found.against}."
    if failed := int(ratios.isna().sum()):
        reading += f" The filter found no answer for {failed} of the values."
    return finished(figure, reading, PARAMETERS[found.parameter], _RATIO)


def mean_scores(scores: Scores, measure: str, lower_is_better: bool = True) -> Chart:
    """Each estimate's mean, with its standard error over snapshots or folds."""
    names = scores.estimates
    means = np.array([scores.mean(name) for name in names])
    errors = np.nan_to_num([scores.standard_error(name) for name in names])
    labels = [f"{title_of(name)}  <b>{scores.mean(name):.4g}</b> " for name in names]
    bars = go.Bar(
        x=means,
        y=labels,
        orientation="h",
        marker_color=[colour_of(name) for name in names],
        error_x={"array": errors, "visible": bool(errors.any()), "color": NEUTRAL},
        hovertemplate="%{y}<extra></extra>",
    )
    figure = go.Figure(bars).update_yaxes(autorange="reversed")
    reading = f"{measure} is undefined, since the reference is constant."
    if not np.isnan(means).any():
        best = names[int(np.argmin(means) if lower_is_better else np.argmax(means))]
        reading = f"{title_of(best)} is best, at {scores.mean(best):.4g}"
        against = f", against {means[0]:.4g} for {title_of(names[0]).lower()}"
        reading += "." if best == names[0] else f"{against}."
    if errors.any():
        reading += " The thin lines are standard errors."
    title = f"{measure} ({'lower' if lower_is_better else 'higher'} is better)"
    return finished(figure, reading, title, "Method", height=110 + 28 * len(names))


def by_snapshot(scores: Scores, measure: str, lower_is_better: bool = True) -> Chart:
    table, figure = scores.table, go.Figure()
    for name in scores.estimates:
        figure.add_scatter(
            x=literal(table.index),
            y=table[name],
            name=title_of(name),
            mode="lines" if name in _DASHES else "lines+markers",
            line={"color": colour_of(name), "dash": _DASHES.get(name, "solid")},
        )
    figure.update_xaxes(type="category")
    gains = table.sub(table[RAW], axis=0) * (-1 if lower_is_better else 1)
    return finished(figure, _improved(gains, "snapshots"), "Snapshot", measure, height=360)


def _improved(gains: pd.DataFrame, rows: str) -> str:
    methods = [name for name in gains if name in OFFERED and name != RAW]
    wins = [f"{(gains[name] > 0).sum()} for {title_of(name)}" for name in methods]
    return f"Of {len(gains)} {rows}, filtering improves {listed(wins)}."


def precision_recall(found: Recovery) -> Chart:
    benchmarks = list(found.auprc.index)
    figure = panels(literal(benchmarks), shared_yaxes=True)
    for (benchmark, name), (recall, precision) in found.curves.items():
        column = benchmarks.index(benchmark) + 1
        curve = go.Scatter(x=recall, y=precision, name=title_of(name), mode="lines")
        curve.update(line_color=colour_of(name), legendgroup=name, showlegend=column == 1)
        figure.add_trace(curve, 1, column)
    for column, benchmark in enumerate(benchmarks, 1):
        figure.add_hline(found.chance[benchmark], line=GUIDE, row=1, col=column)
    figure.update_yaxes(range=[0, 1.02])
    end = "most negative" if found.negative_first else "strongest"
    winners = [f"{title_of(best)} on {name}" for name, best in found.auprc.idxmax(axis=1).items()]
    reading = (
        f"Pairs are listed from the {end} down. The higher a curve, the more known pairs "
        f"come early in the list; the dotted line is chance. The best is {listed(winners)}."
    )
    titles = "Share of known pairs found (recall)", "Share known (precision)"
    return finished(figure, reading, *titles)


def benchmark_bars(found: Recovery, enrichment: bool) -> Chart:
    """AUPRC, or fold enrichment, for each benchmark."""
    table, figure = found.enrichment if enrichment else found.auprc, go.Figure()
    for name in table:
        figure.add_bar(
            x=table[name],
            y=literal(table.index),
            orientation="h",
            name=title_of(name),
            marker_color=colour_of(name),
            texttemplate="%{x:.2f}" if enrichment else "%{x:.4f}",
            textposition="outside",
            cliponaxis=False,
        )
    # Each bar has a line of its own, so that the labels stay apart at any width.
    figure.update_yaxes(type="category", autorange="reversed")
    figure.update_xaxes(range=[0, 1.2 * np.nan_to_num(table.to_numpy()).max()])
    meaning = (
        "Enrichment is how many times more known pairs the top of the list holds than chance would."
        if enrichment
        else "AUPRC is the area under a curve above, so higher is better."
    )
    reading = f"{meaning} {_improved(table.sub(table[RAW], axis=0), 'benchmarks')}"
    measure = f"Fold enrichment, first {found.top:,} pairs" if enrichment else "AUPRC"
    return finished(figure, reading, measure, "Benchmark", height=150 + 22 * table.size)
