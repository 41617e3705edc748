"""Graph and array files. A file's content tells its format; its name counts only after that."""

import re
from collections.abc import Callable
from functools import partial
from typing import NoReturn

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats import (
    gml,
    json_graphs,
    matlab,
    matrix_market,
    networkx_list,
    numpy_files,
    pajek,
    sif,
    xml_graphs,
)
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable, Matrix

Parser = Callable[[RawFile, Notes], EdgeTable | Matrix]
Sign = Callable[[RawFile], object]

_XML_ROOT = r"(?is)(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:\w+:)?{}[\s>\[/]"
_NOT_READ = {
    "UCINET DL": r"(?i)dl(?=[\s,])[^=]{0,60}?\b(n|nr|nc|nm|format)\s*[= ]\s*\w",
    "NetDraw VNA": r"(?i)\*(node|tie) (data|properties)",
    "Graphviz DOT": r'(?i)(strict\s+)?(di)?graph\s*("[^"]*"|\w*)\s*\{',
    "Tulip": r'\(tlp\s+"',
    "DIMACS": r"(c\b.*\n+)*p [a-z]+ +\d+ +\d+\s",
    "LEDA": r"(#.*\n+)*LEDA\.GRAPH",
    "NEXUS or MEGA": r"(?i)#(nexus|mega)\s",
    "TGF": r"(\d+( .*)?\n+)+#\n+\d+ \d+",
    "LGL": r"(# \S+\n+([^\s#\d][^\s,;]*( [-+.\deE]+)?\n+)+(# \S+\n+)*?){2}"
    r"|(# \d+\n+(\d+( [-+.\deE]+)?\n+)+){3}",
}
"""How these formats start. Each is refused by its name, since it would pass for a table."""


def _starts(pattern: str) -> Sign:
    return lambda source: re.match(pattern, source.head + "\n")


def _refuse(format: str, source: RawFile, notes: Notes) -> NoReturn:
    raise ReadError(
        f"{source.name} is in the {format} format, which is not read. Export it as GraphML, as "
        "Pajek, or as a CSV file with one edge on each row."
    )


FORMATS: list[tuple[Parser, Sign, tuple[str, ...]]] = [
    (numpy_files.parse_npy, _starts("\x93NUMPY"), (".npy",)),
    (numpy_files.parse_npz, numpy_files.is_npz, (".npz",)),
    # FSL calls text matrices .mat, and plain edge lists are called .net, so those prove nothing.
    (matlab.parse, matlab.recognises, ()),
    (matrix_market.parse, _starts(r"(?i)%+[ \t]*MatrixMarket\s"), (".mtx",)),
    (xml_graphs.parse_gexf, _starts(_XML_ROOT.format("gexf")), (".gexf",)),
    (xml_graphs.parse_graphml, _starts(_XML_ROOT.format("graphml")), xml_graphs.SUFFIXES),
    (json_graphs.parse, json_graphs.is_json, (".json", ".cyjs")),
    (gml.parse, _starts(gml.START), (".gml",)),
    (pajek.parse, _starts(pajek.START), (".paj", ".pajek")),
    (sif.parse, sif.recognises, (".sif",)),
    (networkx_list.parse, networkx_list.recognises, ()),
    *((partial(_refuse, name), _starts(start), ()) for name, start in _NOT_READ.items()),
    (partial(_refuse, "LGL"), _starts(_NOT_READ["LGL"]), (".lgl",)),
]
"""Each parser, the sign of its content, and its files' endings. The surest signs come first."""


def parser_for(source: RawFile) -> Parser | None:
    """The function that parses this file, or None if it is a table."""
    for parser, recognises, _ in FORMATS:
        if recognises(source):
            return parser
    return next((parser for parser, _, suffixes in FORMATS if source.suffix in suffixes), None)
