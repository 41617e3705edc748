"""NumPy's .npz and MATLAB's .mat: every matrix, with the labels and the kind of network."""

import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import scipy.io

from netwf_core._util.matrices import describe_shape
from netwf_core._util.progress import Progress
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
    network = layers.network
    yield "weights", layers.matrix(layers.methods[0])
    for index, name in enumerate(layers.values, 1):
        progress(index / (len(layers.values) + 1))
        yield name, layers.matrix(name)
    yield "rows", np.array(network.rows, dtype=text)
    yield "columns", np.array(network.columns, dtype=text)
    yield "directed", np.array(network.directed)
    yield "bipartite", np.array(network.bipartite)
    if layers.caution:
        yield "caution", np.array(layers.caution)
