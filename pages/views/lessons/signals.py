"""Step 1: one filter for three kinds of signal, and why a network needs its own."""

from netwf_core.lessons.figures.signals import shuffled_charts, signal_grid
from netwf_core.lessons.signals import LEVEL, SHUFFLING, three_signals
from pages.views.lessons.slide import Slide


def show() -> None:
    slide = Slide("signals")
    cases = {"Three signals": _three_signals, "Shuffle": _shuffle}
    cases[slide.case(list(cases))](slide)


def _three_signals(slide: Slide) -> None:
    slide.introduce(
        "Similar samples share their signal, but not their noise",
        "The Wiener filter weighs the signal's covariance against the noise's, to turn a "
        "measurement into an estimate:",
    )
    slide.words.latex(r"\hat u = C_u\,(C_u + C_n)^{-1}\,a")
    slide.explain(
        "In a time series or an image, similar means nearby. A network has no such grid, so the "
        "Network Wiener Filter, NetWF, learns from the data which edges are similar."
    )
    slide.draw(signal_grid(*three_signals(slide.slider(LEVEL))))


def _shuffle(slide: Slide) -> None:
    slide.introduce(
        "A network is not an image",
        "Its weight matrix looks like one, and an image filter does well on it, as long as "
        "someone has sorted the nodes by community.",
        "But the order of the nodes means nothing. Shuffle it, and neighbouring pixels are "
        "strangers, so the image filter has little to go on.",
        "NetWF compares nodes by their connections, so any order gives the same answer. Both "
        "results are sorted back here, to compare with the truth.",
    )
    slide.draw(*shuffled_charts(SHUFFLING, slide.slider(SHUFFLING.knob)))
