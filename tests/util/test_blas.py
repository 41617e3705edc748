from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from netwf_core._util import blas


def threads():
    libraries = [each for each in threadpool_info() if each["user_api"] == "blas"]
    return {each["filepath"]: each["num_threads"] for each in libraries}


def test_limits_that_overlap_in_any_order_leave_the_threads_as_they_were():
    with threadpool_limits(4, "blas"):
        before, numpys = threads(), [each["filepath"] for each in blas.numpys().info()]

        def with_scipy_at(limit):
            return {path: count if path in numpys else limit for path, count in before.items()}

        first, second = blas.scipy_threads(1), blas.scipy_threads(2)
        first.__enter__()
        second.__enter__()
        assert threads() == with_scipy_at(1)
        first.__exit__(None, None, None)
        assert threads() == with_scipy_at(2)
        second.__exit__(None, None, None)
        assert threads() == before


@pytest.mark.parametrize("limit", [blas.scipy_threads, blas.numpy_threads])
def test_a_job_that_outlasts_one_in_another_thread_leaves_the_threads_as_they_were(limit):
    with threadpool_limits(4, "blas"), ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        before, first, second = threads(), blas.scipy_threads(1), limit(2)
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        assert min(threads().values()) == 2
        other.submit(second.__exit__, None, None, None).result()
        assert threads() == before
