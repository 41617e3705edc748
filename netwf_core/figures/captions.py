"""Pictures that stand alone, in a notebook or a saved file, and what is said beside them."""

import json
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import choose
from netwf_core.figures.heatmaps import Order, heatmaps
from netwf_core.figures.style import Chart, literal
from netwf_core.figures.weights import raw_against_filtered
from netwf_core.methods import AUTO, OFFERED, require_weights
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.methods.record import Filtered
from netwf_core.noise.samples import samples_in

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


def settings_line(comparison: Comparison) -> str:
    """The settings behind each result, with those that were left to the library spelled out."""
    parts = []
    for name, result in comparison.results.items():
        used, reads = result.settings, OFFERED[result.method].reads
        similarity = used.similarity if isinstance(used.similarity, str) else "given"
        level = (result.own_noise or result.problem.noise).argument
        variance = f" of variance {level:.3g}" if isinstance(level, float) else ""
        details = {
            "noise": f"{result.noise_name} noise{variance}",
            "similarity": f"{similarity} similarity",
            "epsilon": f"ε = {result.problem.epsilon:.3g}",
        }
        said = ", ".join(text for setting, text in details.items() if setting in reads)
        if said or name == AUTO:
            parts.append(comparison.title(name) + (f" ({said})." if said else "."))
    settings = comparison.problem.settings
    others = {
        f"Extra variance {settings.extra_variance:.3g}.": settings.extra_variance,
        "Filtered on a log-like scale.": settings.log_scale,
        "Zeros stay zero.": settings.keep_zeros,
        "Negative results are set to zero.": settings.nonnegative,
        "Self-links are left out.": not (settings.self_links or comparison.raw.bipartite),
    }
    return " ".join(parts + [text for text, applies in others.items() if applies])


def why_few_edges(comparison: Comparison, cutoff: float) -> str:
    """If few samples leave most true correlations under the cut-off, a remark on that; else ""."""
    for result in comparison.results.values():
        samples, pairs = samples_in(result.noise), result.raw.pairs()
        if not (samples and result.own_posterior):
            continue
        sizes = np.sort(np.abs(result.weights[pairs]))[::-1]
        expected = int(result.own_posterior.past((-cutoff, cutoff))[pairs].sum())
        shown = int((sizes > cutoff).sum())
        if expected > max(1.5 * shown, shown + 10):
            return (
                f"An estimated {expected:,} pairs pass the cut-off in truth, but "
                f"{samples.described} are too few to tell which. {title_of(result.method)} draws "
                f"doubtful correlations toward zero, so it shows {shown:,}. A cut-off of "
                f"{sizes[expected - 1]:.2f} shows the likeliest."
            )
    return ""
