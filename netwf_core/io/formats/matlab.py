"""MATLAB files (.mat), versions 4 to 7, from MATLAB, Octave or SciPy.

Matrices may be dense, sparse or logical. A struct's fields count as variables, named like
`Problem.A`. Labels may be a cell array of text or a char matrix. An n × n × K array, or a cell
array of equal matrices, is a stack. Objects such as `string`, `table` and `graph` are left out,
with a warning. Version 7.3 and Octave's text format are refused: save with `-v7`. A .mat file
that is plain text is read as a table. Version 4 has no signature, so it needs the name .mat.
"""

import re
import struct
import zlib

from netwf_core.errors import NetWFError, ReadError, some
from netwf_core.io.formats import mat_decoding
from netwf_core.io.formats.arrays import from_arrays
from netwf_core.io.formats.text import head
from netwf_core.io.options import ReadOptions
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.source import Source

# FSL and others call text matrices .mat, so that name alone proves nothing.
SUFFIXES: tuple[str, ...] = ()

_VERSION_5 = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")
_HDF5 = b"\x89HDF\r\n"
_OCTAVE = re.compile(r"Octave-1-[LB]|(?:# Created by Octave.*\s+)?# name: \w+\s+# type: ")
_CURE = "Load it in MATLAB or Octave, and save it with save('network.mat', '-v7')."


def recognises(source: Source) -> bool:
    marked = source.content[124:128] in (*_VERSION_5, *_VERSION_7_3)
    binary = source.suffix == ".mat" and b"\0\0" in source.content[:4096]
    return marked or binary or bool(_OCTAVE.match(head(source)))


def parse(source: Source, options: ReadOptions) -> Matrix | EdgeTable:
    mark = source.content[124:128]
    if mark in _VERSION_7_3 or source.content.startswith(_HDF5):
        raise ReadError(f"{source.name} is in version 7.3 (HDF5), which is not read. {_CURE}")
    if _OCTAVE.match(head(source)):
        raise ReadError(f"{source.name} is in Octave's own format, which is not read. {_CURE}")
    try:
        if mark in _VERSION_5:
            workspace = mat_decoding.version_5(source, _VERSION_5[mark])
        else:
            workspace = mat_decoding.version_4(source)
    except NetWFError:
        raise
    except (ValueError, LookupError, OverflowError, struct.error, zlib.error) as error:
        raise ReadError(
            f"{source.name} is damaged or cut short. Fetch it again, or save it anew with "
            "save('network.mat', '-v7')."
        ) from error
    left_out = []
    if workspace.left_out:
        left_out.append(
            f"Left out, as neither real numbers nor text: {some(workspace.left_out)}. Save "
            "strings as cellstr(x), a table as table2array(x), a graph as adjacency(x, 'weighted')."
        )
    return from_arrays(source, options, "MATLAB", workspace.arrays, left_out, layers_last=True)
