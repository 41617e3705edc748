"""What the last release promised: its interface stays, and all saved projects open whole.

`v1/` and `v2/` hold simulated data, with every kind of record of those format versions. They stand
for users' saved work: never write them again.
"""

import argparse
import inspect
import json
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from netwf_core import denoise, load_example
from netwf_core.cli import build_parser
from netwf_core.io.project import load_project, save_project

FOLDER = Path(__file__).parent
RECORDED = json.loads((FOLDER / "recorded.json").read_text(encoding="utf-8"))


def fingerprint(weights):
    squares = np.nan_to_num(weights).ravel() ** 2
    return [squares.sum(), squares @ np.cos(np.arange(squares.size)) ** 2]


def flags_of(command):
    actions = build_parser()._actions
    commands = next(each for each in actions if isinstance(each, argparse._SubParsersAction))
    return {flag for each in commands.choices[command]._actions for flag in each.option_strings}


@pytest.mark.parametrize(("name", "arguments"), RECORDED["interface"].items())
def test_names_keep_their_paths_and_their_arguments_in_order(name, arguments):
    if name.startswith("netwf "):
        assert set(arguments) <= flags_of(name.split()[1])
        return
    found = pkgutil.resolve_name(name)
    if arguments:
        assert list(inspect.signature(found).parameters)[: len(arguments)] == arguments


@pytest.mark.parametrize(("case", "numbers"), RECORDED["results"].items())
def test_the_papers_methods_give_the_same_weights(case, numbers):
    example, method = case.split()
    assert fingerprint(denoise(load_example(example), method).weights) == pytest.approx(
        numbers, 1e-3
    )


@pytest.mark.parametrize(("name", "recorded"), RECORDED["projects"].items())
def test_projects_open_whole_and_survive_another_save(name, recorded, tmp_path):
    released = load_project(FOLDER / name)
    with (tmp_path / "again.netwf").open("wb") as file:
        save_project(released, file)
    for project in (released, load_project(tmp_path / "again.netwf")):
        data, chosen = project.current(), project.choices
        assert recorded["words"] == [
            *(list(data.network.rows), list(data.snapshots), list(project.methods)),
            *(project.snapshot, data.groups, len(data.report.decisions), data.reference is None),
            *(chosen.main, chosen.contents, chosen.fdr),
            chosen.thresholds and list(chosen.thresholds),
        ]
        numbers = fingerprint(data.network.weights) + fingerprint(denoise(data, "netwf").weights)
        assert numbers == pytest.approx(recorded["numbers"], 1e-3)


def test_every_name_on_the_public_page_exists():
    page = (FOLDER.parents[1] / "docs" / "public.md").read_text(encoding="utf-8")
    rows = [re.findall(r"`(.+?)`", line) for line in page.splitlines() if line.startswith("| `")]
    assert rows
    for module, *names in rows:
        assert [name for name in names if not hasattr(import_module(module), name)] == []
