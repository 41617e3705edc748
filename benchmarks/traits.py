"""The test of traits: python -m benchmarks.traits [--write]"""

import os
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmarks.tables import publish
from netwf_core import Result, associate, denoise
from netwf_core._util.matrices import Array
from netwf_core.noise import Trials

ANIMALS = 50
Study = Callable[[Generator], tuple[Result, pd.Series]]


def animals(within: float = 1, rarer: float = 1, sociable: float = 1) -> Study:
    """Simulated animals in five cliques, each pair of which is watched about 20 times.

    Args:
        within: The factor on ties within a sex.
        rarer: How many times less often a female is watched.
        sociable: The factor on a female's ties.
    """

    def study(random: Generator) -> tuple[Result, pd.Series]:
        female, clique = np.arange(ANIMALS) % 2 == 0, random.integers(5, size=ANIMALS)
        level = random.lognormal(0, 0.3, ANIMALS) * np.where(female, sociable, 1)
        rates = 0.04 * np.outer(level, level) * random.gamma(4, 1 / 4, (ANIMALS, ANIMALS))
        rates *= np.where(np.equal.outer(clique, clique), 3, 1)
        rates *= np.where(np.equal.outer(female, female), within, 1)
        effort = 10 * random.lognormal(0, 0.3, ANIMALS) / np.where(female, rarer, 1)
        chances = np.triu(random.poisson(np.add.outer(effort, effort)), 1)
        together = random.binomial(chances, rates.clip(0, 1))
        shares = (together + together.T) / np.where(
            chances + chances.T, chances + chances.T, np.nan
        )
        result = denoise(shares, "raw", noise=Trials(chances + chances.T))
        return result, pd.Series(np.where(female, "F", "M"), name="sex")

    return study


@cache
def birds() -> tuple[Array, pd.DataFrame]:
    """Flocks × birds, and each bird's traits (Farine, Garroway & Sheldon 2012)."""
    folder = Path(os.environ["NETWF_DATA"], "field")
    return pd.read_csv(folder / "flocks.csv", index_col=0).to_numpy(float), pd.read_csv(
        folder / "birds.csv"
    )


def simple_ratios(flocks: Array) -> Result:
    with warnings.catch_warnings(action="ignore"):  # A bird may never have been seen.
        return denoise(associate(flocks), "raw")


def shuffled_birds(trait: str) -> Study:
    def study(random: Generator) -> tuple[Result, pd.Series]:
        flocks, traits = birds()
        return simple_ratios(flocks), pd.Series(random.permutation(traits[trait]), name=trait)

    return study


def overlooked_birds(random: Generator) -> tuple[Result, pd.Series]:
    """A random half of the birds is overlooked in half of its flocks."""
    flocks = birds()[0]
    shy = random.random(flocks.shape[1]) < 0.5
    seen = flocks * (random.random(flocks.shape) < np.where(shy, 0.5, 1))
    return simple_ratios(seen), pd.Series(shy, name="shy")


def flocking(within: float = 1, overlooked: float = 0) -> Study:
    """Simulated flocks. `within` is the factor on a pair's chance to share one within a sex."""

    def study(random: Generator) -> tuple[Result, pd.Series]:
        female, lean = np.arange(ANIMALS) % 2 == 0, np.sqrt((within - 1) / (within + 1))
        leanings = np.outer(random.choice([-lean, lean], 300), np.where(female, 1, -1))
        chances = 0.1 * np.outer(*(random.lognormal(0, 0.3, size) for size in leanings.shape))
        seen = random.random(chances.shape) < chances * (1 + leanings) * (1 - overlooked * female)
        return simple_ratios(seen), pd.Series(np.where(female, "F", "M"), name="sex")

    return study


def found(study: Study, runs: int) -> Array:
    """The share of runs with p < 0.05, for strength and for assortment."""
    random = np.random.default_rng(0)
    tables = (
        result.trait_effects(traits) for result, traits in (study(random) for _ in range(runs))
    )
    return np.mean([table["p"] < 0.05 for table in tables], 0)


def tables(runs: int = 200) -> dict[str, pd.DataFrame]:
    studies = {
        "Females are watched a tenth as often": animals(rarer=10),
        "Ties within a sex are doubled": animals(within=2),
        "Females' ties are 1.5 times as strong": animals(sociable=1.5),
        "Real birds, sex shuffled": shuffled_birds("SEX"),
        "Real birds, species shuffled": shuffled_birds("SPECIES"),
        "Real birds, some often overlooked": overlooked_birds,
    }
    shares = {title: found(study, runs) for title, study in studies.items()}
    table = pd.DataFrame(shares, ["Strength", "Assortment"]).T.rename_axis("Case")
    return {"traits": table.map("{:.0%}".format)}


if __name__ == "__main__":
    publish("conclusions.md", tables)
