import numpy as np
import pytest
from numpy.testing import assert_allclose

from netwf_core.methods.wiener.similarity import Kernel, profile_similarity
from tests import reference


@pytest.mark.parametrize("shape", [(5, 9), (20, 3), (20, 1), (1, 4)])
@pytest.mark.parametrize("constant_rows", [0, 2, 10])
def test_a_kernel_is_the_pearson_matrix(shape, constant_rows):
    profiles = np.random.default_rng(0).normal(size=shape)
    profiles[:constant_rows] = 0.1  # The mean of three of these is not exactly 0.1.
    expected, kernel = reference.pearson(profiles), Kernel.of_profiles(profiles)
    assert_allclose(profile_similarity(profiles), expected, atol=1e-12)
    assert_allclose(kernel.matrix(), expected, atol=1e-12)
    assert_allclose([kernel.row(node) for node in range(shape[0])], expected, atol=1e-12)


def test_negative_eigenvalues_are_clipped():
    assert_allclose(Kernel.of_matrix(np.array([[1.0, 2], [2, 1]])).matrix(), 1.5)
