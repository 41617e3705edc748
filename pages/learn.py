"""How the filter works and when it fails, in five steps."""

from pages.parts import text
from pages.parts.controls import view_picker
from pages.parts.lessons import STEPS

text.heading("Learn", "Every signal here is simulated, so its truth is known")
STEPS[view_picker("learn-view", list(STEPS))]()
