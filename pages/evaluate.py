"""Did filtering help?"""

from pages.parts import evaluations, text
from pages.parts.controls import view_picker
from pages.parts.state import workspace

space = workspace()
text.heading("Evaluate", space.dataset.name)
sections = evaluations.available_first(space)
sections[view_picker("evaluate-view", list(sections))].show(space)
