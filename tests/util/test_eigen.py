import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netwf_core._util import eigen


@pytest.mark.parametrize(("dtype", "slack"), [(np.float32, 1e-4), (np.float64, 1e-12)])
@pytest.mark.parametrize("quick_size", [0, 1000])
def test_the_parts_give_back_the_matrix(monkeypatch, quick_size, dtype, slack):
    monkeypatch.setattr(eigen, "_QUICK_SIZE", quick_size)
    half = np.random.default_rng(0).normal(size=(70, 70))
    values, vectors = eigen.decompose((half + half.T).astype(dtype))
    assert vectors.dtype == dtype
    assert_allclose(values, np.linalg.eigvalsh(half + half.T), atol=slack)
    assert_allclose(vectors * values @ vectors.T, half + half.T, atol=slack)


def test_a_cancel_does_not_wait_for_lapack(monkeypatch):
    release, ended = threading.Event(), []
    monkeypatch.setattr(eigen, "_QUICK_SIZE", 0)
    monkeypatch.setattr(eigen, "_syevd", lambda matrix: ended.append(release.wait(30)))

    def cancel(done):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        eigen.decompose(np.eye(3), cancel)
    assert not ended
    release.set()
