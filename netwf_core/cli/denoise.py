"""`netwf denoise`. Files are read and written here, and filtered wherever the executor says.

A batch can resume, since it keeps a record beside each result, with checksums of all that went in
and came out. One that is missing, damaged or out of date means that the file is filtered again.
"""

import hashlib
import json
import time
import traceback
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from netwf_core._util.caching import code_checksum
from netwf_core._util.files import file_checksum, noting_checksums, replacing, shareable
from netwf_core._util.progress import Progress
from netwf_core.cli.guard import SUMMARY, companions, record_of
from netwf_core.cli.jobs import Job, plan, subject_of
from netwf_core.cli.opening import executor_asked, for_series, methods_asked, settings_asked
from netwf_core.cli.terminal import complain, progress_line
from netwf_core.cli.work import Done, Finding, deliver, prepare
from netwf_core.errors import NetWFError, some
from netwf_core.executors import Executor, Task
from netwf_core.export.tables import as_csv
from netwf_core.methods import AUTO
from netwf_core.methods.record import HARMS

DONE, SKIPPED, FAILED, WAITING = "done", "skipped", "failed", "not finished"

_SECONDS_BETWEEN_SUMMARIES = 1
_LINES_SHOWN = 40
_LOST = (
    "The cluster's workers kept ending while they filtered it, perhaps for lack of memory. Give "
    "them more, or keep fewer nodes."
)
_IF_HARMED = (
    "Where filtering harms, leave out --method, and a filter is picked that suits the data."
)

# Any other flag, one added later included, counts as changing the results.
_WITHOUT_EFFECT = {"files", "output", "jobs", "scheduler", "redo", "words", "settings"}


def run(arguments: Namespace) -> int:
    methods, arguments.settings = methods_asked(arguments), settings_asked(arguments)
    if arguments.jointly:
        for_series(methods)  # It refuses those that cannot borrow.
    with executor_asked(arguments) as executor:
        jobs, is_batch = plan(arguments)
        if is_batch:
            return Batch(jobs, arguments).run(executor)
        [job] = jobs
        try:
            task = prepare(job, arguments)
            with progress_line(f"Filtering {job.name}") as progress:
                [done] = executor.run([task], progress)
            deliver(job, done)
        except (NetWFError, MemoryError) as error:
            raise _refusal(job.name, error) from error
    return 0


@dataclass(eq=False)
class Outcome:
    """How a job has fared. `key` is a checksum of its inputs, and `written` those of its files."""

    job: Job
    status: str = WAITING
    findings: list[Finding] = field(default_factory=list)
    error: str = ""
    key: str | None = None
    written: dict[Path, str | None] = field(default_factory=dict)

    def fail(self, error: Exception) -> None:
        self.status, self.findings, self.error = FAILED, [], str(_refusal(self.job.name, error))
        complain(self.error)

    def finish(self, done: Done, step: str) -> None:
        # The checksums are of what this run wrote, which another may replace at any moment.
        with noting_checksums() as self.written:
            deliver(self.job, done, step)
        outputs, findings = list(self.written.values()), list(map(asdict, done.findings))
        with replacing(record_of(self.job.paths[0])) as file:
            file.write(
                json.dumps({"key": self.key, "outputs": outputs, "findings": findings}).encode()
            )
        self.status, self.findings = DONE, done.findings

    def recall(self, key: str | None) -> None:
        """Skip the job if an earlier run finished it, and its results are as they were written."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            record = json.loads(record_of(self.job.paths[0]).read_bytes())
            is_current = key is not None and record["key"] == key
            if is_current and record["outputs"] == list(map(file_checksum, self.job.paths)):
                self.findings = [Finding(**each) for each in record["findings"]]
                self.status = SKIPPED


class Batch:
    def __init__(self, jobs: list[Job], arguments: Namespace) -> None:
        self.arguments, self.outcomes = arguments, [Outcome(job) for job in jobs]
        self.summary, self.companions = Path(arguments.output, SUMMARY), companions(arguments)
        flags = {name: v for name, v in vars(arguments).items() if name not in _WITHOUT_EFFECT}
        settings = json.dumps(flags, sort_keys=True, default=str)
        self.common = [code_checksum(), settings, *map(file_checksum, self.companions)]
        # A file goes by its path from the current folder, or else under its subject's folders.
        self.names = {
            name: "/".join([*(f for f in subject_of(Path(name)) if f not in path), path])
            for name, path in shareable(job.name for job in jobs).items()
        }

    def run(self, executor: Executor) -> int:
        """Filter whatever is not finished yet, and return the exit status."""
        with progress_line("Looking for finished files") as progress:
            for index, outcome in enumerate(() if self.arguments.redo else self.outcomes):
                progress(index / len(self.outcomes))
                outcome.recall(self._key(outcome.job))
        # Were this run killed, an earlier run's summary would speak for results that it replaced.
        self._write_summary()
        try:
            self._filter(executor)
            for outcome in self.outcomes:
                _disown_if_replaced(outcome)
        finally:
            self._write_summary()
        self._print_summary()
        return int(any(outcome.status == FAILED for outcome in self.outcomes))

    def _key(self, job: Job) -> str | None:
        """A checksum of what decides a job's results; None if a file cannot be read twice."""
        read = [job.member.dataset.digest] if job.member else map(file_checksum, job.files)
        inputs = [*self.common, *read]
        return None if None in inputs else hashlib.sha256(repr(inputs).encode()).hexdigest()

    def _filter(self, executor: Executor) -> None:
        waiting = [outcome for outcome in self.outcomes if outcome.status == WAITING]
        started: list[Outcome] = []

        def tasks() -> Iterator[Task[Done | Exception]]:
            for outcome in waiting:
                # Taken before reading, so that a file which changes meanwhile is redone next time.
                outcome.key = self._key(outcome.job)
                try:
                    task: Task[Any] = prepare(outcome.job, self.arguments)
                except Exception as error:
                    outcome.fail(error)
                else:
                    started.append(outcome)
                    work = partial(_attempt, outcome.job.name, task.work)
                    yield replace(task, work=work, if_lost=partial(NetWFError, _LOST))

        due = 0.0
        with (
            progress_line(f"Filtering {len(waiting):,} files") as progress,
            closing(executor.completed(tasks(), len(waiting), progress)) as finished,
        ):
            for index, result in finished:
                ended = sum(each.status != WAITING for each in self.outcomes)
                try:
                    if isinstance(result, Exception):
                        raise result
                    started[index].finish(result, f"[{ended + 1}/{len(self.outcomes)}] ")
                except Exception as error:
                    started[index].fail(error)
                # A run that is ended in the middle of a long computation gets no last word.
                if time.monotonic() >= due:
                    self._write_summary()
                    due = time.monotonic() + _SECONDS_BETWEEN_SUMMARIES

    def _write_summary(self) -> None:
        """A row for each method of each file, or one for a file that has no result."""
        rows = []
        for outcome in self.outcomes:
            job, error = outcome.job, outcome.error
            for path in (*job.files, *self.companions, *job.paths):
                error = error.replace(str(path), path.name) if path.anchor else error
            found = [asdict(each) | {"result": job.paths[0].name} for each in outcome.findings]
            for row in found or [{"explanation": error}]:
                row |= {k: float(f"{v:.4g}") for k, v in row.items() if isinstance(v, float)}
                rows.append(row | {"file": self.names[job.name], "status": outcome.status})
        titles = ["file", "status", "result", *(part.name for part in fields(Finding))]
        with replacing(self.summary) as file:
            file.write(as_csv(pd.DataFrame(rows, columns=titles, dtype=object).infer_objects()))

    def _print_summary(self) -> None:
        outcomes = self.outcomes
        found = [(outcome.job, each) for outcome in outcomes for each in outcome.findings]
        if 0 < len(found) <= _LINES_SHOWN:
            rows = [("File", "Method", "Verdict", "Error over raw")]
            for job, e in found:
                interval = "" if e.ratio is None else f"{e.ratio:.2f} ({e.low:.2f} to {e.high:.2f})"
                rows.append((self.names[job.name], e.method, e.verdict, interval))
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            print()
            for row in rows:
                print("  ".join(map(str.ljust, row, widths)).rstrip())
        print()
        for method in dict.fromkeys(each.method for _, each in found):
            verdicts = Counter(each.verdict for _, each in found if each.method == method)
            print(
                f"{method}: {', '.join(f'{name} ({n:,})' for name, n in verdicts.most_common())}."
            )
        for reason in dict.fromkeys(each.explanation for _, each in found if each.ratio is None):
            print(reason)
        harmed = any(each.verdict == HARMS for _, each in found)
        if harmed and all(each.method != AUTO for _, each in found):
            print(_IF_HARMED)
        print(f"The summary is in {self.summary}.")
        statuses = Counter(outcome.status for outcome in outcomes)
        print(
            f"Filtered {statuses[DONE]:,} of {len(outcomes):,} files"
            + (
                f", and skipped {statuses[SKIPPED]:,} already finished."
                if statuses[SKIPPED]
                else "."
            )
        )
        cautioned = dict.fromkeys(job.name for job, each in found if each.caution)
        failed = [outcome.job.name for outcome in outcomes if outcome.status == FAILED]
        for title, names in (("With a caution", cautioned), ("Failed", failed)):
            if names:
                print(f"{title}: {some(names, 20)}.")


def _disown_if_replaced(outcome: Outcome) -> None:
    for path, own in outcome.written.items():
        if outcome.status == DONE and file_checksum(path) not in (own, None):
            cause = f"Another run has since replaced {path}. Give each its own folder (-o)."
            outcome.fail(NetWFError(cause))


def _attempt(name: str, work: Callable[[Progress], Done], progress: Progress) -> Done | Exception:
    """An error is returned, since one that is raised would stop the other files."""
    try:
        return work(progress)
    except Exception as error:
        return _refusal(name, error)


def _refusal(name: str, error: Exception) -> NetWFError:
    """One file's error, which names it once and pickles. What concerns all is raised again."""
    if isinstance(error, BrokenPipeError | CancelledError):
        raise error
    cause = "Out of memory. Keep fewer nodes." if isinstance(error, MemoryError) else str(error)
    if not isinstance(error, NetWFError | MemoryError):
        told = " ".join(traceback.format_exception_only(error)[0].split())
        cause = (
            f"NetWF met an error that it did not expect ({told}). Filter this file alone to see "
            "where, and please report it."
        )
    return NetWFError(cause if Path(name).name in cause else f"{name}: {cause}")
