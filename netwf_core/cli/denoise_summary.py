"""How each file of a batch fared: a table in the folder, and a few lines at the end."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

import pandas as pd

from netwf_core._util.files import replacing, shareable
from netwf_core.cli.denoise_jobs import Job, subject_of
from netwf_core.errors import some
from netwf_core.export.tables import as_csv
from netwf_core.methods import AUTO
from netwf_core.methods.record import HARMS

DONE, SKIPPED, FAILED, WAITING = "done", "skipped", "failed", "not finished"
NOT_JUDGED = "not judged"

_LINES_SHOWN = 40


@dataclass(frozen=True)
class Finding:
    """One method on one network. `ratio`, `low` and `high` are a `Verdict`'s."""

    nodes: int
    noise: str
    method: str
    verdict: str
    ratio: float | None
    low: float | None
    high: float | None
    explanation: str
    caution: str


@dataclass
class Outcome:
    job: Job
    status: str = WAITING
    findings: list[Finding] = field(default_factory=list)
    error: str = ""


def write_summary(outcomes: Sequence[Outcome], path: Path, companions: Sequence[Path]) -> None:
    """A row for each method of each file, or one for a file that has no result."""
    titles = ["file", "status", "result", *(part.name for part in fields(Finding))]
    lines, shown = [], _names(outcomes)
    for outcome in outcomes:
        job = outcome.job
        rows = [asdict(each) | {"result": job.outputs[0][0].name} for each in outcome.findings]
        for row in rows or [{"explanation": _without_folders(outcome.error, job, companions)}]:
            row |= {"file": shown[job.name], "status": outcome.status}
            lines.append(
                {k: float(f"{v:.4g}") if isinstance(v, float) else v for k, v in row.items()}
            )
    with replacing(path) as file:
        file.write(as_csv(pd.DataFrame(lines, columns=titles, dtype=object).infer_objects()))


def _names(outcomes: Sequence[Outcome]) -> dict[str, str]:
    """Each file's path from the current folder, or else its name under its subject's folders."""
    found = shareable(outcome.job.name for outcome in outcomes)
    return {
        name: "/".join([*(f for f in subject_of(Path(name)) if f not in path), path])
        for name, path in found.items()
    }


def _without_folders(error: str, job: Job, companions: Sequence[Path]) -> str:
    for file in (*job.files, *companions, *(path for path, _ in job.outputs)):
        error = error.replace(str(file), file.name) if file.anchor else error
    return error


def print_summary(outcomes: Sequence[Outcome], path: Path) -> None:
    found = [(outcome.job, each) for outcome in outcomes for each in outcome.findings]
    if 0 < len(found) <= _LINES_SHOWN:
        rows = [("File", "Method", "Verdict", "Error over raw")]
        shown = _names(outcomes)
        for job, e in found:
            interval = "" if e.ratio is None else f"{e.ratio:.2f} ({e.low:.2f} to {e.high:.2f})"
            rows.append((shown[job.name], e.method, e.verdict, interval))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        print()
        for row in rows:
            print("  ".join(map(str.ljust, row, widths)).rstrip())
    print()
    for method in dict.fromkeys(each.method for _, each in found):
        verdicts = Counter(each.verdict for _, each in found if each.method == method)
        print(f"{method}: {', '.join(f'{name} ({n:,})' for name, n in verdicts.most_common())}.")
    for reason in dict.fromkeys(each.explanation for _, each in found if each.ratio is None):
        print(reason)
    harmed = any(each.verdict == HARMS for _, each in found)
    if harmed and all(each.method != AUTO for _, each in found):
        print(
            "Where filtering harms, leave out --method, and a filter is picked that suits the data."
        )
    print(f"The summary is in {path}.")
    statuses = Counter(outcome.status for outcome in outcomes)
    print(
        f"Filtered {statuses[DONE]:,} of {len(outcomes):,} files"
        + (f", and skipped {statuses[SKIPPED]:,} already finished." if statuses[SKIPPED] else ".")
    )
    cautioned = dict.fromkeys(job.name for job, each in found if each.caution)
    failed = [outcome.job.name for outcome in outcomes if outcome.status == FAILED]
    for title, names in (("With a caution", cautioned), ("Failed", failed)):
        if names:
            print(f"{title}: {some(names, 20)}.")
