"""The files of one reading, each in its role. Every reader starts here, and ends with `report`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from netwf_core.data.import_report import ImportReport, InputFile
from netwf_core.errors import InputError, ReadError
from netwf_core.io.files.archives import told_apart
from netwf_core.io.files.raw import File, RawFile, load
from netwf_core.io.notes import Notes
from netwf_core.io.opening import members, stored_files
from netwf_core.io.options import OPTIONS, ReadOptions
from netwf_core.io.participants import set_aside
from netwf_core.io.project import is_project
from netwf_core.io.tables.workbooks import sheet_as_file, sheets_as_files

Files = File | Sequence[File]


class Inputs:
    """
    Attributes:
        stored: The network's files as they were given, or as they lie in a folder.
        project: That one file, if it is a project.
        participants: The tables of a series' members that `networks` has found among them.
    """

    def __init__(self, files: Files, options: Mapping[str, Any]) -> None:
        self.notes = Notes(ReadOptions.of(options))
        self._options = self.notes.options.given()
        self._given: list[Any] = list(files) if isinstance(files, list | tuple) else [files]
        self._records: list[InputFile] = []
        if not self._given:
            raise InputError("There is nothing to read. Give at least one file.")
        self.stored = [source for file in self._given for source in stored_files(file, self.notes)]
        self.participants: list[RawFile] = []
        self.project = next((source for source in self.stored if is_project(source.content)), None)
        if self.project and (len(self.stored) > 1 or self.notes.options != ReadOptions()):
            raise ReadError(
                f"{self.project.name} is a project, which opens as it was saved. Give it alone, "
                "with no option for reading."
            )

    @property
    def name(self) -> str:
        if len(self.stored) == 1:
            return self.stored[0].name
        if len(self._given) == 1 and Path(self._given[0]).is_dir():
            return Path(self._given[0]).resolve().name
        return f"{self.stored[0].name} and {len(self.stored) - 1:,} more"

    def networks(self) -> list[RawFile]:
        """Unpacked, and with each sheet as a file of its own if all are asked for."""
        self.stored, self.participants = set_aside(self.stored, self.notes)
        networks = []
        for file in self.stored:
            inside, tables = set_aside(members(file, self.notes), self.notes)
            networks += [part for each in inside for part in sheets_as_files(each, self.notes)]
            self.participants += tables
        return told_apart(networks)

    def companions(self) -> dict[str, list[RawFile]]:
        """The files and sheets that go with the network, by the option that names them."""
        options, found = self.notes.options, {}
        for role, about in OPTIONS.items():
            if about["kind"].startswith("file") and (given := getattr(options, role)) is not None:
                found[role] = list(map(load, given if about["kind"] == "files" else [given]))
                self._records += [source.record(role) for source in found[role]]
        for role in ("uncertainty", "reference", "groups"):
            if getattr(options, option := f"{role}_sheet"):
                found[role] = [sheet_as_file(found.get(role, self.stored)[0], option, self.notes)]
                if option not in self._options:
                    self.notes.decisions.append(
                        replace(self.notes.decisions.pop(), reason="by its name")
                    )
        return found

    def report(self, *idle: str) -> ImportReport:
        """As `Notes.report`, with the files, and the options as the user gave them."""
        records = [source.record("network") for source in self.stored] + self._records
        return replace(self.notes.report(idle, records), options=self._options)
