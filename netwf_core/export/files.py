"""Files are replaced whole or not at all, and an input never is."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from netwf_core.errors import InputError

PathLike = str | os.PathLike[str]


def check_destination(path: Path, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that cannot be written, so that a caller can ask before long work."""
    try:
        if path.exists() and any(Path(file).exists() and path.samefile(file) for file in inputs):
            raise InputError(f"{path} is an input, and would be lost. Choose another name.")
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot write {path}: it is no ordinary file. Choose another name.")
        if not path.parent.is_dir():
            raise InputError(
                f"Cannot write {path}: there is no folder {path.parent}. Make it first."
            )
    except OSError as error:
        raise _unwritable(path, error) from error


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
