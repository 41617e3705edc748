import subprocess
import sys
import tracemalloc
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from netwf_core import Dataset, Network, denoise
from netwf_core._util import memory
from netwf_core.errors import TooLargeError
from netwf_core.evaluation.verdict import judge

FREE = 10_000


def version_2(limit, used, stat=""):
    return {"memory.max": limit, "memory.current": used, "memory.stat": stat}


def version_1(limit, used, stat=""):
    return {"memory.limit_in_bytes": limit, "memory.usage_in_bytes": used, "memory.stat": stat}


GROUPS = {
    "none": ("", {}, FREE),
    "unlimited": ("0::/", {"": version_2("max", 50)}, FREE),
    "container": ("0::/", {"": version_2(900, 200)}, 700),
    "cache": ("0::/", {"": version_2(900, 900, "anon 500\nactive_file 1\ninactive_file 20")}, 21),
    "over": ("0::/", {"": version_2(900, 950)}, 0),
    "nested": (
        "0::/slurm/job/step",
        {
            "slurm": version_2(5000, 1000),
            "slurm/job": version_2(900, 400),
            "slurm/job/step": version_2("max", 100),
            "slurm/other": version_2(10, 5),
        },
        500,
    ),
    "nested in version 1": (
        "5:cpu,cpuacct:/elsewhere\n4:memory:/job/step\n0::/",
        {
            "memory/job": version_1(900, 400, "inactive_file 1\ntotal_inactive_file 30"),
            "memory/job/step": version_1(2**63 - 4096, 100),
            "memory/elsewhere": version_1(10, 5),
        },
        530,
    ),
    "container in version 1": ("4:memory:/docker/abc", {"memory": version_1(900, 200)}, 700),
}


@pytest.mark.parametrize(("membership", "groups", "room"), GROUPS.values(), ids=GROUPS)
def test_the_tightest_control_group_decides(membership, groups, room, tmp_path, monkeypatch):
    for group, files in groups.items():
        (tmp_path / group).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (tmp_path / group / name).write_text(f"{content}\n" if content else "")
    if membership:
        (tmp_path / "own").write_text(membership)
    monkeypatch.setattr(memory, "_CGROUP", tmp_path)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "own")
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=FREE))
    assert memory.available_bytes() == room


@pytest.mark.skipif(not psutil.LINUX, reason="other systems do not hold a process to ulimit")
@pytest.mark.parametrize("flag", ["-d", "-v"])
def test_a_network_too_large_for_ulimit_is_refused(flag, tmp_path):
    chain = tmp_path / "chain.csv"
    chain.write_text("source,target,weight\n" + "".join(f"n{i},n{i + 1},2\n" for i in range(14999)))
    limited = ["sh", "-c", f'ulimit {flag} 4194304 && exec "$@"', "sh"]
    command = [*limited, sys.executable, "-m", "netwf_core", "evaluate", chain]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("netwf: chain.csv has 15,000 × 15,000 pairs, which needs")


@pytest.mark.parametrize(
    "work",
    [
        lambda data: denoise(data, "netwf", snapshot="3"),
        lambda data: judge(data.at("3"), methods=["netwf"]),
    ],
    ids=["filter", "judge"],
)
def test_one_snapshot_of_a_long_series_fits_or_is_refused(work, monkeypatch):
    days = np.random.default_rng(0).poisson(0.3, (200, 30, 30))
    snapshots = {str(day): Network(counts, directed=True) for day, counts in enumerate(days)}
    data, refused = Dataset(Network(days.sum(0), directed=True), snapshots=snapshots), []
    work(data)
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(
        memory, "available_bytes", lambda: budget - tracemalloc.get_traced_memory()[0]
    )
    for copies in (1, 3, 4.5, 5.5, 6.5, 7.5, 12):
        budget = copies * days.nbytes
        tracemalloc.start()
        try:
            work(data)
        except TooLargeError as error:
            assert "200 snapshots" in str(error)
            refused.append(copies)
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert peak <= budget
    assert 12 not in refused
