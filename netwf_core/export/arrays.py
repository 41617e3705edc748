"""Matrices for other programs: NumPy's .npz, MATLAB's .mat, and bare numbers as text."""

import json
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import scipy.io

from netwf_core._util.matrices import describe_shape
from netwf_core._util.progress import Progress
from netwf_core.data.network import Network
from netwf_core.datasets.graph import Graph
from netwf_core.errors import TooLargeError
from netwf_core.export.contents import Export
from netwf_core.export.layers import Layers

MAX_MAT_BYTES = 2**31 - 1024
"""The most that MATLAB reads in one variable of this format."""


def write_npz(export: Export, file: IO[bytes], progress: Progress) -> None:
    # Unlike np.savez, this holds one restricted matrix at a time, and can be cancelled.
    with zipfile.ZipFile(file, "w") as archive:
        for name, value in _variables(export.layers, progress, text=str):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, value, allow_pickle=False)


def write_mat(export: Export, file: IO[bytes], progress: Progress) -> None:
    """Labels are cell arrays, and a name such as a-b becomes a_b."""
    network = export.layers.network
    if network.weights.nbytes > MAX_MAT_BYTES:
        raise TooLargeError(
            f"A {describe_shape(network.shape)} matrix is past the 2 GB that a variable in a .mat "
            "file can hold. Write .npz instead."
        )
    for name, value in _variables(export.layers, progress, text=object):
        scipy.io.savemat(file, {re.sub(r"\W", "_", name): value}, oned_as="column")


def _variables(layers: Layers, progress: Progress, text: type) -> Iterator[tuple[str, Any]]:
    yield "weights", layers.matrix(layers.methods[0])
    for index, name in enumerate(layers.values, 1):
        progress(index / (len(layers.values) + 1))
        yield name, layers.matrix(name)
    yield from labels_and_kind(layers.network, text).items()
    if layers.caution:
        yield "caution", np.array(layers.caution)


def labels_and_kind(network: Network | Graph, text: type) -> dict[str, Any]:
    types = {"rows": text, "columns": text, "directed": bool, "bipartite": bool}
    return {name: np.array(getattr(network, name), kind) for name, kind in types.items()}


def write_bare(export: Export, file: IO[bytes], progress: Progress) -> None:
    """The first method's weights. Any caution or labels go in comments, which those tools skip."""
    layers, method = export.layers, export.methods[0]
    network, weights = layers.network, layers.matrix(method)
    remarks = [layers.cautions.get(method, "")]
    if network.is_labelled:
        axes = {"Rows": network.rows, "Columns": network.columns}
        axes = axes if network.bipartite else {"Rows and columns": network.rows}
        remarks += [f"{name}, in order: {json.dumps(labels)}" for name, labels in axes.items()]
    for remark in filter(None, remarks):
        file.write(f"# {remark}\n".encode("ascii", "backslashreplace"))
    for at, row in enumerate(weights):
        progress(at / len(weights))
        # Arrow gives the shortest digits that read back unchanged, far faster than NumPy does.
        numbers = pa.array(row, from_pandas=True).cast(pa.string()).fill_null("NaN")
        file.write(f"{' '.join(numbers.to_numpy(zero_copy_only=False))}\n".encode())
