"""The edge lists that networkx writes: two nodes, and then a dict of attributes or a weight.

A node may be a tuple. Attributes get their roles as a table's columns do, and an edge that omits
its weight weighs 1.
"""

import re

import numpy as np
import pandas as pd

from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.shared import quoted, require_items
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable, Places
from netwf_core.io.tables.numbers import without_numpy

_TUPLE, _GAP = r"\([^()]*,[^()]*\)", r"[ \t,;]"
_START = re.compile(rf"(#.*\n+)*(.+{_GAP}\{{('.*)?\}}\s*$|{_TUPLE}{_GAP}{_TUPLE}(\s+\S+)?$)", re.M)
_EDGES = [
    re.compile(rf"({_TUPLE}|[^{gap}]+){gap}({_TUPLE}|[^{gap}]+)(?:{gap}(?:\{{(.*)\}}|([^\s{{]+)))?")
    for gap in "\t ,;"
]
_ITEM = re.compile(r"""'([^']*)': (?:'([^']*)'|"([^"]*)"|(\([^)]*\)|\[[^]]*\]|\{[^}]*\}|[^,]*))""")


def recognises(source: RawFile) -> bool:
    return bool(_START.match(without_numpy(source.head[:10_000])))


def parse(source: RawFile, notes: Notes) -> EdgeTable:
    text = without_numpy(source.text(notes.options.encoding))
    require_items(source, text.count("\n"))
    ends, attributes, lines = [], [], []
    for line, row in enumerate(map(str.strip, text.split("\n")), 1):
        if not row or (row.startswith("#") and not row.endswith("}")):
            continue
        if not (edge := next(filter(None, (each.fullmatch(row) for each in _EDGES)), None)):
            fault = f"{quoted(row)} is not two nodes and their attributes"
            raise source.error(line, f"{fault}. If a label holds spaces, write the list with tabs.")
        items = {name: "".join(value) for name, *value in _ITEM.findall(edge[3] or "")}
        ends.append(edge.group(1, 2))
        attributes.append({"weight": edge[4]} if edge[4] else items)
        lines.append(line)
    cells = pd.DataFrame(attributes, dtype="str").fillna({"weight": "1"}).fillna("")
    return EdgeTable(
        format="networkx edge list",
        sources=[start for start, _ in ends],
        targets=[end for _, end in ends],
        attributes=cells,
        missing_weight=np.nan,
        places=Places(source.name, np.array(lines)),
    )
