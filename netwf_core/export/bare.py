"""A matrix of numbers and nothing else, as np.loadtxt, R's read.table and most tools read it."""

import json
from typing import IO

from netwf_core._util.progress import Progress
from netwf_core.export.contents import Export
from netwf_core.export.lines import digits, grouped, write_lines


def write_bare(export: Export, file: IO[bytes], progress: Progress) -> None:
    """The first method's weights. Any caution or labels go in comments, which those tools skip."""
    layers, method = export.layers, export.methods[0]
    network, weights = layers.network, layers.matrix(method)
    remarks = [" ".join(layers.cautions.get(method, "").split())]
    if network.is_labelled:
        axes = {"Rows": network.rows, "Columns": network.columns}
        axes = axes if network.bipartite else {"Rows and columns": network.rows}
        remarks += [f"{name}, in order: {json.dumps(labels)}" for name, labels in axes.items()]
    for remark in filter(None, remarks):
        file.write(f"# {remark}\n".encode("ascii", "backslashreplace"))
    for rows in layers.row_ranges(progress):
        numbers = digits(weights[rows].ravel()).fill_null("NaN")
        write_lines(file, grouped(numbers, len(network.columns), " "), "\n")
