import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

from netwf_core import Dataset, Network
from netwf_core.data.settings import Settings
from netwf_core.errors import InputError


def test_a_snapshot_takes_its_noise_and_reference_from_the_series():
    months = {"May": Network([[0, 2], [4, 6]]), "June": Network([[2, 2], [0, 6]])}
    june = Dataset(months["May"], snapshots=months).at("June")
    assert june.network is months["June"]
    assert_allclose(june.reference.weights, [[1, 2], [2, 6]])
    assert_allclose(june.noise.variances(june.network), [[2, 0], [8, 0]])
    with pytest.raises(InputError, match="Choose from: 'May', 'June'"):
        june.at("July")


def test_companions_must_have_the_same_nodes():
    with pytest.raises(InputError, match="'reference' does not have the network's nodes"):
        Dataset(Network(np.eye(2), ["a", "b"]), reference=Network(np.eye(2), ["b", "a"]))


@pytest.mark.parametrize(
    "build",
    [
        lambda matrix: Dataset(Network(matrix)),
        lambda matrix: Dataset(Network([[1]]), settings=Settings(noise=pd.DataFrame(matrix))),
        lambda matrix: Dataset(Network([[1]]), settings=Settings(scipy.sparse.csr_array(matrix))),
        lambda matrix: Dataset(Network([[1]]), settings=Settings(similarity=(matrix, matrix))),
    ],
)
def test_the_digest_sees_one_cell_of_a_large_matrix(build):
    matrix, changed = np.ones((100, 100)), np.ones((100, 100))
    changed[50, 50] = 2
    assert build(matrix).digest == build(matrix.copy()).digest != build(changed).digest
