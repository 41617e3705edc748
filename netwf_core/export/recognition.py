"""Whether NetWF wrote a file, judged by what it holds: a user's own may have any name."""

import re
import zipfile
import zlib
from pathlib import Path

_HEAD_BYTES = 20_000
_TITLES = (
    {"raw", "status", "weight"},
    {"raw", "status", "NetWF"},
    {"raw", "weights", "rows", "columns"},
    {"node", "module", "firmness"},
    {"source", "target", "score", "reason"},
    {"source", "target", "weight", "score", "status"},
    {"source", "target", "before", "after", "q"},
    {"file", "status", "verdict"},
    {"NetWF", "report"},
    *({kind, "network"} for kind in ("directed", "undirected", "bipartite")),
)
"""Words that stand together in the head of one of our files."""

_HEAD_ENDS = {".csv": b"\n", ".xlsx": b"</row>", ".graphml": b"<node ", ".gexf": b"<node "}


def is_result(path: Path) -> bool:
    """False for .txt and .mat, whose heads bear no mark, and for a project, which holds data."""
    try:
        words = set(re.findall(r"\w+", _head(path).decode("latin-1"), re.ASCII))
    except (OSError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False
    return any(titles <= words for titles in _TITLES)


def _head(path: Path) -> bytes:
    """The part that names its columns, attributes or arrays."""
    suffix = path.suffix.lower()
    if suffix in (".npz", ".xlsx"):
        with zipfile.ZipFile(path) as archive:
            if suffix == ".npz":
                return " ".join(archive.namelist()).encode()
            with archive.open("xl/worksheets/sheet1.xml") as sheet:
                return sheet.read(_HEAD_BYTES).partition(_HEAD_ENDS[suffix])[0]
    if suffix not in (*_HEAD_ENDS, ".html"):
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES).partition(_HEAD_ENDS.get(suffix, b"</title>"))[0]
