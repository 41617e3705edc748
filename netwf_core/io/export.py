"""Results as a CSV edge table."""

import os
import secrets
from pathlib import Path

from netwf_core.errors import InputError
from netwf_core.result import Result, edge_table

_FORMULA_STARTS = ("=", "+", "-", "@")


def edges_csv(results: list[Result]) -> bytes:
    """One row for each pair, with its raw weight, its variance and each result's weight."""
    if not results:
        raise InputError("There is nothing to write. Give at least one result.")
    table = edge_table(results)
    for end in ("source", "target"):
        table[end] = table[end].cat.rename_categories(_as_text)
    # The byte-order mark is how Excel knows UTF-8. With both line-end characters in the
    # terminator, a label that holds either one is quoted.
    return table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def write(results: list[Result], path: str | os.PathLike[str]) -> None:
    """Save `edges_csv(results)`. If that fails, a file already at `path` stays as it was."""
    target = Path(path)
    check_destination(target)
    content = edges_csv(results)
    draft = target.with_name(f".netwf-{secrets.token_hex(4)}.part")
    try:
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error


def check_destination(path: Path) -> None:
    """Refuse a path that `write` cannot use, so that a caller can ask before long work."""
    if path.suffix.lower() != ".csv" or path.is_dir():
        raise InputError(f"Cannot write {path}: results are CSV. Give a file name ending in .csv.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Make it first.")


def _as_text(label: str) -> str:
    """A spreadsheet takes a cell that starts with an apostrophe as text."""
    # A label's own apostrophes are looked past, so that =a and '=a stay two labels.
    return f"'{label}" if label.lstrip("'").lstrip().startswith(_FORMULA_STARTS) else label
