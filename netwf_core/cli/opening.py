"""Files, a project or an example, opened as the flags ask."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from netwf_core.cli.reading import read_as_asked, reading_options
from netwf_core.datasets.dataset import with_preset
from netwf_core.datasets.stacking import has_summed_layers
from netwf_core.errors import InputError
from netwf_core.examples import load_example
from netwf_core.io.options import flag
from netwf_core.io.project import Project, is_project, load_project


def is_saved(files: Sequence[Path]) -> bool:
    return len(files) == 1 and is_project(files[0])


def open_as_read(files: Sequence[Path], arguments: Namespace, as_series: bool = False) -> Project:
    """No files means the example."""
    if files and not is_saved(files):
        dataset = read_as_asked(files, arguments)
        if as_series and arguments.split_by is None and has_summed_layers(dataset):
            dataset = read_as_asked(files, Namespace(**vars(arguments) | {"split_by": "layer"}))
        project = Project(dataset)
    elif given := [flag(name) for name in reading_options(arguments)]:
        name = files[0] if files else arguments.example
        raise InputError(f"{name} is already read, so {given[0]} cannot apply. Leave it out.")
    else:
        project = load_project(files[0]) if files else Project(load_example(arguments.example))
    return project


def open_project(files: Sequence[Path], arguments: Namespace, at_snapshot: bool = True) -> Project:
    """One network with its preset, at the snapshot asked for."""
    project = open_as_read(files, arguments, as_series=not at_snapshot)
    if arguments.preset is not None:
        own = replace(project.dataset, settings=project.settings or project.dataset.settings)
        project = replace(project, settings=with_preset(own, arguments.preset).settings)
    if not (at_snapshot and arguments.snapshot):
        return project
    if len(arguments.snapshot) > 1:
        raise InputError("This command takes one snapshot. Give --snapshot once.")
    return replace(project, snapshot=arguments.snapshot[0])
