"""A graph gets the same ranking on every processor."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import score_links
from netwf_core.links.candidates import candidates
from netwf_core.links.features import Features
from tests.links.graphs import measured, teams

# These make BLAS and NumPy compute as they do on an x86 processor without AVX.
OLD_PROCESSOR = {
    "OPENBLAS_CORETYPE": "Nehalem",
    "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
}


def outcome():
    """A small graph's ranking, and the candidates of a larger one, where many are tied."""
    keys, scores = score_links(nx.karate_club_graph()).best_absent(100)
    larger = Features(measured(teams(1200), 0, 0.3), np.random.default_rng(0))
    return keys, scores, candidates(larger)


def test_an_old_processor_ranks_the_same_links():
    printed = subprocess.check_output(
        [sys.executable, "-m", __name__],
        cwd=Path(__file__).parents[2],
        env=os.environ | OLD_PROCESSOR,
    )
    (keys, scores, considered), there = outcome(), pickle.loads(printed)
    assert_array_equal(considered, there[2])
    assert_array_equal(keys, there[0])
    assert_allclose(scores, there[1], atol=1e-9)


if __name__ == "__main__":
    pickle.dump(outcome(), sys.stdout.buffer)
