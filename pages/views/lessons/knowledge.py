"""Step 4: uneven noise, correlated noise and gaps."""

from netwf_core.lessons.figures.knowledge import knowledge_charts
from netwf_core.lessons.knowledge import CORRELATED, GAPS, POOR_SHARE, UNEVEN
from pages.views.lessons.slide import Slide

_CASES = {
    "Uneven": (
        UNEVEN,
        "Error bars say which edges to trust",
        f"About {POOR_SHARE:.0%} of these pairs are measured poorly. The slider moves noise onto "
        "them, and keeps its total the same.",
        "Told each pair's error bar, NetWF rebuilds the poor edges from similar, good ones. "
        "Knowing only the average, it trusts them all alike.",
    ),
    "Correlated": (
        CORRELATED,
        "Shared noise looks like structure",
        "Each node has a bias that all its edges carry, as a sickly strain would in a genetic "
        "screen. It shows as stripes.",
        "Told that the noise comes in stripes, though not which node has what bias, NetWF "
        "removes most of them. Not told, it mistakes them for signal.",
    ),
    "Gaps": (
        GAPS,
        "Unmeasured is not zero",
        "Some pairs were never measured. Written down as zeros, as in raw's error here, they "
        "pass for evidence, and drag similar edges down.",
        "Told that they are gaps, NetWF gives them a wide error bar, and fills them in from "
        "similar edges.",
    ),
}


def show() -> None:
    slide = Slide("knowledge")
    experiment, *words = _CASES[slide.case(list(_CASES))]
    slide.introduce(*words)
    slide.draw(*knowledge_charts(experiment, slide.slider(experiment.knob)))
