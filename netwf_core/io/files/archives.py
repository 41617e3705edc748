"""The files within an archive or a compressed stream, and which of several files are data."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO, Any

from netwf_core.errors import NetWFError, ReadError
from netwf_core.io.files.raw import RawFile, folders_of
from netwf_core.io.limits import require_bytes, require_likely_bytes

PARTICIPANTS = "participants.tsv"

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)
_LITTER = re.compile(r"(?i)\.DS_Store|(\._|~\$|\.~lock).*|thumbs\.db|desktop\.ini")
_NOTES = re.compile(
    r"(?i)\..*|(readme|licen[cs]e)(\..*)?|changes|.*\.(md|pdf)"
    r"|participants\.(tsv|json)|dataset_description\.json"
)
_KONECT_NOTES = re.compile(r"meta\.(.+)|ent\.([^.]+)\..+")
_MOST_FOLDERS = 3
"""In a name: enough for a subject, a session and a run, and never a whole path."""
_CHUNK = 1 << 26
_PIECES = 1_000
_MAX_DEPTH = 3


def is_litter(name: str) -> bool:
    """Whether the system or an editor left the file, and not a person."""
    return bool(_LITTER.fullmatch(name))


def is_aside(name: str, among: Collection[str] = ()) -> bool:
    """Whether a file only accompanies the data. `among` are the names in its folder or archive."""
    if is_litter(name) or _NOTES.fullmatch(name):
        return True
    if found := _KONECT_NOTES.fullmatch(name):
        return f"out.{found[1] or found[2]}" in among
    # BIDS keeps a description beside each data file.
    stem = name.removesuffix("json")
    return name.endswith(".json") and any(n.startswith(stem) and n != name for n in among)


def told_apart(files: Sequence[RawFile]) -> list[RawFile]:
    """If any share a name, each starts with the folders that not all are in: sub-01-conn.csv."""
    if len({file.name for file in files}) == len(files):
        return list(files)
    shared = set.intersection(*(set(file.folders) for file in files))
    named = []
    for file in files:
        own = [folder for folder in file.folders if folder not in shared][-_MOST_FOLDERS:]
        rest = tuple(folder for folder in file.folders if folder not in own)
        named.append(replace(file, name="-".join([*own, file.name]), folders=rest))
    return named


def first_in_zip(content: bytes) -> str:
    """The name of a zip's first member, even if the rest is cut short; "" for any other file."""
    if not content.startswith(b"PK\x03\x04"):
        return ""
    return content[30 : 30 + int.from_bytes(content[26:28], "little")].decode("latin-1")


def unpack(source: RawFile, depth: int = 0) -> list[RawFile]:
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


def _inner_files(source: RawFile) -> list[RawFile] | None:
    for magic, opener in _STREAMS.items():
        if re.match(magic, source.content):
            name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", source.name)
            return [RawFile(name, _unpacked_stream(source, opener), folders=source.folders)]
    if source.content[257:262] == b"ustar":
        with tarfile.open(fileobj=source.open(), mode="r:") as bundle:
            files = [member for member in bundle if member.isfile()]
            require_bytes(sum(member.size for member in files), source.name)
            return [
                _member(source, m.name, (bundle.extractfile(m) or io.BytesIO()).read())
                for m in files
            ]
    if not source.content.startswith(b"PK\x03\x04"):
        return None
    with zipfile.ZipFile(source.open()) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        # zipfile never unpacks more than a member declares.
        require_bytes(sum(member.file_size for member in members), source.name)
        # A workbook, or an archive of arrays, is one file of a format that is stored so.
        names = {member.filename for member in members}
        workbook = {"[Content_Types].xml", "mimetype"} & names
        if workbook or (names and all(name.endswith(".npy") for name in names)):
            return None
        return [_member(source, member.filename, archive.read(member)) for member in members]


def _member(archive: RawFile, path: str, content: bytes) -> RawFile:
    inside = PurePosixPath(path)
    # An archive is often named after the folder in it.
    folders = dict.fromkeys((*archive.folders, archive.stem, *folders_of(inside)))
    return RawFile(inside.name, content, folders=tuple(folders))


class _Piecemeal(io.BytesIO):
    """Gives little at a time, so that its position tells how much a decompressor has used."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self.piece = max(16, len(content) // _PIECES)

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size and min(size, self.piece))


def _unpacked_stream(source: RawFile, opener: Callable[[IO[bytes]], Any]) -> bytes:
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
