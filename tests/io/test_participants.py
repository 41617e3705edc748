import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netwf_core import read
from netwf_core.io.files.raw import RawFile
from netwf_core.io.graphs import read_graph
from netwf_core.io.participants import read_participants
from netwf_core.io.project import Project, save_project

COHORT = Path(__file__).parents[2] / "docs" / "tutorials" / "simulated" / "cohort"


@pytest.mark.parametrize("given", ["folder", "files", "archive"])
def test_a_cohort_has_the_groups_of_its_participants_table(given, tmp_path):
    if given == "archive":
        cohort = read(
            shutil.make_archive(str(tmp_path / "study"), "zip", COHORT), series="subjects"
        )
    else:
        cohort = read(COHORT if given == "folder" else sorted(COHORT.iterdir()))
    assert list(cohort.members.groups.values()) == ["control"] * 6 + ["patient"] * 6
    assert "participants.tsv" in str(cohort.report.decisions[-1])


@pytest.mark.parametrize(
    ("table", "warned"), [("id\tage\nsub-01\t30\n", False), ("id\tgroup\nother\tcase\n", True)]
)
def test_a_table_that_gives_no_groups_does_not_stop_the_reading(table, warned, tmp_path):
    folder = shutil.copytree(COHORT, tmp_path / "study")
    (folder / "participants.tsv").write_text(table)
    cohort = read(folder)
    assert (len(cohort.snapshots), cohort.members.groups) == (12, {})
    assert any("must name the members" in each for each in cohort.report.warnings) == warned


def numbered_cohort(folder):
    for number, file in enumerate(sorted(COHORT.glob("*.csv")), 1):
        shutil.copy(file, folder / f"{number}.csv")
    return pd.DataFrame({"subject": range(1, 13), "age": range(30, 42), "group": [1, 2] * 6})


@pytest.mark.parametrize(
    "save",
    [
        lambda table, folder: table.to_csv(folder / "groups.csv", index=False),
        lambda table, folder: table.to_excel(folder / "study.xlsx", index=False),
        lambda table, folder: table.iloc[:, ::-1].to_csv(folder / "a.txt", sep=";", index=False),
        lambda table, folder: table[["subject", "group"]].to_csv(
            folder / "groups.csv", index=False, header=False
        ),
    ],
    ids=["csv", "excel", "names last", "no header"],
)
def test_a_table_of_groups_may_have_any_name_and_form(save, tmp_path):
    save(numbered_cohort(tmp_path), tmp_path)
    cohort = read(sorted(tmp_path.iterdir()))
    assert len(cohort.snapshots) == 12
    assert cohort.members.groups == {str(n): str(2 - n % 2) for n in range(1, 13)}


def test_a_table_of_groups_is_no_graph_either(tmp_path):
    numbered_cohort(tmp_path).to_csv(tmp_path / "groups.csv", index=False)
    assert "12 snapshots, pooled" in str(read_graph(tmp_path).report)


def test_a_network_with_an_odd_name_is_no_table_of_groups(tmp_path):
    labels = [1, 2, 3, 4]
    for seed, name in enumerate([*labels, "extra"]):
        counts = np.random.default_rng(seed).poisson(9, (4, 4))
        pd.DataFrame(counts, labels, labels).to_csv(tmp_path / f"{name}.csv")
    assert len(read(tmp_path).snapshots) == 5


def test_subjects_that_were_measured_twice_are_kept_in_a_project(tmp_path):
    table = numbered_cohort(tmp_path).rename(columns={"subject": "scan"})
    table.assign(Subject=list("abcdeffedcba")).to_csv(tmp_path / "scans.csv", index=False)
    save_project(Project(read(tmp_path)), tmp_path / "study.netwf")
    subjects = read(tmp_path / "study.netwf").members.subjects
    assert subjects["1"] == subjects["12"] == "a"


def test_a_part_of_a_name_finds_its_member():
    table = RawFile("groups.csv", b"id,group\n1,Ill\n2,well\n10,ill\n")
    rows = read_participants(table, ["sub-01_conn", "subject2", "S010"])
    assert rows["id"].tolist() == ["1", "2", "10"]
