"""Files are replaced whole or not at all, and an input never is."""

import hashlib
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO

from netwf_core.errors import InputError

PathLike = str | os.PathLike[str]

_WRITTEN: ContextVar[dict[Path, str | None]] = ContextVar("written")


def check_destinations(paths: Iterable[Path], inputs: Iterable[PathLike]) -> None:
    """Refuse paths that cannot be written, so that a caller can ask before long work."""
    protected = {_identity(Path(file)) for file in inputs} - {None}
    tried: set[Path] = set()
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
        if path.parent not in tried:
            tried.add(path.parent)
            _try_writing_beside(path)


def _try_writing_beside(path: Path) -> None:
    """Only a trial tells: permission bits know nothing of network shares or read-only disks."""
    draft = _draft_of(path)
    try:
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


def _draft_of(path: Path) -> Path:
    return path.with_name(f".netwf-{secrets.token_hex(4)}.part")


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
    draft = _draft_of(path)
    try:
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if (written := _WRITTEN.get(None)) is not None:
                written[path] = file_checksum(draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def noting_checksums() -> Iterator[dict[Path, str | None]]:
    """The checksum of each file that this thread writes, taken before another can replace it."""
    token = _WRITTEN.set({})
    try:
        yield _WRITTEN.get()
    finally:
        _WRITTEN.reset(token)


def file_checksum(path: Path) -> str | None:
    """None for what cannot be read, or not twice, such as a pipe."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror}. Choose another place.")
