"""The views of the Findings page. Each returns a hint on how to select something in it."""

from collections.abc import Callable

from netwf_core.methods.comparison import Comparison
from pages.session.verdicts import Verdicts
from pages.session.workspace import Workspace
from pages.views import backbone, excess, hubs, modules, traits

VIEWS: dict[str, Callable[[Workspace, Comparison, Verdicts], str]] = {
    "Backbone": backbone.show,
    "Excess": excess.show,
    "Hubs": hubs.show,
    "Modules": modules.show,
    "Traits": traits.show,
}
