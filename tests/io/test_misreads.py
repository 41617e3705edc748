"""Files that invite a wrong reading get the right one, a warning or a question."""

import numpy as np
import pytest
import xlsxwriter
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import NetWFError, read
from netwf_core.io import AmbiguityError
from tests.io.files import links, opened, upload, warnings_of


def weights_of(data):
    return links(data.network)


def table(rows, form="{:g}"):
    return "\n".join(",".join(map(form.format, row)) for row in rows)


def counts(nodes, mean=3, seed=0):
    upper = np.triu(np.random.default_rng(seed).poisson(mean, (nodes, nodes)), 1)
    return upper + upper.T


def listed(weights, header="source,target,weight"):
    return "\n".join([header, *(f"n{i},n{j},{weights[i, j]}" for i, j in np.argwhere(weights))])


def question(text, **options):
    with pytest.raises(AmbiguityError) as asked:
        opened(text, **options)
    return asked.value.option, asked.value.choices


@pytest.mark.parametrize("written", [table, listed])
def test_directions_that_are_nearly_all_copies(written):
    weights = counts(12)
    weights[2, 1] = 0
    data = opened(written(weights))
    assert data.network.directed
    assert data.network.weights.sum() == weights.sum()
    assert "copies of one measurement. If they are, say so (--undirected)" in warnings_of(data)
    assert not warnings_of(opened(written(weights), directed=True))
    # Binary weights agree by chance, so they are copies only if nearly every link is mutual.
    assert "copies" in warnings_of(opened(written(np.sign(weights))))
    assert not warnings_of(opened(written(np.sign(np.triu(weights, -6)))))
    assert not warnings_of(opened(written(np.triu(weights) + np.tril(counts(12, seed=1)))))


def test_a_stated_direction_brings_no_warning():
    weights = counts(12)
    weights[2, 1] = 0
    assert not warnings_of(opened(listed(weights, "from,to,weight")))
    text = listed(weights)
    assert not warnings_of(opened(text, directed=True, reference=upload(text, "truth.csv")))


def scores(titles):
    values = ",".join(f"0.{at}" for at in range(1, titles.count(",") + 2))
    return f"query,array,{titles}\nA,B,{values}\nA,C,{values}"


def deviation(data):
    return np.sqrt(data.noise.variances(data.network)[0, 1])


@pytest.mark.parametrize(
    ("titles", "weight", "expected"),
    [
        ("query_fitness,query_sd,score,score_sd", None, 0.4),
        ("fitness,fitness_se,score,ScoreSD", None, 0.4),
        ("score,score_sd,fitness,fitness_sd", "fitness", 0.4),
        ("score,fitness,sd_fitness,sd_score", None, 0.4),
        ("score_rep1,score_rep2,sd_rep1,sd_rep2", "score_rep2", 0.4),
        ("score_1,score_2,score_1_se,score_2_se", "score_2", 0.4),
        ("score,score_sd,score_se", None, 0.3),
    ],
)
def test_the_uncertainty_is_the_one_named_after_the_weight(titles, weight, expected):
    data = opened(scores(titles), weight=weight, uncertainty_kind="se")
    assert deviation(data) == pytest.approx(expected)
    assert not warnings_of(data)


def test_an_uncertainty_in_doubt():
    text = scores("score,query_sd,array_sd")
    assert question(text) == ("uncertainty_column", ("query_sd", "array_sd", "none"))
    assert deviation(opened(text, uncertainty_column="array_sd", n=1)) == pytest.approx(0.3)
    assert question(scores("x,y,x_sd,y_sd"))[0] == "weight"
    warned = warnings_of(opened(scores("score,fitness,fitness_sd"), n=1))
    assert "named after 'fitness'. If it is not, do without (--uncertainty-column" in warned


def test_a_second_file_gives_the_uncertainty_named_after_the_weight():
    data = opened(scores("score"), uncertainty=upload(scores("query_sd,score_sd"), "bars.csv"), n=1)
    assert deviation(data) == pytest.approx(0.2)


def framed(ids, weights):
    return np.block([[np.zeros((1, 1)), ids[None]], [ids[:, None], weights]])


@pytest.mark.parametrize("form", ["{:g}", "{:.18e}"])
@pytest.mark.parametrize("part", [np.s_[:], np.s_[1:], np.s_[:, 1:]])
def test_numbered_nodes_are_no_weights(part, form):
    ids, weights = np.arange(1001, 1009), counts(8)
    network = opened(table(framed(ids, weights)[part], form)).network
    assert network.nodes == tuple(map(str, ids))
    assert_array_equal(network.weights, weights)


@pytest.mark.parametrize(
    ("part", "option"), [(np.s_[:], "header"), (np.s_[1:], "row_labels"), (np.s_[:, 1:], "header")]
)
def test_numbers_that_may_be_ids_are_asked_about(part, option):
    weights = np.triu(counts(7)) + np.tril(counts(7, seed=1))
    cells = framed(np.array([7157, 672, 1956, 4609, 207, 5290, 3845]), weights)[part]
    assert question(table(cells)) == (option, (True, False))
    assert_array_equal(opened(table(cells), **{option: True}).network.weights, weights)
    assert_array_equal(opened(table(cells), **{option: False}).network.weights, cells)


@pytest.mark.parametrize("mean", [3, 50, 5000])
@pytest.mark.parametrize("nodes", [4, 7, 30])
def test_counts_with_no_labels_stay_weights(nodes, mean):
    for seed in range(5):
        wide = np.random.default_rng(seed).poisson(mean, (nodes, nodes + 1))
        for weights in (counts(nodes, mean, seed), wide):
            assert_array_equal(opened(table(weights), layout="matrix").network.weights, weights)


REPLICATES = "a,b,{},score\nA,B,1,{}\nA,B,2,4\nA,C,1,2\nA,C,2,4\nB,C,1,6"


@pytest.mark.parametrize(
    "title", ["bio_rep", "Biological Replicate", "tech rep", "rep_id", "replicate number", "RepNum"]
)
def test_spellings_of_replicate(title):
    assert weights_of(opened(REPLICATES.format(title, -2))) == {"A B": 1, "A C": 3, "B C": 6}


@pytest.mark.parametrize(
    ("text", "directed"),
    [
        (
            '<graphml><graph edgedefault="directed"><node id="a"/><node id="b"/></graph></graphml>',
            1,
        ),
        ('<gexf><graph><nodes><node id="a"/><node id="b"/></nodes></graph></gexf>', 0),
        ('graph [ node [ id 1 label "a" ] node [ id 2 label "b" ] ]', 0),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n', 0),
        ('{"directed": true, "nodes": [{"id": "a"}, {"id": "b"}], "links": []}', 1),
    ],
)
def test_a_graph_with_no_edges(text, directed):
    data = read(upload(text, "net"))
    assert (data.network.nodes, data.network.directed) == (("a", "b"), directed)
    assert_allclose(data.network.weights, 0)
    assert "nodes but no edges" in warnings_of(data)


def merged(rows, *ranges):
    file = upload(b"", "net.xlsx")
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for cells in ranges:
            sheet.merge_range(cells, "")
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
    return read(file)


def test_merged_labels_hold_for_each_row():
    rows = [["A", "B", 1], ["", "C", 2], ["", "D", 3], ["B", "", 4]]
    header, expected = ["query", "array", "score"], {"A B": 1, "A C": 2, "A D": 3, "B D": 4}
    data = merged([header, *rows], "A2:A4", "B4:B5")
    assert weights_of(data) == expected
    assert "Merged cells: each label holds for all its rows ('A', 'D')" in str(data.report)
    assert weights_of(merged(rows, "A1:A3", "B3:B4")) == expected
    assert weights_of(merged([header, [], *rows], "A1:A2", "B1:B2", "A3:A5", "B5:B6")) == expected


def test_merged_numbers_are_not_repeated():
    data = merged([["query", "array", "score"], ["A", "B", 5], ["A", "C", ""]], "C2:C3")
    assert weights_of(data) == {"A B": 5}
    assert "first row only: row 2" in warnings_of(data)


@pytest.mark.parametrize(
    ("title", "cell"), [("score", "-0.3 ± 0.1"), ("score", "high"), ("value", "0.3 (0.1)")]
)
def test_weights_that_are_text_are_refused(title, cell):
    text = f"query,array,{title}\nA,B,\nA,C,{cell}\nB,C,{cell}"
    with pytest.raises(
        NetWFError, match="--weight none" if cell.isalpha() else "one number"
    ) as refusal:
        opened(text)
    assert f"line 3: {cell!r} in {title!r}" in str(refusal.value)
    assert set(weights_of(opened(text, weight="none")).values()) == {1}


@pytest.mark.parametrize("title", ["type", "value", "frequency"])
def test_a_column_of_classes_is_not_refused(title):
    assert weights_of(opened(f"source,target,{title}\nA,B,often\nA,C,never")) == {
        "A B": 1,
        "A C": 1,
    }
