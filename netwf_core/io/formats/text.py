"""What the text formats share: a first look at a file, its numbers and its escapes."""

import re
from html.entities import html5

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile, composed
from netwf_core.io.tables.printed import without_numpy

_HEAD = 1 << 16
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{2,32}));")


def head(source: RawFile) -> str:
    """The file's start, right in its ASCII characters whatever the encoding."""
    start = source.content[:_HEAD].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return start.decode("latin-1").replace("\r", "\n").lstrip()


def error_at(source: RawFile, line: int | None, message: str) -> ReadError:
    return ReadError(f"{source.name}{f', line {line}' if line else ''}: {message}")


def quoted(value: object) -> str:
    """A value from the file, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def as_number(text: str) -> float | None:
    """None unless this is a number. Python alone would take 1_0 for ten."""
    text = without_numpy(text) if text.endswith(")") else text
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return None


def unescaped(text: str) -> str:
    """Undo &#233; and &amp;. Unlike html.unescape, this leaves "R&copy" and &#128; true."""
    return _ENTITY.sub(_character, text) if "&" in text else text


def _character(entity: re.Match[str]) -> str:
    decimal, hexadecimal, name = entity.groups()
    if name:
        return html5.get(f"{name};", entity[0])
    code = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(code) if code <= 0x10FFFF else entity[0]


def encodable(text: str) -> str:
    """Escapes can spell half of a surrogate pair, which nothing could store or show."""
    if text.isascii():
        return text
    whole = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return composed(whole)
