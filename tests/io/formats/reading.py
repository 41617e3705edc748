"""Shorthand for reading content that a test spells out."""

import io

import numpy as np

from netwf_core import read


def opened(content, name="network", **options):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return read(file, **options)


def edges(data):
    """Each weight other than zero, by its labels; an undirected pair once, and a gap as None."""
    network = data.network
    cells = np.argwhere(network.pairs(self_links=True) & (network.weights != 0))
    weights = {(network.rows[i], network.columns[j]): network.weights[i, j] for i, j in cells}
    return {pair: None if np.isnan(weight) else weight for pair, weight in weights.items()}


def saved(write, *arguments, **keywords):
    file = io.BytesIO()
    write(file, *arguments, **keywords)
    return file.getvalue()
