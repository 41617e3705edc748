import shutil
from pathlib import Path

import pytest

from netwf_core import read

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
