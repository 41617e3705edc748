"""Jobs on a Dask cluster. Networks travel with their jobs, so workers need no shared disk."""

import pickle
import time
from collections.abc import Iterable, Iterator
from concurrent import futures
from contextlib import closing, contextmanager, suppress
from typing import Any

from netwf_core._util.progress import Progress, silent
from netwf_core.errors import NetWFError
from netwf_core.executors.base import (
    PULSE,
    CancelledError,
    Executor,
    Finished,
    T,
    Tally,
    Task,
    side_by_side,
)

_REPORT_EVERY = 0.25


class ClusterError(NetWFError):
    """A cluster is out of reach, or cannot do the work."""


class Cluster(Executor):
    """A connection to a running scheduler, such as "tcp://head:8786". Close it after use.

    Args:
        timeout: The seconds to wait for the scheduler, and then for its first worker.
    """

    def __init__(self, address: str, timeout: float = 10) -> None:
        try:
            import distributed
        except ImportError as error:
            raise ClusterError(
                'A cluster needs Dask. Install it with pip install ".[cluster]" in NetWF\'s '
                "folder, or leave out the scheduler to use this machine's cores."
            ) from error
        # A client takes a bad address as a wish for a cluster of its own, or hangs on it.
        try:
            distributed.comm.get_address_host_port(address)
        except (ValueError, TypeError, AssertionError, NotImplementedError) as error:
            raise ClusterError(
                f"{address!r} is no scheduler's address. Give one like tcp://head:8786."
            ) from error
        try:
            self._client = distributed.Client(address, timeout=timeout, set_as_default=False)
        except (OSError, ValueError, OverflowError, RuntimeError) as error:
            raise ClusterError(
                f"No Dask scheduler answers at {address}. Start one with dask scheduler, and give "
                "the address that it prints, such as tcp://head:8786."
            ) from error
        try:
            self._check(address, timeout)
        except BaseException:
            self.close()
            raise

    def _check(self, address: str, timeout: float) -> None:
        try:
            self._client.wait_for_workers(1, timeout)
        except TimeoutError as error:
            raise ClusterError(
                f"The scheduler at {address} has no workers. Start some with dask worker {address}."
            ) from error
        try:
            self._client.run_on_scheduler(silent, 0)
            self._client.run(silent, 0)
        except ImportError as error:
            raise ClusterError(
                f"The cluster at {address} lacks {error.name or 'NetWF'}. Install this version "
                "of NetWF for its scheduler and for every worker."
            ) from error

    def completed(
        self, tasks: Iterable[Task[T]], count: int, progress: Progress = silent
    ) -> Finished[T]:
        tally = Tally(count, progress)
        with closing(_Workers(self._client, tally)) as pool:
            yield from side_by_side(pool, enumerate(tasks), pool.room, tally)

    def close(self) -> None:
        self._client.close()


class _Workers:
    def __init__(self, client: Any, tally: Tally) -> None:
        import distributed

        self._client, self._tally = client, tally
        with self._connected():
            self._reports = distributed.Queue(client=client)
            self._wanted = distributed.Event(client=client)
            self._wanted.set()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        import distributed

        lost = ClusterError(
            "The cluster lost its scheduler or a worker, perhaps for lack of memory. Check its "
            "logs, and run this again."
        )
        if self._client.status != "running":
            raise lost
        try:
            yield
        except (OSError, futures.CancelledError, distributed.KilledWorker) as error:
            raise lost from error

    def room(self, task: Task[Any]) -> int:
        with self._connected():
            workers = self._client.scheduler_info(n_workers=-1).get("workers", {}).values()
        fitting = (
            min(each["nthreads"], max((each["memory_limit"] or 2**62) // task.nbytes, 1))
            for each in workers
        )
        return max(sum(fitting), 1)

    def submit(self, index: int, task: Task[Any]) -> Any:
        import cloudpickle

        with self._connected():
            [work] = self._client.scatter([cloudpickle.dumps(task.work)], hash=False)
            names = self._reports.name, self._wanted.name
            return self._client.submit(_on_worker, work, index, *names, pure=False)

    def wait(self, running: list[Any]) -> None:
        import distributed

        with self._connected():
            with suppress(TimeoutError), self._client.as_current():
                distributed.wait(running, PULSE, "FIRST_COMPLETED")
            for index, done in self._reports.get(batch=True):
                self._tally.shares[index] = max(self._tally.shares[index], done)

    def result(self, future: Any) -> Any:
        with self._connected():
            result, error = pickle.loads(future.result())
        if error is not None:
            raise error
        return result

    def close(self) -> None:
        with suppress(ClusterError), self._connected():
            self._wanted.clear()
            self._reports.close()


def _on_worker(work: bytes, index: int, reports_name: str, wanted_name: str) -> bytes:
    """The result and the error, one of them None. A refusal is no failure for Dask to log."""
    import cloudpickle
    import distributed

    due = time.monotonic() + _REPORT_EVERY

    def follow(done: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            if not distributed.Event(wanted_name).is_set():
                raise CancelledError
            reports.put((index, float(done)))
            due = time.monotonic() + _REPORT_EVERY

    with distributed.get_client().as_current():
        reports = distributed.Queue(reports_name)
        try:
            return cloudpickle.dumps((pickle.loads(work)(follow), None))
        except (NetWFError, CancelledError) as error:
            return cloudpickle.dumps((None, error))
        finally:
            reports.close()
