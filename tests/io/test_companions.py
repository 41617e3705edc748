"""Files that go with a network are matched to it by label."""

import hashlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import NetWFError, read
from netwf_core.io import AmbiguityError
from netwf_core.io.graphs import read_graph
from netwf_core.io.options import as_files, as_flags, as_keywords
from tests.io.files import links, opened, upload, warnings_of, workbook

DIRECTED = ",a,b\na,0,1\nb,2,0"
PATH = "source,target,weight\na,b,1\nb,c,2"
SIDES = ",x,y,z\na,1,2,3\nb,4,5,6"


def variances(data):
    return data.noise.variances(data.network)


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        (",b,a\nb,4,3\na,2,1", "variance", [[1, 2], [3, 4]]),
        (",b,a\nb,4,3\na,2,1", "se", [[1, 4], [9, 16]]),
        ("1,2\n3.5,4", "variance", [[1, 2], [3.5, 4]]),
        ("from,to,se\nb,a,3", None, [[np.nan, np.nan], [9, np.nan]]),
    ],
)
def test_uncertainty(text, kind, expected):
    data = opened(DIRECTED, uncertainty=upload(text), uncertainty_kind=kind)
    assert_array_equal(variances(data), expected)


def test_the_two_directions_of_an_error_are_averaged_as_variances():
    errors = upload(",a,b\na,0,1\nb,3,0")
    data = opened(DIRECTED, directed=False, uncertainty=errors, uncertainty_kind="se")
    assert_allclose(variances(data)[0, 1], 5)


@pytest.mark.parametrize("name", ["errors.csv", "bars.csv", "se_asia.csv", "var1_noise.csv"])
def test_a_file_that_does_not_say_its_kind_is_asked_about(name):
    with pytest.raises(AmbiguityError) as asked:
        opened(DIRECTED, uncertainty=upload(DIRECTED, name))
    assert asked.value.option == "uncertainty_kind"


@pytest.mark.parametrize(
    ("name", "corner", "n", "expected"),
    [
        ("variance.csv", "", None, 2),
        ("screen_variances_final.csv", "", None, 2),
        ("scores_SE.csv", "", None, 4),
        ("standard-errors 2024.csv", "", None, 4),
        ("screen_sd.csv", "", 4, 1),
        ("bars.csv", "SEM", None, 4),
    ],
)
def test_a_name_or_a_title_says_the_kind(name, corner, n, expected):
    data = opened(DIRECTED, uncertainty=upload(corner + DIRECTED, name), n=n)
    assert variances(data)[1, 0] == expected


def test_a_file_of_deviations_needs_its_n():
    with pytest.raises(AmbiguityError, match="--n N"):
        opened(DIRECTED, uncertainty=upload(DIRECTED, "screen_sd.csv"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",x,y\nx,1,1\ny,1,1", "Label the nodes alike"),
        (",a,b\na,1,-1\nb,1,1", "-1 for 'a' and 'b' is negative"),
        ("0,1,2\n1,0,3\n2,3,0", "is 3 × 3"),
        ("source,target\na,b", "no column of numbers"),
    ],
)
def test_refused_uncertainty(text, message):
    with pytest.raises(NetWFError, match=message):
        opened(DIRECTED, uncertainty=upload(text, "variance.csv"))


def test_uncertainty_on_another_sheet():
    book = workbook(
        score=[[None, "a", "b"], ["a", 0, 1], ["b", 2, 0]],
        SD=[[None, "b", "a"], ["a", 2, 1], ["b", 4, 3]],
    )
    assert_array_equal(variances(read(book, uncertainty_sheet="SD", n=1)), [[1, 4], [9, 16]])
    with pytest.raises(NetWFError, match="has no sheets"):
        opened(DIRECTED, uncertainty_sheet="SD")


def test_a_reference():
    data = opened(DIRECTED, reference=upload("source,target,weight\nb,a,7\nb,z,1"))
    assert_array_equal(data.reference.weights, [[0, 0], [7, 0]])
    assert "not in the network: 'z'" in warnings_of(data)


def test_a_bipartite_companion_may_be_turned():
    turned = upload(",b,a\nz,6,3\ny,5,2\nx,4,1")
    data = opened(SIDES, reference=turned, benchmarks=upload("x,b\na,z\nx,a", "known.csv"))
    assert_array_equal(data.reference.weights, data.network.weights)
    assert links(data.benchmarks["known"]) == {"b x": 1, "a z": 1, "a x": 1}


def test_benchmarks():
    lists = upload("c,b\nb,c\nq,b", "ppi.txt"), upload("gene1,gene2,pmid,year\na,c,1,2", "go.csv")
    data = opened(PATH, benchmarks=lists)
    assert links(data.benchmarks["ppi"]) == {"b c": 1}
    assert links(data.benchmarks["go"]) == {"a c": 1}


def test_groups_and_names():
    groups = upload("class,size,node\n1,9,b\n2,9,a\n3,9,q", "groups.csv")
    data = opened(PATH, groups=groups, names=upload("a\tAnn\nb\tAnn"), reference=upload(PATH))
    assert data.network.nodes == data.reference.nodes == ("Ann (a)", "Ann (b)", "c")
    assert data.groups == {"Ann (a)": "2", "Ann (b)": "1"}
    assert data.aliases == {"Ann (a)": "a", "Ann (b)": "b"}
    assert "groups.csv has no entry for 'c'" in warnings_of(data)
    assert "not in the network: 'q'" in warnings_of(data)


def test_a_graph_names_its_nodes_as_a_matrix_does():
    graph = read_graph(upload(PATH), names=upload("a\tAnn\nb\tAnn"))
    assert graph.nodes == ("Ann (a)", "Ann (b)", "c")


def test_a_list_labels_a_matrix_that_has_no_labels():
    data = opened("0,1,2\n1,0,3\n2,3,0", names=upload("left arm\nb\nc"), strongest=2)
    assert links(data.network) == {"b c": 3}
    with pytest.raises(NetWFError, match="column of nodes"):
        opened("0,1,2\n1,0,3\n2,3,0", names=upload("a\nb"))


def test_the_report_repeats_the_reading(tmp_path):
    net, known = tmp_path / "net.csv", tmp_path / "known.csv"
    net.write_text(PATH)
    known.write_text("a,c")
    data = read(net, directed=True, header=True, weight=3, benchmarks=[known])
    report = data.report
    assert report.files[0].sha256 == hashlib.sha256(PATH.encode()).hexdigest()
    assert read(as_files(report), **as_keywords(report)).digest == data.digest
    assert as_flags(report) == [
        "--header",
        "--weight",
        "3",
        "--directed",
        "--benchmark",
        str(known),
    ]
