"""The views of the Findings page. Each returns a hint on how to select something in it."""

from collections.abc import Callable

from netwf_core.conclusions.excess import why_no_amounts
from netwf_core.methods.comparison import Comparison
from pages.session.verdicts import Verdicts
from pages.session.workspace import Workspace
from pages.views import backbone, excess, hubs, modules, traits
from pages.widgets.selection import main_of

VIEWS: dict[str, Callable[[Workspace, Comparison, Verdicts], str]] = {
    "Backbone": backbone.show,
    "Excess": excess.show,
    "Hubs": hubs.show,
    "Modules": modules.show,
    "Traits": traits.show,
}


def offered(space: Workspace, comparison: Comparison) -> list[str]:
    """The views that mean something for this kind of data."""
    lacking = why_no_amounts(comparison.results[main_of(space, comparison)])
    return [view for view in VIEWS if not (view == "Excess" and lacking)]
