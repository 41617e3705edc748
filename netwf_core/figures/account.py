"""Pictures of why a pair has its estimate."""

import textwrap

import numpy as np
import plotly.graph_objects as go

from netwf_core.analysis.account import Account, Sources
from netwf_core.figures.style import (
    NEGATIVE,
    NEUTRAL,
    POSITIVE,
    Chart,
    colour_of,
    finished,
    literal,
)
from netwf_core.methods.comparison import title_of
from netwf_core.model.network import Network

_SHOWN_LOOK_ALIKES = 6
_SHOWN_MEASUREMENTS = 16
_LONGEST_LABEL = 18


def waterfall(account: Account) -> Chart:
    names = [*account.parts, f"{title_of(account.method)} estimate"]
    values = [*account.parts.values(), account.estimate]
    lines = ["<br>".join(literal(textwrap.wrap(name, 34, max_lines=2))) for name in names]
    figure = go.Figure(
        go.Waterfall(
            orientation="h",
            y=list(range(len(names))),
            x=values,
            measure=["relative"] * len(account.parts) + ["total"],
            text=[f"{value:+.3g}" for value in values],
            textposition="outside",
            cliponaxis=False,
            hoverinfo="text",
            increasing={"marker": {"color": POSITIVE}},
            decreasing={"marker": {"color": NEGATIVE}},
            totals={"marker": {"color": colour_of(account.method)}},
            connector={"line": {"color": NEUTRAL, "width": 1}},
        )
    )
    levels = np.cumsum([0, *account.parts.values()])
    room = 0.3 * (np.ptp(levels) or 1)
    figure.update_xaxes(range=[levels.min() - room, levels.max() + room])
    figure.update_yaxes(autorange="reversed", tickvals=list(range(len(names))), ticktext=lines)
    reading = f"The {len(account.parts)} parts add up to the estimate, {account.estimate:.4g}."
    chart = finished(figure, reading, "Weight", "Part", height=310)
    figure.update_layout(margin_t=5)
    return chart


def endpoint_graph(network: Network, pair: tuple[int, int], sources: Sources) -> Chart:
    """The pair at the top, each end's look-alikes below it, and the measurements between them."""
    rows = [pair[0], *sources.like_row.index[:_SHOWN_LOOK_ALIKES]]
    columns = [pair[1], *sources.like_column.index[:_SHOWN_LOOK_ALIKES]]
    left = {row: _place(rank, -1) for rank, row in enumerate(rows)}
    right = {column: _place(rank, 1) for rank, column in enumerate(columns)}
    block = sources.among_look_alikes.loc[rows, columns].stack()
    block = block[block != 0]
    shown = block.loc[block.abs().nlargest(_SHOWN_MEASUREMENTS).index]
    figure = go.Figure()

    def join(row: int, column: int, **line: object) -> None:
        x, y = zip(left[row], right[column], strict=True)
        figure.add_scatter(x=x, y=y, mode="lines", line=line, opacity=0.75, hoverinfo="skip")

    for (row, column), amount in shown.iloc[::-1].items():
        width = 0.6 + 6 * abs(amount) / shown.abs().max()
        join(row, column, color=POSITIVE if amount > 0 else NEGATIVE, width=width, dash="solid")
    join(*pair, color=colour_of("netwf"), width=2, dash="dash")
    _nodes(figure, left, network.rows, sources.like_row.to_dict(), "middle left")
    _nodes(figure, right, network.columns, sources.like_column.to_dict(), "middle right")
    figure.update_xaxes(visible=False, range=[-3.3, 3.3], fixedrange=True)
    figure.update_yaxes(visible=False, fixedrange=True)
    reading = (
        f"Each end's look-alikes (similarity), and the {len(shown)} measurements among them "
        f"that count most: {shown.sum():+.3g} in all. Blue lowers, red raises."
    )
    chart = finished(figure, reading, height=310)
    figure.update_layout(showlegend=False, margin_t=5)
    return chart


def _place(rank: int, side: int) -> tuple[float, float]:
    return (1.25 * side, 0.6) if rank == 0 else (side * (1.25 - 0.1 * rank), -rank)


def _nodes(
    figure: go.Figure,
    places: dict[int, tuple[float, float]],
    labels: tuple[str, ...],
    similarity: dict[int, float],
    position: str,
) -> None:
    whole = [labels[node] for node in places]
    end, *others = literal(
        label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"
        for label in whole
    )
    alike = [
        f"{name} ({similarity[n]:.2f})" for name, n in zip(others, list(places)[1:], strict=True)
    ]
    x, y = zip(*places.values(), strict=True)
    figure.add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        text=[f"<b>{end}</b>", *alike],
        textposition=position,
        cliponaxis=False,
        hovertext=literal(whole),
        hoverinfo="text",
        marker={
            "size": [20] + [11] * len(alike),
            "color": [colour_of("netwf")] + [NEUTRAL] * len(alike),
            "opacity": 1,
            "line": {"width": 0},
        },
    )
