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
    arguments, folder = request.arguments, Path(request.arguments.output)
    outcomes, ledger = [Outcome(job) for job in jobs], Ledger(folder, arguments)
    with progress_line("Looking for finished files") as progress:
        for index, outcome in enumerate(() if arguments.redo else outcomes):
            progress(index / len(jobs))
            if findings := ledger.recall(outcome.job, ledger.key(outcome.job)):
                outcome.status, outcome.findings = SKIPPED, findings
    # Were this run killed, an earlier run's summary would speak for results that it replaced.
    write_summary(outcomes, folder / SUMMARY)
    try:
        _finish(outcomes, request, ledger, executor)
    finally:
        write_summary(outcomes, folder / SUMMARY)
    print_summary(outcomes, folder / SUMMARY)
    return int(any(outcome.status == FAILED for outcome in outcomes))


def _finish(outcomes: list[Outcome], request: Request, ledger: Ledger, executor: Executor) -> None:
    waiting = [outcome for outcome in outcomes if outcome.status == WAITING]
    started: list[tuple[Outcome, str | None]] = []

    def tasks() -> Iterator[Task[Filtered | Exception]]:
        for outcome in waiting:
            # Taken before reading, so that a file which changes meanwhile is redone next time.
            key = ledger.key(outcome.job)
            try:
                task = prepare(outcome.job, request)
            except _REFUSALS as error:
                _fail(outcome, error)
            else:
                started.append((outcome, key))
                yield Task(partial(_attempt, task), task.cells, task.matrices)

    with (
        progress_line(f"Filtering {len(waiting):,} files") as progress,
        closing(executor.completed(tasks(), len(waiting), progress)) as finished,
    ):
        for index, result in finished:
            outcome, key = started[index]
            if isinstance(result, Exception):
                _fail(outcome, result)
                continue
            ended = sum(each.status != WAITING for each in outcomes)
            try:
                deliver(outcome.job, result, f"[{ended + 1}/{len(outcomes)}] ")
                ledger.record(outcome.job, key, result.findings)
                outcome.status, outcome.findings = DONE, result.findings
            except _REFUSALS as error:
                _fail(outcome, error)


def _fail(outcome: Outcome, error: Exception) -> None:
    outcome.status, outcome.error = FAILED, complaint(outcome.job, error)
    complain(outcome.error)


def _attempt(task: Task[Filtered], progress: Progress) -> Filtered | Exception:
    """A refusal is returned, since one that is raised would stop the other files."""
    try:
        return task.work(progress)
    except _REFUSALS as error:
        return error.with_traceback(None)
