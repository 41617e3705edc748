"""Why a pair has its estimate, and what happened to a node's profile."""

from pages.session.workspace import workspace
from pages.shell.heading import open_page
from pages.views.inspect import VIEWS
from pages.widgets.controls import view_picker

space = workspace()
comparison, _ = open_page("Inspect", space)
VIEWS[view_picker("inspect-view", list(VIEWS))](space, comparison)
