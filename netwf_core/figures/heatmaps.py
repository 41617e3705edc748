"""Weight matrices side by side, in one order and on one scale."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from netwf_core._util.display import number
from netwf_core._util.matrices import Array, Indices
from netwf_core.conclusions.communities import clustered_order, sides
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset
from netwf_core.figures.stage import MAX_NODES, strongest_nodes
from netwf_core.figures.style import (
    DIVERGING,
    SEQUENTIAL,
    UNRULED,
    Chart,
    finished,
    literal,
    panels,
    ticks,
)
from netwf_core.methods import RAW
from netwf_core.methods.comparison import Comparison, title_of

_MOST_TICKS, _MOST_TICKS_ENLARGED = 18, 40
# Column labels stand upright, and take their room from the panels' height.
_LONGEST_ROW, _LONGEST_COLUMN, _LONGEST_COLUMN_ENLARGED = 44, 14, 28
_ENLARGED_HEIGHT = 620
_GAP_COLOUR = "#c9b458"


@dataclass(frozen=True, eq=False)
class Order:
    rows: Indices
    columns: Indices

    @classmethod
    def clustered(cls, network: Network) -> "Order":
        """The strongest nodes, with similar profiles side by side."""
        nodes = strongest_nodes(network, np.arange(len(network.nodes)), MAX_NODES)
        rows, columns = sides(network, nodes)
        block = np.nan_to_num(network.weights[np.ix_(rows, columns)], nan=network.moments[0])
        if network.bipartite:
            return cls(rows[clustered_order(block)], columns[clustered_order(block.T)])
        order = nodes[clustered_order(np.hstack([block, block.T]))]
        return cls(order, order)


def heatmaps(
    comparison: Comparison,
    order: Order,
    residuals: bool = False,
    pair: tuple[int, int] | None = None,
    enlarged: str | None = None,
) -> Chart:
    """Raw beside each method's weights, or beside what each took away: raw minus filtered.

    `enlarged` names the one estimate to show, on the scale that it has among the others.
    """
    raw, cells = comparison.raw, np.ix_(order.rows, order.columns)
    blocks = {name: network.weights[cells] for name, network in comparison.networks.items()}
    removed = {name: blocks[RAW] - blocks[name] for name in comparison.results if name != RAW}
    titles = {name: comparison.title(name) for name in blocks}
    if residuals:
        titles |= {name: f"Raw − {title_of(name)}" for name in removed}
    matrices = {
        titles[name]: each for name, each in (blocks | removed if residuals else blocks).items()
    }
    rows = [raw.rows[row] for row in order.rows]
    columns = [raw.columns[column] for column in order.columns]
    figure, limit = matrix_panels(matrices, rows, columns, titles[enlarged] if enlarged else None)
    marked = ""
    if pair and pair[0] in order.rows and pair[1] in order.columns:
        y, x = order.rows.tolist().index(pair[0]), order.columns.tolist().index(pair[1])
        figure.add_hline(y, line={"width": 1, "dash": "dot", "color": "#888"})
        figure.add_vline(x, line={"width": 1, "dash": "dot", "color": "#888"})
        marked = f" Dotted lines mark {raw.pair_name(pair)}."
    counted = raw.pairs(self_links=raw.has_self_links)[cells]
    changes = {
        name: each[counted] for name, each in removed.items() if enlarged in (None, RAW, name)
    }
    reading = (
        f"{_of_changes(changes)}Weights beyond {limit:.3g} all have the strongest colour.{marked}"
    )
    if np.isnan(blocks[RAW]).any():
        gaps = int(np.isnan(blocks[RAW][counted]).sum())
        reading += (
            f" Yellow marks {gaps:,} unmeasured pairs." if gaps else " The diagonal is empty."
        )
    if blocks[RAW].shape != raw.shape:
        reading += f" Only the strongest {MAX_NODES} of {len(raw.nodes):,} nodes are shown."
    y_title, x_title = ("Source", "Target") if raw.directed else ("Node", "Node")
    if raw.bipartite:
        y_title, x_title = "Row", "Column"
    height = _ENLARGED_HEIGHT if enlarged else 60 + 280 * _rows_for(len(matrices))
    return finished(figure, reading, x_title, y_title, height)


def _of_changes(changes: Mapping[str, Array]) -> str:
    """The median and the largest, as a few heavy edges would rule any mean."""
    sizes = {title_of(name): _sizes(each) for name, each in changes.items()}
    moved = [
        f"{title} moves a typical weight by {number(float(np.median(s)))}, "
        f"and none by over {number(s.max())}. "
        for title, s in sizes.items()
        if s.any()
    ]
    return "".join(moved) + "".join(
        f"{title} changes no measured weight. " for title, s in sizes.items() if not s.any()
    )


def truth_beside_measurement(simulated: Dataset) -> Chart:
    """In the order of the nodes, evenly thinned if there are many."""
    assert simulated.reference is not None
    truth, measured = simulated.reference.weights, simulated.network.weights
    step = -(-max(truth.shape) // MAX_NODES)
    matrices = {"Simulated measurement": measured, "Truth": truth}
    figure, _ = matrix_panels({title: each[::step, ::step] for title, each in matrices.items()})
    reading = f"A typical weight is off the truth by {np.median(_sizes(measured - truth)):.3g}."
    if gaps := int(np.isnan(measured).sum()):
        reading += f" Yellow marks {gaps:,} unmeasured cells."
    if step > 1:
        reading += f" One node in {step} is shown."
    return finished(figure, reading, "Node", "Node", height=360)


def matrix_panels(
    matrices: Mapping[str, Array],
    rows: list[str] | None = None,
    columns: list[str] | None = None,
    only: str | None = None,
) -> tuple[go.Figure, float]:
    """Linked heatmaps, and the weight at which their colours saturate. `only` is a title."""
    shown = {only: matrices[only]} if only else matrices
    down = _rows_for(len(shown))
    across = -(-len(shown) // down)
    figure = panels(list(shown), down, horizontal_spacing=0.02, vertical_spacing=0.14)
    first = np.abs(np.nan_to_num(next(iter(matrices.values()))))
    # A few heavy edges would leave all the others too pale to see.
    limit = (
        float(max(np.quantile(first, 0.985), np.median(first[first > 0]))) if first.any() else 1.0
    )
    y, x = (literal(labels) if labels else None for labels in (rows, columns))
    signed = any((block < -0.02 * limit).any() for block in matrices.values())
    hover = "%{y}, %{x}: %{z:.4g}<extra></extra>"
    for index, block in enumerate(shown.values()):
        place = index // across + 1, index % across + 1
        if (gaps := np.isnan(block)).any():
            scale = [[0, "rgba(0,0,0,0)"], [1, _GAP_COLOUR]]
            marks = go.Heatmap(z=gaps.astype(np.uint8), x=x, y=y, colorscale=scale)
            marks.update(zmin=0, zmax=1, showscale=False, hoverinfo="skip")
            figure.add_trace(marks, *place)
        cells = go.Heatmap(z=block.astype(np.float32), x=x, y=y, coloraxis="coloraxis")
        figure.add_trace(cells.update(hovertemplate=hover, hoverongaps=False), *place)
    common = UNRULED | {"type": "category" if rows else "linear"}
    longest = _LONGEST_COLUMN_ENLARGED if only else _LONGEST_COLUMN
    figure.update_xaxes(
        matches="x", tickangle=-90, **common, **_ticks(columns, bool(only), longest)
    )
    figure.update_yaxes(matches="y", showticklabels=False, autorange="reversed", **common)
    figure.update_layout(
        yaxis=_ticks(rows, bool(only), _LONGEST_ROW),
        coloraxis={
            "colorscale": DIVERGING if signed else SEQUENTIAL,
            "cmin": -limit if signed else 0,
            "cmax": limit,
            "colorbar": {"thickness": 10, "title": {"text": "Weight", "side": "right"}},
        },
    )
    return figure, limit


def _ticks(labels: list[str] | None, enlarged: bool, longest: int) -> dict[str, Any]:
    """Every label, if all of them fit; hovering names a cell in any case."""
    if not labels or len(labels) > (_MOST_TICKS_ENLARGED if enlarged else _MOST_TICKS):
        return {"showticklabels": False}
    return ticks(labels, longest, literal(labels)) | {"showticklabels": True, "tickfont_size": 10}


def _rows_for(matrices: int) -> int:
    return -(-matrices // 4)


def _sizes(changes: Array) -> Array:
    measured = changes[~np.isnan(changes)]
    return np.abs(measured) if measured.size else np.zeros(1)
