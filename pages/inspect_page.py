"""Why a pair has its estimate, and what happened to a node's profile."""

from pages.parts.controls import view_picker
from pages.parts.inspect_views import VIEWS
from pages.parts.state import workspace
from pages.parts.verdicts import open_page

space = workspace()
comparison, _ = open_page("Inspect", space)
VIEWS[view_picker("inspect-view", list(VIEWS))](space, comparison)
