"""A project is written as it was saved, and a flag changes only its own choice."""

import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from netwf_core import Settings, read
from netwf_core.cli import build_parser, main
from netwf_core.cli.jobs import choices_asked
from netwf_core.comparison import compare
from netwf_core.export import Choices, Export, Origin, to_bytes
from netwf_core.io.project import Project, load_project, save_project
from netwf_core.methods import DEFAULT_METHOD

SAVED = Choices("netwf", "backbone", (0, 1.5), fdr=0.2, nodes=True)


@pytest.fixture
def comparison(netwf):
    data, settings, methods = read("net.csv"), Settings(noise=0.01), ("os", "netwf")
    save_project(Project(data, settings, methods, choices=SAVED), "p.netwf")
    return compare(data, settings, methods)


def test_the_saved_backbone_and_node_table_are_written(netwf, comparison):
    assert netwf("denoise p.netwf --no-judge -o out.csv --project again.netwf").status == 0
    export = Export(comparison).chosen(SAVED)
    assert 0 < len(pd.read_csv("out.csv")) < 16
    assert Path("out.csv").read_bytes() == to_bytes(export)
    assert Path("out-nodes.csv").read_bytes() == to_bytes(export, "nodes-csv")
    assert load_project("again.netwf").choices == SAVED


@pytest.mark.parametrize(
    ("flags", "changes"),
    [
        ("--fdr 0.01", {"fdr": 0.01}),
        ("--thresholds -1 3 --only-new", {"thresholds": (-1, 3), "only_new": True}),
        ("--confidence 0.9", {"contents": "confident", "confidence": 0.9}),
        ("--method os", {"main": None}),
        ("--main os --standard-errors", {"main": "os", "standard_errors": True}),
        ("--psn", {"contents": "psn", "nodes": False}),
        ("--no-saved-choices", vars(Choices())),
    ],
)
def test_a_flag_overrides_its_own_choice(flags, changes):
    arguments = build_parser().parse_args(f"denoise p.netwf -o out.csv {flags}".split())
    assert choices_asked(arguments, SAVED, "csv") == replace(SAVED, **changes)


def test_the_repeated_command_is_not_swayed_by_what_the_project_chose(comparison):
    origin = Origin(load_project("p.netwf").current(), project_file="p.netwf")
    export = Export(comparison, origin=origin)
    words = shlex.split(export.repeat().command)
    assert main([*words[1:], "--no-judge"]) == 0
    assert Path(words[-1]).read_bytes() == to_bytes(export)


@pytest.mark.parametrize(("flags", "method"), [("", "auto"), ("--epsilon 2", "netwf")])
def test_a_new_project_has_the_default_method(netwf, flags, method):
    assert Project(read("net.csv")).methods == (DEFAULT_METHOD,)
    assert netwf(f"denoise net.csv -o p.netwf --no-judge {flags}").status == 0
    assert netwf("denoise p.netwf -o out.csv --no-judge").status == 0
    assert f"change_{method}" in pd.read_csv("out.csv")
