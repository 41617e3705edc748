"""A file's bytes and name, wherever they come from, and its text."""

import hashlib
import io
import os
import re
import unicodedata
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from charset_normalizer import from_bytes

from netwf_core.data.import_report import InputFile
from netwf_core.errors import ReadError
from netwf_core.io.limits import require_bytes

File = str | os.PathLike[str] | IO[bytes] | IO[str]
"""A path, or an open file such as an upload. Pasted text comes as an `io.StringIO`."""
_HEAD = 1 << 16
_UNICODE = ["utf_8", "utf_16", "utf_32"]
_ACCENTED = re.compile(r"\w[\u0300-\u036f\u3099\u309a]+")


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

    @cached_property
    def head(self) -> str:
        """The start as text, right in its ASCII characters whatever the encoding."""
        start = self.content[:_HEAD].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        return start.decode("latin-1").replace("\r", "\n").lstrip()

    def top(self, size: int) -> "RawFile":
        """The first lines of a text, of about this many bytes."""
        end = self.content.find(b"\n", size) + 1
        # In UTF-16 and UTF-32 a line feed goes on with zeros.
        while 0 < end < len(self.content) and self.content[end] == 0 and end % 2:
            end += 1
        return replace(self, content=self.content[:end]) if end else self

    def error(self, line: int | None, message: str) -> ReadError:
        return ReadError(f"{self.name}{f', line {line}' if line else ''}: {message}")

    def open(self) -> io.BytesIO:
        return io.BytesIO(self.content)

    def text(self, encoding: str | None = None) -> str:
        """The content decoded, with no byte-order mark, and every line ended by a line feed."""
        text = decoded(self.content, self.name, encoding)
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


def encoding_of(content: bytes) -> str:
    """The first that fits of those that Excel writes; UTF-8 if none does."""
    # Text that is partly UTF-8 would fit Windows-1252 too, which then spells one name in two ways.
    among = _UNICODE + ["cp1252"] * content.decode(errors="ignore").isascii()
    found = from_bytes(content, 1, 1, 99, among, preemptive_behaviour=False).best()
    return found.encoding.replace("_", "-").replace("cp", "windows-") if found else "utf-8"


def decoded(content: bytes, name: str, encoding: str | None = None) -> str:
    """Text that does not decode cleanly is refused."""
    try:
        text = content.decode(encoding or encoding_of(content)).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        if encoding in (None, "utf-8") and b"\0" in content:
            raise _no_text(name) from error
        line = len(error.object[: error.end].splitlines())
        raise ReadError(
            f"{name}, line {line}: this is not text in {(encoding or 'utf-8').upper()}. Correct "
            "the line, or save the file as UTF-8, which Excel calls CSV UTF-8. If the whole file "
            "is in another encoding, name it (--encoding NAME)."
        ) from error
    except (LookupError, ValueError) as error:
        raise ReadError(
            f"{name} cannot be read in the encoding {encoding!r}. Name another (--encoding NAME)."
        ) from error
    if "\0" in text:
        raise _no_text(name)
    return text if text.isascii() else composed(text)


def _no_text(name: str) -> ReadError:
    return ReadError(
        f"{name} is neither text nor a known format. Save it as CSV in UTF-8, Excel or GraphML, or "
        "name its encoding (--encoding NAME)."
    )


def composed(text: str) -> str:
    """Each accent as part of its letter, where some systems type two characters. All else stays."""
    return _ACCENTED.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)
