"""No command costs the user a file, hides what it left out, or tells where their data lies."""

import zipfile
from pathlib import Path

import pandas as pd
import pytest

from netwf_core.cli import work
from netwf_core.export import FORMATS
from tests.cli.conftest import QUICK

CHANGES = "changes run1.csv run2.csv --before run1 --after run2"


def copies(*names):
    for index, name in enumerate(map(Path, names)):
        name.parent.mkdir(parents=True, exist_ok=True)
        name.write_text(Path("net.csv").read_text().replace("9", str(10 + index)))


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("denoise --together --node-table run1.csv run2.csv -o out.csv", "may be an input"),
        ("denoise run1.csv --together --node-table run2.csv -o out.csv", "may be an input"),
        ("denoise -o run1.csv run2.csv", "may be an input"),
        ("denoise -o out.csv --project a.netwf run2.csv", "may be an input"),
        ("links --doubtful run1.csv run2.csv", "may be an input"),
        ("changes --before a --after b -o g.csv run1.csv run2.csv", "may be an input"),
        ("denoise run1.csv -o out.csv --names g.csv --node-table soft.csv", "is an input"),
        ("denoise run1.csv run2.csv -o out --groups out/netwf-summary.csv", "an input"),
        ("denoise study --together -o study/participants.tsv --format csv", "is an input"),
        ("denoise study -o study", "study/a-denoised.csv is an input"),
        ("links study -o study/a.csv", "is an input"),
        *((f"{CHANGES} {flag} g.csv -o g.csv", "is an input") for flag in ("--groups", "--nodes")),
        (f"{CHANGES} --participants g.csv -o soft.csv", "is an input"),
        (f"{CHANGES} --reference soft.csv -o hard.csv", "is an input"),
        ("links run1.csv --groups g.csv --doubtful hard.csv", "is an input"),
        ("links run1.csv -o g.csv --doubtful soft.csv", "same name"),
        ("denoise run1.csv -o new.csv --node-table study/../NEW.csv", "same name"),
    ],
)
def test_a_file_at_risk_stops_the_command_before_it_reads(netwf, monkeypatch, line, words):
    copies("run1.csv", "run2.csv", "g.csv", "a.netwf", "out/netwf-summary.csv")
    copies("study/a.csv", "study/a-denoised.csv", "study/participants.tsv")
    Path("soft.csv").symlink_to("g.csv")
    Path("hard.csv").hardlink_to("g.csv")
    before = contents()
    for reader in ("netwf_core.cli.opening.read_quietly", "netwf_core.cli.conclusions.read_graph"):
        monkeypatch.setattr(reader, lambda *given, **named: pytest.fail("Work began."))
    done = netwf(line)
    assert (done.status, contents()) == (1, before)
    assert words in done.err


def test_the_members_of_a_series_are_guarded_before_they_are_filtered(netwf, monkeypatch):
    copies("a.csv", "b.csv")
    Path("b-denoised.csv").write_text("a\nb\nc\n")
    monkeypatch.delattr(work, "compare")
    assert "is an input" in netwf("denoise a.csv b.csv --jointly --nodes b-denoised.csv -o .").err


def test_our_own_files_are_replaced_wherever_the_flags_stand(netwf):
    line = f"denoise {QUICK} --node-table nodes.csv -o out.csv net.csv"
    assert [netwf(line).status, netwf(line).status] == [0, 0]


def test_a_project_guards_the_file_that_it_came_from(netwf, tmp_path, monkeypatch):
    copies("data/a.csv")
    assert netwf(f"denoise data/a.csv {QUICK} -o a.netwf").status == 0
    monkeypatch.chdir("data")
    monkeypatch.delattr(work, "compare")
    assert "is an input" in netwf("denoise ../a.netwf -o a.csv").err


def test_a_folder_keeps_networks_that_are_named_like_results_and_names_the_rest(netwf):
    kept = ["a-denoised.csv", "b-psn.txt", "lymph-nodes.csv", "lymph.csv"]
    copies(*(f"in/{name}" for name in [*kept, "deeper/c.csv", ".hidden.csv"]))
    assert netwf(f"denoise net.csv {QUICK} -o in/ --node-table").status == 0
    done = netwf(f"denoise in {QUICK} -o out")
    assert [Path(file).name for file in pd.read_csv("out/netwf-summary.csv")["file"]] == kept
    assert "Filtered 4 of 4 files" in done.out
    for name in ("deeper/", ".hidden.csv", "net-denoised.csv", "net-nodes.csv"):
        assert repr(name) in done.err


@pytest.mark.parametrize("format", [name for name, each in FORMATS.items() if each.layout])
def test_a_folder_knows_its_own_results_in_every_format(netwf, format):
    line = f"denoise . -o . {QUICK} --format {format}"
    assert netwf(line).status == 0
    assert "Filtered 0 of 1 files, and skipped 1" in netwf(line).out


@pytest.mark.parametrize(
    "runs", [["sub-*/dwi/conn.csv"], ["."], ["sub-01/dwi", "sub-02/dwi/conn.csv"]]
)
def test_a_file_keeps_its_subject(netwf, tmp_path, runs):
    copies("sub-01/dwi/conn.csv", "sub-02/dwi/conn.csv")
    Path("net.csv").unlink()
    said = [netwf(f"denoise {files} {QUICK} -o out/").out for files in runs]
    written = sorted(path.name for path in Path("out").glob("*-denoised.csv"))
    assert written == ["sub-01-conn-denoised.csv", "sub-02-conn-denoised.csv"]
    assert "\nsub-01/dwi/conn.csv  netwf" in said[0]
    assert pd.read_csv("out/netwf-summary.csv")["file"][0] == "sub-01/dwi/conn.csv"


@pytest.mark.usefixtures("brief_reports")
def test_no_file_holds_the_folder_of_an_input(netwf, tmp_path_factory):
    data = tmp_path_factory.mktemp("confidential")
    copies(data / "sub-01/conn.csv")
    (data / "groups.csv").write_text("node,group\na,x\nb,x\nc,y\nd,y\n")
    files = f"{data}/sub-01/conn.csv {data}/absent.csv --groups {data}/groups.csv"
    done = netwf(f"denoise {files} {QUICK} -o out --format xlsx --report --project")
    assert done.out.count("Wrote") == 3
    for path in filter(Path.is_file, Path("out").rglob("*")):
        content = path.read_bytes()
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                content = b"".join(map(archive.read, archive.namelist()))
        assert data.name.encode() not in content, path
    page = Path("out/sub-01-conn-report.html").read_text("utf-8")
    assert "netwf denoise sub-01/conn.csv --groups groups.csv --method netwf" in page
