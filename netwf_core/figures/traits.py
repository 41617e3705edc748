"""The nodes' strengths by a trait, and how alike nodes tie. A point's `customdata` is its node."""

import numpy as np
import plotly.graph_objects as go

from netwf_core._util.display import number
from netwf_core.conclusions.traits import ASSORTMENT, LEVEL, STRENGTH, TraitEffects
from netwf_core.figures.style import (
    GROUP_COLOURS,
    GUIDE,
    NEUTRAL,
    POSITIVE,
    Chart,
    finished,
    literal,
    shortened,
)

_HEIGHT, _MOST_CLASSES, _LONGEST_LABEL = 270, 20, 22
_JITTER = 0.22


def strength_chart(found: TraitEffects, trait: str, names: list[str]) -> Chart:
    """A point for each node, with each class's mean or the fitted line."""
    entries, figure = found.traits[trait].dropna(), go.Figure()
    line = {"mode": "lines", "line": {"color": POSITIVE, "width": 3}, "hoverinfo": "skip"}
    if entries.dtype.kind == "f":
        places, ends = entries.to_numpy(), np.array([entries.min(), entries.max()])
        fit = np.polynomial.Polynomial.fit(places, found.strengths[entries.index], 1)
        figure.add_scatter(x=ends, y=fit(ends), name="Fitted line", **line)
    else:
        classes = sorted(entries.value_counts().index[:_MOST_CLASSES])
        entries = entries[entries.isin(classes)]
        places = entries.map(classes.index).to_numpy(float)
        means = [found.strengths[entries.index[entries == each]].mean() for each in classes]
        across = np.add.outer(np.arange(len(classes)), [-0.35, 0.35, np.nan]).ravel()
        figure.add_scatter(x=across, y=np.repeat(means, 3), name="Mean", **line)
        places = places + np.random.default_rng(0).uniform(-_JITTER, _JITTER, len(places))
        ticks = literal(shortened(classes, _LONGEST_LABEL))
        figure.update_xaxes(tickvals=list(range(len(classes))), ticktext=ticks, zeroline=False)
    figure.add_scatter(
        x=places,
        y=found.strengths[entries.index],
        name="A node",
        mode="markers",
        marker={"color": GROUP_COLOURS[0], "size": 6, "opacity": 0.7},
        customdata=entries.index.tolist(),
        text=literal(names[node] for node in entries.index),
        hovertemplate="%{text}<br>%{y:.4g}<extra></extra>",
        unselected={"marker": {"opacity": 0.7}},
    )
    rows = found.table[found.table["question"] == STRENGTH]
    own = rows[rows["trait"].isin([trait, f"{trait} (rows)", f"{trait} (columns)"])]
    reading = " ".join(
        f"{row.meaning}: {number(row.effect, '+')} (95% interval {number(row.low)} to "
        f"{number(row.high)})."
        for row in own.itertuples()
    )
    reading = reading or "Its classes are too small to compare their strengths."
    if left := len(names) - len(entries):
        reading += f" {left:,} of {len(names):,} nodes are not shown."
    return finished(figure, reading, literal([trait])[0], "Measured strength", _HEIGHT)


def assortment_chart(found: TraitEffects) -> Chart | None:
    """Each trait's assortativity with its interval; None if no trait has one."""
    rows = found.table[found.table["question"] == ASSORTMENT]
    if rows.empty:
        return None
    bars = {"array": rows["high"] - rows["effect"], "arrayminus": rows["effect"] - rows["low"]}
    figure = go.Figure(
        go.Scatter(
            x=rows["effect"],
            y=list(range(len(rows))),
            mode="markers",
            marker={"color": np.where(rows["p"] < LEVEL, POSITIVE, NEUTRAL), "size": 10},
            error_x=bars | {"width": 0, "color": NEUTRAL},
            text=literal(rows["trait"]),
            hovertemplate="%{text}: %{x:.3f}<extra></extra>",
        )
    )
    figure.add_vline(0, line=GUIDE)
    ticks = literal(shortened(list(rows["trait"]), _LONGEST_LABEL))
    figure.update_yaxes(tickvals=list(range(len(rows))), ticktext=ticks, zeroline=False)
    figure.update_yaxes(range=[len(rows) - 0.5, -0.5])
    clear = int((rows["p"] < LEVEL).sum())
    reading = (
        f"To the right of zero, alike nodes tie more. The 95% interval leaves out zero for "
        f"{clear:,} of {len(rows):,} trait{'s' * (len(rows) > 1)}."
    )
    return finished(figure, reading, "Assortativity", "Trait", _HEIGHT)
