"""All that a user can say about how to read a file. The command line's flags mirror it."""

# ruff: noqa: RUF009 (`_option` returns a dataclass field)

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import TYPE_CHECKING, Any

from netwf_core.data.import_report import ImportReport, Value
from netwf_core.errors import InputError, ReadError

if TYPE_CHECKING:
    from netwf_core.io.files.raw import File

NO_COLUMN = "none"
"""As the value of a column option: no column has this role."""
ALL_SHEETS = "all"
"""As the sheet: every sheet that holds a network is one of a series."""
SEPARATORS = {"comma": ",", "tab": "\t", "semicolon": ";", "bar": "|", "space": " "}
PLACEHOLDERS = {"text": "NAME", "column": "COLUMN", "count": "N", "file": "FILE", "files": "FILE"}
"""What stands for a value of each kind, in the help and in messages."""


class AmbiguityError(ReadError):
    """A question with no safe answer. Reading again with `option` set to a choice answers it.

    There are no `choices` if the answer is a number that only the user knows, or takes several
    options. `remedies` lists every answer.

    >>> import io
    >>> from netwf_core import read
    >>> try:
    ...     read(io.StringIO("source,target,x,y\\nA,B,1,2"))
    ... except AmbiguityError as error:
    ...     print(error.option, error.choices)
    weight ('x', 'y', 'none')
    """

    def __init__(self, question: str, option: str, choices: Iterable[Value]) -> None:
        self.question, self.option, self.choices = question, option, tuple(choices)
        shown = " or ".join(pasteable(option, value) for value in self.choices[:8])
        more = " ..." if len(self.choices) > 8 else ""
        super().__init__(f"{question} Choose with {shown}{more}." if shown else question)


def _option(kind: str, summary: str, *choices: str) -> Any:
    """`kind` is text, column, choice, switch, count, file or files."""
    return field(default=None, metadata={"kind": kind, "summary": summary, "choices": choices})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves a choice to the file. A column is given by its title, or its number from 1."""

    member: str | None = _option("text", "the one file to read from an archive")
    sheet: str | None = _option(
        "text", "the sheet of a workbook; with all, its sheets are a series"
    )
    variable: str | None = _option("text", "the array in a .mat or .npz file")
    encoding: str | None = _option("text", "the text's encoding, such as windows-1250")
    separator: str | None = _option("choice", "what parts the columns", *SEPARATORS)
    decimal: str | None = _option("choice", "the decimal mark", "point", "comma")
    skip_lines: int | None = _option("count", "how many lines come before the table")
    header: bool | None = _option("switch", "whether the first row holds titles")
    row_labels: bool | None = _option("switch", "whether a matrix's first column holds labels")
    layout: str | None = _option(
        "choice",
        "a matrix, a row for each edge, samples to correlate, groups whose members are associated "
        "in pairs, or a hypergraph, whose groups are filtered whole",
        *("matrix", "edges", "samples", "groups", "hypergraph"),
    )
    leave_out: str | None = _option(
        "text", "the rows and columns that hold no measurements: Total,Length, or none"
    )
    correlation: str | None = _option(
        "choice",
        "how samples are correlated; by default, log-ratio for read counts",
        "pearson",
        "spearman",
        "log-ratio",
    )
    variables_in: str | None = _option(
        "choice", "where samples have their variables", "columns", "rows"
    )
    samples: int | None = _option("count", "how many samples a matrix of correlations comes from")
    individuals_in: str | None = _option(
        "choice", "where a 0/1 table of groups has its individuals", "columns", "rows"
    )

    source: str | None = _option(
        "column", "the node where an edge starts; commas join several columns"
    )
    target: str | None = _option("column", "the node where it ends")
    weight: str | None = _option(
        "column", "its weight; commas list replicates, and with none, each row counts 1"
    )
    time: str | None = _option("column", "the time of an event")
    period: str | None = _option(
        "choice", "what an event log is cut into", "day", "week", "month", "year"
    )
    dates: str | None = _option(
        "choice",
        "how to read a time such as 01/02/24, or a bare number",
        *("day-first", "month-first", "year-first", "seconds", "spreadsheet", "steps"),
    )
    split_by: str | None = _option("column", "the snapshot, replicate, subject or type of a row")
    series: str | None = _option(
        "choice",
        "what several files, or the parts of a table, are",
        *("snapshots", "replicates", "times", "subjects", "layers"),
    )
    combine: str | None = _option("choice", "how a series makes one network", "sum", "mean")

    directed: bool | None = _option("switch", "keep the two directions apart")
    bipartite: bool | None = _option("switch", "whether sources and targets are two sets of nodes")
    absent: str | None = _option("choice", "what a pair with no value is", "zero", "unmeasured")
    missing: str | None = _option("text", "the numbers that mark a missing value: -9,-99, or none")
    repeats: str | None = _option(
        "choice", "how rows of one pair are merged", "sum", "mean", "max", "min", "first"
    )

    uncertainty: "File | None" = _option("file", "the weights' uncertainty, as a second file")
    uncertainty_sheet: str | None = _option("text", "its sheet, in that file or the network's")
    uncertainty_column: str | None = _option("column", "the uncertainty, or an interval's low end")
    upper_column: str | None = _option("column", "an interval's high end")
    uncertainty_kind: str | None = _option(
        "choice",
        "variance, standard deviation, standard error, or half of a confidence interval",
        *("variance", "sd", "se", "ci90", "ci95", "ci99"),
    )
    n: int | None = _option("count", "how many measurements each standard deviation comes from")
    n_column: str | None = _option("column", "that number, for each row")

    contests: bool | None = _option("switch", "whether the weights are wins of source over target")
    trials: "File | None" = _option("file", "the trials that each pair's count of successes is of")
    trials_column: str | None = _option("column", "those trials, in the network's own list")
    effort: "File | None" = _option("file", "how long each pair or each node was watched")
    effort_column: str | None = _option("column", "that effort, in the network's own table")
    effort_of: str | None = _option(
        "choice", "whose effort a pair has, if each node has one", "both", "source", "target"
    )

    covariates: "Sequence[File] | None" = _option(
        "files", "a matrix or a list with something known of each pair, such as its distance"
    )
    covariate_columns: str | None = _option("column", "the same in the network's own list")
    coordinates: "File | None" = _option(
        "file", "a table of nodes with latitude and longitude, x and y, or chromosome and position"
    )
    distance: bool | None = _option(
        "switch", "whether to use a column called distance, or labels that are positions"
    )

    reference: "File | None" = _option("file", "a better measurement to score against")
    reference_sheet: str | None = _option("text", "the sheet that holds the reference")
    benchmarks: "Sequence[File] | None" = _option("files", "a list of pairs that should rank first")
    groups: "File | None" = _option("file", "a table of nodes and their groups")
    groups_sheet: str | None = _option("text", "the sheet that holds the groups")
    traits: "File | None" = _option("file", "a table of nodes and their traits, such as sex or age")
    names: "File | None" = _option("file", "a table of nodes and the names to show")

    strongest: int | None = _option("count", "keep only this many nodes, the strongest")
    nodes: "File | None" = _option("file", "keep only the nodes that this file lists")

    def __post_init__(self) -> None:
        for name, about in OPTIONS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, _checked(name, value, about))
        if self.layout is None and (self.correlation or self.variables_in):
            object.__setattr__(self, "layout", "samples")
        if self.layout is None and self.individuals_in:
            object.__setattr__(self, "layout", "groups")
        if self.directed is None and self.contests:
            object.__setattr__(self, "directed", True)

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "ReadOptions":
        if unknown := [name for name in given if name not in OPTIONS]:
            raise InputError(f"There is no option {unknown[0]!r}. Use: {', '.join(OPTIONS)}.")
        return cls(**given)

    @property
    def uncertainty_elsewhere(self) -> bool:
        """Whether the uncertainty is in another file or sheet than the weights."""
        return bool(self.uncertainty or self.uncertainty_sheet)

    @property
    def other_sheets(self) -> set[str]:
        """The sheets of the network's own workbook that hold something else."""
        roles = (role for role in ("uncertainty", "reference", "groups") if not getattr(self, role))
        return {sheet for role in roles if (sheet := getattr(self, f"{role}_sheet"))}

    @property
    def missing_codes(self) -> tuple[float, ...] | None:
        return None if self.missing is None else _numbers(self.missing)

    @property
    def keeps_all_nodes(self) -> bool:
        return self.strongest is None and self.nodes is None

    def given(self) -> tuple[tuple[str, Value], ...]:
        """The options that are set, other than files."""
        plain = [name for name, about in OPTIONS.items() if not about["kind"].startswith("file")]
        return tuple((name, value) for name in plain if (value := getattr(self, name)) is not None)


OPTIONS = {option.name: option.metadata for option in fields(ReadOptions)}
"""The kind, summary and choices of each option."""


def _checked(name: str, value: Any, about: Mapping[str, Any]) -> Any:
    kind, choices = about["kind"], about["choices"]
    if name == "separator":
        value = next((word for word, mark in SEPARATORS.items() if mark == value), value)
    if name == "missing":
        value = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        _numbers(value)
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    least = 0 if name == "skip_lines" else 1
    if kind == "switch" and (isinstance(value, str) or value not in (True, False)):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    if kind == "choice" and value not in choices:
        raise InputError(f"{name} cannot be {value!r}. Choose from: {', '.join(choices)}.")
    if kind == "count" and not (whole and value >= least):
        raise InputError(f"{name} must be a whole number from {least} up, not {value!r}.")
    if kind in ("text", "column") and not (whole or isinstance(value, str)):
        raise InputError(f"{name} must be a name, not {value!r}.")
    if kind == "files":
        return tuple(value) if isinstance(value, list | tuple) else (value,)
    plain = {"switch": bool, "count": int, "text": str, "column": str}
    return plain[kind](value) if kind in plain else value


def _numbers(listed: str) -> tuple[float, ...]:
    try:
        return () if listed.lower() in ("", NO_COLUMN) else tuple(map(float, listed.split(",")))
    except ValueError:
        raise InputError(
            f"missing must be numbers, such as -9,-99, or none, not {listed!r}."
        ) from None


def flag(option: str) -> str:
    """One that is repeated for several files is in the singular."""
    is_repeated = option in OPTIONS and OPTIONS[option]["kind"] == "files"
    return f"--{(option.removesuffix('s') if is_repeated else option).replace('_', '-')}"


def as_files(report: ImportReport) -> list[str]:
    """The network's files: each one's path, or its name if it was uploaded."""
    return [file.path or file.name for file in report.files if file.role == "network"]


def as_keywords(report: ImportReport) -> dict[str, Any]:
    """With these, `read(as_files(report), **keywords)` repeats a reading."""
    keywords: dict[str, Any] = dict(report.options)
    for file in report.files:
        if file.role in OPTIONS and OPTIONS[file.role]["kind"] == "files":
            keywords.setdefault(file.role, []).append(file.path or file.name)
        elif file.role != "network":
            keywords[file.role] = file.path or file.name
    return keywords


def as_flags(report: ImportReport) -> list[str]:
    """`as_keywords` for the command line, one argument an item, not yet quoted for a shell."""
    return [word for name, value in as_keywords(report).items() for word in flags_for(name, value)]


def pasteable(option: str, value: Any) -> str:
    """The flag as it is typed. Double quotes, where they do, suit Windows' shells too."""
    return " ".join(
        f'"{word}"'
        if shlex.quote(word) != word and not re.search(r'["$`!\\]', word)
        else shlex.quote(word)
        for word in flags_for(option, value)
    )


def flags_for(option: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        return [flag(option) if value else f"--no-{flag(option)[2:]}"]
    if isinstance(value, list):
        return [word for item in value for word in flags_for(option, item)]
    dashed = str(value).startswith("-")
    return [f"{flag(option)}={value}"] if dashed else [flag(option), str(value)]
