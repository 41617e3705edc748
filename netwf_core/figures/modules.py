"""Who belongs to each module, and how firmly. A point's `customdata` is its node."""

from collections import Counter

import numpy as np
import plotly.graph_objects as go

from netwf_core._util.matrices import Array, Indices
from netwf_core.conclusions.modules import FIRM, Modules
from netwf_core.figures.style import GROUP_COLOURS, NEUTRAL, Chart, finished, literal, shortened

_SHOWN, _LONGEST_LABEL = 18, 18
_LIKELY = 0.5
_GRADES = {
    "Firm": (FIRM, np.inf, {"color": GROUP_COLOURS[0]}),
    "Likely": (_LIKELY, FIRM, {"color": GROUP_COLOURS[1], "symbol": "diamond"}),
    "Loose": (0, _LIKELY, {"color": NEUTRAL, "symbol": "circle-open"}),
}


def module_chart(modules: Modules, names: list[str], groups: list[str], strengths: Array) -> Chart:
    """A row of points for each module, which is named after its usual group or its best member."""
    shown = min(modules.count, _SHOWN)
    order = np.lexsort((-strengths, -modules.firmness))
    members = [order[modules.numbers[order] == number + 1] for number in range(shown)]
    nodes = np.concatenate(members)
    places = np.concatenate([np.arange(len(each)) + 1 for each in members])
    firmness, figure = modules.firmness[nodes], go.Figure()
    for name, (least, most, marker) in _GRADES.items():
        graded = (firmness >= least) & (firmness < most)
        figure.add_scatter(
            x=places[graded],
            y=modules.numbers[nodes[graded]],
            name=name,
            mode="markers",
            marker={**marker, "size": float(np.clip(330 / places.max(), 4, 10))},
            unselected={"marker": {"opacity": 1}},
            text=literal(names[node] for node in nodes[graded]),
            hovertext=[f"{each:.0%} firm" for each in firmness[graded]],
            customdata=nodes[graded].tolist(),
            hovertemplate="%{text}<br>%{hovertext}<extra></extra>",
        )
    titles = shortened([_title(each, names, groups) for each in members], _LONGEST_LABEL)
    figure.update_yaxes(
        tickvals=np.arange(shown) + 1,
        ticktext=literal(f"{number + 1}: {title}" for number, title in enumerate(titles)),
        range=[shown + 0.7, 0.3],
        showgrid=False,
    )
    figure.update_xaxes(range=[0, places.max() * 1.02 + 1], zeroline=False)
    reading = f"A point is a node: firm from {FIRM:.0%}, likely from {_LIKELY:.0%}."
    if shown < modules.count:
        reading += f" The largest {shown} of {modules.count:,} modules are shown."
    named = "its usual group or " * any(groups)
    reading += f" A module is named after {named}its firmest member."
    return finished(figure, reading, "Members, the firmest first", "Module", height=350)


def _title(members: Indices, names: list[str], groups: list[str]) -> str:
    group, count = Counter(groups[node] for node in members).most_common(1)[0]
    return group if group and 2 * count > len(members) else names[members[0]]
