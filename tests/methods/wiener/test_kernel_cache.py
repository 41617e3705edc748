import weakref

import numpy as np

from netwf_core import Network, denoise
from netwf_core.methods.wiener import kernel_cache, similarity
from netwf_core.methods.wiener.assembly import profile_kernel


def network(seed=0):
    half = np.random.default_rng(seed).normal(size=(20, 20))
    return Network(half + half.T)


def test_a_sweep_shares_one_decomposition(monkeypatch):
    calls, decompose, swept = [], similarity.decompose, network()
    monkeypatch.setattr(similarity, "decompose", lambda *a: calls.append(1) or decompose(*a))
    for epsilon in (1e-3, 0.1, 10):
        denoise(swept, "netwf", epsilon=epsilon)
    assert len(calls) == 1


def test_earlier_networks_give_way_beyond_the_budget(monkeypatch):
    monkeypatch.setattr(kernel_cache, "BUDGET", 4000)
    networks = [network(seed) for seed in range(4)]
    kernels = [weakref.ref(profile_kernel(each, "source")) for each in networks]
    assert [kernel() is not None for kernel in kernels] == [False, False, True, True]
    networks.clear()
    assert kernels[-1]() is None
