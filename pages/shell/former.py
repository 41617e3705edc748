"""Addresses that earlier releases wrote, in today's terms."""

import json
from collections.abc import Mapping

from netwf_core.model.choices import ALL, CONFIDENT, EDGES, PSN

_RENAMED = {
    "method": "main",
    "modules": "main",
    "only-new": "only_new",
    "with-errors": "standard_errors",
    "side": "psn_side",
    "threshold": "psn_threshold",
}
_CONTENTS = {
    "All pairs": {"contents": ALL},
    "Pairs past the thresholds": {"contents": EDGES},
    "Confident edges": {"contents": CONFIDENT},
    "Confident new edges": {"contents": CONFIDENT, "only_new": "true"},
    "Profile similarity network": {"contents": PSN},
}
_PSN = "compare", {"compare-view": "Profile similarity"}
_VIEWS = {
    ("compare", "Differences"): ("compare", {"compare-view": "Networks", "changes": "True"}),
    ("compare", "Strength"): ("findings", {"findings-view": "Hubs"}),
    ("compare", "Thresholds"): ("findings", {"findings-view": "Backbone"}),
    ("compare", "Confident"): ("findings", {"findings-view": "Backbone"}),
    ("similarity", None): _PSN,
    ("similarity", "Networks"): _PSN,
    ("similarity", "Counts and distribution"): _PSN,
    ("similarity", "Modules"): ("findings", {"findings-view": "Modules"}),
    ("evaluate", "Noise"): ("evaluate", {"evaluate-view": "Settings"}),
    ("evaluate", "Sweeps"): ("evaluate", {"evaluate-view": "Settings"}),
}


def parameters(given: Mapping[str, str]) -> dict[str, str]:
    found = {name: text for name, text in given.items() if name not in _RENAMED}
    for old, new in _RENAMED.items():
        if (text := given.get(old)) is not None and (old, text) != ("modules", "raw"):
            found.setdefault(new, text.lower())
    if found.get("colour") == "Detected communities":
        found["colour"] = "Closest partners"
    return found | _CONTENTS.get(found.get("contents", ""), {})


def thresholds(given: dict[str, str], usual: tuple[float, float]) -> None:
    """Each end had a parameter of its own."""
    ends = [float(given.pop(end, at)) for end, at in zip(("below", "above"), usual, strict=True)]
    given["thresholds"] = json.dumps(ends)


def page_for(route: str, display: dict[str, str]) -> str:
    """The page that now shows what this route did. `display` loses the views that have moved."""
    asked = display.get(f"{route}-view")
    for page, view in _VIEWS:
        if view and display.get(f"{page}-view") == view:
            del display[f"{page}-view"]
    page, shown = _VIEWS.get((route, asked)) or _VIEWS.get((route, None)) or (route, {})
    display.update(shown)
    return page
