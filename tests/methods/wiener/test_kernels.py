import weakref

import numpy as np

from netwf_core import Network, denoise
from netwf_core.methods.wiener import similarity
from netwf_core.methods.wiener.filter import profile_kernel


def network(seed=0):
    half = np.random.default_rng(seed).normal(size=(20, 20))
    return Network(half + half.T)


def test_a_sweep_shares_one_decomposition(monkeypatch):
    calls, decompose, swept = [], similarity.decompose, network()
    monkeypatch.setattr(similarity, "decompose", lambda *a: calls.append(1) or decompose(*a))
    for epsilon in (1e-3, 0.1, 10):
        denoise(swept, "netwf", epsilon=epsilon)
    assert len(calls) == 1


def test_a_kernel_lasts_as_long_as_its_network():
    owner = network()
    kernel = weakref.ref(profile_kernel(owner, "source"))
    assert kernel() is profile_kernel(owner, "source")
    del owner
    assert kernel() is None
