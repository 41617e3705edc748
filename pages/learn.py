"""How the filter works and when it fails, in seven steps."""

from pages.views.lessons import STEPS
from pages.widgets import text
from pages.widgets.controls import view_picker

text.heading("Learn", "Every signal here is simulated, so its truth is known")
STEPS[view_picker("learn-view", list(STEPS))]()
