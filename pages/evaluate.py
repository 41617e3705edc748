"""Did filtering help?"""

from pages.parts.controls import view_picker
from pages.parts.evaluations import SECTIONS
from pages.parts.state import workspace
from pages.parts.verdicts import open_page

space = workspace()
open_page("Evaluate", space)
SECTIONS[view_picker("evaluate-view", list(SECTIONS))].show(space)
