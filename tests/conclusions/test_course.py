import numpy as np
import pytest

from netwf_core import denoise_series
from netwf_core.conclusions import course
from netwf_core.datasets.stacking import as_series
from tests.methods.series.cases import months


def test_the_turning_point_is_where_the_ties_change():
    series = as_series(np.vstack([months(5, seed=0)[0], months(3, seed=1)[0]]), "time")
    assert course.usual_sides(series) == (list("01234"), list("567"))


def test_a_course_follows_the_members():
    raw = months(3, 12)[0]
    raw[1, 2, 5] = 90
    series = denoise_series(raw)
    assert course.most_variable_pair(series.dataset) == (2, 5)
    pair, node = course.pair_course(series, (2, 5)), course.node_course(series, 2)
    assert list(pair["filtered"]) == list(series.stack()[:, 2, 5])
    assert list(node["raw"]) == pytest.approx(raw[:, 2].sum(1) + raw[:, :, 2].sum(1))
    for found in (pair, node):
        assert found["low"]["1"] > found["high"]["0"] >= found["filtered"]["0"]
