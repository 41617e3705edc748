"""What there is to report: the edges that stand, the hubs and the modules."""

from pages.session.workspace import workspace
from pages.shell.heading import open_page
from pages.views.findings import VIEWS
from pages.widgets.controls import view_picker
from pages.widgets.selection import selection_bar

space = workspace()
comparison, verdicts = open_page("Findings", space, only_main=True)
view = view_picker("findings-view", list(VIEWS))
selection_bar(space, comparison, VIEWS[view](space, comparison, verdicts), "findings")
