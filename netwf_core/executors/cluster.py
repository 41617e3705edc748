"""Jobs on a Dask cluster. Networks travel with their jobs, so workers need no shared disk."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any

from netwf_core._util.caching import code_checksum
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import NetWFError, some
from netwf_core.executors.base import Executor, Finished, T, Task, side_by_side
from netwf_core.executors.parcels import Parcel, packed, unpacked

_REPORT_EVERY = 0.25
_WAIT_FOR_WORKERS = 120
"""In seconds, once all are gone. Dask itself would wait for ever."""
_LOST = (
    "The cluster lost its scheduler or a worker, perhaps for lack of memory. Check its logs, and "
    "run this again."
)
_INSTALL = "Install this version of NetWF for the scheduler and every worker, and start them again."


class ClusterError(NetWFError):
    """A cluster is out of reach, or cannot do the work."""


class Cluster(Executor):
    """A connection to a running scheduler, such as "tls://head:8786". Close it after use.

    >>> from netwf_core import denoise_series, load_example
    >>> with Cluster("tls://head:8786") as cluster:  # doctest: +SKIP
    ...     series = denoise_series(load_example("mail"), executor=cluster)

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
                f"{address!r} is no scheduler's address. Give one like tls://head:8786."
            ) from error
        try:
            self._client = distributed.Client(address, timeout=timeout, set_as_default=False)
        except (OSError, ValueError, OverflowError, RuntimeError, TypeError) as error:
            raise ClusterError(
                f"No Dask scheduler answers at {address}. Start one as docs/command-line.md "
                "shows, and give the address that it prints, such as tls://head:8786."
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
            checksums = self._client.run(code_checksum)
        except ImportError as error:
            raise ClusterError(
                f"The cluster at {address} lacks {error.name or 'NetWF'}. {_INSTALL}"
            ) from error
        if others := [worker for worker, found in checksums.items() if found != code_checksum()]:
            raise ClusterError(
                f"NetWF's code on {some(others)} is not the same as here. {_INSTALL}"
            )

    def completed(
        self, tasks: Iterable[Task[T]], count: int, progress: Progress = silent
    ) -> Finished[T]:
        import dask
        import distributed

        def submit(index: int, task: Task[T]) -> Future[bytes]:
            if task.if_lost:
                if_lost[index] = task.if_lost
            # Dask advises scattering large data, but could then not redo a lost worker's task.
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1PB"}):
                if task.shared and id(task.shared) not in parcels:
                    parcel = self._client.submit(Parcel, packed(task.shared), pure=False)
                    parcels[id(task.shared)] = parcel
                shared[index], work = task.shared, packed(task.work, task.shared)
                return pool.submit(_on_worker, work, parcels.get(id(task.shared)), index, *about)

        last_staffed = time.monotonic()

        def report() -> None:
            nonlocal last_staffed
            if self._client.nthreads():
                last_staffed = time.monotonic()
            elif time.monotonic() > last_staffed + _WAIT_FOR_WORKERS:
                raise CancelledError
            for index, done in reports.get(batch=True):
                shares[index] = max(shares[index], done)
            progress(sum(shares) / count)

        if self._client.status != "running":
            raise ClusterError(_LOST)
        shares, pool = [0.0] * count, self._client.get_executor(pure=False)
        reports, wanted = (
            distributed.Queue(client=self._client),
            distributed.Event(client=self._client),
        )
        about = reports.name, wanted.name, code_checksum()
        if_lost: dict[int, Callable[[], T]] = {}
        shared: dict[int, tuple[object, ...]] = {}
        parcels: dict[int, distributed.Future[Parcel]] = {}
        try:
            wanted.set()
            for index, future in side_by_side(enumerate(tasks), submit, self._room, shares, report):
                if index in if_lost and isinstance(future.exception(), distributed.KilledWorker):
                    yield index, if_lost[index]()
                    continue
                result, refusal = unpacked(future.result(), shared[index])
                if refusal is not None:
                    raise refusal
                yield index, result
        except Exception as error:
            lost = CancelledError, distributed.KilledWorker, distributed.comm.CommClosedError
            if isinstance(error, lost) or self._client.status != "running":
                raise ClusterError(_LOST) from error
            raise
        finally:
            if self._client.status == "running":
                with suppress(OSError):
                    wanted.clear()
                    pool.shutdown(wait=False)
                    reports.close()
                    self._client.cancel(list(parcels.values()))

    def _room(self, task: Task[Any]) -> int:
        workers = self._client.scheduler_info(n_workers=-1).get("workers", {}).values()
        fitting = (
            min(each["nthreads"], max((each["memory_limit"] or 2**62) // task.nbytes, 1))
            for each in workers
        )
        return max(sum(fitting), 1)

    def close(self) -> None:
        self._client.close()


def _on_worker(
    work: bytes,
    parcel: Parcel | None,
    index: int,
    reports_name: str,
    wanted_name: str,
    checksum: str,
) -> bytes:
    """The result and the error, one of them None. A refusal is no failure for Dask to log."""
    import distributed

    # A worker may have joined since the others were checked.
    if checksum != code_checksum():
        refusal = ClusterError(f"A worker's code of NetWF is not the same as here. {_INSTALL}")
        return packed((None, refusal))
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
            shared = parcel.contents if parcel else ()
            return packed((unpacked(work, shared)(follow), None), shared)
        except (NetWFError, CancelledError) as error:
            return packed((None, error))
        finally:
            reports.close()
