"""The pairs that differ between two sides of a series, as a table."""

from netwf_core.conclusions.differences import Differences
from netwf_core.export.csv import text_cell


def differences_csv(found: Differences) -> bytes:
    lines = [",".join(found.pairs.columns)]
    for source, target, *numbers in found.pairs.itertuples(index=False):
        lines.append(
            ",".join([text_cell(source), text_cell(target), *(f"{n:.7g}" for n in numbers)])
        )
    return "\r\n".join([*lines, ""]).encode("utf-8-sig", "backslashreplace")
