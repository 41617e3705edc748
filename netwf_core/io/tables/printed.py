"""Rows as Python prints them, without its brackets."""

import re

_NUMPY = re.compile(r"(?i)\b(?:np|numpy)\.(?:float|u?int|str|bool)\w*\(([^()]*)\)")
_NESTED_NUMBERS = re.compile(rb"\s*(?:array\()?(\[\s*\[[][\d\s.,eE+naN-]+\])\)?\s*")
_BRACKETED = re.compile(rb"\s*\[?[\[(]([^][()]+)[\])]\]?,?\s*")
_QUOTED = re.compile(rb"""(?<![^ ,])'([^'"]*)'(?![^ ,])""")
_TOP = 10_000


def without_numpy(text: str) -> str:
    """NumPy 2 prints the number x as np.float64(x)."""
    return _NUMPY.sub(r"\1", text)


def as_plain_rows(content: bytes) -> bytes:
    """From a printed matrix, or a tuple on each line. Other text stays."""
    if _NUMPY.search(content[:_TOP].decode(errors="ignore")):
        content = without_numpy(content.decode()).encode()
    if matrix := _NESTED_NUMBERS.fullmatch(content):
        # NumPy wraps a long row, so only a bracket ends one.
        rows = (re.findall(rb"[^\s,[]+", row) for row in matrix[1].split(b"]"))
        return b"\n".join(b" ".join(row) for row in rows if row)
    if not _BRACKETED.fullmatch(content[:_TOP].lstrip().partition(b"\n")[0]):
        return content
    lines = content.splitlines()
    tuples = [_BRACKETED.fullmatch(line) for line in lines]
    if any(line.strip() and not found for line, found in zip(lines, tuples, strict=True)):
        return content
    return b"\n".join(_QUOTED.sub(rb'"\1"', found[1]) if found else b"" for found in tuples)
