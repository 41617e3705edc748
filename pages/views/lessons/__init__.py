"""The steps of the Learn page, in the order of a lecture."""

from pages.views.lessons import edges, failures, gains, knowledge, signals

STEPS = {
    "1 · One filter": signals.show,
    "2 · Similar edges": edges.show,
    "3 · Noise level and ε": gains.show,
    "4 · Knowing the noise": knowledge.show,
    "5 · When it fails": failures.show,
}
