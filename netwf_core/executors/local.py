"""Jobs on this machine's cores.

They run in threads: NumPy's products release the interpreter, nothing is copied, and unlike a new
process a thread never runs the caller's script again.
"""

import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from itertools import groupby

from netwf_core._util import blas, memory
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import InputError
from netwf_core.executors.base import Executor, Finished, T, Task, side_by_side

SMALL_CELLS = 200**2
"""Below this, a job is mostly Python, and threads would only wait for each other."""

_MEMORY_SHARE = 0.75
# A BLAS limit holds for the whole process, so one caller at a time may set it.
_CORES = threading.Lock()


@dataclass(frozen=True)
class Local(Executor):
    """Shares out the cores that BLAS would use, and never starts more jobs than fit in memory.

    While one call has the cores, any other runs its jobs in turn, in its own thread.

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
                        ended = side_by_side(alike, partial(submit, pool), room, shares, report)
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
