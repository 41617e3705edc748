"""Modules that have moved still import under the names that they were released with."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_KEPT_NAMES = {
    "_util": "blas checksums eigen matrices memory progress",
    "model": "dataset frames import_report network problem result scales settings tuning",
    "methods": "rivals",
    "methods.rivals": "baselines",
    "methods.wiener": "kernel_cache posterior similarity solvers",
    "analysis": "changes communities nodes psn",
    "evaluation": "metrics",
    "figures": "layouts stage",
}
MOVED = {name: f"{to}.{name}" for to, names in _KEPT_NAMES.items() for name in names.split()} | {
    "convert": "model.conversions",
    "covariance": "model.noise.covariance",
    "events": "model.counts",
    "filtering": "api",
    "noise_adjustments": "model.noise.adjustments",
    "noise_choices": "model.noise.choices",
    "wiener": "methods.wiener.filter",
}


class Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        first, dot, inner = rest.partition(".")
        if package != "netwf_core" or first not in MOVED:
            return None
        return ModuleSpec(name, self, loader_state=f"{package}.{MOVED[first]}{dot}{inner}")

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
