import io
import os
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from netwf_core import read
from netwf_core.errors import ReadError, TooLargeError
from netwf_core.io.options import AmbiguityError
from tests.io.formats.reading import edges, opened, saved

W = np.array([[0, 2, 0], [1, 0, 3], [0, 0, 4.5]])
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def savez(file, arrays):
    np.savez_compressed(file, **arrays)


either_workspace = pytest.mark.parametrize("write", [savez, scipy.io.savemat])


@either_workspace
def test_the_network_is_found_among_other_arrays(write):
    arrays = {"xy": np.ones((3, 2)), "sc": W, "regions": np.array(["007", "é", "NA"]), "n": 3}
    data = opened(saved(write, arrays))
    assert data.network.nodes == ("007", "é", "NA")
    np.testing.assert_array_equal(data.network.weights, W)


@either_workspace
def test_two_likely_arrays_are_a_question(write):
    content = saved(write, {"counts": W, "lengths": 2 * W})
    with pytest.raises(AmbiguityError, match="--variable counts or --variable lengths"):
        opened(content)
    np.testing.assert_array_equal(opened(content, variable="lengths").network.weights, 2 * W)
    with pytest.raises(ReadError, match="no network called 'x'"):
        opened(content, variable="x")


@either_workspace
def test_numbers_that_repeat_are_no_labels(write):
    data = opened(saved(write, {"A": W, "labels": np.array([7, 7, 8])}))
    assert "7" not in data.network.nodes


@pytest.mark.parametrize("axis", [0, 2])
def test_a_stack_runs_along_the_odd_axis(axis):
    data = opened(saved(np.save, np.stack([W, 3 * W], axis)))
    assert data.network.shape == (3, 3)
    assert len(data.snapshots) == 2


def test_an_array_may_list_edges():
    content = saved(np.save, np.array([[0, 1, 2.5], [1, 2, 1], [2, 3, 1], [3, 4, 1]]))
    assert "--layout edges" in str(opened(content).report)
    assert edges(opened(content, layout="edges"))["0", "1"] == 2.5


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_nothing_is_unpickled():
    objects = np.array([Trap()] * 3)
    with pytest.raises(ReadError, match="never unpickled"):
        opened(saved(np.save, objects))
    data = opened(saved(np.savez, weights=W, labels=objects))
    assert "'labels' in network holds Python objects" in str(data.report)


def test_a_struct_with_a_sparse_matrix_and_cells():
    names = np.array(["a ", "β", "c"], dtype=object)
    problem = {"A": sparse.csc_array(W), "aux": {"nodename": names}, "title": "x"}
    data = opened(saved(scipy.io.savemat, {"Problem": problem}, do_compression=True))
    assert data.network.nodes == ("a ", "β", "c")
    np.testing.assert_array_equal(data.network.weights, W)


def test_files_that_matlab_wrote():
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    if not folder.is_dir():
        pytest.skip("this SciPy has no test data")
    with pytest.raises(ReadError, match=r"version 7\.3.*'-v7'"):
        read(next(folder.glob("testhdf5*.mat")))
    for path in [*folder.glob("testmatrix_*.mat"), *folder.glob("testsparse_*.mat")]:
        assert read(path).network.weights[:, 0].tolist() == [1, 2, 3], path.name


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def variable(kind, shape, name, content):
    parts = (6, struct.pack("<II", kind, 0)), (5, struct.pack("<II", *shape)), (1, name)
    return element(14, b"".join(element(*part) for part in parts) + content)


@pytest.mark.parametrize(("kind", "codec"), [(4, "utf-16-le"), (17, "utf-16-le"), (16, "utf-8")])
def test_matlab_counts_a_character_outside_the_basic_plane_as_two(kind, codec):
    labels = {"a": 1, "基因": 2, "🧬x": 3}
    cells = (variable(4, (1, n), b"", element(kind, s.encode(codec))) for s, n in labels.items())
    content = saved(scipy.io.savemat, {"W": W}) + variable(1, (3, 1), b"labels", b"".join(cells))
    assert opened(content).network.nodes == tuple(labels)


def test_a_file_that_crashes_scipy_does_not_stop_the_next():
    content = saved(scipy.io.savemat, {"W": W})
    with pytest.raises(ReadError, match="damaged"):
        opened(content + variable(6, (1, 1), b"x", element(8, bytes(8))))
    np.testing.assert_array_equal(opened(content).network.weights, W)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits the reader's memory")
def test_cells_that_are_only_declared_take_no_memory():
    with pytest.raises(TooLargeError):
        opened(saved(scipy.io.savemat, {"W": W}) + variable(1, (10**4, 10**4), b"x", b""))


def test_reading_matlab_does_not_run_a_script_again(tmp_path):
    scipy.io.savemat(tmp_path / "x.mat", {"W": W})
    script = tmp_path / "script.py"
    script.write_text("print(file=open('runs', 'a'))\nimport netwf_core\nnetwf_core.read('x.mat')")
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
    subprocess.run([sys.executable, script], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "runs").read_text() == "\n"


def test_matrix_market_counts_from_one_and_sums_repeats():
    data = opened(BANNER + "% note\n\n3 3 3\n1 2 .5\n% more\n1 2 1\n2 1 1e1")
    assert data.network.nodes == ("1", "2", "3")
    assert edges(data) == {("1", "2"): 1.5, ("2", "1"): 10}
    assert "summed" in str(data.report)


def npy_header(shape):
    file = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


def mat_with_packed(content):
    packed = zlib.compress(content)
    return b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BANNER + "2 2 1\n1 2 1,5", "line 3: '1 2 1,5'"),
        (BANNER + "2 2 2\n1 2 1\n2 1", "line 4: '2 1'"),
        (BANNER + "2 2 1\n0 1 1", "line 3: '0 1 1' is no cell"),
        (BANNER + "2 2 9000000000000\n1 2 1", "line 2: .* but 1 follow"),
        (BANNER.replace("real", "complex") + "2 2 1\n1 2 1 1", "real numbers"),
        (BANNER.replace("general", "symmetric") + "2 2 2\n1 2 1\n2 1 1", "both triangles"),
        (saved(np.save, W * 1j), "no matrix of real numbers"),
        (saved(np.save, np.arange(6)), "no matrix of real numbers"),
        (saved(np.save, W) * 2, "one call of numpy.save"),
        (npy_header((10**6, 10**6)), "does not hold the array"),
        (saved(scipy.io.savemat, {"W": W})[:-8], "damaged or cut short"),
        (mat_with_packed(struct.pack("<II", 14, 8) + bytes(10**6)), "damaged or cut short"),
        ("# Created by Octave 9\n# name: W\n# type: matrix\n1 2\n", "Octave's own format"),
        (
            saved(np.savez, format="csr", shape=[2, 2], data=[1], indices=[9], indptr=[0, 1, 1]),
            "damaged",
        ),
    ],
    ids=lambda value: repr(value[-20:]),
)
def test_a_fault_is_named(content, message):
    with pytest.raises(ReadError, match=message):
        opened(content)


def npz_declaring(size):
    content = bytearray(saved(savez, {"W": W}))
    struct.pack_into("<I", content, content.rindex(b"PK\1\2") + 24, size)
    return bytes(content)


@pytest.mark.parametrize(
    "content",
    [
        BANNER + "9000000000 9000000000 1\n1 2 1",
        BANNER + "100000 100000 1\n1 2 1",
        saved(np.savez, format="coo", shape=[10**12] * 2, data=[1], row=[0], col=[1]),
        npz_declaring(4_200_000_000),
        mat_with_packed(struct.pack("<II", 14, 4_200_000_000)),
    ],
    ids=["mtx header", "mtx nodes", "sparse shape", "npz member", "mat variable"],
)
def test_a_huge_declared_size_is_refused(content):
    with pytest.raises(TooLargeError):
        opened(content)


@either_workspace
def test_an_array_of_deviations_gives_the_variances(write):
    content = saved(write, {"score": W, "score_sd": np.full((3, 3), 4)})
    assert (opened(content, n=2).noise.values == 8).all()
    assert opened(content, uncertainty_column="none").noise is None


def test_labels_come_from_the_struct_that_holds_the_network():
    structs = {side: {"W": W, "labels": [f"{side}{at}" for at in range(3)]} for side in "LR"}
    content = saved(scipy.io.savemat, structs)
    assert opened(content, variable="L.W").network.nodes == ("L0", "L1", "L2")
    assert opened(content, variable="R.W").network.nodes == ("R0", "R1", "R2")


def test_a_matlab_object_is_left_out_with_the_cure():
    texts = b"".join(element(1, text) for text in (b"labels", b"MCOS", b"string"))
    string = element(14, element(6, struct.pack("<II", 17, 0)) + texts + element(14, b""))
    data = opened(saved(scipy.io.savemat, {"W": W}) + string)
    np.testing.assert_array_equal(data.network.weights, W)
    assert "'labels'. Save strings as cellstr" in str(data.report)
