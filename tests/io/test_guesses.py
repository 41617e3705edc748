"""Where a guess would change the numbers, the reading is the right one, or a question."""

import io
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from netwf_core import NetWFError, Network, correlate, denoise, read
from netwf_core.cli import main
from netwf_core.datasets.conversions import converted
from netwf_core.datasets.stacking import as_series
from netwf_core.io import AmbiguityError
from netwf_core.io.graphs import read_graph
from netwf_core.io.reader import read_quietly
from netwf_core.links.inputs import as_graph
from netwf_core.noise import PerEdge, Replicates
from tests.io.files import links, opened, upload, warnings_of

SIZE = 14
NODES = [f"n{at}" for at in range(SIZE)]
UPPER = np.triu_indices(SIZE, 1)


def symmetric(values):
    upper = np.triu(values, 1).astype(float)
    return upper + upper.T


def scores(seed=0):
    return symmetric(np.random.default_rng(seed).normal(size=(SIZE, SIZE)).round(3))


def counts(seed=0):
    return symmetric(np.random.default_rng(seed).negative_binomial(0.3, 0.1, (SIZE, SIZE)))


def matrix(weights):
    return pd.DataFrame(weights, NODES, NODES).to_csv(float_format="%.10g")


def listed(weights, title="weight", without=(), zeros=True):
    rows = [
        f"n{i},n{j},{weights[i, j]:.10g}".removesuffix("nan")
        for i, j in zip(*UPPER, strict=True)
        if (i, j) not in without and (zeros or weights[i, j])
    ]
    return "\n".join([f"source,target,{title}", *rows])


def in_order(data):
    return data.network.to_frame().loc[NODES, NODES].to_numpy()


def together(texts, name="plate{}.csv", **options):
    return read_quietly([upload(t, name.format(k)) for k, t in enumerate(texts, 1)], **options)


def answers(reading, *given, **options):
    with pytest.raises(AmbiguityError) as asked:
        reading(*given, **options)
    return list(asked.value.remedies)


@pytest.mark.parametrize(
    ("make", "name", "combine"),
    [
        (scores, "plate{}.csv", np.mean),
        (lambda k: symmetric(2000 + 400 * scores(k)).round(), "plate{}.csv", np.mean),
        (counts, "screen_rep{}.csv", np.mean),
        (counts, "ward{}.csv", np.sum),
    ],
)
def test_only_counts_that_are_no_replicates_add_up(make, name, combine):
    members = [make(k) for k in range(4)]
    assert_allclose(in_order(together(map(matrix, members), name)), combine(members, 0), atol=1e-12)


@pytest.mark.parametrize(("shift", "name"), [(0, "plate{}.csv"), (9, "rep{}.csv")])
def test_a_score_that_one_replicate_lacks_is_a_gap(shift, name):
    members = [symmetric(scores(k) + shift) for k in range(3)]
    members[1][2, 3] = members[1][3, 2] = 0
    texts = [listed(members[0], without=[(2, 3)]), *map(listed, members[1:])]
    assert in_order(together(texts, name))[2, 3] == pytest.approx(members[2][2, 3] / 2)
    zero = together(texts, name, absent="zero")
    assert in_order(zero)[2, 3] == pytest.approx(members[2][2, 3] / 3)


def test_a_pair_that_no_replicate_of_a_sparse_network_lists_is_zero():
    members = [np.where(counts() > 2, scores(k), 0) for k in range(3)]
    pair = tuple(np.argwhere(members[0])[0])
    texts = [listed(w, without=[pair] * (k == 0), zeros=False) for k, w in enumerate(members)]
    data = together(texts, "rep{}.csv")
    assert data.network.summary()["unmeasured"] == 0
    assert links(data.network)[f"n{pair[0]} n{pair[1]}"] == pytest.approx(
        (members[1][pair] + members[2][pair]) / 2
    )


def test_a_count_that_one_replicate_lacks_is_zero_unless_it_is_large():
    members = [counts(k) for k in range(3)]
    data = together([listed(each, zeros=False) for each in members], "rep{}.csv")
    assert_allclose(in_order(data), np.mean(members, 0))
    large = [listed(each + 200, "count", [(2, 3)] * (k == 0)) for k, each in enumerate(members)]
    assert answers(together, large, "rep{}.csv") == [{"absent": "zero"}, {"absent": "unmeasured"}]


def test_unnamed_files_of_amounts_with_different_pairs_are_asked_about():
    texts = [listed(abs(scores(k)), without=[(2, 3)] * (k == 0)) for k in range(2)]
    assert {"series": "replicates"} in answers(together, texts)
    assert in_order(together(texts, series="replicates"))[2, 3] == abs(scores(1)[2, 3])


def test_a_copy_is_no_replicate():
    copies = together([matrix(scores())] * 3, series="replicates")
    assert (copies.noise, len(copies.snapshots)) == (None, 1)
    assert "'plate2', 'plate3'" in warnings_of(copies)
    data = together(map(matrix, [scores(0), scores(1), scores(0)]))
    assert_allclose(in_order(data), (scores(0) + scores(1)) / 2)
    with pytest.raises(NetWFError, match="copies of one matrix"):
        denoise(scores(), noise=Replicates([scores()] * 3))
    twice, once = (Replicates([scores(0), scores(1)] * times) for times in (2, 1))
    assert_array_equal(twice.variances(data.network), once.variances(data.network))


def test_a_deviation_needs_its_n():
    text = "from,to,score,sd,plates\na,b,1.5,2,4\na,c,1,1,4\na,d,2,1,3\nb,c,0.5,1,4"
    offered = answers(opened, text)
    assert offered == [{"n": None}, {"n_column": "plates"}, {"uncertainty_kind": "se"}]
    for answer, variance in zip([{"n": 8}, *offered[1:]], (0.5, 1, 4), strict=True):
        data = opened(text, **answer)
        assert data.noise.variances(data.network)[0, 1] == variance


@pytest.mark.parametrize(
    ("titles", "options", "weight", "variance"),
    [
        ("mean,std,count", {}, 1.5, 1),
        ("score_mean,score_std,score_count", {}, 1.5, 1),
        ("mean,sem,count", {}, 1.5, 4),
        ("epsilon,sd,count", {"weight": "epsilon"}, 1.5, 1),
        ("distance,sd,count", {"weight": "count"}, 4, 4),
        ("distance,count_sd,count", {}, 4, 4),
    ],
)
def test_a_count_beside_a_mean_is_its_n(titles, options, weight, variance):
    data = opened(f"from,to,{titles}\na,b,1.5,2,4", **options)
    assert data.network.weights[0, 1] == weight
    assert data.noise.variances(data.network)[0, 1] == variance
    assert {"weight": "epsilon"} in answers(opened, "from,to,epsilon,sd,count\na,b,1.5,2,4")


def test_a_count_stays_the_n_however_the_cells_are_written():
    assert opened("from,to,mean,std,count\na,b,1.5,2,4.0").noise.values[0, 1] == 1
    with pytest.raises(NetWFError, match=r"'1\.5-' in 'mean'"):
        opened("from,to,mean,std,count\na,b,1.5-,2,4")


@pytest.mark.parametrize("triangle", [np.triu, np.tril])
@pytest.mark.parametrize("directed", [None, False])
def test_a_padded_triangle_is_undirected(triangle, directed):
    padded, bars = triangle(counts()), triangle(counts(1) + 1, 0)
    bars_file = upload(matrix(bars), "variance.csv")
    from_file = opened(matrix(padded), directed=directed, uncertainty=bars_file)
    for data in (from_file, converted(padded, directed), converted(sparse.csr_array(padded))):
        assert not data.network.directed
        assert_array_equal(data.network.weights, counts())
    for noise in (from_file.noise, PerEdge(bars)):
        assert_array_equal(noise.variances(from_file.network), counts(1) + 1)
    assert_array_equal(opened(matrix(padded), directed=True).network.weights, padded)
    assert_array_equal(converted(padded, True).network.weights, padded)


def test_a_triangle_that_goes_with_a_directed_network_is_directed():
    triangle, full = np.triu(counts()), np.triu(counts()) + np.tril(counts(1))
    assert_array_equal(together([matrix(triangle), matrix(full)]).network.weights, triangle + full)
    data = opened(matrix(full), reference=upload(matrix(triangle)))
    assert_array_equal(data.reference.weights, triangle)


def test_blank_cells_among_counts_are_zeros():
    blanked = np.where(counts(), counts(), np.nan)
    for data in (opened(matrix(blanked)), opened(listed(blanked)), converted(blanked)):
        assert_array_equal(data.network.weights, counts())
    assert_array_equal(opened(matrix(blanked), absent="unmeasured").network.weights, blanked)


def test_na_beside_blank_cells_stays_a_gap():
    cells = np.where(counts(), counts().astype(int).astype(str), "").astype(object)
    cells[2, 3] = cells[3, 2] = "NA"
    assert_array_equal(
        opened(matrix(cells)).network.weights, np.where(cells == "NA", np.nan, counts())
    )


def test_blank_cells_among_ratings_are_asked_about_and_beside_zeros_are_gaps():
    ratings = np.where(counts(), counts() % 5 + 1, np.nan)
    assert answers(opened, matrix(ratings)) == [{"absent": "zero"}, {"absent": "unmeasured"}]
    assert_array_equal(converted(ratings).network.weights, ratings)
    gapped = np.where(counts(1) > 5, np.nan, counts())
    assert_array_equal(opened(matrix(gapped)).network.weights, gapped)


@pytest.mark.parametrize(
    ("title", "first", "second", "merged"),
    [
        ("weight", 1, 3, 4),
        ("weight", -1, 0.5, -0.25),
        ("weight", 0.5, 0.5, 0.5),
        ("combined_score", 700, 900, 800),
        ("Rating", 1, 3, 2),
        ("amount", 0.5, 0.25, 0.75),
        ("operating_hours", 0.5, 0.25, 0.75),
    ],
)
def test_repeated_scores_are_averaged(title, first, second, merged):
    text = f"source,target,{title}\na,b,{first}\na,b,{second}\nb,c,1\nc,d,2\nd,e,1"
    assert links(opened(text).network)["a b"] == merged


def test_repeats_that_may_be_scores_or_amounts_are_asked_about():
    text = "source,target,weight\na,b,.5\na,b,.25\nb,c,1\nc,d,2"
    offered = answers(opened, text)
    assert [links(opened(text, **each).network)["a b"] for each in offered] == [0.375, 0.75]


@pytest.mark.parametrize("code", [-9, -99, -999, -9999.9, 9999])
@pytest.mark.parametrize("make", [scores, counts])
def test_a_missing_code_is_a_gap(make, code):
    gapped = np.where(counts(1) > 6, np.nan, make())
    coded = np.nan_to_num(gapped, nan=code)
    for data in (opened(matrix(coded)), opened(listed(coded)), converted(coded)):
        assert_array_equal(data.network.weights, gapped)
        assert f"{code} was taken for a code" in warnings_of(data)
    assert_array_equal(opened(matrix(coded), missing="none").network.weights, coded)
    assert_array_equal(opened(matrix(coded), absent="zero").network.weights, gapped)
    assert_array_equal(converted(Network(coded)).network.weights, coded)
    assert code not in read_graph(upload(listed(coded))).weights


def test_a_coded_row_has_no_error_bar_either():
    rows = [f"a,n{k},{k / 10},0.1" for k in range(12)]
    data = opened("\n".join(["from,to,score,se", "a,b,-999,-999", *rows]))
    assert np.isnan(data.network.weights[0, 1])


@pytest.mark.parametrize(
    "weights",
    [
        symmetric(np.arange(SIZE**2).reshape(SIZE, -1) % 19 - 9),
        symmetric(counts() % 3 - 1),
        symmetric(999 - counts() ** 2),
    ],
    ids=["ratings from -9", "signs", "scores up to 999"],
)
def test_a_measurement_that_looks_like_a_code_stays(weights):
    data = opened(matrix(weights))
    assert_array_equal(data.network.weights, weights)
    assert not warnings_of(data)


def test_a_doubtful_code_is_asked_about():
    coded = np.where(counts(1) > 6, -1, counts())
    gap, kept = (opened(matrix(coded), **each) for each in answers(opened, matrix(coded)))
    assert_array_equal(gap.network.weights, np.where(coded < 0, np.nan, coded))
    assert_array_equal(kept.network.weights, coded)
    with pytest.raises(NetWFError, match="put NaN in its place"):
        converted(coded)
    with pytest.raises(NetWFError, match="must be numbers"):
        opened(matrix(coded), missing="minus one")


def test_minus_one_on_the_diagonal_of_counts_is_no_weight():
    marked = counts() - np.eye(SIZE)
    for data in (opened(matrix(marked)), converted(marked)):
        assert_array_equal(data.network.weights, np.where(marked < 0, np.nan, marked))


def test_codes_among_samples_are_told_variable_by_variable():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.integers(1, 6, (40, 3)), columns=list("abc"), dtype=float)
    table["celsius"] = np.arange(-20.0, 20)
    table.loc[:3, "a"] = table.loc[8:9, "b"] = np.nan
    coded = table.fillna({"a": -9, "b": 99}).replace({"b": {99: 999}})
    assert_allclose(opened(coded.to_csv(), layout="samples").network.weights, table.corr())
    with pytest.warns(UserWarning, match="-9 and 999|lacks 6"):
        assert_allclose(correlate(coded).network.weights, table.corr())
    assert_allclose(correlate(coded, missing=[]).network.weights, coded.corr())


@pytest.mark.parametrize("name", ["Weight", "score", "edge_count"])
def test_a_graph_may_call_its_weights_otherwise(name):
    graph = nx.from_numpy_array(counts(), edge_attr=name)
    assert_array_equal(converted(graph).network.weights, counts())
    assert as_graph(graph).weights.sum() == counts().sum() / 2


def test_numbers_of_a_graph_under_an_unknown_name_are_asked_about():
    with pytest.raises(NetWFError, match="could be 'rho'"):
        converted(nx.from_numpy_array(scores(), edge_attr="rho"))
    repeated = nx.MultiGraph([(0, 1, {"score": 1}), (1, 0, {"score": 3}), (1, 2, {"id": 7})])
    assert_array_equal(converted(repeated).network.weights[1], [2, 0, np.nan])


def test_a_score_that_one_graph_of_replicates_lacks_is_a_gap():
    graphs = [nx.from_numpy_array(abs(scores(k))) for k in range(2)]
    graphs[0].remove_edge(2, 3)
    assert as_series(graphs, "replicates").network.weights[2, 3] == abs(scores(1)[2, 3])
    assert as_series(graphs, "times").network.weights[2, 3] == abs(scores(1)[2, 3]) / 2


TRIANGLE = np.triu(counts())


@pytest.mark.parametrize(
    "call",
    [
        lambda: denoise(read(io.StringIO(matrix(TRIANGLE))), "netwf"),
        lambda: denoise(TRIANGLE, "netwf"),
        lambda: as_graph(io.StringIO(matrix(TRIANGLE))),
    ],
)
def test_python_shows_a_warning_once_at_the_callers_line(call):
    with pytest.warns(UserWarning, match="One triangle") as shown:
        call()
    assert [each.filename for each in shown] == [__file__]


def test_the_command_shows_a_warning_once(tmp_path, capsys):
    (file := tmp_path / "net.csv").write_text(matrix(TRIANGLE))
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert main(["info", str(file)]) == 0
    assert "".join(capsys.readouterr()).count("One triangle") == 1


def test_repeated_ratings_that_differ_are_asked_about():
    ratings = symmetric(np.random.default_rng(0).integers(1, 6, (SIZE, SIZE)))
    text = f"{listed(ratings)}\nn0,n1,{ratings[0, 1] % 5 + 1:g}"
    assert answers(opened, text) == [{"repeats": "mean"}, {"repeats": "sum"}]


def test_one_typed_zero_does_not_make_gaps_of_all_blank_counts():
    weights = np.where(counts() == 0, np.nan, counts())
    row, column = np.argwhere(np.isnan(weights) & ~np.eye(SIZE, dtype=bool))[0]
    weights[row, column] = weights[column, row] = 0
    assert answers(opened, matrix(weights)) == [{"absent": "zero"}, {"absent": "unmeasured"}]


def test_a_single_strong_hit_that_looks_like_a_code_is_asked_about():
    weights = scores()
    weights[0, 1], weights[0, 2] = -9, -6.3
    assert answers(opened, listed(weights)) == [{"missing": "-9"}, {"missing": "none"}]
