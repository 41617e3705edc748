"""Did filtering help?"""

from netwf_core.methods import AUTO
from pages.session.results import was_cancelled
from pages.session.workspace import workspace
from pages.shell.heading import open_page
from pages.views.evaluate import VIEWS, offered
from pages.widgets.controls import view_picker

space = workspace()
open_page("Evaluate", space, wait=not was_cancelled(AUTO))
VIEWS[view_picker("evaluate-view", offered(space))](space)
