"""Step 5: when the filter does harm."""

from netwf_core.lessons.failures import HEAVY, HEAVY_EDGES, STRUCTURELESS
from netwf_core.lessons.figures.failures import heavy_charts, structureless_charts
from pages.views.lessons.slide import Slide


def show() -> None:
    slide = Slide("failures")
    cases = {"No structure": _no_structure, "Heavy edges": _heavy_edges}
    cases[slide.case(list(cases))](slide)


def _no_structure(slide: Slide) -> None:
    slide.introduce(
        "No structure, nothing to borrow",
        "The slider dissolves four communities into weights that are real, and well measured, "
        "but unrelated to each other.",
        "NetWF still finds chance similarities and smooths by them, so it removes signal along "
        "with the noise. Above the grey line, the raw data were better.",
        "The adaptive method first tests how well the other edges predict each one, and borrows "
        "only as much as that earns.",
    )
    slide.draw(*structureless_charts(STRUCTURELESS, slide.slider(STRUCTURELESS.knob)))


def _heavy_edges(slide: Slide) -> None:
    slide.introduce(
        "A few heavy edges get flattened",
        f"These weights are counts, and {len(HEAVY_EDGES)} pairs are far busier than the rest, "
        "as in mail or contact networks.",
        "NetWF expects every edge to vary equally, so it takes much of a heavy edge for noise. "
        "Above the grey line, the raw data were better.",
        "The adaptive method allows that a few edges lie far from what the others predict, and "
        "leaves those nearly as measured.",
    )
    slide.draw(*heavy_charts(HEAVY, slide.slider(HEAVY.knob)))
