"""Many files at once. They are read and written here, and filtered wherever the executor says."""

import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import closing
from functools import partial
from pathlib import Path

from netwf_core._util.files import noting_checksums
from netwf_core._util.progress import Progress
from netwf_core.cli.denoise_jobs import Job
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
from netwf_core.cli.folders import SUMMARY
from netwf_core.cli.guard import companions
from netwf_core.cli.terminal import complain, progress_line
from netwf_core.errors import NetWFError
from netwf_core.executors import Executor, Task

_SECONDS_BETWEEN_SUMMARIES = 1


def run_batch(jobs: list[Job], request: Request, executor: Executor) -> int:
    """Filter whatever is not finished yet, and return the exit status."""
    arguments, folder = request.arguments, Path(request.arguments.output)
    outcomes, ledger = [Outcome(job) for job in jobs], Ledger(arguments)
    with progress_line("Looking for finished files") as progress:
        for index, outcome in enumerate(() if arguments.redo else outcomes):
            progress(index / len(jobs))
            if findings := ledger.recall(outcome.job, ledger.key(outcome.job)):
                outcome.status, outcome.findings = SKIPPED, findings
    summarise = partial(write_summary, outcomes, folder / SUMMARY, companions(arguments))
    # Were this run killed, an earlier run's summary would speak for results that it replaced.
    summarise()
    try:
        _finish(outcomes, request, ledger, executor, summarise)
        _disown_replaced(outcomes, ledger)
    finally:
        summarise()
    print_summary(outcomes, folder / SUMMARY)
    return int(any(outcome.status == FAILED for outcome in outcomes))


def _finish(
    outcomes: list[Outcome],
    request: Request,
    ledger: Ledger,
    executor: Executor,
    summarise: Callable[[], None],
) -> None:
    waiting = [outcome for outcome in outcomes if outcome.status == WAITING]
    started: list[tuple[Outcome, str | None]] = []
    due = 0.0

    def tasks() -> Iterator[Task[Filtered | Exception]]:
        for outcome in waiting:
            # Taken before reading, so that a file which changes meanwhile is redone next time.
            key = ledger.key(outcome.job)
            try:
                task = prepare(outcome.job, request)
            except Exception as error:
                _fail(outcome, _refusal(error))
            else:
                started.append((outcome, key))
                yield Task(partial(_attempt, task), task.cells, task.matrices, _lost)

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
                with noting_checksums() as written:
                    deliver(outcome.job, result, f"[{ended + 1}/{len(outcomes)}] ")
                ledger.record(outcome.job, key, result.findings, written)
                outcome.status, outcome.findings = DONE, result.findings
            except Exception as error:
                _fail(outcome, _refusal(error))
            # A run that is ended in the middle of a long computation gets no last word.
            if time.monotonic() >= due:
                summarise()
                due = time.monotonic() + _SECONDS_BETWEEN_SUMMARIES


def _disown_replaced(outcomes: list[Outcome], ledger: Ledger) -> None:
    for outcome in outcomes:
        if replaced := ledger.replaced(outcome.job):
            cause = f"Another run has since replaced {replaced[0]}. Give each its own folder (-o)."
            outcome.findings = []
            _fail(outcome, NetWFError(cause))


def _fail(outcome: Outcome, error: Exception) -> None:
    outcome.status, outcome.error = FAILED, complaint(outcome.job, error)
    complain(outcome.error)


def _attempt(task: Task[Filtered], progress: Progress) -> Filtered | Exception:
    """An error is returned, since one that is raised would stop the other files."""
    try:
        return task.work(progress)
    except Exception as error:
        return _refusal(error)


def _lost() -> Exception:
    return NetWFError(
        "The cluster's workers kept ending while they filtered it, perhaps for lack of memory. "
        "Give them more, or keep fewer nodes."
    )


def _refusal(error: Exception) -> Exception:
    """One file's error, fit to show and to pickle. What concerns the whole run is raised again."""
    if isinstance(error, BrokenPipeError | CancelledError):
        raise error
    if isinstance(error, MemoryError):
        return MemoryError()
    if isinstance(error, NetWFError):
        return NetWFError(str(error))
    cause = " ".join(traceback.format_exception_only(error)[0].split())
    return NetWFError(
        f"NetWF met an error that it did not expect ({cause}). Filter this file alone to see "
        "where, and please report it."
    )
