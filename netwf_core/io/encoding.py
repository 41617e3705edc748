"""Text in any encoding, as UTF-8."""

import codecs

import pyarrow as pa

from netwf_core.errors import ReadError

# UTF-32's marks come first, since one of them starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 4096


def as_utf8(content: bytes, name: str, encoding: str | None = None) -> tuple[bytes, str]:
    """The content in UTF-8 with no byte-order mark, and the encoding that it had."""
    used = encoding or _detected(content)
    if encoding or used != "utf-8":
        try:
            content = content.decode(used).encode()
        except (LookupError, ValueError) as error:
            raise ReadError(
                f"{name} is not text in the encoding {used}. Save it as UTF-8, or name its "
                "encoding (--encoding)."
            ) from error
    if b"\0" in content:
        raise ReadError(
            f"{name} is neither text nor a known format. Save it as CSV, Excel or GraphML."
        )
    return content.removeprefix(codecs.BOM_UTF8), used


def _detected(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each separator and digit.
    even, odd = content[:_SAMPLE:2].count(0), content[1:_SAMPLE:2].count(0)
    if max(even, odd) > len(content[:_SAMPLE]) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if _is_utf8(content):
        return "utf-8"
    undefined_in_windows = (0x81, 0x8D, 0x8F, 0x90, 0x9D)
    return "latin-1" if any(byte in content for byte in undefined_in_windows) else "windows-1252"


def _is_utf8(content: bytes) -> bool:
    """Arrow checks this without a decoded copy."""
    offsets = pa.array([0, len(content)], pa.int64()).buffers()[1]
    text = pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(content)])
    try:
        text.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True
