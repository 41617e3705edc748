"""From the flags to what the library takes: data, methods, settings, and where jobs run."""

import logging
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from netwf_core.api import settings_among
from netwf_core.cli.commands import reading_options
from netwf_core.cli.terminal import remark
from netwf_core.data.import_report import ImportReport
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import with_preset
from netwf_core.datasets.stacking import has_summed_layers
from netwf_core.errors import InputError, choose
from netwf_core.examples import load_example
from netwf_core.executors import Cluster, Executor, Local
from netwf_core.io.options import flag
from netwf_core.io.project import Project, is_project, load_project, refuse_sources
from netwf_core.io.reader import read_quietly
from netwf_core.methods import AUTO, JOINT, JOINT_NETWF, OFFERED
from netwf_core.methods.wiener.similarity import SIMILARITIES

_JOINT_FORMS = {"adaptive": JOINT, "netwf": JOINT_NETWF}


def is_saved(files: Sequence[Path]) -> bool:
    return len(files) == 1 and is_project(files[0])


def open_project(files: Sequence[Path], arguments: Namespace, as_series: bool = False) -> Project:
    """With any preset, and unless it is wanted whole, at any snapshot. No files is the example."""
    options = reading_options(arguments)
    if files and not is_saved(files):
        dataset = read_quietly(files, **options)
        if as_series and "split_by" not in options and has_summed_layers(dataset):
            dataset = read_quietly(files, **options, split_by="layer")
        project = Project(dataset)
    elif options:
        name, first = files[0] if files else arguments.example, flag(next(iter(options)))
        raise InputError(f"{name} is already read, so {first} cannot apply. Leave it out.")
    else:
        project = load_project(files[0]) if files else Project(load_example(arguments.example))
    if (preset := vars(arguments).get("preset")) is not None:
        own = replace(project.dataset, settings=project.settings or project.dataset.settings)
        project = replace(project, settings=with_preset(own, preset).settings)
    if as_series or not vars(arguments).get("snapshot"):
        return project
    if len(arguments.snapshot) > 1:
        raise InputError("This command takes one snapshot. Give --snapshot once.")
    return replace(project, snapshot=arguments.snapshot[0])


def heed(report: ImportReport, outputs: Iterable[Path] = (), name: str = "") -> None:
    """Pass on the warnings from reading, and refuse to write over a file that was read."""
    for warning in report.warnings:
        remark(f"Warning: {name}: {warning}" if name else f"Warning: {warning}")
    refuse_sources(outputs, report)


def methods_asked(arguments: Namespace) -> tuple[str, ...]:
    for method in arguments.method or ():
        choose(OFFERED, method, "method")
    return tuple(dict.fromkeys(arguments.method or ()))


def for_series(methods: tuple[str, ...]) -> tuple[str, ...]:
    """The forms of these methods in which each member borrows from the others."""
    joint = tuple(dict.fromkeys(_JOINT_FORMS.get(name, name) for name in methods))
    if joint and not any(name == AUTO or OFFERED[name].for_series for name in joint):
        raise InputError(
            f"The method {joint[0]} cannot borrow from other members. Choose --method auto, or "
            "filter each member alone: give --snapshot all in place of --jointly."
        )
    return joint


def similarity_file(arguments: Namespace) -> str | None:
    given = vars(arguments).get("similarity")
    return given if given and given not in SIMILARITIES and Path(given).is_file() else None


def settings_asked(arguments: Namespace) -> dict[str, Any]:
    """Changes for `Settings.overridden`, checked once however many files there are."""
    changes = settings_among(vars(arguments))
    if file := similarity_file(arguments):
        changes["similarity"] = read_quietly(file).network.to_frame()
    Settings().overridden(**changes)
    return changes


def executor_asked(arguments: Namespace) -> Executor:
    if arguments.scheduler is None:
        return Local(arguments.jobs)
    cluster = Cluster(arguments.scheduler)
    # Dask would print a traceback for a lost connection, ahead of our own message.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    return cluster
