"""Weight matrices side by side, in one order and on one scale."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from netwf_core._util.matrices import Array, Indices
from netwf_core.analysis.communities import clustered_order, sides
from netwf_core.errors import listed
from netwf_core.figures.stage import MAX_NODES, strongest_nodes
from netwf_core.figures.style import DIVERGING, SEQUENTIAL, UNRULED, Chart, finished, literal
from netwf_core.methods import RAW
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.model.dataset import Dataset
from netwf_core.model.network import Network

_MOST_TICKS = 24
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
) -> Chart:
    """Raw beside each method's weights, or beside what each took away: raw minus filtered."""
    raw, cells = comparison.raw, np.ix_(order.rows, order.columns)
    blocks = {name: network.weights[cells] for name, network in comparison.networks.items()}
    removed = {name: blocks[RAW] - blocks[name] for name in comparison.results}
    panels = {title_of(name): block for name, block in blocks.items()}
    if residuals:
        panels = {"Raw": blocks[RAW]} | {f"Raw − {title_of(m)}": r for m, r in removed.items()}
    rows = literal(raw.rows[row] for row in order.rows)
    columns = literal(raw.columns[column] for column in order.columns)
    figure, limit = matrix_panels(panels, rows, columns)
    if pair and pair[0] in order.rows and pair[1] in order.columns:
        y, x = order.rows.tolist().index(pair[0]), order.columns.tolist().index(pair[1])
        figure.add_hline(y, line={"width": 1, "dash": "dot", "color": "#888"})
        figure.add_vline(x, line={"width": 1, "dash": "dot", "color": "#888"})
    sizes = [f"{_typical(block):.3g} ({title_of(name)})" for name, block in removed.items()]
    reading = f"The typical change in a weight is {listed(sizes)}. Colours saturate at {limit:.3g}."
    if gaps := int(np.isnan(blocks[RAW]).sum()):
        reading += f" Yellow marks {gaps:,} unmeasured cells."
    if blocks[RAW].shape != raw.shape:
        reading += f" Only the strongest {MAX_NODES} of {len(raw.nodes):,} nodes are shown."
    y_title, x_title = ("Source", "Target") if raw.directed else ("Node", "Node")
    return finished(figure, reading, x_title, y_title, height=100 + 300 * _rows_for(len(panels)))


def truth_beside_measurement(simulated: Dataset) -> Chart:
    """In the order of the nodes, evenly thinned if there are many."""
    assert simulated.reference is not None
    truth, measured = simulated.reference.weights, simulated.network.weights
    step = -(-max(truth.shape) // MAX_NODES)
    panels = {"Simulated measurement": measured, "Truth": truth}
    figure, _ = matrix_panels({title: each[::step, ::step] for title, each in panels.items()})
    reading = f"The typical error of a measured weight is {_typical(measured - truth):.3g}."
    if gaps := int(np.isnan(measured).sum()):
        reading += f" Yellow marks the gaps, {gaps:,} cells."
    if step > 1:
        reading += f" One node in {step} is shown."
    return finished(figure, reading, "Node", "Node", height=360)


def matrix_panels(
    panels: Mapping[str, Array], rows: list[str] | None = None, columns: list[str] | None = None
) -> tuple[go.Figure, float]:
    """Linked heatmaps, and the weight at which their colours saturate."""
    down = _rows_for(len(panels))
    across = -(-len(panels) // down)
    spacing = {"horizontal_spacing": 0.02, "vertical_spacing": 0.14}
    figure = make_subplots(down, across, subplot_titles=list(panels), **spacing)
    first = np.abs(np.nan_to_num(next(iter(panels.values()))))
    # A few heavy edges would leave all the others too pale to see.
    limit = (
        float(max(np.quantile(first, 0.985), np.median(first[first > 0]))) if first.any() else 1.0
    )
    signed = any((block < -0.02 * limit).any() for block in panels.values())
    hover = "%{y}, %{x}: %{z:.4g}<extra></extra>"
    for index, block in enumerate(panels.values()):
        place = index // across + 1, index % across + 1
        if (gaps := np.isnan(block)).any():
            scale = [[0, "rgba(0,0,0,0)"], [1, _GAP_COLOUR]]
            marks = go.Heatmap(z=gaps.astype(np.uint8), x=columns, y=rows, colorscale=scale)
            marks.update(zmin=0, zmax=1, showscale=False, hoverinfo="skip")
            figure.add_trace(marks, *place)
        cells = go.Heatmap(z=block.astype(np.float32), x=columns, y=rows, coloraxis="coloraxis")
        figure.add_trace(cells.update(hovertemplate=hover, hoverongaps=False), *place)
    height, width = first.shape
    common = UNRULED | {"type": "category" if rows else "linear"}
    figure.update_xaxes(
        matches="x", showticklabels=bool(columns) and width <= _MOST_TICKS, **common
    )
    figure.update_yaxes(matches="y", showticklabels=False, autorange="reversed", **common)
    figure.update_layout(
        yaxis_showticklabels=bool(rows) and height <= _MOST_TICKS,
        coloraxis={
            "colorscale": DIVERGING if signed else SEQUENTIAL,
            "cmin": -limit if signed else 0,
            "cmax": limit,
            "colorbar": {"thickness": 10, "title": {"text": "Weight", "side": "right"}},
        },
    )
    return figure, limit


def _rows_for(panels: int) -> int:
    return -(-panels // 4)


def _typical(changes: Array) -> float:
    measured = changes[~np.isnan(changes)]
    return float(np.sqrt(np.mean(measured**2))) if measured.size else 0.0
