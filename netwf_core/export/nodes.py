"""Hubs and modules, as the files and the report hold them."""

from dataclasses import dataclass

import pandas as pd

from netwf_core._util.progress import Progress, span
from netwf_core.conclusions.hubs import Hubs, find_hubs
from netwf_core.conclusions.modules import Modules, find_modules
from netwf_core.conclusions.node_table import joined
from netwf_core.methods.record import Filtered


@dataclass(frozen=True, eq=False)
class Nodes:
    result: Filtered
    hubs: Hubs
    modules: Modules

    @classmethod
    def of(cls, result: Filtered, progress: Progress) -> "Nodes":
        hubs = find_hubs(result, progress=span(progress, 0, 0.5))
        return cls(result, hubs, find_modules(result, progress=span(progress, 0.5, 1)))

    @property
    def table(self) -> pd.DataFrame:
        """That of `Result.to_nodes`."""
        return joined(self.result, self.hubs, self.modules)

    @property
    def of_hubs(self) -> str:
        return f"{self.hubs.summary(self.result.names.of_all())} {self.hubs.caution}".strip()

    @property
    def summary(self) -> str:
        return f"{self.of_hubs} {self.modules.summary}"
