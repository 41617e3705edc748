"""What every executor takes, and how it follows jobs that run side by side."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent import futures
from contextlib import closing
from dataclasses import dataclass
from typing import Generic, Self, TypeVar

from netwf_core._util.progress import Progress, silent

T = TypeVar("T")
R = TypeVar("R")

_PULSE_SECONDS = 0.1

Finished = Generator[tuple[int, T], None, None]
"""The position and the result of each task, as it ends."""

WORKING_MATRICES = 64
"""Enough for the hungriest method and its verdict."""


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


def side_by_side(
    tasks: Iterable[tuple[int, Task[T]]],
    submit: Callable[[int, Task[T]], futures.Future[R]],
    room: Callable[[Task[T]], int],
    shares: list[float],
    report: Callable[[], None],
) -> Finished[futures.Future[R]]:
    """Keep a pool busy. `room` says how many tasks like a given one may run at once."""
    running: dict[futures.Future[R], tuple[int, int]] = {}

    def collect() -> Finished[futures.Future[R]]:
        for future in futures.wait(running, _PULSE_SECONDS, futures.FIRST_COMPLETED).done:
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
