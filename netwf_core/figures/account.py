"""Pictures of why a pair has its estimate."""

import textwrap

import pandas as pd
import plotly.graph_objects as go

from netwf_core._util.display import number
from netwf_core.account import Account
from netwf_core.data.network import Network
from netwf_core.figures.style import (
    NEGATIVE,
    NEUTRAL,
    POSITIVE,
    UNRULED,
    Chart,
    colour_of,
    dots,
    finished,
    literal,
    shortened,
    stroke,
)
from netwf_core.methods.comparison import title_of
from netwf_core.methods.explanation import Sources

_SHOWN_LOOK_ALIKES = 6
_SHOWN_MEASUREMENTS = 16
_LONGEST_LABEL = 20


def waterfall(account: Account, network: Network, pair: tuple[int, int]) -> Chart:
    title = title_of(account.method)
    names = [*account.parts, f"{title} estimate"]
    values = [*account.parts.values(), account.estimate]
    ends = sorted([network.rows[pair[0]], network.columns[pair[1]]], key=len, reverse=True)
    for whole, short in zip(ends, shortened(ends, _LONGEST_LABEL), strict=True):
        names = [name.replace(whole, short) for name in names]
    wrapped = [literal(textwrap.wrap(name, 32)) for name in names]
    # Each amount stands in the axis's label, where no bar or long name can overprint it.
    lines = [
        "<br>".join(name) + f"  <b>{number(value, '+')}</b> "
        for name, value in zip(wrapped, values, strict=True)
    ]
    bars = go.Waterfall(
        orientation="h",
        x=values,
        measure=["relative"] * len(account.parts) + ["total"],
        hovertext=[number(value, "+") for value in values],
        hoverinfo="text",
        increasing_marker_color=POSITIVE,
        decreasing_marker_color=NEGATIVE,
        totals_marker_color=colour_of(account.method),
        connector_line={"color": NEUTRAL, "width": 1},
    )
    figure = go.Figure(bars)
    figure.update_yaxes(autorange="reversed", tickvals=list(range(len(names))), ticktext=lines)
    reading = (
        f"Red raises the weight and blue lowers it, ending at {title}'s "
        f"estimate of {network.pair_name(pair)}, {number(account.estimate)}."
    )
    height = max(310, 70 + (2 + 16 * max(map(len, wrapped))) * len(names))
    return finished(figure, reading, "Weight", "Part", height, margin_t=5)


def endpoint_graph(network: Network, pair: tuple[int, int], sources: Sources) -> Chart:
    """The pair at the top, each end's look-alikes below it, and the measurements between them."""
    rows = [pair[0], *sources.like_row.index[:_SHOWN_LOOK_ALIKES]]
    columns = [pair[1], *sources.like_column.index[:_SHOWN_LOOK_ALIKES]]
    block = sources.among_look_alikes.loc[rows, columns].stack()
    block = block[block != 0]
    if network.symmetric:
        # Two nodes that resemble both ends stand on both sides, and are still one measurement.
        block = block[~pd.Index([frozenset(ends) for ends in block.index]).duplicated()]
    shown = block.loc[block.abs().nlargest(_SHOWN_MEASUREMENTS).index]
    figure = go.Figure()

    def join(row: int, column: int, **line: object) -> None:
        y = [rows.index(row), columns.index(column)]
        figure.add_scatter(**stroke([0, 1], y, line), opacity=0.75)

    for (row, column), amount in shown.iloc[::-1].items():
        width = 0.6 + 6 * abs(amount) / shown.abs().max()
        join(row, column, color=POSITIVE if amount > 0 else NEGATIVE, width=width, dash="solid")
    join(*pair, color=colour_of("netwf"), width=2, dash="dash")
    frame = UNRULED | {"range": [max(len(rows), len(columns)) - 0.5, -0.5], "fixedrange": True}
    figure.update_layout(
        xaxis={"visible": False, "range": [-0.12, 1.12], "fixedrange": True},
        yaxis=frame | _add_side(figure, 0, rows, network.rows, sources.like_row),
        yaxis2=frame
        | _add_side(figure, 1, columns, network.columns, sources.like_column)
        | {"overlaying": "y", "side": "right", "tickmode": "array"},
    )
    reading = (
        f"Beside each end of {network.pair_name(pair)} stand the nodes most like it. The lines are "
        f"the {len(shown)} measurements among them that count most: "
        f"{number(shown.sum(), '+')} in all."
    )
    return finished(figure, reading, height=310, showlegend=False, margin_t=5)


def _add_side(
    figure: go.Figure, x: int, nodes: list[int], labels: tuple[str, ...], similarity: pd.Series
) -> dict[str, object]:
    """Draw an end and its look-alikes. Their names are an axis's, for which Plotly makes room."""
    whole, ranks = [labels[node] for node in nodes], list(range(len(nodes)))
    end, *others = literal(shortened(whole, _LONGEST_LABEL))
    alike = [f"{name} ({similarity[n]:.2f})" for name, n in zip(others, nodes[1:], strict=True)]
    colours = [colour_of("netwf")] + [NEUTRAL] * len(alike)
    marker = {"size": [18] + [11] * len(alike), "color": colours, "line_width": 0}
    side = dots([x] * len(nodes), ranks, whole, marker)
    figure.add_scatter(**side, yaxis="y2" if x else "y", cliponaxis=False)
    return {"tickvals": ranks, "ticktext": [f"<b>{end}</b>", *alike]}
