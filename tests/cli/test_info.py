import json
import subprocess
import sys
from pathlib import Path

import pytest


def test_json(netwf):
    info = json.loads(netwf("info net.csv --json").out)
    expected = {"nodes": 4, "directed": True, "edges": 5, "weight_sum": 19, "unmeasured": 0}
    assert {key: info[key] for key in expected} == expected


def test_text_follows_the_reading_flags(netwf):
    lines = netwf("info net.csv --undirected").out.splitlines()
    assert {"net.csv: undirected network", "Edges: 4", "Sum of weights: 17"} <= set(lines)


def test_a_question_names_the_flags_that_answer_it(netwf):
    Path("two.csv").write_text("source,target,x,y\na,b,1,2")
    assert "--weight x or --weight y" in netwf("info two.csv").err
    assert "Sum of weights: 2" in netwf("info two.csv --weight y").out


def test_several_files_are_a_series(netwf):
    info = json.loads(netwf("info net.csv net.csv --series replicates --json").out)
    assert (info["weight_sum"], info["snapshots"]) == (19, ["net", "net (2)"])


def test_a_refusal_goes_to_standard_error(netwf):
    done = netwf("info absent.csv --json")
    assert (done.status, done.out) == (1, "")
    assert "absent.csv" in done.err


@pytest.mark.parametrize(
    ("flags", "ending"),
    [
        ("net.csv --undirected", "--no-directed -o filtered.csv"),
        ("log.csv", "--jointly -o results"),
    ],
)
def test_it_prints_a_command_that_runs(netwf, flags, ending):
    rows = (f"2024-0{1 + n % 3}-1{n % 7},{n % 5},{n % 4 + 5}\n" for n in range(45))
    Path("log.csv").write_text("date,from,to\n" + "".join(rows))
    command = json.loads(netwf(f"info {flags} --json").out)["command"]
    assert command.endswith(ending)
    assert f"Run: {command}" in netwf(f"info {flags}").out
    assert netwf(command.removeprefix("netwf ")).status == 0


def test_it_does_not_wait_for_the_filters_to_load():
    script = "import sys, netwf_core.cli.info; sys.exit('netwf_core.adaptive' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
