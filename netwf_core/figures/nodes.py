"""Charts with a point for each node. A point's `customdata` is its position in the table."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from netwf_core.figures.style import Chart, colour_of, finished, literal, shortened
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of

_MOST_PARTNERS = 40
_LONGEST_LABEL = 20


def profile_chart(profiles: pd.DataFrame, method: str, label: str) -> Chart:
    """A node's strongest partners, before or after `method`, from `nodes.profiles`."""
    table = profiles.reset_index(names="label")
    sizes = table[[RAW, method]].abs().max(axis=1)
    table = table.loc[sizes.nlargest(_MOST_PARTNERS).index].sort_values(method)
    figure = go.Figure()
    for name in profiles:
        figure.add_scatter(
            x=literal(table["label"]),
            y=table[name],
            name=title_of(name),
            mode="markers",
            marker={"color": colour_of(name), "size": 9 if name == RAW else 7},
            marker_symbol="circle-open" if name == RAW else "circle",
            unselected={"marker": {"opacity": 1}},
            customdata=table.index.tolist(),
        )
    figure.update_xaxes(type="category", tickangle=-60, dtick=1, tickfont_size=10)
    short = literal(shortened(table["label"].tolist(), _LONGEST_LABEL))
    figure.update_xaxes(tickvals=literal(table["label"]), ticktext=short)
    which = "all" if len(table) == len(profiles) else f"the strongest {len(table):,} of"
    reading = (
        f"These are {which} {len(profiles):,} partners of {label}; "
        f"{profiles[RAW].isna().sum():,} are unmeasured. {_most_moved(profiles, method)}"
    )
    return finished(figure, reading, "Partner", "Weight", height=400)


def _most_moved(table: pd.DataFrame, method: str) -> str:
    changes = np.nan_to_num(np.abs(table[method] - table[RAW]))
    if not changes.any():
        return f"{title_of(method)} changes none of them."
    moved = table.iloc[int(np.argmax(changes))]
    return (
        f"{title_of(method)} moves {moved.name} most, from {moved[RAW]:.3g} to {moved[method]:.3g}."
    )
