"""Jobs on this machine's cores.

They run in threads: NumPy's products release the interpreter, nothing is copied, and unlike a new
process a thread never runs the caller's script again.
"""

import threading
from collections.abc import Iterable, Iterator
from concurrent import futures
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from itertools import groupby
from typing import Any

from netwf_core._util import blas, memory
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import InputError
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

SMALL_CELLS = 200**2
"""Below this, a job is mostly Python, and threads would only wait for each other."""

_MEMORY_SHARE = 0.75
# A BLAS limit holds for the whole process, so one caller at a time may set it.
_CORES = threading.Lock()


@dataclass(frozen=True)
class Local(Executor):
    """Shares out the cores that BLAS would use, and never starts more jobs than fit in memory.

    While one call has the cores, any other runs its jobs in turn, in its own thread.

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
        tally = Tally(count, progress)
        # Asked once, because the jobs themselves change both answers.
        cores, free = cache(_blas_threads), cache(memory.available_bytes)

        def room(task: Task[T]) -> int:
            if count == 1 or (self.jobs is None and task.cells < SMALL_CELLS):
                return 1
            fit = int(_MEMORY_SHARE * free() / task.nbytes)
            return max(min(self.jobs or cores(), count, fit), 1)

        for workers, alike in groupby(enumerate(tasks), lambda numbered: room(numbered[1])):
            with _sharing_cores(workers) as blas_threads:
                if blas_threads is None:
                    yield from _in_turn(alike, tally)
                else:
                    with closing(_Threads(workers, blas_threads, tally)) as pool:
                        yield from side_by_side(pool, alike, room, tally)


LOCAL = Local()


def _in_turn(tasks: Iterable[tuple[int, Task[T]]], tally: Tally) -> Finished[T]:
    def follow(index: int, done: float) -> None:
        tally.shares[index] = done
        tally.report()

    for index, task in tasks:
        yield index, task.work(partial(follow, index))
        follow(index, 1.0)


def _blas_threads() -> int:
    """1 if BLAS cannot be limited, as with Apple's, which then keeps the cores to itself."""
    return min((library["num_threads"] or 1 for library in blas.numpys().info()), default=1)


@contextmanager
def _sharing_cores(workers: int) -> Iterator[int | None]:
    """The BLAS threads that each worker gets; None if the jobs have to run in turn."""
    if workers == 1 or not _CORES.acquire(blocking=False):
        yield None
        return
    try:
        each = max(_blas_threads() // workers, 1)
        with blas.numpys().limit(limits=each), blas.scipy_threads(each):
            yield each
    finally:
        _CORES.release()


class _Threads:
    def __init__(self, workers: int, blas_threads: int, tally: Tally) -> None:
        # Some builds of BLAS keep a limit for each thread.
        limit = partial(blas.numpys().limit, limits=blas_threads)
        self._pool = futures.ThreadPoolExecutor(workers, "netwf-job", limit)
        self._tally, self._cancelled = tally, threading.Event()

    def submit(self, index: int, task: Task[T]) -> futures.Future[T]:
        return self._pool.submit(task.work, partial(self._follow, index))

    def _follow(self, index: int, done: float) -> None:
        if self._cancelled.is_set():
            raise CancelledError
        self._tally.shares[index] = done

    def wait(self, running: list[Any]) -> None:
        futures.wait(running, PULSE, futures.FIRST_COMPLETED)

    def result(self, future: futures.Future[T]) -> T:
        return future.result()

    def close(self) -> None:
        self._cancelled.set()
        self._pool.shutdown(cancel_futures=True)
