"""Tables as R, pandas, NumPy, MATLAB, Cytoscape and others write them."""

import io

import numpy as np
import pandas as pd
import pytest

from netwf_core import read
from netwf_core.errors import ReadError
from netwf_core.io import AmbiguityError
from tests.io.files import decision, links, opened, warnings_of, workbook

EDGES = pd.DataFrame({"source": list("aab"), "target": list("bcc"), "weight": [1, 2, 3]})
BOTH_WAYS = pd.concat([EDGES, EDGES.rename(columns={"source": "target", "target": "source"})])
PAIRS = EDGES.set_index(["source", "target"])["weight"].rename(None)


def saved_by_numpy(rows):
    file = io.StringIO()
    np.savetxt(file, rows)
    return file.getvalue()


TRIANGLES = {
    "write.table, edges": ('"V1" "V2" "V3"\n"1" "a" "b" 1\n"2" "a" "c" 2\n"3" "b" "c" 3', "a b c"),
    "write.table, matrix": ('"V1" "V2" "V3"\n"1" 0 1 2\n"2" 1 0 3\n"3" 2 3 0', "V1 V2 V3"),
    "write.csv, matrix": ('"","V1","V2","V3"\n"1",0,1,2\n"2",1,0,3\n"3",2,3,0', "V1 V2 V3"),
    "writetable, matrix": ("Var1,Var2,Var3\n0,1,2\n1,0,3\n2,3,0", "Var1 Var2 Var3"),
    "numbered rows": (",a,b,c\n0,0,1,2\n1,1,0,3\n2,2,3,0", "a b c"),
    "bare series": (PAIRS.to_csv(), "a b c"),
    "series with no names": (PAIRS.rename_axis([None, None]).to_csv(), "a b c"),
    "levels": (PAIRS.rename_axis([None, None]).reset_index().to_csv(index=False), "a b c"),
    "pivot": (BOTH_WAYS.pivot(index="source", columns="target").to_csv(), "a b c"),
    "one column of floats": ("source,target,weight\n1.0,2,1\n1.0,3,2\n2.0,3,3", "1 2 3"),
    "savetxt": (saved_by_numpy([[1, 2, 1], [1, 3, 2], [2, 3, 1], [2, 3, 2]]), "1 2 3"),
    "class first": ("gene,class,a,b,c\na,x,0,1,2\nb,x,1,0,3\nc,y,2,3,0", "a b c"),
    "note last": (",a,b,c,note\na,0,1,2,x\nb,1,0,3,y\nc,2,3,0,z", "a b c"),
    "code first": ("Code,State,a,b,c\n01,a,0,1,2\n02,b,1,0,3\n04,c,2,3,0", "a b c"),
    "Cytoscape": (
        "SUID,interaction,name,weight\n7,pp,a (pp) b,1\n8,pp,a (pp) c,2\n9,pd,b (pd) c,3",
        "a b c",
    ),
    "publications": ("GeneA,GeneB,PMID\na,b,91\n" + "a,c,92\n" * 2 + "b,c,93\n" * 3, "a b c"),
    "regression": ("gene1,gene2,estimate,statistic\na,b,1,9\na,c,2,8\nb,c,3,7", "a b c"),
    "PHYLIP": ("3\na 0 1 2\nb 1 0 3\nc 2 3 0", "a b c"),
    "sizes first": ("3 3\na b 1\na c 2\nb c 3", "a b c"),
    "contacts": ("20 1 2\n20 1 3\n60 1 3\n80 2 3\n100 2 3\n120 2 3", "1 2 3"),
}


@pytest.mark.parametrize("program", TRIANGLES)
def test_one_network_in_many_hands(program):
    text, labels = TRIANGLES[program]
    network, (a, b, c) = opened(text).network, labels.split()
    assert (network.kind, network.nodes) == ("undirected", (a, b, c))
    assert links(network) == {f"{a} {b}": 1, f"{a} {c}": 2, f"{b} {c}": 3}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("gene1,gene2,0\ngene3,gene4,2", {"gene3 gene4": 2}),
        ("source,target\n1.0,2.0\n2.0,3.0", {"1.0 2.0": 1, "2.0 3.0": 1}),
        ("source,target\n1.0,007\n2.0,3", {"007 1.0": 1, "2.0 3": 1}),
        (
            "10 11 .5\n20 22 .5\n30 37 .5\n40 41 .5",
            dict.fromkeys(["10 11", "20 22", "30 37", "40 41"], 0.5),
        ),
        ("(a),(b)\n(b),(c)", {"(a) (b)": 1, "(b) (c)": 1}),
        (",a,b,c\nb,1,0,0\nc,2,0,0", {"b a": 1, "c a": 2}),
        (",x,y\n1,5,1\n2,0,3", {"1 x": 5, "1 y": 1, "2 y": 3}),
        ('a,b,"1,032"\nb,c,260', {"a b": 1032, "b c": 260}),
    ],
)
def test_what_only_looks_like_these(text, expected):
    assert links(opened(text).network) == expected


@pytest.mark.parametrize(
    "text",
    ["1,0,1\n0,1,1\n1,1,0\n0,0,1", "3,0,1,0,4\n0,12,1,1,0", "5,2,3,0\n4,5,6,1\n7,8,9,0\n1,0,0,2"],
)
def test_small_matrices_with_no_labels(text):
    expected = np.loadtxt(io.StringIO(text), delimiter=",")
    np.testing.assert_array_equal(opened(text).network.weights, expected)


def test_numbered_edges_behind_row_numbers_are_not_taken_for_a_matrix():
    text = '"","V1","V2","V3"\n' + "".join(f'"{at}",{at + 5},1,.5\n' for at in range(1, 7))
    with pytest.raises(AmbiguityError, match="--layout"):
        opened(text)
    assert links(opened(text, layout="edges").network) == {f"1 {at}": 0.5 for at in range(6, 12)}


def test_a_rectangle_with_a_column_of_text():
    text = "plant,family,x,y,z\nrose,Rosaceae,0,1,0\ndaisy,Asteraceae,2,0,0"
    with pytest.raises(AmbiguityError, match="--layout matrix"):
        opened(text)
    data = opened(text, layout="matrix")
    assert links(data.network) == {"rose y": 1, "daisy x": 2}
    assert "'family'" in warnings_of(data)


@pytest.mark.parametrize("text", ["a b c d\nb c\nc d e\nd e\ne", "0 1 2 3 4\n1 2 3\n2 3\n3 4\n4"])
def test_an_adjacency_list_is_named(text):
    with pytest.raises(ReadError, match="adjacency list"):
        opened(text)


@pytest.mark.parametrize(
    "text", [str(np.eye(3)), "[[0, 1], [1, 0]]", "('a', 'b', 1)\n('a', 'c', 2)"]
)
def test_what_python_prints_is_named(text):
    with pytest.raises(ReadError, match="as Python prints them"):
        opened(text)


def test_arrows_mean_directed():
    assert links(opened("b -> a\nd -> c").network) == {"b a": 1, "d c": 1}


def test_conditions_are_kept_apart():
    data = opened("condition,gene1,gene2,score,ci_lb,ci_ub\nheat,a,b,1,0,2\ncold,a,b,-1,-2,0")
    assert links(data.snapshots["cold"]) == {"a b": -1}
    assert data.snapshot_noise["cold"].values[0, 1] == pytest.approx(1.96**-2, rel=1e-4)


def test_doubts_about_what_the_nodes_are():
    with pytest.raises(AmbiguityError, match="--bipartite"):
        opened("userId,movieId,rating\n1,1,4\n2,1,5")
    assert opened("from,to\na,b; c\nb,a").network.nodes == ("a", "b", "c")


def test_sheets_as_a_series():
    book = workbook(
        about=[["Two days"]], monday=[["a", "b", 1]], tuesday=[["b", "a", 2], ["b", "c", 4]]
    )
    assert "all" in decision(read(book), "sheet").alternatives
    data = read(book, sheet="all")
    assert list(data.snapshots) == ["monday", "tuesday"]
    assert links(data.network) == {"a b": 3, "b c": 4}
    assert "'about'" in warnings_of(data)
