import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import NetWFError, denoise, read

NAN = np.nan


def upload(text, name="net.csv"):
    file = io.BytesIO(text if isinstance(text, bytes) else text.encode())
    file.name = name
    return file


@pytest.mark.parametrize(
    ("text", "kind", "weights"),
    [
        (",b,a\na,2,0\nb,0,2", "undirected", [[0, 2], [2, 0]]),
        ("gene,a,b\na,0,1\nb,NA,", "undirected", [[0, 1], [1, NAN]]),
        (",a,b\na,0,1\nb,0,0", "directed", [[0, 1], [0, 0]]),
        ("plant,x,y,z\na,1,2,3\nb,4,,0", "bipartite", [[1, 2, 3], [4, NAN, 0]]),
        ("source,target,weight\na,b,2", "undirected", [[0, 2], [2, 0]]),
        ("source,target,weight\na,b,2\nb,a,2\na,a,5", "undirected", [[5, 2], [2, 0]]),
        ("source,target,weight\na,b,2\nb,a,3\na,b,4", "directed", [[0, 6], [3, 0]]),
        ("source,target,weight\na,b,NA", "undirected", [[0, NAN], [NAN, 0]]),
        ("\ufeffWeight,To,From\r\n\r\n2, b, a\r\n", "directed", [[0, 2], [0, 0]]),
        ("x,y,calls\na,b,2", "undirected", [[0, 2], [2, 0]]),
        ("source,target\n1,2", "undirected", [[0, 1], [1, 0]]),
        ("id1,id2,calls\n1,2,7", "undirected", [[0, 7], [7, 0]]),
        ("a,b,2\nb,a,3", "directed", [[0, 2], [3, 0]]),
        ("u,v,2\nv,u,3", "directed", [[0, 2], [3, 0]]),
    ],
)
def test_layouts(text, kind, weights):
    data = read(upload(text))
    assert data.network.kind == kind
    assert_array_equal(data.network.weights, weights)
    assert f"Direction: {kind}" in str(data.report)


def test_labels_stay_text():
    data = read(upload('source,target\n007,7\nNA,#1\n"a,b",7'))
    assert data.network.nodes == ("007", "7", "NA", "#1", "a,b")


def test_a_path_and_an_upload_read_twice_agree(tmp_path):
    text = "source,target,weight\na,b,2"
    (tmp_path / "net.csv").write_text(text)
    file = upload(text)
    assert read(file).digest == read(file).digest == read(tmp_path / "net.csv").digest


def test_rows_with_variances_are_averaged_and_absent_pairs_unmeasured():
    data = read(upload("source,target,weight,variance\na,b,1,0.2\na,b,3,0.6\nb,c,0,0.1"))
    assert_array_equal(data.network.weights, [[NAN, 2, NAN], [2, NAN, 0], [NAN, 0, NAN]])
    assert_allclose(data.noise.variances(data.network)[1], [0.2, NAN, 0.1])
    assert "Repeats: averaged" in str(data.report)


def test_a_deviation_is_squared():
    data = read(upload("a,b,score,sd\nx,y,1,0.3"))
    assert data.noise.variances(data.network)[0, 1] == pytest.approx(0.09)


def test_direction_and_sides_can_be_asked_for():
    text = "from,to,weight\na,b,2\nb,a,4\nb,c,5"
    assert_array_equal(read(upload(text), directed=False).network.weights[1], [3, 0, 5])
    sides = read(upload(text), bipartite=True).network
    assert (sides.rows, sides.columns) == (("a", "b"), ("b", "a", "c"))


@pytest.mark.parametrize(
    "times",
    [("2001-01-05", "2001-01-31 10:00", "2001-03-01T08:00Z"), (978652800, 980935200, 983433600)],
)
def test_an_event_log_is_cut_into_months(times):
    text = "time,source,target\n{},a,b\n{},a,b\n{},b,a".format(*times)
    data = read(upload(text))
    assert list(data.snapshots) == ["2001-01", "2001-02", "2001-03"]
    assert_array_equal(data.network.weights, [[0, 2], [1, 0]])
    assert_array_equal(data.stack().sum((1, 2)), [2, 0, 1])
    assert denoise(data, snapshot="2001-03").settings.noise.name == "correlated"
    assert_array_equal(read(upload(text), directed=False).network.weights, [[0, 3], [3, 0]])


def test_companions_are_aligned_by_label():
    data = read(
        upload(",a,b\na,0,1\nb,2,0"),
        uncertainty=upload(",b,a\nb,4,3\na,2,1"),
        reference=upload("from,to,weight\nb,a,7\nb,z,1"),
    )
    assert_array_equal(data.noise.variances(data.network), [[1, 2], [3, 4]])
    assert_array_equal(data.reference.weights, [[0, 0], [7, 0]])
    assert "'z'" in data.report.warnings[0]


def test_a_row_without_a_node_is_reported():
    data = read(upload("source,target,weight\na,b,1\nb,,"))
    assert data.network.nodes == ("a", "b")
    assert "line 3" in data.report.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (b"PK\x03\x04\xff", "not UTF-8"),
        ("a;b;1", "commas"),
        ("source,target,weight", "no edges"),
        ("source,target,weight\n\na,b,about 3", "line 3: 'about 3'"),
        ("source,target,weight\na,b,inf", "line 2: 'inf'"),
        ("source,target,weight\na,b,1,5", "line 2: there are 4 cells"),
        ('source,target\n"a,b', "quotes"),
        ("source,target,weight,variance\na,b,1,-1", "line 2: '-1' is negative"),
        ("source,target,x,y\na,b,1,2", "could be the weight"),
        ("from,to,date\na,b,03/04/2001", "line 2: '03/04/2001'"),
        ("0,1,2\n1,0,3\n2,3,0", "no header"),
        (",a,b\na,0,1\na,1,0", "labels two rows"),
        (",a,a\na,0,1\nb,1,0", "More than one column"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(NetWFError, match=message):
        read(upload(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",x,y\nx,1,1\ny,1,1", "Label their rows"),
        (",a,b\na,1,-1\nb,1,1", "negative"),
        ("source,target,weight\na,b,1", "no labelled matrix"),
    ],
)
def test_refused_variances(text, message):
    with pytest.raises(NetWFError, match=message):
        read(upload(",a,b\na,0,1\nb,2,0"), uncertainty=upload(text))


def test_a_missing_file(tmp_path):
    with pytest.raises(NetWFError, match="Cannot open"):
        read(tmp_path / "absent.csv")
