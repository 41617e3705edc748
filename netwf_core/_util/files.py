"""Files are replaced whole or not at all, an input never is, and none tells where another lies."""

import hashlib
import os
import re
import secrets
import shlex
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import IO

from netwf_core.errors import InputError

PathLike = str | os.PathLike[str]

_TOP_LEVELS = 2
"""A path from / or from /home would name the account."""
_WRITTEN: ContextVar[dict[Path, str | None]] = ContextVar("written")


def check_destinations(paths: Sequence[Path], inputs: Iterable[PathLike]) -> None:
    """Refuse paths that cannot be written, so that a caller can ask before long work."""
    check_names(paths, inputs)
    tried: set[Path] = set()
    for path in paths:
        try:
            target = _target_of(path)
            if target.exists() and not target.is_file():
                raise InputError(
                    f"Cannot write {path}: it is no ordinary file. Choose another name."
                )
            if not target.parent.is_dir():
                raise InputError(
                    f"Cannot write {path}: there is no folder {target.parent}. Make it first."
                )
            if target.exists() and not os.access(target, os.W_OK):
                raise InputError(f"Cannot write {path}: it is read-only. Choose another name.")
            if target.parent not in tried:
                tried.add(target.parent)
                # Only a trial tells: permission bits know nothing of shares or read-only disks.
                (draft := _draft_of(target)).touch(0o600, exist_ok=False)
                draft.unlink()
        except OSError as error:
            raise _unwritable(path, error) from error


def check_names(paths: Sequence[Path], inputs: Iterable[PathLike]) -> None:
    """Refuse a path that leads, by any link, to an input or to another of the paths."""
    protected = {_identity(Path(file)) for file in inputs} - {None}
    taken: set[str] = set()
    for path in paths:
        if _identity(path) in protected:
            raise InputError(f"{path} is an input, and would be lost. Choose another name.")
        # Letter case does not tell two names apart on Windows or macOS.
        if (name := os.path.realpath(path).lower()) in taken:
            raise InputError(
                f"Two outputs would have the same name, {path}. Give each its own, or rename one "
                "of the files that they are named after."
            )
        taken.add(name)


def _target_of(path: Path) -> Path:
    return Path(os.path.realpath(path)) if os.path.islink(path) else path  # noqa: PTH114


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
    """A draft that takes the place of `path`, or of what it links to, only if all goes well."""
    target = _target_of(path)
    draft = _draft_of(target)
    try:
        exists = target.exists()
        try:
            with open(
                draft, "xb", opener=partial(os.open, mode=0o600 if exists else 0o666)
            ) as file:
                if exists:
                    _copy_access(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            if (written := _WRITTEN.get(None)) is not None:
                written[path] = file_checksum(draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from error


def _copy_access(target: Path, draft: Path) -> None:
    """The draft stays private wherever that fails: another group must not inherit the rights."""
    old, new = target.stat(), draft.stat()
    with suppress(OSError):
        if old.st_gid != new.st_gid:
            os.chown(draft, -1, old.st_gid)
        shutil.copystat(target, draft)
        if old.st_uid != new.st_uid:
            os.chown(draft, old.st_uid, -1)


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


def shareable(paths: Iterable[str]) -> dict[str, str]:
    """For each path, one that tells nothing of this machine's accounts and folders.

    They all start at one folder: the current one if it holds them, and else the nearest that does.
    If only the top of the disk does, they are bare names.
    """
    given = {path: Path(path) for path in paths}
    if not any(path.anchor for path in given.values()):
        return {path: path for path in given}
    full = {name: Path(os.path.abspath(path)) for name, path in given.items()}  # noqa: PTH100
    nearest = next(iter(full.values())).parents
    for base in (Path.cwd(), *nearest):
        if all(base in path.parents for path in full.values()) and len(base.parts) > _TOP_LEVELS:
            return {name: path.relative_to(base).as_posix() for name, path in full.items()}
    return {name: path.name for name, path in full.items()}


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror}. Choose another place.")


def quoted(word: str) -> str:
    """A word as POSIX shells, PowerShell and cmd.exe all read it, or else for this system's."""
    if re.fullmatch(r"[\w+=:./-]+", word):
        return word
    if not re.search(r'["$`!\n]|\\(\\|$)', word):
        return f'"{word}"'
    return subprocess.list2cmdline([word]) if os.name == "nt" else shlex.quote(word)
