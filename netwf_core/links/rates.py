"""How many links are missed and false, which is what turns a score into a probability.

A score s says that links look like this pair eˢ times as often as random pairs do. So with M links
missing among N absent pairs, the pair is one of them with probability eˢ M / N. And if a share f
of the links are random pairs, a link is one of those with probability f / eˢ.
"""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_expit, logit
from scipy.stats import binom

from netwf_core._util.matrices import Array
from netwf_core.datasets.graph import Graph
from netwf_core.errors import InputError

FEWEST_REPLICATES = 3
"""Two cannot tell a true link that one of them missed from a false one."""
_SUREST = 0.95
"""A graph's shape alone never makes it surer than this that a measurement was wrong."""
_ROUNDS = 2_000
_TINY = 1e-9


@dataclass(frozen=True)
class Rates:
    """How often a graph is wrong.

    Attributes:
        missed: The share of the true links that the graph lacks, if known.
        false: The share of the graph's links that are false, if known.
    """

    missed: float | None = None
    false: float | None = None

    def __post_init__(self) -> None:
        for name, share in (("missed", self.missed), ("false", self.false)):
            number = isinstance(share, Real) and not isinstance(share, bool)
            if share is not None and not (number and 0 <= share < 1):
                raise InputError(
                    f"{name} is a share of the links, from 0 to below 1, not {share!r}. For 10%, "
                    "give 0.1."
                )

    @property
    def sentence(self) -> str:
        """What the probabilities rest on; empty if there are none."""
        shares = {"true links are missed": self.missed, "listed links are false": self.false}
        known = [f"{s:.1%} of the {what}" for what, s in shares.items() if s is not None]
        return f"The probabilities hold if {' and '.join(known)}." if known else ""

    def of_absent(self, graph: Graph, scores: Array) -> Array:
        """The probability that each of these absent pairs is a link that was missed."""
        assert self.missed is not None
        missing = len(graph) * (1 - (self.false or 0)) * self.missed / (1 - self.missed)
        return np.minimum(np.exp(scores) * missing / (graph.pair_count() - len(graph)), _SUREST)

    def of_present(self, graph: Graph, scores: Array) -> Array:
        """The probability that each of all the graph's links is true."""
        assert self.false is not None
        return 1 - _doubts(scores, self.false, _SUREST if graph.replicates == 1 else 1)


def _doubts(scores: Array, false: float, surest: float) -> Array:
    """The probability that each link is false, scaled so that their mean is `false`."""
    if false < _TINY:
        return np.zeros(len(scores))

    def doubts(shift: float) -> Array:
        return np.minimum(np.exp(np.minimum(shift - scores, 0)), max(surest, (1 + false) / 2))

    return doubts(brentq(lambda by: doubts(by).mean() - false, scores.min() - 40, scores.max() + 1))


def from_replicates(graph: Graph, scores: Array) -> tuple[Rates, Array]:
    """The rates, and the links' scores with the evidence of their sightings in them.

    Each replicate is taken to show a true link with one probability, and any other pair with
    another. Both are fitted to how often pairs were seen, by expectation maximisation.
    """
    if (count := graph.replicates) < FEWEST_REPLICATES:
        return Rates(), scores + np.log(graph.sightings / graph.sightings.mean())
    times = np.arange(count + 1)
    pairs = np.bincount(graph.sightings, minlength=count + 1).astype(float)
    pairs[0] = graph.pair_count() - len(graph)
    true = times / count
    for _ in range(_ROUNDS):
        links, others = pairs * true + _TINY, pairs * (1 - true) + _TINY
        seen, imagined = (
            binom.pmf(times, count, np.clip(part @ times / count / part.sum(), _TINY, 1 - _TINY))
            for part in (links, others)
        )
        real = seen * links.sum() + 1e-300
        before, true = true, real / (real + imagined * others.sum())
        if np.abs(pairs * (true - before)).max() < 1e-3:
            break
    false = float(np.clip(others[1:].sum() / len(graph), 1e-6, 0.999))
    by_shape = logit(np.maximum(_doubts(scores, false, _SUREST), _TINY))
    by_sightings = logit(np.clip(1 - true[graph.sightings], 1e-6, 1 - 1e-6)) - logit(false)
    rates = Rates(min(float(seen[0]), 0.999), false)
    # The last term keeps the order of links whose shape is as doubtful as can be.
    return rates, np.log(false) - log_expit(by_shape + by_sightings) + scores / 1_000
