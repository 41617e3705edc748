"""What every executor takes, and how it follows jobs that run side by side."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Generic, Protocol, Self, TypeVar

from netwf_core._util.progress import Progress, silent

T = TypeVar("T")

Finished = Generator[tuple[int, T], None, None]
"""The position and the result of each task, as it ends."""

PULSE = 0.1
"""The seconds between two calls of a progress callback while jobs run elsewhere."""

WORKING_MATRICES = 64
"""Enough for the hungriest method and its verdict."""


@dataclass(frozen=True)
class Task(Generic[T]):
    """One job. `work` changes nothing that another job reads, and for a cluster it must pickle.

    Attributes:
        cells: The size of its network's matrix.
        matrices: How many matrices of that size it may hold at once.
    """

    work: Callable[[Progress], T]
    cells: int
    matrices: int = WORKING_MATRICES

    @property
    def nbytes(self) -> int:
        return 8 * max(self.cells * self.matrices, 1)


class CancelledError(Exception):
    """Raised inside a job whose caller has stopped waiting for it."""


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


class Tally:
    """The share done of each task, which any thread may set, and their mean."""

    def __init__(self, count: int, progress: Progress) -> None:
        self.shares, self._progress = [0.0] * count, progress

    def report(self) -> None:
        self._progress(sum(self.shares) / len(self.shares))


class Pool(Protocol):
    """Somewhere that tasks run, while the caller's thread only watches."""

    def submit(self, index: int, task: Task[Any]) -> Any:
        """Start a task, and return its future."""

    def wait(self, futures: list[Any]) -> None:
        """Return once a future is done or `PULSE` has passed, with the tally up to date."""

    def result(self, future: Any) -> Any: ...


def side_by_side(
    pool: Pool, tasks: Iterable[tuple[int, Task[T]]], room: Callable[[Task[T]], int], tally: Tally
) -> Finished[T]:
    """Keep the pool busy. `room` says how many tasks like a given one may run at once."""
    running: dict[Any, tuple[int, int]] = {}

    def collect() -> Finished[T]:
        pool.wait(list(running))
        for future in [future for future in running if future.done()]:
            index, _ = running.pop(future)
            tally.shares[index] = 1.0
            yield index, pool.result(future)
        tally.report()

    for index, task in tasks:
        own = room(task)
        while len(running) >= min([own, *(other for _, other in running.values())]):
            yield from collect()
        running[pool.submit(index, task)] = index, own
    while running:
        yield from collect()
