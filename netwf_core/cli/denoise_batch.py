"""Many files at once. They are read and written here, and filtered wherever the executor says."""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from netwf_core._util.progress import Progress
from netwf_core.cli.denoise_jobs import SUMMARY, Job
from netwf_core.cli.denoise_ledger import Ledger
from netwf_core.cli.denoise_summary import (
    DONE,
    FAILED,
    SKIPPED,
    WAITING,
    Outcome,
    print_summary,
    write_summary,
)
from netwf_core.cli.denoise_work import Filtered, Request, complaint, deliver, prepare
from netwf_core.cli.terminal import complain, progress_line
from netwf_core.errors import NetWFError
from netwf_core.executors import Executor, Task

_REFUSALS = NetWFError, MemoryError


def run_batch(jobs: list[Job], request: Request, executor: Executor) -> int:
    """Filter whatever is not finished yet, and return the exit status."""
    batch, summary = _Batch(jobs, request), Path(request.arguments.output) / SUMMARY
    # Were this run killed, an earlier run's summary would speak for results that it replaced.
    write_summary(batch.outcomes, summary)
    try:
        batch.finish(executor)
    finally:
        write_summary(batch.outcomes, summary)
    print_summary(batch.outcomes, summary)
    return int(any(outcome.status == FAILED for outcome in batch.outcomes))


class _Batch:
    def __init__(self, jobs: list[Job], request: Request) -> None:
        arguments = request.arguments
        self.outcomes = [Outcome(job) for job in jobs]
        self._request, self._ledger = request, Ledger(Path(arguments.output), arguments)
        self._started: list[tuple[Outcome, str | None]] = []
        with progress_line("Looking for finished files") as progress:
            for index, outcome in enumerate(() if arguments.redo else self.outcomes):
                progress(index / len(jobs))
                if findings := self._ledger.recall(outcome.job, self._ledger.key(outcome.job)):
                    outcome.status, outcome.findings = SKIPPED, findings

    def finish(self, executor: Executor) -> None:
        waiting = self._waiting()
        with (
            progress_line(f"Filtering {len(waiting):,} files") as progress,
            closing(executor.completed(self._tasks(waiting), len(waiting), progress)) as finished,
        ):
            for index, result in finished:
                self._deliver(result, *self._started[index])

    def _waiting(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.status == WAITING]

    def _tasks(self, waiting: list[Outcome]) -> Iterator[Task[Filtered | Exception]]:
        for outcome in waiting:
            # Taken before reading, so that a file which changes meanwhile is redone next time.
            key = self._ledger.key(outcome.job)
            try:
                task = prepare(outcome.job, self._request)
            except _REFUSALS as error:
                self._fail(outcome, error)
            else:
                self._started.append((outcome, key))
                yield Task(partial(_attempt, task), task.cells, task.matrices)

    def _deliver(self, result: Filtered | Exception, outcome: Outcome, key: str | None) -> None:
        if isinstance(result, Exception):
            self._fail(outcome, result)
            return
        step = f"[{len(self.outcomes) - len(self._waiting()) + 1}/{len(self.outcomes)}] "
        try:
            deliver(outcome.job, result, step)
            self._ledger.record(outcome.job, key, result.findings)
        except _REFUSALS as error:
            self._fail(outcome, error)
        else:
            outcome.status, outcome.findings = DONE, result.findings

    def _fail(self, outcome: Outcome, error: Exception) -> None:
        outcome.status, outcome.error = FAILED, complaint(outcome.job, error)
        complain(outcome.error)


def _attempt(task: Task[Filtered], progress: Progress) -> Filtered | Exception:
    """A refusal is returned, since one that is raised would stop the other files."""
    try:
        return task.work(progress)
    except _REFUSALS as error:
        return error.with_traceback(None)
