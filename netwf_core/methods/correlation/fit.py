"""Why a pair has its blended correlation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, in_turn
from netwf_core.data.network import Network
from netwf_core.methods.correlation.estimates import MEASURED, estimates
from netwf_core.methods.correlation.sampled import Sampled
from netwf_core.methods.fit import CALIBRATION, OWN, Fit, Influence, Pair, Parts
from netwf_core.noise import Samples

_MOST_NODES, _MOST_TRIED = 200, 12
_PULL = "The pull toward the mean correlation"
_PARTS = {MEASURED: OWN, "their mean": "The mean correlation"}


@dataclass(frozen=True, eq=False)
class PlainFit(Fit):
    """For too few pairs or samples to learn a pattern from."""

    weights: Array

    def parts(self, raw: Network, pair: Pair, progress: Progress) -> Parts:
        own, final = float(raw.weights[pair]), float(self.weights[pair])
        if np.isnan(own):
            return {"The mean correlation": final}, None
        return {OWN: own} | ({} if np.isclose(own, final) else {_PULL: final - own}), None

    def influences(self, pairs: Sequence[Pair], progress: Progress) -> list[Influence]:
        return [Influence(*np.zeros((2, len(self.weights))))] * len(pairs)


@dataclass(frozen=True, eq=False)
class BlendFit(Fit):
    """What the blend learnt.

    Attributes:
        shares: One for each of `estimates`, which are given `error`.
        expected: The prior mean, beside the result in `weights`.
        passed: For each split of the samples, how much of the noise in `added` reaches the result.
        others: The correlations in the other members of a series.
    """

    network: Network
    samples: Samples
    shares: Array
    error: float
    expected: Array
    weights: Array
    passed: Array
    added: Array
    others: Array | None = None

    def parts(self, raw: Network, pair: Pair, progress: Progress) -> Parts:
        data, final = Sampled(self.network, self.samples), float(self.weights[pair])
        if pair[0] == pair[1]:
            return {OWN: final}, None
        # Fisher's z is shared out as the correlation is.
        stretch = final / np.tanh(final) if data.is_z and final else 1.0
        parts, found = (
            {"No correlation": 0.0},
            estimates(data.matrix.astype(np.float32), self.error, self.others),
        )
        for share, (kind, each) in zip(self.shares, found, strict=True):
            if share > 0:
                name = _PARTS.get(kind, kind.capitalize())
                parts[name] = parts.get(name, 0) + float(stretch * share * each[pair])
        parts[OWN] = parts.get(OWN, 0) + final - float(self.expected[pair])
        parts[CALIBRATION] = final - sum(parts.values())
        return parts, None

    def influences(self, pairs: Sequence[Pair], progress: Progress) -> list[Influence]:
        data = Sampled(self.network, self.samples)
        return [self._influence(data, pair, step) for pair, step in in_turn(pairs, progress)]

    def _influence(self, data: Sampled, pair: Pair, progress: Progress) -> Influence:
        """Halve a node's correlations with the two, and see how far the blend follows."""
        terms, ends = np.zeros(len(data.matrix)), list(pair)
        if pair[0] == pair[1]:
            return Influence(terms, terms)
        sizes = np.abs(data.matrix[ends]).sum(0)
        sizes[ends] = -1
        nodes = np.r_[ends, np.argsort(-sizes)[: min(_MOST_NODES, len(sizes) - 2)]]
        near = data.matrix[np.ix_(nodes, nodes)].astype(np.float32)
        others = None if self.others is None else self.others[np.ix_(nodes, nodes)]

        def blended(matrix: Array) -> float:
            found = estimates(matrix, self.error, others)
            return float(self.shares @ [each[0, 1] for _, each in found])

        whole = blended(near)
        for at, step in in_turn(range(2, min(2 + _MOST_TRIED, len(nodes))), progress):
            step(0)
            weaker = near.copy()
            weaker[:2, at] = weaker[at, :2] = near[at, :2] / 2
            terms[nodes[at]] = 2 * (whole - blended(weaker))
        terms *= self._slope(data, pair)
        return Influence(terms / 2, terms / 2)

    def _slope(self, data: Sampled, pair: Pair) -> float:
        """Of the weight on the correlation, which differ if the weights are Fisher's z."""
        return float(np.cosh(self.weights[pair]) ** 2) if data.is_z else 1.0
