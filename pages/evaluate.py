"""Did filtering help?"""

from pages.parts import evaluations, text
from pages.parts.controls import view_picker
from pages.parts.state import workspace

space = workspace()
text.heading("Evaluate", space.dataset.name)
sections = evaluations.available_first(space)
sections[view_picker(space.key("evaluation"), list(sections))].show(space)
