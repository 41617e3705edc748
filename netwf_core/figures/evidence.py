"""Charts of the evidence that needs no ground truth."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from netwf_core.errors import listed
from netwf_core.evaluation.sweeps import PARAMETERS, Sweep
from netwf_core.evaluation.weighing import MARGIN
from netwf_core.figures.style import NEUTRAL, Chart, colour_of, finished
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of
from netwf_core.methods.record import HARMS, HELPS, Verdict

_RATIO = "Squared error (raw = 1)"
_RAW_LINE = {"color": colour_of(RAW), "dash": "dash", "width": 1}


def verdict_intervals(verdicts: Mapping[str, Verdict]) -> Chart:
    """Each method's estimated error and its interval, beside the raw network's."""
    figure, widest = go.Figure(), 1.0
    kinds: dict[str, list[str]] = {}
    for method, verdict in verdicts.items():
        kind = {
            HELPS: "The error is lower than raw's for",
            HARMS: "The error is higher than raw's for",
        }.get(verdict.outcome, "The data cannot tell for")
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
    figure.update_layout(showlegend=False)
    figure.update_xaxes(range=[0, 1.1 * widest])
    figure.update_yaxes(type="category", autorange="reversed")
    height = 120 + 36 * max(len(figure.data), 1)
    reading = " ".join(f"{kind} {listed(titles)}." for kind, titles in kinds.items())
    return finished(figure, reading, _RATIO, "Method", height)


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
        figure.add_scatter(
            x=[found.best_value],
            y=[ratios.loc[found.best_value]],
            name="Best",
            mode="markers",
            marker={"color": colour, "size": 20, "symbol": "circle-open", "line_width": 2},
        )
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
