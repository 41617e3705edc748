"""Simulated networks to order, whose truth is known."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.random import Generator

from netwf_core._util.matrices import Array, Indices, mirrored
from netwf_core.data.network import Network
from netwf_core.data.settings import Settings, check_flag
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, choose
from netwf_core.noise import Counts, Homogeneous, NoiseModel, PerEdge

MAX_NODES = 6000


def _blocks(random: Generator, rows: Indices, columns: Indices) -> Array:
    between = mirrored(random.uniform(0, 0.3, (4, 4)))
    np.fill_diagonal(between, random.uniform(0.8, 1.4, 4))
    return between[np.ix_(rows, columns)]


def _core_periphery(random: Generator, rows: Indices, columns: Indices) -> Array:
    return np.array([0.05, 0.4, 1.5])[np.add.outer(rows == 0, columns == 0, dtype=int)]


def _hubs(random: Generator, rows: Indices, columns: Indices) -> Array:
    activity = random.lognormal(0, 0.9, len(rows))
    own = random.gamma(2, 0.5, (len(rows), len(columns)))
    return np.outer(activity, activity) * np.where(np.equal.outer(rows, columns), 1, 0.15) * own


def _structureless(random: Generator, rows: Indices, columns: Indices) -> Array:
    return random.gamma(4, 0.25, (len(rows), len(columns)))


STRUCTURES: dict[str, Callable[[Generator, Indices, Indices], Array]] = {
    "blocks": _blocks,
    "core-periphery": _core_periphery,
    "hubs": _hubs,
    "bipartite": _blocks,
    "structureless": _structureless,
}
NOISES = ("even", "uneven", "proportional", "counts")


@dataclass(frozen=True)
class Recipe:
    """What to simulate.

    Attributes:
        noise: Normal noise whose variance is the same everywhere ("even"), log-normal ("uneven"),
            or has a standard deviation in proportion to the true weight; or Poisson "counts".
        level: The noise's root mean square, over the standard deviation of the true weights.
        gaps: The share of pairs that are unmeasured.
    """

    structure: str = "blocks"
    nodes: int = 80
    noise: str = "even"
    level: float = 1.0
    gaps: float = 0.0
    directed: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        choose(STRUCTURES, self.structure, "structure")
        choose(dict.fromkeys(NOISES), self.noise, "kind of noise")
        if not (isinstance(self.nodes, Integral) and isinstance(self.seed, Integral)):
            raise InputError("A simulation's size and seed must be whole numbers.")
        check_flag("directed", self.directed)
        if not (8 <= self.nodes <= MAX_NODES and 0.01 <= self.level <= 100 and self.seed >= 0):
            raise InputError(
                f"A simulation takes 8 to {MAX_NODES:,} nodes, a noise level from 0.01 to 100, "
                "and a seed from 0 up."
            )
        if not 0 <= self.gaps <= 0.9:
            raise InputError("The share of gaps must be from 0 to 0.9.")


def simulate(recipe: Recipe) -> Dataset:
    """A noisy network, with its true noise model, and the truth as its reference."""
    random = np.random.default_rng(recipe.seed)
    bipartite = recipe.structure == "bipartite"
    height = recipe.nodes * 2 // 5 if bipartite else recipe.nodes
    width = recipe.nodes - height if bipartite else height
    rows, columns = (np.arange(count) * 4 // count for count in (height, width))
    once = np.asarray if recipe.directed or bipartite else mirrored
    truth = once(STRUCTURES[recipe.structure](random, rows, columns))
    truth, observed, noise = _measured(truth, recipe, random, once)
    observed[once(random.random(truth.shape)) < recipe.gaps] = np.nan
    row_labels = [f"{'R' if bipartite else 'N'}{i + 1}" for i in range(height)]
    column_labels = [f"C{i + 1}" for i in range(width)] if bipartite else row_labels
    network = Network(observed, row_labels, column_labels, recipe.directed, bipartite)
    blocks = dict(zip(row_labels + column_labels, [*rows, *columns], strict=True))
    if recipe.structure == "core-periphery":
        groups = {label: "Periphery" if block else "Core" for label, block in blocks.items()}
    else:
        groups = {label: f"Block {block + 1}" for label, block in blocks.items()}
    return Dataset(
        network,
        noise,
        reference=network.with_weights(truth),
        groups={} if recipe.structure == "structureless" else groups,
        settings=Settings(nonnegative=recipe.noise == "counts"),
        name=f"Simulated {recipe.structure}",
        description=f"Simulated, with {recipe.noise} noise at level {recipe.level:g}, "
        f"{recipe.gaps:.0%} gaps and seed {recipe.seed}. The reference is the truth.",
    )


def _measured(
    truth: Array, recipe: Recipe, random: Generator, once: Callable[[Array], Array]
) -> tuple[Array, Array, NoiseModel]:
    """The truth in the units of the measurement, the measurement, and its noise."""
    variance = float((recipe.level * truth.std()) ** 2)
    if recipe.noise == "counts":
        rates = truth * truth.mean() / variance
        return rates, once(random.poisson(rates).astype(float)), Counts()
    if recipe.noise == "even":
        errors = once(random.normal(0, np.sqrt(variance), truth.shape))
        return truth, truth + errors, Homogeneous(variance)
    shares = once(random.lognormal(0, 0.9, truth.shape)) if recipe.noise == "uneven" else truth**2
    variances = shares * variance / shares.mean()
    return truth, truth + once(random.normal(0, np.sqrt(variances))), PerEdge(variances)
