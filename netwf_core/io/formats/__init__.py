"""Graph and array files. A file's content tells its format; its name counts only after that.

Each format's module has `SUFFIXES`, `recognises(source)` and `parse(source, notes)`, and a
docstring that says how the format is read.
"""

from collections.abc import Callable

from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats import (
    cytoscape,
    foreign,
    gexf,
    gml,
    graphml,
    matlab,
    matrix_market,
    networkx_list,
    node_link,
    npy,
    npz,
    pajek,
    sif,
)
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable, Matrix

Parser = Callable[[RawFile, Notes], EdgeTable | Matrix]

# The first to recognise a file takes it, so the surest signs come first.
FORMATS = (
    *(npy, npz, matlab, matrix_market, gexf, graphml, cytoscape, node_link, gml, pajek, sif),
    *(networkx_list, foreign),
)


def parser_for(source: RawFile) -> Parser | None:
    """The function that parses this file, or None if it is a table."""
    for module in FORMATS:
        if module.recognises(source):
            return module.parse
    return next((module.parse for module in FORMATS if source.suffix in module.SUFFIXES), None)
