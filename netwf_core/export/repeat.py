"""The shell command and the Python lines that give a result again."""

import re
from dataclasses import dataclass, fields, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from netwf_core._util.files import quoted, shareable
from netwf_core.data.choices import ALL, BACKBONE, CONFIDENT, EDGES, EXCESS, PSN, Choices
from netwf_core.data.import_report import ImportReport
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.io.options import as_files, as_flags, as_keywords, flag, flags_for
from netwf_core.io.project import SUFFIX, Project, with_paths
from netwf_core.noise import NoiseModel

# The dashboard sets these two from the data, so even their defaults may be a choice.
_ALWAYS_STATED = ("nonnegative", "self_links")

_OF_WEIGHTS = ("standard_errors", "nodes")
DECIDING = {
    PSN: ("psn_side", "psn_threshold"),
    EXCESS: ("ratio", "fdr", *_OF_WEIGHTS),
    CONFIDENT: ("thresholds", "confidence", "only_new", *_OF_WEIGHTS),
    BACKBONE: ("thresholds", "fdr", "only_new", *_OF_WEIGHTS),
    EDGES: ("thresholds", *_OF_WEIGHTS),
    ALL: _OF_WEIGHTS,
}
"""The choices that play a part in each of a file's contents."""


@dataclass(frozen=True, eq=False)
class Origin:
    """What a comparison does not know about where it came from.

    Attributes:
        opened: The dataset before a snapshot was chosen.
        example: Its key in `EXAMPLES`, if it is one.
        similarity_file: The file that the user's own similarity was read from.
        project_file: The project file that it was opened from. `opened` then has that file's
            settings as its own.
        outdated: Whether that file lacks something of the data that no flag can supply.
    """

    opened: Dataset | None = None
    example: str | None = None
    similarity_file: str | None = None
    project_file: str | None = None
    outdated: bool = False


@dataclass(frozen=True)
class Repeat:
    """The command writes the file; the Python lines leave `results`, one for each method.

    Attributes:
        project_file: The name under which the project must first be saved, if it must.
    """

    command: str
    python: str
    project_file: str | None = None


def file_stem(name: str) -> str:
    """A dataset's name, fit to start the name of a file."""
    name = re.sub(r"(\.[A-Za-z]\w{0,7})?(\.(gz|bz2|xz|zip))?$", "", name, count=1)
    return re.sub(r"[^\w.]+", "-", name).strip("-.")[:100] or "network"


def repeat(project: Project, origin: Origin, format: str = "csv") -> Repeat:
    """From the example or the files if words can say it all, and else from a project file."""
    project, origin = _without_folders(project, origin)
    dataset, arguments = project.dataset, None if origin.outdated else _arguments(project, origin)
    report, files = dataset.report, as_files(dataset.report)
    needed = None
    if arguments is not None and origin.example:
        source, opening = ["--example", origin.example], _call("load_example", origin.example)
    elif arguments is not None and origin.project_file:
        source, opening = [_no_flag(origin.project_file)], _call("read", origin.project_file)
    elif arguments is not None and files and _can_be_named(report):
        together = ["--together"] if len(files) > 1 else []
        source = [*map(_no_flag, files), *together, *as_flags(report)]
        opening = _call("read", files if together else files[0], **as_keywords(report))
    else:
        needed, arguments = file_stem(dataset.name) + SUFFIX, {}
        source, opening = [_no_flag(needed)], _call("read", needed)
    choices, methods = project.choices, project.methods
    if format in ("csv-matrix", "txt"):
        methods, choices = methods[:1], replace(choices, standard_errors=False)
    if len(methods) == 1 or choices.contents in (ALL, PSN):
        choices = replace(choices, main=None)
    content = {PSN: "psn", BACKBONE: "backbone", EXCESS: "excess"}.get(choices.contents, "denoised")
    output = f"{file_stem(dataset.name)}-{content}.{format.removesuffix('-matrix')}"
    words = ["netwf", "denoise", *source]
    words += [word for method in methods for word in ("--method", method)]
    words += [word for name, value in arguments.items() for word in flags_for(name, value)]
    if needed or origin.project_file:
        words.append("--no-saved-choices")
    deciding = {name: getattr(choices, name) for name in ("main", *DECIDING[choices.contents])}
    words += ["--psn"] if choices.contents == PSN else []
    words += [word for name, value in deciding.items() for word in _flags(name, value)]
    words += ["--matrix", "-o", output] if format.endswith("-matrix") else ["-o", output]
    python = _python(opening, methods, arguments, Choices(contents=choices.contents, **deciding))
    return Repeat(" ".join(map(quoted, words)), python, needed)


def _without_folders(project: Project, origin: Origin) -> tuple[Project, Origin]:
    """With paths that are fit to share. A project file stands in for the files of its data."""
    read = [] if origin.project_file else [file.path for file in project.dataset.report.files]
    paths = shareable(filter(None, [*read, origin.project_file, origin.similarity_file]))
    similarity, saved = (paths.get(p or "") for p in (origin.similarity_file, origin.project_file))
    origin = replace(origin, similarity_file=similarity, project_file=saved)
    return project if saved else with_paths(project, paths), origin


def _can_be_named(report: ImportReport) -> bool:
    """Pasted text has no name, and uploads from two folders may share one."""
    names = {(file.path or file.name, file.sha256) for file in report.files}
    return len(dict(names)) == len(names) and all(f.path or "." in f.name for f in report.files)


def flag_of(choice: str) -> str:
    return {"ratio": "--excess", "nodes": "--node-table"}.get(choice) or flag(choice)


def _flags(name: str, value: Any) -> list[str]:
    """The words that make one choice."""
    value = -1 if name == "psn_threshold" and value is None else value
    if value is None or value is False:
        return []
    word = flag_of(name)
    if isinstance(value, bool | str):
        return [word] if value is True else [word, str(value)]
    return [word, *(np.format_float_positional(each + 0.0, trim="-") for each in np.ravel(value))]


def _arguments(project: Project, origin: Origin) -> dict[str, Any] | None:
    """The arguments of `denoise` that lead to the settings; None if one cannot be put in words."""
    own = project.dataset.settings
    settings, defaults = project.settings or own, Settings()
    arguments: dict[str, Any] = {} if project.snapshot is None else {"snapshot": project.snapshot}
    for name in (part.name for part in fields(Settings)):
        value, usual, default = (_plain(getattr(s, name)) for s in (settings, own, defaults))
        if name == "similarity" and value is ... and origin.similarity_file:
            arguments[name] = PurePath(origin.similarity_file)
        elif value is ... and (origin.example or origin.project_file):
            if getattr(settings, name) is not getattr(own, name):
                return None
        elif value is ... or (value is None and usual is not None):
            return None
        elif value != usual or value != default or name in _ALWAYS_STATED:
            arguments[name] = value
    return arguments


def _plain(value: Any) -> Any:
    """A setting as a number, a word or None; an ellipsis if it has no such form."""
    match value:
        case np.generic():
            return value.item()
        case NoiseModel() if value.argument is not value:
            return value.argument
        case None | str() | int() | float():
            return value
    return ...


def _no_flag(file: str) -> str:
    return f"./{file}" if file.startswith("-") else file


def _python(
    opening: str, methods: tuple[str, ...], arguments: dict[str, Any], choices: Choices
) -> str:
    names, lines = {"denoise", opening.partition("(")[0]}, [f"data = {opening}", "settings = dict("]
    for name, value in arguments.items():
        if isinstance(value, PurePath):
            names.add("read")
            lines.append(f"    {name}={_call('read', str(value))}.network.to_frame(),")
        else:
            lines.append(f"    {name}={value!r},")
    lines = [*lines, ")"] if arguments else lines[:1]
    filtering = "denoise(data, method, **settings)" if arguments else "denoise(data, method)"
    lines.append(f"results = [{filtering} for method in {list(methods)!r}]")
    imports = [f"from netwf_core import {', '.join(sorted(names))}"]
    if stated := [f"{n}={v!r}" for n, v in vars(choices).items() if v != getattr(Choices(), n)]:
        imports.append("from netwf_core.export import Choices, Export")
        lines.append(f"choices = Choices({', '.join(stated)})")
        lines.append("export = Export.of(results).chosen(choices)")
        lines += ["edges = export.backbone.table"] * (choices.contents == BACKBONE)
        lines += ["pairs = export.excess.table"] * (choices.contents == EXCESS)
        lines += ["nodes = export.nodes.table"] * choices.nodes
    return "\n".join([*imports, "", *lines])


def _call(function: str, first: Any, /, **keywords: Any) -> str:
    given = [repr(first), *(f"{name}={value!r}" for name, value in keywords.items())]
    return f"{function}({', '.join(given)})"
