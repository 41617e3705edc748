"""A result's picture of itself, for a notebook or a script."""

import json
import textwrap
from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go

from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import choose
from netwf_core.figures.heatmaps import Order, heatmaps
from netwf_core.figures.scatter import raw_against_filtered
from netwf_core.figures.style import Chart, literal
from netwf_core.methods import require_weights
from netwf_core.methods.comparison import Comparison
from netwf_core.methods.record import Filtered

_KINDS: dict[str, Callable[[Comparison], Chart]] = {
    "matrix": lambda both: heatmaps(both, Order.clustered(both.raw)),
    "pairs": raw_against_filtered,
}
_LINE_LENGTH, _LINE_HEIGHT = 100, 18


class OfflineFigure(go.Figure):
    """Plotly's own stays blank in a notebook that lacks its extension, or fetches a script."""

    # IPython would prefer this method to the bundle.
    _ipython_display_ = None

    def _repr_html_(self) -> str:
        return self.to_html(full_html=False, include_plotlyjs=True, config={"displaylogo": False})

    def _repr_mimebundle_(self, *_: Any, **__: Any) -> dict[str, Any]:
        return {
            "application/vnd.plotly.v1+json": json.loads(self.to_json()),
            "text/html": self._repr_html_(),
            "text/plain": "<A figure. Open it in a browser with show().>",
        }


def plot(result: Filtered, kind: str) -> go.Figure:
    draw = choose(_KINDS, kind, "kind of plot")
    require_weights([result.method], "A plot beside the raw weights")
    chart = draw(Comparison(Dataset(result.raw), {result.method: result}))
    lines = literal(textwrap.wrap(chart.reading, _LINE_LENGTH))
    return OfflineFigure(chart.figure).update_layout(
        template="plotly_white",
        height=440 + _LINE_HEIGHT * len(lines),
        margin_t=50 + _LINE_HEIGHT * len(lines),
        title={"text": "<br>".join(lines), "font_size": 13, "x": 0.01, "y": 0.96, "yanchor": "top"},
    )
