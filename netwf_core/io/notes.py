"""The import report while it is being written."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from netwf_core.data.import_report import Decision, ImportReport, InputFile, Value
from netwf_core.io.options import OPTIONS, ReadOptions


@dataclass
class Notes:
    """
    Attributes:
        of_companion: The file goes with a network, whose options do not apply to it.
        of_replicate: It is one of several files that are named like rep1 and rep2.
    """

    options: ReadOptions
    decisions: list[Decision] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    of_companion: bool = False
    of_replicate: bool = False

    def state(self, topic: str, choice: str, reason: str = "") -> None:
        self.decisions.append(Decision(topic, choice, reason))

    def decide(
        self,
        topic: str,
        choice: str,
        reason: str,
        option: str,
        value: Value,
        among: Iterable[Value] | None = None,
    ) -> None:
        """Note a choice that `option` can change; by default, among all that it can be."""
        if among is None:
            about = OPTIONS[option]
            among = (True, False) if about["kind"] == "switch" else about["choices"]
        if getattr(self.options, option) is not None and not reason.startswith("as asked"):
            reason = "as asked"
        others = tuple(other for other in among if other != value)
        self.decisions.append(Decision(topic, choice, reason, option, value, others))

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def with_options(self, **options: Any) -> "Notes":
        """The same report, for a step that reads with other options."""
        return replace(self, options=replace(self.options, **options))

    def report(self, idle: Collection[str] = (), files: Iterable[InputFile] = ()) -> ImportReport:
        """`idle` are the options whose decisions have no effect on this kind of data."""
        decisions = tuple(each for each in dict.fromkeys(self.decisions) if each.option not in idle)
        warnings = tuple(dict.fromkeys(self.warnings))
        return ImportReport(decisions, warnings, tuple(files), self.options.given())
