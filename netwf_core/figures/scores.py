"""Charts of the evaluations."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from netwf_core.errors import listed
from netwf_core.evaluation.benchmarks import Recovery
from netwf_core.evaluation.metrics import Scores
from netwf_core.figures.style import GUIDE, NEUTRAL, Chart, colour_of, finished, literal
from netwf_core.methods import OFFERED, RAW
from netwf_core.methods.comparison import title_of

_DASHES = {"zeros": "dot", "half": "dash", "held-out": "dash"}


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
    wins = [
        f"{(gains[name] > 0).sum()} for {title_of(name)}"
        for name in table
        if name in OFFERED and name != RAW
    ]
    reading = f"Of {len(table)} snapshots, filtering improves {listed(wins)}."
    return finished(figure, reading, "Snapshot", measure, height=360)


def precision_recall(found: Recovery) -> Chart:
    benchmarks = list(found.auprc.index)
    figure = make_subplots(
        1, len(benchmarks), shared_yaxes=True, subplot_titles=literal(benchmarks)
    )
    for (benchmark, name), (recall, precision) in found.curves.items():
        column = benchmarks.index(benchmark) + 1
        curve = go.Scatter(x=recall, y=precision, name=title_of(name), mode="lines")
        curve.update(line_color=colour_of(name), legendgroup=name, showlegend=column == 1)
        figure.add_trace(curve, 1, column)
    for column, benchmark in enumerate(benchmarks, 1):
        figure.add_hline(found.chance[benchmark], line=GUIDE, row=1, col=column)
    figure.update_yaxes(range=[0, 1.02])
    end = "most negative" if found.negative_first else "strongest"
    reading = (
        f"Pairs are listed from the {end} down. The higher a curve, the more known pairs "
        f"come early in the list; the dotted line is chance."
    )
    winners = [f"{title_of(best)} on {name}" for name, best in found.auprc.idxmax(axis=1).items()]
    return finished(
        figure,
        f"{reading} The best is {listed(winners)}.",
        "Share of known pairs found (recall)",
        "Share known (precision)",
    )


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
    wins = [f"{(table[n] > table[RAW]).sum()} for {title_of(n)}" for n in table if n != RAW]
    meaning = (
        "Enrichment is how many times more known pairs the top of the list holds than chance would."
        if enrichment
        else "AUPRC is the area under a curve above, so higher is better."
    )
    reading = f"{meaning} Of {len(table)} benchmarks, filtering improves {listed(wins)}."
    measure = f"Fold enrichment, first {found.top:,} pairs" if enrichment else "AUPRC"
    return finished(figure, reading, measure, "Benchmark", height=150 + 22 * table.size)
