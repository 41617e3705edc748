"""Step 3: what the assumed noise level and ε do."""

from netwf_core.lessons.figures.gains import error_by_assumption, gain_curves
from netwf_core.lessons.gains import ASSUMED, EPSILON, Gains, assuming
from pages.views.lessons.slide import Slide


def show() -> None:
    slide = Slide("gains")
    slide.introduce(
        "Strong patterns pass, weak ones fade",
        "NetWF splits a network into patterns, or modes. One with the signal variance λ is "
        "multiplied by the gain",
    )
    slide.words.latex(r"\lambda \,/\, (\lambda + \sigma^2 + \varepsilon)")
    slide.explain(
        "So ε is just more noise. The optimal shrinker, OS, ignores ε, and drops all that noise "
        "could explain.",
        "NetWF learns λ from noisy data, so some noise passes for signal, and it can pay to "
        "overstate σ.",
    )
    assumed, epsilon = slide.slider(ASSUMED), slide.slider(EPSILON)
    slide.draw(
        gain_curves(Gains(assumed, epsilon)), error_by_assumption(assuming(epsilon), assumed)
    )
