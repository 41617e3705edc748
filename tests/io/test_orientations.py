"""An undirected reading keeps the two orientations of a pair, to test its error bars on."""

import numpy as np
import pytest

from netwf_core import Dataset, Network, read
from netwf_core.datasets.conversions import as_dataset
from netwf_core.noise import PerEdge
from tests.io.files import opened, upload

LIST = "source,target,weight,variance\na,b,1,.1\nb,a,3,.3\nb,c,.5,.1"
SGA = (
    "Query Strain ID,Array Strain ID,Score,P-value,Double mutant fitness standard deviation\n"
    "a_1,b_2,1,.01,.1\nb_3,a_4,3,.01,.1\nb_3,c_5,.5,.01,.1"
)
MATRIX, VARIANCES = ",a,b\na,0,1\nb,3,0", ",a,b\na,1,.1\nb,.3,1"


def converted():
    network = Network([[0, 1], [3, 0]], ["a", "b"])
    return as_dataset(Dataset(network, PerEdge(np.ones((2, 2)))), directed=False)


READINGS = {
    "list": lambda: opened(LIST, directed=False),
    "strongest": lambda: opened(LIST, directed=False, strongest=2),
    "SGA": lambda: opened(SGA),
    "matrix": lambda: opened(MATRIX, directed=False, uncertainty=upload(VARIANCES, "var.csv")),
    "list and matrix": lambda: opened(
        "a,b,1\nb,a,3", directed=False, uncertainty=upload(VARIANCES, "var.csv")
    ),
    "snapshot": lambda: read([upload(LIST, "x.csv"), upload(LIST)], directed=False).at("x"),
    "converted": converted,
}


@pytest.mark.parametrize("reading", READINGS)
def test_both_orientations_are_kept(reading):
    data = READINGS[reading]()
    assert data.network.weights[0, 1] == 2
    assert data.noise.orientations(data.network)[:, 0, 1].tolist() == [1, 3]


@pytest.mark.parametrize("directed", [None, False])
def test_a_pair_that_is_only_listed_twice_is_no_evidence(directed):
    data = opened(LIST.replace(",3,", ",1,"), directed=False)
    assert data.noise.orientations(data.network) is None
    data = opened(
        MATRIX.replace("3", "1"), directed=directed, uncertainty=upload(VARIANCES, "var.csv")
    )
    assert data.noise.orientations(data.network) is None
