"""A file's bytes and name, wherever they come from, and its text in any encoding."""

import codecs
import hashlib
import io
import os
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from charset_normalizer import from_bytes

from netwf_core.errors import ReadError
from netwf_core.io.limits import require_bytes
from netwf_core.model.import_report import InputFile

File = str | os.PathLike[str] | IO[bytes] | IO[str]
"""A path, or an open file such as an upload. Pasted text comes as an `io.StringIO`."""
_ACCENTED = re.compile(r"\w[\u0300-\u036f\u3099\u309a]+")
_WIDE = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]
_USUAL = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]


@dataclass(frozen=True, eq=False)
class RawFile:
    """One file's content. `name` has no folder, and no ending of a compression undone.

    With `sheet`, it stands for that one sheet of a workbook. `folders` are those that it lies in,
    archives included.
    """

    name: str
    content: bytes = field(repr=False)
    path: str | None = None
    sheet: str | None = None
    folders: tuple[str, ...] = ()

    @property
    def stem(self) -> str:
        return self.name.rpartition(".")[0] or self.name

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


def folders_of(path: PurePath) -> tuple[str, ...]:
    return tuple(folder for folder in path.parent.parts if folder not in (path.anchor, ".."))


def load(file: File) -> RawFile:
    """A file as it is stored."""
    if isinstance(file, str | os.PathLike):
        path = Path(file)
        try:
            require_bytes(path.stat().st_size, path.name)
            return RawFile(path.name, path.read_bytes(), str(path), folders=folders_of(path))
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
    return RawFile(name, content.encode(errors="replace") if isinstance(content, str) else content)


def as_utf8(content: bytes, name: str, encoding: str | None = None) -> tuple[bytes, str]:
    """The content in UTF-8 with no byte-order mark, and the encoding that it had."""
    used = encoding or _detected(content)
    if encoding or used != "utf-8":
        try:
            content = content.decode(used).encode()
        except (LookupError, ValueError) as error:
            raise ReadError(
                f"{name} is not text in the encoding {used}. Save it as UTF-8, or name its "
                "encoding (--encoding NAME)."
            ) from error
    if b"\0" in content:
        raise ReadError(
            f"{name} is neither text nor a known format. Save it as CSV, Excel or GraphML."
        )
    content = content.removeprefix(codecs.BOM_UTF8)
    if not content.isascii():
        content = composed(content.decode(errors="replace")).encode()
    return content, used


def composed(text: str) -> str:
    """Each accent as part of its letter, where some systems type two characters. All else stays."""
    return _ACCENTED.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)


def _detected(content: bytes) -> str:
    # Only zero bytes suggest UTF-16 with no mark: nearly any text would decode as that. Other text
    # is sampled too little to be ranked as prose, which misreads tables, so the first fit wins.
    wide = 8 * content[:4096].count(0) > len(content[:4096])
    among, sample = (_WIDE, 2048) if wide else (_USUAL, 1)
    found = from_bytes(
        content, 1, sample, threshold=99, cp_isolation=among, preemptive_behaviour=False
    ).best()
    return found.encoding.replace("_", "-").replace("cp", "windows-") if found else "utf-8"
