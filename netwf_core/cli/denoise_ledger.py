"""What a batch has finished, kept beside its results so that it can resume.

A record is written only after its results, and holds checksums of all that went in and came out.
One that is missing, damaged or out of date means that the file is filtered again.
"""

import hashlib
import json
from argparse import Namespace
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from netwf_core._util.code import code_checksum
from netwf_core._util.files import file_checksum, replacing
from netwf_core.cli.denoise_jobs import Job
from netwf_core.cli.denoise_summary import Finding
from netwf_core.cli.folders import record_of
from netwf_core.cli.guard import companions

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
