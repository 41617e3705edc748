"""Files are replaced whole or not at all, and an input never is."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from netwf_core.errors import InputError

PathLike = str | os.PathLike[str]


def check_destinations(paths: Iterable[Path], inputs: Iterable[PathLike]) -> None:
    """Refuse paths that cannot be written, so that a caller can ask before long work."""
    protected = {_identity(Path(file)) for file in inputs} - {None}
    for path in paths:
        if _identity(path) in protected:
            raise InputError(f"{path} is an input, and would be lost. Choose another name.")
        try:
            unusable, housed = path.exists() and not path.is_file(), path.parent.is_dir()
        except OSError as error:
            raise _unwritable(path, error) from error
        if unusable:
            raise InputError(f"Cannot write {path}: it is no ordinary file. Choose another name.")
        if not housed:
            raise InputError(
                f"Cannot write {path}: there is no folder {path.parent}. Make it first."
            )


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every name and link of a file; None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A draft beside `path`, which takes its place only if all goes well."""
    draft = path.with_name(f".netwf-{secrets.token_hex(4)}.part")
    try:
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror}. Choose another place.")
