"""Independent jobs, on this machine's cores or on a Dask cluster. Results are the same on both."""

import io
import pickle
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import groupby
from typing import Any, Generic, Self, TypeVar

from netwf_core._util import blas, memory
from netwf_core._util.caching import code_checksum
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import InputError, NetWFError, some

T = TypeVar("T")
R = TypeVar("R")

Finished = Generator[tuple[int, T], None, None]
"""The position and the result of each task, as it ends."""

WORKING_MATRICES = 64
"""Enough for the hungriest method and its verdict."""
SMALL_CELLS = 200**2
"""Below this, a job is mostly Python, and threads would only wait for each other."""

_MEMORY_SHARE = 0.75
# A BLAS limit holds for the whole process, so one caller at a time may set it.
_CORES = threading.Lock()
_PULSE_SECONDS, _REPORT_SECONDS = 0.1, 0.25
_WAIT_FOR_WORKERS = 120
"""In seconds, once all are gone. Dask itself would wait for ever."""
_LOST = (
    "The cluster lost its scheduler or a worker, perhaps for lack of memory. Check its logs, and "
    "run this again."
)
_INSTALL = "Install this version of NetWF for the scheduler and every worker, and start them again."


@dataclass(frozen=True)
class Task(Generic[T]):
    """One job. `work` changes nothing that another job reads, and for a cluster it must pickle.

    >>> from netwf_core.executors import Local
    >>> Local().run([Task(lambda progress: 6 * 7, cells=100)])
    [42]

    Attributes:
        cells: The size of its network's matrix.
        matrices: How many matrices of that size it may hold at once.
        if_lost: Gives its result if it keeps ending a cluster's workers, so that the others go on.
        shared: Large objects that `work` or its result holds. Tasks that have the same tuple send
            it to a cluster once, and keep what they work out from it for each other.
    """

    work: Callable[[Progress], T]
    cells: int
    matrices: int = WORKING_MATRICES
    if_lost: Callable[[], T] | None = None
    shared: tuple[object, ...] = ()

    @property
    def nbytes(self) -> int:
        return 8 * max(self.cells * self.matrices, 1)


class Executor(ABC):
    """Runs tasks. Progress is reported in the caller's thread, and raising there stops them all."""

    @abstractmethod
    def completed(
        self, tasks: Iterable[Task[T]], count: int, progress: Progress = silent
    ) -> Finished[T]:
        """Run up to `count` tasks, drawing each only when there is nearly room for it.

        A task's error is raised here. Closing the generator cancels what is left.
        """

    def run(self, tasks: Sequence[Task[T]], progress: Progress = silent) -> list[T]:
        """The results, in the order of the tasks."""
        with closing(self.completed(tasks, len(tasks), progress)) as finished:
            results = dict(finished)
        return [results[index] for index in range(len(tasks))]

    def close(self) -> None:  # noqa: B027
        """Give back whatever the executor holds."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def _side_by_side(
    tasks: Iterable[tuple[int, Task[T]]],
    submit: Callable[[int, Task[T]], Future[R]],
    room: Callable[[Task[T]], int],
    shares: list[float],
    report: Callable[[], None],
) -> Finished[Future[R]]:
    """Keep a pool busy. `room` says how many tasks like a given one may run at once."""
    running: dict[Future[R], tuple[int, int]] = {}

    def collect() -> Finished[Future[R]]:
        for future in wait(running, _PULSE_SECONDS, FIRST_COMPLETED).done:
            index, _ = running.pop(future)
            shares[index] = 1.0
            yield index, future
        report()

    for index, task in tasks:
        own = room(task)
        while len(running) >= min([own, *(other for _, other in running.values())]):
            yield from collect()
        running[submit(index, task)] = index, own
    while running:
        yield from collect()


@dataclass(frozen=True)
class Local(Executor):
    """Shares out the cores that BLAS would use, and never starts more jobs than fit in memory.

    Jobs run in threads: NumPy's products release the interpreter, nothing is copied, and unlike a
    new process a thread never runs the caller's script again. While one call has the cores, any
    other runs its jobs in turn, in its own thread.

    >>> from netwf_core import denoise_series, load_example
    >>> len(denoise_series(load_example("mail"), "os", executor=Local(jobs=2)))
    12

    Attributes:
        jobs: The most to run at once. By default one a core, or one in all for small networks.
    """

    jobs: int | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and (type(self.jobs) is not int or self.jobs < 1):
            raise InputError(f"The number of jobs must be 1 or more, not {self.jobs!r}.")

    def completed(
        self, tasks: Iterable[Task[T]], count: int, progress: Progress = silent
    ) -> Finished[T]:
        shares, stopped = [0.0] * count, threading.Event()
        # Asked once, because the jobs themselves change both answers.
        cores, free = cache(_blas_threads), cache(memory.available_bytes)

        def room(task: Task[T]) -> int:
            if count == 1 or (self.jobs is None and task.cells < SMALL_CELLS):
                return 1
            fit = int(_MEMORY_SHARE * free() / task.nbytes)
            return max(min(self.jobs or cores(), count, fit), 1)

        def report() -> None:
            progress(sum(shares) / count)

        def follow_here(index: int, done: float) -> None:
            shares[index] = done
            report()

        def follow(index: int, done: float) -> None:
            if stopped.is_set():
                raise CancelledError
            shares[index] = done

        def submit(pool: ThreadPoolExecutor, index: int, task: Task[T]) -> Future[T]:
            return pool.submit(task.work, partial(follow, index))

        for workers, alike in groupby(enumerate(tasks), lambda numbered: room(numbered[1])):
            with _threads(workers) as pool:
                try:
                    if pool:
                        ended = _side_by_side(alike, partial(submit, pool), room, shares, report)
                        yield from ((index, future.result()) for index, future in ended)
                        continue
                    for index, task in alike:
                        yield index, task.work(partial(follow_here, index))
                        follow_here(index, 1.0)
                except BaseException:
                    stopped.set()
                    raise


LOCAL = Local()


def _blas_threads() -> int:
    """1 if BLAS cannot be limited, as with Apple's, which then keeps the cores to itself."""
    return min((library["num_threads"] or 1 for library in blas.numpys().info()), default=1)


@contextmanager
def _threads(workers: int) -> Iterator[ThreadPoolExecutor | None]:
    """A pool whose threads share out BLAS's; None if the jobs have to run in turn."""
    if workers == 1 or not _CORES.acquire(blocking=False):
        yield None
        return
    try:
        each = max(_blas_threads() // workers, 1)
        # Some builds of BLAS keep a limit for each thread, so each sets it again.
        pool = ThreadPoolExecutor(workers, "netwf", partial(blas.limit_numpy, each))
        with blas.numpy_threads(each), blas.scipy_threads(each), pool:
            yield pool
    finally:
        _CORES.release()


class ClusterError(NetWFError):
    """A cluster is out of reach, or cannot do the work."""


class Cluster(Executor):
    """A connection to a running scheduler, such as "tls://head:8786". Close it after use.

    Networks travel with their jobs, so workers need no shared disk.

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
            sent[index] = task.if_lost, task.shared
            # Dask advises scattering large data, but could then not redo a lost worker's task.
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1PB"}):
                if task.shared and id(task.shared) not in parcels:
                    parcel = self._client.submit(Parcel, packed(task.shared), pure=False)
                    parcels[id(task.shared)] = parcel
                work = packed(task.work, task.shared)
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
        reports = distributed.Queue(client=self._client)
        wanted = distributed.Event(client=self._client)
        about = reports.name, wanted.name, code_checksum()
        sent: dict[int, tuple[Callable[[], T] | None, tuple[object, ...]]] = {}
        parcels: dict[int, distributed.Future[Parcel]] = {}
        try:
            wanted.set()
            for index, future in _side_by_side(
                enumerate(tasks), submit, self._room, shares, report
            ):
                if_lost, shared = sent[index]
                if if_lost and isinstance(future.exception(), distributed.KilledWorker):
                    yield index, if_lost()
                    continue
                result, refusal = unpacked(future.result(), shared)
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


@dataclass(frozen=True, eq=False)
class Parcel:
    """What several tasks share. Each worker opens it once, and passes it on unopened."""

    data: bytes

    @cached_property
    def contents(self) -> tuple[object, ...]:
        return unpacked(self.data)

    def __reduce__(self) -> tuple[type["Parcel"], tuple[bytes]]:
        return Parcel, (self.data,)


def packed(value: object, shared: tuple[object, ...] = ()) -> bytes:
    """A pickle that names the objects which both ends already have, and does not repeat them."""
    import cloudpickle  # It comes with Dask, which is optional.

    places = {id(each): place for place, each in enumerate(shared)}

    class Pickler(cloudpickle.Pickler):
        def persistent_id(self, part: object) -> int | None:
            return places.get(id(part))

    Pickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


def unpacked(data: bytes, shared: tuple[object, ...] = ()) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: int) -> object:
            return shared[place]

    return Unpickler(io.BytesIO(data)).load()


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
    due = time.monotonic() + _REPORT_SECONDS

    def follow(done: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            if not distributed.Event(wanted_name).is_set():
                raise CancelledError
            reports.put((index, float(done)))
            due = time.monotonic() + _REPORT_SECONDS

    with distributed.get_client().as_current():
        reports = distributed.Queue(reports_name)
        try:
            shared = parcel.contents if parcel else ()
            return packed((unpacked(work, shared)(follow), None), shared)
        except (NetWFError, CancelledError) as error:
            return packed((None, error))
        finally:
            reports.close()
