"""Preparing very many pairs for the fit of a few numbers."""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Sample:
    """Some of the pairs, each weighted by the number that it stands for."""

    at: Indices
    weights: Array

    @classmethod
    def of(cls, among: Mask, importance: Array, size: int) -> "Sample":
        """At most about `size` pairs: the important ones for certain, and others by chance."""
        count = np.count_nonzero(among)
        if count <= size:
            return cls(np.flatnonzero(among), np.ones(count))
        chances = (1 + relative(importance, among)) * float(size / count / 2)
        draws = np.random.default_rng(1).random(len(among), np.float32)
        at = np.flatnonzero(among & (draws < chances))
        return cls(at, 1 / chances[at].clip(max=1).astype(float))

    def take(self, column: Array) -> Array:
        return column[self.at].astype(float)


def relative(sizes: Array, known: Mask) -> Array:
    """Over their mean among the `known` pairs."""
    return sizes / (float(sizes[known].mean()) + 1e-20)


def standardized(column: Array, known: Mask) -> Array:
    """With mean 0 and variance 1 over the `known` pairs, and never outside their range."""
    column = column.astype(np.result_type(column, np.float32), copy=False)
    present = column[known]
    low, high = float(present.min()), float(present.max())
    if high - low <= 1e-4 * max(abs(low), abs(high), 0.01):
        return np.zeros_like(column)
    return (column.clip(low, high) - float(present.mean())) / float(present.std())
