import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from netwf_core import NetWFError
from netwf_core._util import memory
from netwf_core.executors import LOCAL, SMALL_CELLS, Local, Task
from tests.executors.jobs import endless, refuse


@pytest.fixture(autouse=True)
def four_cores():
    with threadpool_limits(4, "blas"):
        if blas_threads() != {4}:
            pytest.skip("this BLAS cannot be limited")
        yield


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def whereabouts(progress):
    time.sleep(0.05)
    return threading.get_ident(), *blas_threads()


@pytest.mark.parametrize(("count", "workers", "each"), [(8, 4, 1), (2, 2, 2), (1, 1, 4)])
def test_jobs_share_the_cores_and_give_them_back(count, workers, each):
    threads, limits = zip(*LOCAL.run([Task(whereabouts, SMALL_CELLS)] * count), strict=True)
    assert (len(set(threads)), set(limits)) == (workers, {each})
    assert blas_threads() == {4}


def test_small_jobs_stay_in_the_callers_thread():
    assert set(LOCAL.run([Task(whereabouts, 100)] * 3)) == {(threading.get_ident(), 4)}


@pytest.mark.parametrize(("fitting", "workers"), [(3, 2), (0.5, 1)])
def test_large_jobs_get_fewer_workers(monkeypatch, fitting, workers):
    task = Task(whereabouts, 6000**2)
    monkeypatch.setattr(memory, "available_bytes", lambda: fitting * task.nbytes)
    assert len(set(Local(4).run([task] * 4))) == workers


def test_a_huge_job_among_others_runs_alone():
    small, huge = Task(whereabouts, SMALL_CELLS), Task(whereabouts, 10**12)
    found = LOCAL.run([small, small, huge, small, small])
    assert [limit for _, limit in found] == [1, 1, 4, 1, 1]


def test_callers_at_once_leave_blas_as_it_was():
    def caller(number):
        def work(index, progress):
            return number, index, whereabouts(progress)[0]

        return LOCAL.run([Task(partial(work, index), SMALL_CELLS) for index in range(4)])

    with ThreadPoolExecutor(5) as sessions:
        found = list(sessions.map(caller, range(5)))
    assert [[row[:2] for row in rows] for rows in found] == [
        [(number, index) for index in range(4)] for number in range(5)
    ]
    assert blas_threads() == {4}


@pytest.mark.parametrize("jobs", [1, 2])
def test_cancelling_stops_jobs_midway_and_starts_no_more(tmp_path, jobs):
    caller, reporters = threading.get_ident(), []

    def progress(done):
        reporters.append(threading.get_ident())
        if done >= 0.5 * jobs / 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Local(jobs).run([Task(partial(endless, tmp_path / str(i)), 1) for i in range(4)], progress)
    assert (len(list(tmp_path.iterdir())), set(reporters)) == (jobs, {caller})
    assert blas_threads() == {4}


def test_an_error_stops_the_other_jobs(tmp_path):
    with pytest.raises(NetWFError, match="thank you"):
        Local(2).run([Task(partial(endless, tmp_path / "stopped"), 1), Task(refuse, 1)])
    assert (tmp_path / "stopped").exists()


def test_a_script_needs_no_main_guard(tmp_path, request):
    script = tmp_path / "script.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(request.config.rootpath)!r})\n"
        "from netwf_core.executors import Local, Task\n"
        "print(Local(2).run([Task(lambda progress: 7, 10**5)] * 2))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert done.stdout == "[7, 7]\n"


@pytest.mark.parametrize("jobs", [0, -1, 1.5, "2"])
def test_a_bad_number_of_jobs_is_refused(jobs):
    with pytest.raises(NetWFError, match="1 or more"):
        Local(jobs)
