"""Layouts, column roles and defaults."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import NetWFError, read
from netwf_core.io import AmbiguityError
from tests.io.files import decision, links, opened, upload, warnings_of

NAN = np.nan
TRIANGLE = [[NAN, 1, 2], [1, NAN, 3], [2, 3, NAN]]
HOLLOW = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("text", "kind", "nodes", "weights"),
    [
        (",b,a\na,2,0\nb,0,2", "undirected", "a b", [[0, 2], [2, 0]]),
        ("gene,a,b\na,0,1\nb,NA,", "undirected", "a b", [[0, 1], [1, NAN]]),
        (",a,b\na,0,1\nb,0,0", "directed", "a b", [[0, 1], [0, 0]]),
        (",u,v\nu,0,1\nv,2,0", "directed", "u v", [[0, 1], [2, 0]]),
        (",from,to\nfrom,0,1\nto,2,0", "directed", "from to", [[0, 1], [2, 0]]),
        ("plant,x,y,z\na,1,2,3\nb,4,,0", "bipartite", "a b x y z", [[1, 2, 3], [4, NAN, 0]]),
        (",x,y\na,1,2\nb,3,4", "bipartite", "a b x y", [[1, 2], [3, 4]]),
        (",7,9\na,1,2\nb,3,4", "bipartite", "a b 7 9", [[1, 2], [3, 4]]),
        (",gene1,gene2,gene3\na,1,2,3", "bipartite", "a gene1 gene2 gene3", [[1, 2, 3]]),
        ("0,1,2\n1,0,3\n2,3,0", "undirected", "0 1 2", HOLLOW),
        ("0.0e0 1.0e0 2.0e0\n1.0e0 0.0e0 3.0e0\n2e0 3e0 0e0", "undirected", "0 1 2", HOLLOW),
        (
            ",.5,.2\n.5,,.3\n.2,.3,",
            "undirected",
            "0 1 2",
            [[NAN, 0.5, 0.2], [0.5, NAN, 0.3], [0.2, 0.3, NAN]],
        ),
        ("nan,1,2\n1,nan,3\n2,3,nan", "undirected", "0 1 2", TRIANGLE),
        (".5,1,2\n.1,0,3", "bipartite", "0 1 0 1 2", [[0.5, 1, 2], [0.1, 0, 3]]),
        ("a,b,c\n0,1,2\n1,0,3\n2,3,0", "undirected", "a b c", HOLLOW),
        ("0,1,2\n0,1,2\n1,0,3\n2,3,0", "undirected", "0 1 2", HOLLOW),
        ("a,0,1,2\nb,1,0,3\nc,2,3,0", "undirected", "a b c", HOLLOW),
        ('"a" "b" "c"\n"a" 0 1 2\n"b" 1 0 3\n"c" 2 3 0', "undirected", "a b c", HOLLOW),
        ("\ta\tb\tc\na\t0\t1\t2\nb\t1\t0\t3\nc\t2\t3\t0", "undirected", "a b c", HOLLOW),
        (",7,8,9\n\n7,0,1,2\n8,1,0,3\n9,2,3,0", "undirected", "7 8 9", HOLLOW),
        (",age,weight\na,1,2\nb,3,4", "bipartite", "a b age weight", [[1, 2], [3, 4]]),
        (",A,B,C\na,0,1,2\nb,1,0,3\nc,2,3,0", "undirected", "a b c", HOLLOW),
        (",X7,a.b\n7,0,1\na-b,2,0", "directed", "7 a-b", [[0, 1], [2, 0]]),
        ("id,7,8,9\n7,0,1,2\n8,1,0,3\n9,2,3,0", "undirected", "7 8 9", HOLLOW),
        (",7,8,9\n7,,1,2\n8,1,,3\n9,2,3,", "undirected", "7 8 9", TRIANGLE),
        (",a,b,c\na,,1,2\nb,,,3\nc,,,", "undirected", "a b c", TRIANGLE),
        (",a,b,c\na\nb,1\nc,2,3", "undirected", "a b c", TRIANGLE),
        (",a,b,c\na,0,1,2\nb,0,3\nc,0", "undirected", "a b c", HOLLOW),
        (",a,b,c\na,1,2\nb,3\nc", "undirected", "a b c", TRIANGLE),
        ("a\nb 1\nc 2 3", "undirected", "a b c", TRIANGLE),
        (",,\n1,,\n2,3,", "undirected", "0 1 2", TRIANGLE),
        (",1,2\n,,3\n,,", "undirected", "0 1 2", TRIANGLE),
        ("0\n1 0\n2 3 0", "undirected", "0 1 2", HOLLOW),
        (",b,c\na,1,2\nb,,3", "undirected", "a b c", TRIANGLE),
        (",a,b\na,FALSE,TRUE\nb,FALSE,FALSE", "directed", "a b", [[0, 1], [0, 0]]),
        (",a,b,Total\na,0,1,1\nb,2,0,2\nTotal,2,1,3", "directed", "a b", [[0, 1], [2, 0]]),
        ("Moves\n\n,a,b\na,0,1\nb,2,0\n\nSource: a census", "directed", "a b", [[0, 1], [2, 0]]),
    ],
)
def test_matrices(text, kind, nodes, weights):
    network = opened(text).network
    assert (network.kind, network.nodes) == (kind, tuple(nodes.split()))
    assert_array_equal(network.weights, weights)


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("source,target,weight\na,b,2\nb,a,2\na,a,5", "undirected", {"a a": 5, "a b": 2}),
        ("source,target,weight\na,b,2\nb,a,3\na,b,4", "directed", {"a b": 6, "b a": 3}),
        ("source,target\na,b\nb,a\nb,c", "directed", {"a b": 1, "b a": 1, "b c": 1}),
        ("Weight,To,From\n2,b,a", "directed", {"a b": 2}),
        ("pre_root_id,post_root_id,syn_count\n1,2,7", "directed", {"1 2": 7}),
        ("Sender Name,Recipient Name\na,b", "directed", {"a b": 1}),
        ("id,gene_a,gene_b,p_value,effect\n1,a,b,0.01,-2", "undirected", {"a b": -2}),
        ("x,y,calls\na,b,2", "undirected", {"a b": 2}),
        ("id1,id2,calls\n1,2,7", "undirected", {"1 2": 7}),
        ("user,item,rating\nann,7,2\nann,8,3", "undirected", {"7 ann": 2, "8 ann": 3}),
        ("u,v,2\nv,u,3", "directed", {"u v": 2, "v u": 3}),
        ("1 2\n2 3\n3 1", "undirected", {"1 2": 1, "2 3": 1, "1 3": 1}),
        ("1.0 2.0 .5\n2.0 3.0 .7", "undirected", {"1.0 2.0": 0.5, "2.0 3.0": 0.7}),
        ("from,to,subject\na,b,Re: lunch\na,b,My plan", "directed", {"a b": 2}),
        ("0,1\n1,2\n2,0", "undirected", {"0 1": 1, "1 2": 1, "0 2": 1}),
        ("1,2,.5\n2,3,.7\n3,1,.1", "undirected", {"1 2": 0.5, "2 3": 0.7, "1 3": 0.1}),
        ("t i j Ci Cj\n1254386420 7 8 1 2", "undirected", {"7 8": 1}),
        ("| from | to |\n|---|---|\n| a | b |", "directed", {"a b": 1}),
        ("a,b\nc,d", "undirected", {"a b": 1, "c d": 1}),
        ("a,b,NA\nb,c,2\nc,d,3", "undirected", {"b c": 2, "c d": 3}),
        ("0,1,2\na,b,2", "undirected", {"a b": 2}),
        ("plant,pollinator\na,b", "undirected", {"a b": 1}),
        ("a binds b\nb binds c", "undirected", {"a b": 1, "b c": 1}),
        ("a b {'weight': 2.5}\nb c {}", "undirected", {"a b": 2.5, "b c": 1}),
        (",source,target,weight\n0,a,b,2\n1,b,c,3", "undirected", {"a b": 2, "b c": 3}),
        (",0,1,2\n0,a,b,2\n1,b,c,3", "undirected", {"a b": 2, "b c": 3}),
        (",x,y,calls\n0,a,b,2\n1,b,c,3", "undirected", {"a b": 2, "b c": 3}),
        ('"from" "to" "n"\n"1" "a" "b" 2\n"2" "b" "c" 3', "directed", {"a b": 2, "b c": 3}),
        ("source,target\na,b\nsource,target\nb,c", "undirected", {"a b": 1, "b c": 1}),
        ("# source target weight\n1 2 3\n2 3 4", "undirected", {"1 2": 3, "2 3": 4}),
        (
            "Source,Target,Type\na,b,Directed\nb,c,Undirected",
            "directed",
            {"a b": 1, "b c": 1, "c b": 1},
        ),
        ("Source,Target,Type,w\na,b,Undirected,1\nb,a,Undirected,2", "undirected", {"a b": 3}),
        ("% bip positive\n% 2 2 2\n1 1 4\n2 1 5", "bipartite", {"1 1": 4, "2 1": 5}),
        ("% asym unweighted\n1 2\n2 3", "directed", {"1 2": 1, "2 3": 1}),
        ("% sym positive\n1 2\t1\t978652800\n2 1\t1\t983433600", "undirected", {"1 2": 2}),
        ("# Directed graph\n# FromNodeId\tToNodeId\n1\t2\n2\t3", "directed", {"1 2": 1, "2 3": 1}),
        ("# Directed graph\n# FromNodeId\tToNodeId\n1\t2\n2\t1", "undirected", {"1 2": 1}),
        ("# Undirected graph\n# FromNodeId\tToNodeId\n1\t2", "undirected", {"1 2": 1}),
        (
            "protein1 protein2 fusion combined_score\na b 3 900\nb a 3 900",
            "undirected",
            {"a b": 900},
        ),
    ],
)
def test_edge_lists(text, kind, expected):
    network = opened(text).network
    assert (network.kind, links(network)) == (kind, expected)


@pytest.mark.parametrize(
    ("text", "option", "answer", "expected"),
    [
        ("source,target,x,y\na,b,1,2", "weight", "y", {"a b": 2}),
        ("source,target,score,count\na,b,1,2", "weight", "none", {"a b": 1}),
        ("1 2 1\n2 3 1\n1 3 1", "layout", "edges", {"1 2": 1, "2 3": 1, "1 3": 1}),
        ("1,2\n2,3", "layout", "edges", {"1 2": 1, "2 3": 1}),
        ("0,1,2\n1,2,3\n2,0,1\n2,2,0", "layout", "edges", {"0 1": 2, "1 2": 3, "0 2": 1}),
        ("plant,x,y\na,1,0\nb,0,4", "layout", "matrix", {"a x": 1, "b y": 4}),
        ('a,b,"1,234"', "decimal", "point", {"a b": 1234}),
        ("a\tb\t1,234", "decimal", "comma", {"a b": 1.234}),
        ("source,target,weight,error\na,b,1,2", "uncertainty_kind", "se", {"a b": 1}),
        ("source,target,year,run\na,b,1,2", "split_by", "year", {"a b": 1}),
    ],
)
def test_a_question_carries_its_answers(text, option, answer, expected):
    with pytest.raises(AmbiguityError) as raised:
        opened(text)
    assert raised.value.option == option
    assert answer in raised.value.choices
    assert links(opened(text, **{option: answer}).network) == expected


@pytest.mark.parametrize(("start", "rows"), [(0, 40), (31_220, 8)])
def test_a_time_before_numbered_nodes_is_not_taken_for_one(start, rows):
    uneven = [start + 20 * k + k % 3 for k in range(rows)]
    text = "\n".join(f"{t} {900 + k % 11} {900 + (k + 3) % 11}" for k, t in enumerate(uneven))
    with pytest.raises(AmbiguityError, match="could be in any two"):
        opened(text)
    assert len(opened(text, source=2, weight="none").network.nodes) == 11


def test_labels_stay_text():
    data = opened("#1,007\n007,7\nNA,#1\n\"a,b\",7\n's-Hertogenbosch,'=1+1\n''q,%x")
    labels = "#1", "007", "7", "NA", "a,b", "'s-Hertogenbosch", "=1+1", "'q", "%x"
    assert data.network.nodes == labels


@pytest.mark.parametrize("twin", ["ann lee.", "Ann Lee", "ann\u00a0lee"])
def test_labels_that_look_alike_are_reported(twin):
    data = opened(f"source,target\nann lee,b\n{twin},c")
    assert len(data.network.nodes) == 4
    assert "look alike" in warnings_of(data)


def test_a_path_an_upload_and_pasted_text_agree(tmp_path):
    text = "source,target,weight\na,b,2"
    (tmp_path / "net.csv").write_text(text)
    file = upload(text)
    assert read(file).digest == read(file).digest
    for given in (file, tmp_path / "net.csv", io.StringIO(text)):
        assert links(read(given).network) == {"a b": 2}


@pytest.mark.parametrize(
    ("repeats", "weight"), [("sum", 8), ("mean", 8 / 3), ("max", 5), ("min", 1), ("first", 2)]
)
def test_repeats(repeats, weight):
    data = opened("source,target,weight\na,b,\na,b,2\na,b,5\na,b,1", repeats=repeats)
    assert links(data.network) == {"a b": pytest.approx(weight)}


def test_absent_pairs_can_be_changed():
    assert opened("a,b,1\nb,c,0", absent="unmeasured").network.summary()["unmeasured"] == 1
    assert_array_equal(opened(",a,b\na,,1\nb,2,", absent="zero").network.weights, [[0, 1], [2, 0]])


def test_direction_and_sides_can_be_asked_for():
    text = "from,to,weight\na,b,2\nb,a,4\nb,c,5"
    assert links(opened(text, directed=False).network) == {"a b": 3, "b c": 5}
    sides = opened(text, bipartite=True).network
    assert (sides.rows, sides.columns) == (("a", "b"), ("b", "a", "c"))


def test_rows_with_variances_are_averaged_and_absent_pairs_unmeasured():
    data = opened("source,target,weight,variance\na,b,1,0.2\na,b,3,0.6\nb,c,0,0.1")
    assert_array_equal(data.network.weights, [[NAN, 2, NAN], [2, NAN, 0], [NAN, 0, NAN]])
    assert_allclose(data.noise.variances(data.network)[1], [0.2, NAN, 0.1])
    assert "Repeats: averaged" in str(data.report)


@pytest.mark.parametrize(
    ("titles", "cells", "options", "variance"),
    [
        ("var", "0.3", {}, 0.3),
        ("sd", "0.3", {"n": 1}, 0.09),
        ("Score (SD)", "0.3", {"n": 3}, 0.03),
        ("sd,n", "0.3,9", {}, 0.01),
        ("Std. Error,n", "0.3,9", {}, 0.09),
        ("sd", "0.3", {"uncertainty_kind": "variance"}, 0.3),
        ("ci95", "1.959964", {}, 1),
        ("95% CI", "2.776445", {"n": 5}, 1),
        ("ci_low,ci_high", "-0.959964,2.959964", {}, 1),
        ("lower_90,upper_90", "0,3.289707", {}, 1),
        ("spread", "2", {"uncertainty_column": "spread", "uncertainty_kind": "se"}, 4),
    ],
)
def test_kinds_of_uncertainty(titles, cells, options, variance):
    data = opened(f"a,b,score,{titles}\nx,y,1,{cells}", **options)
    assert data.network.weights[0, 1] == 1
    assert data.noise.variances(data.network)[0, 1] == pytest.approx(variance, rel=1e-5)


def test_a_raw_sga_table():
    data = opened(
        "Query Strain ID\tArray Strain ID\tGenetic interaction score (ε)\tP-value\t"
        "Double mutant fitness\tDouble mutant fitness standard deviation\n"
        "A_q1\tB_a1\t-0.9\t0.4\t1\t0.9\nA_q2\tB_a2\t-0.2\t0.01\t1\t0.1\n"
        "B_q1\tA_a1\t-0.4\t0.2\t1\t0.3\nB_q1\tC_a1\t0\t0.5\t1\t0.2"
    )
    assert data.network.nodes == ("A", "B", "C")
    assert_allclose(data.network.weights[1], [-0.3, NAN, 0])
    assert_allclose(data.noise.variances(data.network)[1], [0.05, NAN, 0.04])


def test_every_alternative_in_the_report_can_be_asked_for():
    text = "from,to,weight,calls,type\na,b,1,5,x\na,b,2,6,y\nb,c,3,7,x"
    data = opened(text)
    assert decision(data, "weight").alternatives == ("calls", "none")
    for made in filter(lambda each: each.option, data.report.decisions):
        assert links(opened(text, **{made.option: made.value}).network) == links(data.network)
    for option in ("weight", "directed", "absent", "repeats", "split_by"):
        for value in decision(data, option).alternatives:
            assert decision(opened(text, **{option: value}), option).value == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (b"PK\x03\x04\xff", "cannot be unpacked"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01\x02\x03", "neither text nor"),
        ("a\nb\nc", "single column"),
        ("source,target,weight", "no edges"),
        ("source,target,weight\na,b,", "'weight' is empty"),
        ("source,target,weight\n\na,b,about 3", "line 3: 'about 3'"),
        ("from,to,calls\na,b,3 kg\nb,c,4 kg", "line 2: '3 kg'"),
        ("source,target,weight\na,b,inf", "line 2: 'inf'"),
        ("source,target,weight\na,b,1e999", "line 2: '1e999'"),
        ("source,target,weight\na,b,1_2", "line 2: '1_2'"),
        ("source,target,weight\na,b,10²", "line 2: '10²'"),
        ("source;target;weight\na;b;1,5\nb;c;2,5\nc;d;0.5", "line 4: '0.5'"),
        ("source,target,weight\na,b,1,5", "line 2: there are 4 cells"),
        ("source target weight\nNew York Boston 3\na b 1", "line 2: there are 4 cells"),
        ('source,target\n"a,b', "line 2: its quotes"),
        ("source,target,weight,variance\na,b,1,-1", "line 2: '-1' is negative"),
        (",a,b\na,0,1\nb,x,0", "line 3: 'x' in 'a'"),
        ("0,oops,2,7\n1,0,3,0\n2,3.5,0,1\n4,0,1,0", "line 1: 'oops'"),
        ("source,weight\na,1.5\nb,2", "two columns of nodes"),
        (",a,b\na,0,1\na,1,0", "labels two rows"),
        (",a,a\na,0,1\nb,1,0", "labels two columns"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(NetWFError, match=message):
        opened(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wieght": "w"}, "no option 'wieght'"),
        ({"directed": "false"}, "True or False"),
        ({"repeats": "median"}, "Choose from"),
        ({"strongest": 0}, "whole number"),
        ({"weight": "calls"}, "no column 'calls'"),
        ({"uncertainty_kind": "sd"}, "No uncertainty was found"),
        ({"encoding": "klingon"}, "klingon"),
    ],
)
def test_refused_options(options, message):
    with pytest.raises(NetWFError, match=message):
        opened("source,target,weight\na,b,1", **options)


def test_a_missing_file(tmp_path):
    with pytest.raises(NetWFError, match="Cannot open"):
        read(tmp_path / "absent.csv")
