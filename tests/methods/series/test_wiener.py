"""The paper's filter with a third factor, against the dense equations."""

import numpy as np
import pytest

from netwf_core import denoise, denoise_series
from tests import reference


def oracle(stack, variances, ordered, similarity):
    spread = reference.moments(stack)[1]
    members = reference.pearson(reference.filled(stack).reshape(len(stack), -1))
    if ordered:
        step = np.mean([members[k, k + 1] for k in range(len(stack) - 1)])
        members = np.array(
            [[step ** abs(a - b) for b in range(len(stack))] for a in range(len(stack))]
        )
    pooled = np.nanmean(stack, 0)
    edges = reference.signal_covariance(pooled, similarity) / reference.moments(pooled)[1]
    noise = reference.independent_noise(stack, variances)
    return reference.wiener(stack, spread * np.kron(members, edges), noise)


@pytest.mark.parametrize("kind", ["time", "cohort"])
@pytest.mark.parametrize(
    ("shape", "similarity"),
    [((5, 5), "source-target"), ((5, 5), "source-source"), ((4, 6), "source-target")],
)
def test_it_solves_the_dense_system(kind, shape, similarity):
    random = np.random.default_rng(0)
    stack = 2 * random.normal(size=shape) + random.normal(size=(4, *shape))
    variances = random.uniform(0.1, 2, stack.shape)
    stack[1, 2, 3] = stack[3, 0, 1] = np.nan
    series = denoise_series(stack, "netwf-joint", kind=kind, noise=variances, similarity=similarity)
    expected = oracle(stack, variances, kind == "time", similarity)
    assert np.allclose(series.stack(), expected, atol=1e-4)
    one = denoise(series.dataset, "netwf-joint", snapshot="2", similarity=similarity)
    assert np.allclose(one.weights, expected[2], atol=1e-4)


def test_without_other_members_it_is_the_papers_filter():
    weights = np.random.default_rng(0).normal(size=(6, 6))
    assert np.array_equal(
        denoise(weights, "netwf-joint").weights, denoise(weights, "netwf").weights
    )
