"""The members of a series: one by one, over their course, and two sides against each other."""

from pages.session.workspace import workspace
from pages.views.series import VIEWS
from pages.widgets import charts, text
from pages.widgets.controls import view_picker

space = workspace()
count = len(space.opened.snapshots)
text.heading("Series", f"{space.opened.name}, {count:,} members" if count > 1 else space.title)
if count > 1:
    charts.caption(space.opened.name)
    VIEWS[view_picker("series-view", list(VIEWS))](space)
else:
    text.info(
        "This is one network. A series is several measurements of the same nodes, such as months, "
        "subjects or layers. On the Data page, open several files at once, or a table with a "
        "column of times, subjects or layers, and split it by that column. "
        "The mail examples are series too."
    )
