"""Many files at once. They are read and written here, and filtered wherever the executor says.

A batch can resume, since it keeps a record beside each result, with checksums of all that went in
and came out. One that is missing, damaged or out of date means that the file is filtered again.
"""

import hashlib
import json
import time
import traceback
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path

from netwf_core._util.caching import code_checksum
from netwf_core._util.files import file_checksum, noting_checksums, replacing
from netwf_core._util.progress import Progress
from netwf_core.cli.denoise_jobs import Job
from netwf_core.cli.denoise_lists import Listed
from netwf_core.cli.denoise_summary import (
    DONE,
    FAILED,
    SKIPPED,
    WAITING,
    Finding,
    Outcome,
    print_summary,
    write_summary,
)
from netwf_core.cli.denoise_work import Filtered, Request, complaint, deliver, prepare
from netwf_core.cli.guard import SUMMARY, companions, record_of
from netwf_core.cli.terminal import complain, progress_line
from netwf_core.errors import NetWFError
from netwf_core.executors import Executor, Task

_SECONDS_BETWEEN_SUMMARIES = 1

# Any other flag, one added later included, counts as changing the results.
_WITHOUT_EFFECT = {"files", "output", "jobs", "scheduler", "redo", "words"}


class Ledger:
    def __init__(self, arguments: Namespace) -> None:
        flags = {name: v for name, v in vars(arguments).items() if name not in _WITHOUT_EFFECT}
        self._settings = json.dumps([code_checksum(), flags], sort_keys=True, default=str)
        self._companions = [file_checksum(file) for file in companions(arguments)]
        self._written: dict[Job, list[str | None]] = {}

    def key(self, job: Job) -> str | None:
        """A checksum of what decides a job's results; None if a file cannot be read twice."""
        read = [job.member.project.dataset.digest] if job.member else map(file_checksum, job.files)
        inputs = [*self._companions, *read]
        if None in inputs:
            return None
        return hashlib.sha256(repr([self._settings, inputs]).encode()).hexdigest()

    def recall(self, job: Job, key: str | None) -> list[Finding] | None:
        """What was found, if the job is finished and its results are as they were written."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            record = json.loads(record_of(job.outputs[0][0]).read_bytes())
            if key is not None and record["key"] == key and record["outputs"] == _outputs(job):
                return [Finding(**each) for each in record["findings"]]
        return None

    def record(
        self, job: Job, key: str | None, findings: list[Finding], written: dict[Path, str | None]
    ) -> None:
        """`written` has the checksums of what this run wrote, which another may have replaced."""
        self._written[job] = outputs = [written[path] for path, _ in job.outputs]
        record = {"key": key, "outputs": outputs, "findings": list(map(asdict, findings))}
        with replacing(record_of(job.outputs[0][0])) as file:
            file.write(json.dumps(record).encode())

    def replaced(self, job: Job) -> list[Path]:
        """The results that this run wrote for a job, and that now hold something else."""
        written = zip(job.outputs, self._written.get(job, ()), strict=False)
        return [path for (path, _), own in written if file_checksum(path) not in (own, None)]


def _outputs(job: Job) -> list[str | None]:
    return [file_checksum(path) for path, _ in job.outputs]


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

    def tasks() -> Iterator[Task[Filtered | Listed | Exception]]:
        for outcome in waiting:
            # Taken before reading, so that a file which changes meanwhile is redone next time.
            key = ledger.key(outcome.job)
            try:
                task = prepare(outcome.job, request)
            except Exception as error:
                _fail(outcome, _refusal(error))
            else:
                started.append((outcome, key))
                yield Task(partial(_attempt, task), task.cells, task.matrices, _lost, task.shared)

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


def _attempt(task: Task[Filtered | Listed], progress: Progress) -> Filtered | Listed | Exception:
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
