import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netwf_core import denoise, read
from netwf_core.cli import denoise as batch
from netwf_core.cli import work
from netwf_core.cli.guard import RECORDS
from netwf_core.evaluation.verdict import judge
from tests.cli.conftest import QUICK


def cohort(count, nodes=5):
    Path("in").mkdir(exist_ok=True)
    for seed in range(count):
        counts = np.triu(np.random.default_rng(seed).lognormal(3, 1.5, (nodes, nodes)).round(), 1)
        np.savetxt(f"in/s{seed}.csv", counts + counts.T, "%d", ",")


def summary():
    return pd.read_csv("out/netwf-summary.csv")


def test_a_folder_gives_matrices_and_verdicts(netwf):
    cohort(2, 30)
    Path("in/=empty.csv").touch()
    for name in ("README", "participants.tsv", "s0.json"):
        Path("in", name).write_text("{}")
    done = netwf("denoise in -o out --matrix --noise counts --method netwf")
    assert "no networks: 'README', 'participants.tsv', 's0.json'." in done.err
    data = read("in/s1.csv")
    verdict = judge(data, data.settings.overridden(noise="counts"), ["netwf"])["netwf"]
    table = summary()
    assert list(table["status"]) == ["failed", "done", "done"]
    assert table["explanation"][0].startswith("'=empty.csv is empty")
    assert (table["verdict"][2], table["explanation"][2]) == (verdict.outcome, verdict.headline)
    assert table["ratio"][2] == pytest.approx(verdict.ratio, rel=1e-3)
    assert f"s1.csv  netwf   {verdict.outcome}" in done.out
    written = read(Path("out", table["result"][2])).network.weights
    assert_allclose(written, denoise(data, "netwf", noise="counts").weights, atol=1e-6)


def test_a_result_too_large_to_judge_says_so(netwf, monkeypatch):
    cohort(1)
    monkeypatch.setattr("netwf_core.evaluation.weighing.JUDGED_CELLS", 10)
    assert "os: not judged." in netwf("denoise in -o out --method os").out
    assert "add --judge" in summary()["explanation"][0]
    for flags in ("--method os --judge", ""):
        netwf(f"denoise in -o out {flags}")
        assert summary()["verdict"][0] != "not judged"


def halve(path):
    content = Path(path).read_bytes()
    Path(path).write_bytes(content[: len(content) // 2])


def swap(path, old, new):
    Path(path).write_bytes(Path(path).read_bytes().replace(old, new))


@pytest.mark.parametrize(
    ("change", "flags", "redone"),
    [
        (lambda: None, "--jobs 2", []),
        (lambda: Path("in/s0.csv").touch(), "", []),
        (lambda: swap("in/s0.csv", b"2", b"3"), "", [0]),
        (lambda: swap("out/s1-denoised.csv", b"2", b"3"), "", [1]),
        (lambda: halve("out/s1-denoised.csv"), "", [1]),
        (lambda: Path("out/s1.netwf").unlink(), "", [1]),
        (lambda: halve(f"out/{RECORDS}/s0-denoised.csv.json"), "", [0]),
        (lambda: swap("variances.csv", b"1", b"2"), "", [0, 1]),
        (lambda: None, "--epsilon 3", [0, 1]),
        (lambda: None, "--redo", [0, 1]),
    ],
)
def test_only_what_changed_is_redone(netwf, change, flags, redone):
    cohort(2)
    np.savetxt("variances.csv", np.ones((5, 5)), "%d", ",")
    line = f"denoise in -o out --project {QUICK} --uncertainty variances.csv"
    assert netwf(line).status == 0
    change()
    assert netwf(f"{line} {flags}").status == 0
    assert list(summary()["status"]) == ["done" if i in redone else "skipped" for i in range(2)]


def test_an_interrupted_batch_says_how_far_it_got(netwf, monkeypatch):
    def deliver(job, *rest):
        if job.name.endswith("s1.csv"):
            raise KeyboardInterrupt
        work.deliver(job, *rest)

    cohort(2)
    monkeypatch.setattr(batch, "deliver", deliver)
    assert netwf(f"denoise in -o out {QUICK}").status == 130
    assert list(summary()["status"]) == ["done", "not finished"]


@pytest.mark.slow
def test_a_killed_batch_resumes(netwf, request, monkeypatch):
    cohort(12, 80)
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
    line = "denoise in -o out --matrix --noise counts --jobs 2 --method netwf"
    command = [sys.executable, "-m", "netwf_core", *line.split()]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and len(list(Path("out", RECORDS).glob("*.json"))) < 2:
            time.sleep(0.002)
        process.kill()
    finished = [Path("out", record.stem) for record in Path("out", RECORDS).glob("*.json")]
    assert 2 <= len(finished) < 12
    stamps = [file.stat().st_mtime_ns for file in finished]
    done = netwf(line)
    assert f"Filtered {12 - len(finished)} of 12 files, and skipped {len(finished)} " in done.out
    assert [file.stat().st_mtime_ns for file in finished] == stamps
    resumed = summary().drop(columns="status")
    netwf(f"{line} --redo")
    pd.testing.assert_frame_equal(summary().drop(columns="status"), resumed)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("step", ["_open", "compare", "replacing"])
def test_an_unexpected_error_fails_one_file_alone(netwf, monkeypatch, step, jobs):
    usual, faults = getattr(work, step), [ZeroDivisionError("no\nluck")]

    def faulty(*given, **named):
        if faults:
            raise faults.pop()
        return usual(*given, **named)

    cohort(3)
    monkeypatch.setattr(work, step, faulty)
    done = netwf(f"denoise in -o out {QUICK} --jobs {jobs}")
    assert (done.status, sorted(summary()["status"])) == (1, ["done", "done", "failed"])
    [failed] = summary().query("status == 'failed'").itertuples()
    assert failed.file in failed.explanation
    assert "(ZeroDivisionError: no luck)" in failed.explanation
    assert failed.explanation in done.err


def test_a_batch_does_not_take_the_results_of_another_for_its_own(netwf, monkeypatch):
    def overtaken(job, *rest):
        work.deliver(job, *rest)
        monkeypatch.setattr(batch, "deliver", work.deliver)
        assert netwf(f"{line} --epsilon 500").status == 0

    cohort(2)
    line = f"denoise in -o out {QUICK}"
    monkeypatch.setattr(batch, "deliver", overtaken)
    assert "Another run has since replaced" in netwf(line).err
    assert list(summary()["status"]) == ["failed", "done"]
    assert netwf(line).status == 0
    assert list(summary()["status"]) == ["done", "skipped"]
    for name in ("s0", "s1"):
        written = read(f"out/{name}-denoised.csv").network.weights
        assert_allclose(written, denoise(read(f"in/{name}.csv"), "netwf").weights, atol=1e-6)


@contextmanager
def without_privileges():
    """Root may write anywhere."""
    user = os.geteuid()
    os.seteuid(user or 65534)
    try:
        yield
    finally:
        os.seteuid(user)


@pytest.mark.skipif(os.name != "posix", reason="needs Unix permissions")
@pytest.mark.parametrize(
    ("line", "locked"),
    [
        ("in -o out", "out"),
        ("in -o out", f"out/{RECORDS}"),
        ("in/s0.csv -o out/one.csv", "out"),
        ("in/s0.csv -o one.csv --report out/one.html", "out"),
    ],
)
def test_a_folder_that_cannot_be_written_is_refused_before_the_work(
    netwf, monkeypatch, line, locked
):
    cohort(1)
    assert netwf(f"denoise in -o out {QUICK}").status == 0
    for path in (Path(), *Path().rglob("*")):
        path.chmod(0o555 if path == Path(locked) else 0o777)
    monkeypatch.setattr(work, "_open", lambda *given: pytest.fail("Work began."))
    with without_privileges():
        done = netwf(f"denoise {line}")
    assert done.status == 1
    assert f"Cannot write {locked}/" in done.err
    assert "Permission denied" in done.err
