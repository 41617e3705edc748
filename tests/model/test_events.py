import numpy as np
import pytest

from netwf_core.model.counts import event_size


@pytest.mark.parametrize(
    ("weights", "size"),
    [
        ([0, 20, 60, np.nan], 20),
        ([0.5, 1.5], 0.5),
        ([40, 100], 20),
        ([0, 0], None),
        ([-2, 2], None),
        ([1, np.pi], None),
    ],
)
def test_the_size_of_an_event(weights, size):
    assert event_size(np.array(weights, float)) == size
