"""A file's bytes and name, wherever they come from, with any compression undone."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

from netwf_core.errors import NetWFError, ReadError
from netwf_core.io.encoding import as_utf8
from netwf_core.io.limits import require_bytes, require_likely_bytes
from netwf_core.model.import_report import InputFile

File = str | os.PathLike[str] | IO[bytes] | IO[str]
"""A path, or an open file such as an upload. Pasted text comes as an `io.StringIO`."""

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)
# Hidden files, Excel's locks, notes, and the descriptions that KONECT ships with its networks.
_ASIDE = re.compile(r"(?i)\.|~\$|thumbs\.db$|(readme|licen[cs]e)\b|(meta|ent)\.(?!csv|tsv|txt|xls)")
_CHUNK = 1 << 26
_PIECES = 1_000
_MAX_DEPTH = 3


@dataclass(frozen=True, eq=False)
class Source:
    """One file's content. `name` has no folder, and no ending of a compression undone.

    With `sheet`, it stands for that one sheet of a workbook.
    """

    name: str
    content: bytes = field(repr=False)
    path: str | None = None
    sheet: str | None = None

    @property
    def suffix(self) -> str:
        """The name's ending in lower case, such as ".csv"."""
        return PurePosixPath(self.name).suffix.lower()

    def open(self) -> io.BytesIO:
        return io.BytesIO(self.content)

    def text(self, encoding: str | None = None) -> str:
        """The content decoded, with no byte-order mark, and every line ended by a line feed."""
        text = as_utf8(self.content, self.name, encoding)[0].decode()
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def record(self, role: str) -> InputFile:
        return InputFile(role, self.name, self.path, hashlib.sha256(self.content).hexdigest())


def load(file: File) -> Source:
    """A file as it is stored."""
    if isinstance(file, str | os.PathLike):
        path = Path(file)
        try:
            require_bytes(path.stat().st_size, path.name)
            return Source(path.name, path.read_bytes(), str(path))
        except OSError as error:
            if "\n" in str(file):
                raise ReadError("Give text as io.StringIO(text); a string is a path.") from error
            raise ReadError(f"Cannot open {file}: {error.strerror}. Check the path.") from error
    if not hasattr(file, "read"):
        raise ReadError(f"Give a path or an open file, not a {type(file).__name__}.")
    # An upload is read again whenever a setting changes.
    if file.seekable():
        file.seek(0)
    try:
        content = file.read()
    except UnicodeError as error:
        raise ReadError("The file is open in the wrong encoding. Open it as binary.") from error
    unnamed = "pasted text" if isinstance(content, str) else "network"
    name = Path(str(getattr(file, "name", unnamed))).name
    require_bytes(len(content), name)
    return Source(name, content.encode(errors="replace") if isinstance(content, str) else content)


def is_aside(name: str) -> bool:
    """Whether a file in a folder or an archive only accompanies the data."""
    return bool(_ASIDE.match(name))


def unpack(source: Source, depth: int = 0) -> list[Source]:
    """The files in an archive, or else the file itself."""
    try:
        inner = _inner_files(source)
    except NetWFError:
        raise
    except (zipfile.BadZipFile, tarfile.TarError, *_DAMAGE) as error:
        raise ReadError(
            f"{source.name} cannot be unpacked ({error}). Unpack it yourself, or fetch it again."
        ) from error
    if inner is None:
        return [source]
    if depth == _MAX_DEPTH:
        raise ReadError(f"{source.name} is an archive within archives. Unpack it yourself.")
    return [file for member in inner for file in unpack(member, depth + 1)]


def _inner_files(source: Source) -> list[Source] | None:
    for magic, opener in _STREAMS.items():
        if re.match(magic, source.content):
            name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", source.name)
            return [Source(name, _unpacked_stream(source, opener))]
    if source.content[257:262] == b"ustar":
        with tarfile.open(fileobj=source.open(), mode="r:") as bundle:
            files = [member for member in bundle if member.isfile()]
            require_bytes(sum(member.size for member in files), source.name)
            return [_member(m.name, (bundle.extractfile(m) or io.BytesIO()).read()) for m in files]
    if not source.content.startswith(b"PK\x03\x04"):
        return None
    with zipfile.ZipFile(source.open()) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        # zipfile never unpacks more than a member declares.
        require_bytes(sum(member.file_size for member in members), source.name)
        if _is_document(member.filename for member in members):
            return None
        return [_member(member.filename, archive.read(member)) for member in members]


def _member(path: str, content: bytes) -> Source:
    return Source(PurePosixPath(path).name, content)


def _is_document(members: Iterable[str]) -> bool:
    """Whether a zip archive is one file of a format that is stored so: a workbook or arrays."""
    names = set(members)
    workbook = {"[Content_Types].xml", "mimetype"} & names
    return bool(workbook) or (len(names) > 0 and all(name.endswith(".npy") for name in names))


class _Piecemeal(io.BytesIO):
    """Gives little at a time, so that its position tells how much a decompressor has used."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self.piece = max(16, len(content) // _PIECES)

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size and min(size, self.piece))


def _unpacked_stream(source: Source, opener: Callable[[IO[bytes]], Any]) -> bytes:
    """A stream does not declare its size, so a large one is measured before any is kept."""
    packed = _Piecemeal(source.content)
    stream = opener(packed)
    start = stream.read(_CHUNK)
    size = len(start)
    require_bytes(size, source.name)
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        require_bytes(size, source.name)
        require_likely_bytes(size * len(source.content) / packed.tell(), source.name)
    return start if size == len(start) else opener(source.open()).read(size)
