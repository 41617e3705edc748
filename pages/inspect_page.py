"""Why a pair has its estimate, and what happened to a node's profile."""

from pages.parts import results, text
from pages.parts.controls import view_picker
from pages.parts.inspect_views import VIEWS
from pages.parts.state import workspace

space = workspace()
text.heading("Inspect", space.title)
VIEWS[view_picker("inspect-view", list(VIEWS))](space, results.comparison())
