"""Formats that are not read. Each is refused by its name, since it would pass for a table."""

import re
from typing import NoReturn

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.text import head
from netwf_core.io.notes import Notes

SUFFIXES = (".lgl",)

_LGL = "LGL"
_STARTS = {
    "UCINET DL": re.compile(r"(?i)dl(?=[\s,])[^=]{0,60}?\b(n|nr|nc|nm|format)\s*[= ]\s*\w"),
    "NetDraw VNA": re.compile(r"(?i)\*(node|tie) (data|properties)"),
    "Graphviz DOT": re.compile(r'(?i)(strict\s+)?(di)?graph\s*("[^"]*"|\w*)\s*\{'),
    "Tulip": re.compile(r'\(tlp\s+"'),
    "DIMACS": re.compile(r"(c\b.*\n+)*p [a-z]+ +\d+ +\d+\s"),
    "LEDA": re.compile(r"(#.*\n+)*LEDA\.GRAPH"),
    "NEXUS or MEGA": re.compile(r"(?i)#(nexus|mega)\s"),
    "TGF": re.compile(r"(\d+( .*)?\n+)+#\n+\d+ \d+"),
    _LGL: re.compile(
        r"(# \S+\n+([^\s#\d][^\s,;]*( [-+.\deE]+)?\n+)+(# \S+\n+)*?){2}"
        r"|(# \d+\n+(\d+( [-+.\deE]+)?\n+)+){3}"
    ),
}


def recognises(source: RawFile) -> bool:
    return _name(source) is not None


def parse(source: RawFile, notes: Notes) -> NoReturn:
    raise ReadError(
        f"{source.name} is in the {_name(source) or _LGL} format, which is not read. Export it "
        "as GraphML, as Pajek, or as a CSV file with one edge on each row."
    )


def _name(source: RawFile) -> str | None:
    start = head(source) + "\n"
    return next((name for name, pattern in _STARTS.items() if pattern.match(start)), None)
