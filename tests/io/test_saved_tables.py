"""Tables as people save them give the right network, or a question whose answer does."""

from itertools import combinations, pairwise, permutations, product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from netwf_core import NetWFError, read
from netwf_core.io import AmbiguityError
from netwf_core.io.reader import read_quietly
from tests.io.files import links, opened, upload, warnings_of, workbook

PEOPLE = ["Ana", "Ben", "Cleo", "Dov", "Eli", "Fay"]
PLANTS, BEES = (
    ["Salvia", "Lotus", "Echium", "Knautia", "Rubus"],
    ["Apis", "Bombus", "Osmia", "Pieris"],
)
TRAITS = ["Mood", "Sleep", "Energy", "Focus", "Appetite"]


def random(seed=0):
    return np.random.default_rng(seed)


SAMPLES = pd.DataFrame(
    (random().normal(5, 1, (30, 5)) + random(1).normal(size=(30, 1))).round(1),
    [f"P{at:02}" for at in range(30)],
    TRAITS,
)
R = SAMPLES.corr().round(2)
MAIL = pd.DataFrame(random().poisson(3, (6, 6)) * (1 - np.eye(6, dtype=int)), PEOPLE, PEOPLE)
VISITS = pd.DataFrame(random().poisson(4, (5, 4)), PLANTS, BEES)
GENES = pd.DataFrame(
    random().negative_binomial(9, 0.05, (7, 10)),
    ["ARID1A", "BRD4", "CDK2", "EZH2", "KRAS", "MTOR", "PTEN"],
    [f"liver{at}" for at in range(1, 11)],
)


def long(matrix, *titles):
    return matrix.stack().rename_axis(titles[:2]).reset_index(name=titles[2])


def csv(table):
    return table.to_csv(index=False)


def assert_network(data, expected):
    found = data.network.to_frame()
    assert found.shape == expected.shape
    assert_allclose(found.loc[expected.index, expected.columns], expected, atol=1e-9)


def answers(text, **options):
    with pytest.raises(AmbiguityError) as asked:
        opened(text, **options)
    return list(asked.value.remedies)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    "statistics",
    [
        "sum",
        "mean",
        "median",
        "mean std",
        "mean sem",
        "count mean std min max",
        "min max mean",
        "min max",
        "count",
    ],
)
def test_summaries_in_any_language_are_no_samples(statistics, turned):
    below = SAMPLES.agg(statistics.split()).round(2)
    table = pd.concat([SAMPLES, below.set_axis(["Průměr", *"BCDE"][: len(below)])])
    text = (table.T if turned else table).to_csv()
    data = opened(text, variables_in="rows" if turned else "columns")
    assert_network(data, SAMPLES.corr())
    assert data.noise.n == 30 and "'Průměr'" in warnings_of(data)


def test_a_total_with_no_label_or_on_top_or_among_the_variables():
    total = SAMPLES.sum().round(1).to_frame("Összesen").T
    numbered = pd.concat([SAMPLES.set_axis(range(101, 131)), total])
    texts = csv(pd.concat([SAMPLES, total])), pd.concat([total, SAMPLES]).to_csv()
    for text in (*texts, SAMPLES.assign(Score=SAMPLES.sum(axis=1)).to_csv(), numbered.to_csv()):
        assert_network(opened(text, layout="samples"), SAMPLES.corr())
    assert opened(texts[1], layout="samples", leave_out="none").noise.n == 31


@pytest.mark.parametrize("matrix", [MAIL, VISITS], ids=["square", "two sets"])
@pytest.mark.parametrize("label", ["合計", "Total général", ""])
def test_the_margins_of_a_pivot_table(matrix, label):
    below = pd.concat([matrix, matrix.sum().to_frame(label).T])
    both = below.assign(**{label: below.sum(axis=1)})
    for table in (below, both, both[:-1]):
        assert_network(opened(table.to_csv()), matrix)
    if label:
        assert_network(opened(csv(long(both, "from", "to", "n"))), matrix)


@pytest.mark.parametrize("seed", range(6))
def test_measurements_are_not_taken_for_summaries(seed):
    ratings = random(seed).integers(1, 6, (9, 4))
    nested = np.sort(np.sort(random(seed).poisson(0.9, (7, 30)), 0), 1)[::-1, ::-1]
    for values in (ratings, nested, np.sign(nested), random(seed).poisson(2, (4, 3))):
        table = pd.DataFrame(values).add_prefix("bee").add_prefix("plant", axis=0)
        assert_network(opened(table.to_csv(), layout="matrix"), table)


@pytest.mark.parametrize("size", [6, 8, 12])
def test_a_list_of_equal_weights_has_no_summaries(size):
    rows = [f"n{a},n{b},4" for a, b in combinations(range(size), 2)]
    assert len(links(opened("\n".join(rows)).network)) == len(rows)


def test_effort_is_named_or_asked_about():
    hours = [340, 512, 298, 775, 431]
    for table in (VISITS.assign(**{"Hours watched": hours}), VISITS.assign(**{"No. of plants": 3})):
        assert_network(data := opened(table.to_csv(), effort_column="none"), VISITS)
        assert repr(table.columns[-1]) in warnings_of(data)
    text = VISITS.assign(Aufwand=hours).T.to_csv()
    assert answers(text) == [
        {"leave_out": "Aufwand"},
        {"leave_out": "none"},
        {"effort_column": "Aufwand"},
    ]
    assert_network(opened(text, leave_out="Aufwand"), VISITS.T)


@pytest.mark.parametrize(
    ("table", "title", "place", "effort"),
    [
        (VISITS, "nights", 4, [3, 7, 2, 5, 4]),
        (VISITS, "Horas", 2, [2.5, 4, 1.5, 3, 6]),
        (VISITS.add_suffix(" sp."), "Temps passé", 0, [30, 10, 20, 60, 40]),
        (VISITS * 9 + 1, "Minuten", 4, [30, 10, 20, 60, 40]),
        (MAIL, "Fokus", 6, [3, 7, 2, 5, 4, 2]),
    ],
    ids=["form of the title", "decimals", "size", "round numbers", "no row of its own"],
)
def test_effort_under_an_unknown_title_is_told_by_its_numbers(table, title, place, effort):
    saved = table.copy()
    saved.insert(place, title, effort)
    text, offered = saved.to_csv(), answers(saved.to_csv())
    assert {"leave_out": title} in offered and {"effort_column": title} in offered
    assert_network(opened(text, leave_out=title), table)
    rates = opened(text, effort_column=title, effort_of="source").network.to_frame()
    assert_allclose(rates.fillna(0), table.div(effort, axis=0))


@pytest.mark.parametrize("name", ["Apis mellifera", "LEUCANTHEMUM.VULGARE", "158660", "New Forest"])
def test_a_common_node_is_not_asked_about(name):
    table = VISITS + 1
    table.insert(0, name, [4, 6, 3, 5, 7] if name == "New Forest" else [47, 20, 19, 23, 36])
    for text in (table.to_csv(), csv(long(table, "plant", "bee", "visits"))):
        assert_network(opened(text), table)


@pytest.mark.parametrize("title", ["Trap nights", "Survey days", "Light traps"])
def test_effort_as_small_as_the_counts_is_told_by_its_unit(title):
    table = (VISITS + 1).assign(**{title: [4, 6, 3, 5, 7]})
    assert {"effort_column": title} in answers(table.to_csv())
    assert_network(opened(table.to_csv(), leave_out=title), VISITS + 1)


def test_one_question_names_every_column_that_may_be_effort():
    table = VISITS.assign(nights=[3, 7, 2, 5, 4])
    table.insert(0, "Honeybee", [47, 20, 19, 23, 36])
    assert {"leave_out": "nights"} in answers(table.to_csv())


@pytest.mark.parametrize("text", ["3 0 1\n0 5 2\n7 1 0\n2 2 4\n0 0 6", "12,4,1\n8,5,2"])
def test_a_tiny_matrix_of_three_columns_is_asked_about(text):
    assert answers(text)[:2] == [{"layout": "matrix"}, {"layout": "edges"}]
    assert opened(text, layout="matrix").network.shape == (text.count("\n") + 1, 3)


@pytest.mark.parametrize("text", ["2 3 7\n1 2 5\n4 1 1\n2 2 3", "90 4 2\n4 17 1\n17 90 5\n8 4 1"])
def test_a_tiny_list_of_numbered_nodes_is_not(text):
    assert opened(text).network.shape == (4, 4)


def test_the_row_numbers_of_a_filtered_table_are_no_clock():
    data = opened(long(MAIL, "from", "to", "n").query("n > 0").to_csv())
    assert_network(data, MAIL)
    assert not data.report.warnings
    days = pd.date_range("2021-01-01", periods=36)
    assert opened(long(MAIL, "from", "to", "n").set_axis(days).to_csv()).members.kind == "times"


def test_effort_on_both_axes_of_a_square():
    table = MAIL.assign(Fokus=[35, 40, 20, 50, 60, 30])
    text = pd.concat([table, table[["Fokus"]].T]).to_csv()
    assert answers(text) == [{"leave_out": "Fokus"}, {"leave_out": "none"}]
    assert_network(opened(text, leave_out="Fokus"), MAIL)


def test_effort_under_an_unknown_title_in_a_list():
    hours = pd.Series([3.5, 7, 2, 5, 4], PLANTS, name="obs_h")
    rows = long(VISITS, "plant", "bee", "visits").join(hours, on="plant")
    divide, keep = answers(csv(rows))
    assert_network(opened(csv(rows), **divide), VISITS.div(hours, axis=0))
    assert_network(opened(csv(rows), **keep), VISITS)
    of_pairs = rows.assign(obs_h=random().integers(2, 20, len(rows)) / 2)
    assert {"weight": "visits", "effort_column": "obs_h"} in answers(csv(of_pairs))
    melted = csv(long(VISITS.join(hours), "plant", "bee", "value"))
    assert_network(opened(melted, **answers(melted)[0]), VISITS)


def test_the_effort_of_each_day_is_no_weight():
    rows = long(MAIL, "from", "to", "n")
    rows = rows.loc[rows.index.repeat(rows.pop("n"))]
    days = random().integers(1, 8, len(rows))
    text = csv(rows.assign(date=[f"2021-05-0{day}" for day in days], Aufwand=1.5 + days % 4))
    assert answers(text) == [{"weight": "Aufwand"}, {"weight": "none"}]


@pytest.mark.parametrize("matrix", [MAIL, MAIL + MAIL.T, VISITS.T / 4])
def test_totals_of_a_matrix_with_no_labels(matrix):
    beside = matrix.assign(total=matrix.sum(axis=1))
    for table in (beside, with_row(matrix, ""), with_row(beside, "")):
        data = opened(table.to_csv(header=False, index=False), layout="matrix")
        assert_array_equal(data.network.weights, matrix)


def test_numbers_that_label_a_rectangle_are_no_weights():
    table = pd.DataFrame(random().poisson(3, (6, 8)))
    numbered = table.set_axis(range(101, 119, 3))
    for text in (csv(table), numbered.to_csv(index_label=False)):
        assert_array_equal(opened(text, layout="matrix").network.weights, table)
    assert answers(numbered.to_csv(header=False)) == [{"row_labels": True}, {"row_labels": False}]


def test_drugs_that_seldom_share_a_target_are_another_set():
    rows = [f"drug{at},{'ABCDEFGHIJKL'[min(at, 10)]},{at % 5 + 4.5}" for at in range(12)]
    for header, answer in (("Wirkstoff,Ziel,pKi", "layout"), ("source,target,pKi", "bipartite")):
        text = "\n".join([header, *rows])
        offered = [each for each in answers(text) if each.get(answer) in ("edges", True)]
        assert opened(text, **offered[0]).network.shape == (12, 11)


@pytest.mark.parametrize("title", ["Length", "Länge"])
def test_what_describes_a_gene_is_no_sample(title):
    table = GENES.copy()
    table.insert(0, title, random().integers(4000, 9000, 7))
    table.insert(0, "chr", "chr2")
    text = table.to_csv(index_label="gene_id")
    assert answers(text) == [{"layout": "samples"}, {"layout": "matrix"}]
    assert_network(opened(text, layout="samples"), GENES.T.corr())


@pytest.mark.parametrize("title", ["Proband", "animal_id"])
def test_numbered_ids_are_no_variable(title):
    text = SAMPLES.set_axis(range(1001, 1091, 3)).to_csv(index_label=title)
    assert_network(opened(text, layout="samples"), SAMPLES.corr())


def test_numbers_that_may_be_ids_or_a_variable_are_asked_about():
    text = SAMPLES.set_axis(3 * random().permutation(30) + 700).to_csv(index_label="Tier")
    assert answers(text, layout="samples") == [{"row_labels": True}, {"row_labels": False}]
    assert_network(opened(text, layout="samples", row_labels=True), SAMPLES.corr())


def test_the_place_of_the_variables_is_asked_about():
    assert {"variables_in": "rows"} in answers(GENES.to_csv(), layout="samples")


@pytest.mark.parametrize("table", [GENES, GENES * (GENES > 170)], ids=["full", "sparse"])
def test_read_counts_are_not_silently_bipartite(table):
    assert {"layout": "samples"} in answers((9 * table).to_csv())
    named = table.set_axis([f"SRR{at}" for at in range(10)], axis=1)
    assert {"layout": "samples"} in answers(named.to_csv())


def test_shared_labels_tell_the_nodes():
    rows = long(MAIL, "Groomer", "Groomee", "n").query("n > 0")
    rows = rows.loc[rows.index.repeat(rows.pop("n"))].reset_index(drop=True)
    rows.insert(0, "Observer", random().choice(["JM", "KP", "RS"], len(rows)))
    rows["Weather"] = random(1).choice(["sun", "rain"], len(rows))
    assert_network(opened(csv(rows)), MAIL)
    rows["Observer"] = random(2).choice(PEOPLE, len(rows))
    assert {"source": "Groomer", "target": "Groomee"} in answers(csv(rows))


def test_three_kinds_of_labels_are_asked_about_unless_one_describes_another():
    rows = long(VISITS, "flower", "insect", "count")
    families = rows["flower"].map(dict(zip(PLANTS, "xxyyz", strict=True)))
    assert_network(opened(csv(rows.assign(family=families).iloc[:, [3, 0, 1, 2]])), VISITS)
    both = pd.concat([rows.assign(site=site) for site in ("dune", "marsh")]).iloc[:, [3, 0, 1, 2]]
    answer = {"source": "flower", "target": "insect"}
    assert answer in answers(csv(both))
    assert_network(opened(csv(both), **answer), 2 * VISITS)


@pytest.mark.parametrize("titles", ["rho,count", "logFC,n_cells", "Count,rating"])
def test_a_score_beside_a_count_is_asked_about(titles):
    rows = [f"{a},{b},{k % 4 + 1},{k % 5}" for k, (a, b) in enumerate(combinations(PEOPLE, 2))]
    offered = answers("\n".join([f"source,target,{titles}", *rows]))
    assert {each["weight"] for each in offered} == {*titles.split(","), "none"}


def test_a_weight_that_most_rows_lack_is_asked_about():
    rows = [f"n{k},n{k + 1},{'-' if k % 3 else 0.5}" for k in range(12)]
    assert {"weight": "none"} in answers("\n".join(["gene1,gene2,score", *rows]))


@pytest.mark.parametrize("titles", [("drug", "cell_line"), ("source", "target")])
def test_sources_that_are_never_targets_are_another_set(titles):
    data = opened(csv(long(VISITS - 4.5, *titles, "ln_ic50")))
    assert data.network.bipartite
    assert_network(data, VISITS - 4.5)


def test_a_score_that_a_screen_of_two_sets_lacks_is_a_gap_and_a_count_is_zero():
    for table, gaps in ((VISITS - 4.5, 2), (VISITS, 0)):
        text = csv(long(table, "drug", "line", "value").drop([3, 9]))
        assert opened(text).network.summary()["unmeasured"] == gaps


def test_two_sets_that_share_labels_are_asked_about():
    numbered = VISITS.set_axis(range(1, 6)).set_axis(range(1, 5), axis=1)
    unknown = VISITS.rename({"Rubus": "unknown"}).rename(columns={"Pieris": "unknown"})
    for table in (numbered, unknown):
        text = csv(long(table, "host", "flea", "count"))
        assert answers(text) == [{"bipartite": True}, {"bipartite": False}]
        assert_array_equal(opened(text, bipartite=True).network.weights, VISITS)
    ones = [f"{a},{b},2" for a, b in permutations(range(1, 7), 2)]
    assert opened("\n".join(["groomer,groomee,bouts", *ones])).network.shape == (6, 6)


def test_one_sparse_snapshot_does_not_make_two_sets():
    apart = "\n".join(f"{a},{b},1" for a, b in product(PEOPLE[:3], PEOPLE[3:]))
    data = read([upload(apart, "may.csv"), upload("Ana,Ben,1\nBen,Cleo,1", "june.csv")])
    assert data.network.shape == (6, 6)


@pytest.mark.parametrize("titles", ["V{}", "X{}", "{}", "col_{}"])
def test_a_square_under_other_titles_is_one_set(titles):
    for matrix in (MAIL + MAIL.T, MAIL, R):
        renamed = matrix.set_axis([titles.format(k + 1) for k in range(len(matrix))], axis=1)
        assert_network(opened(renamed.to_csv()), matrix)


def test_a_pivot_table_that_lacks_one_column_is_asked_about():
    assert {"bipartite": False} in answers(MAIL.drop(columns="Dov").to_csv())


@pytest.mark.parametrize(
    "header", ["person1,person2", "ID_A,ID_B", "Bird 1,Bird 2", "id,id.1", "i,j"]
)
@pytest.mark.parametrize("time", ["", ",2021-03-01"])
def test_a_log_of_equals_is_undirected(header, time):
    rows = [f"{a},{b}{time}" for a, b in permutations(PEOPLE, 2) for _ in range(MAIL.at[a, b])]
    assert_network(opened("\n".join([header + ",date" * bool(time), *rows])), MAIL + MAIL.T)


@pytest.mark.parametrize("between", [", ", ";", " | ", "\n", " / ", "、"])
def test_several_recipients(between):
    sent = [("Ana", ["Ben", "Cleo"]), ("Ben", ["Ana"]), ("Cleo", ["Dov", "Ben", "Ana"])]
    text = csv(pd.DataFrame([(a, between.join(b)) for a, b in sent], columns=["from", "to"]))
    assert links(opened(text).network) == {f"{a} {b}": 1 for a, each in sent for b in each}


def test_a_comma_within_each_name_parts_nothing():
    text = 'from,to\n"Roe, Ann","Poe, Max; Doe, Ann"\n"Poe, Max","Roe, Ann"\n"Doe, Ann","Poe, Max"'
    assert opened(text).network.nodes == ("Roe, Ann", "Poe, Max", "Doe, Ann")


def test_labels_that_are_written_once():
    rows = pd.concat([long(MAIL, "from", "to", "n").assign(year=year) for year in ("2020", "2021")])
    once = rows.assign(
        year=rows["year"].mask(rows["year"].duplicated(), ""),
        **{"from": rows["from"].mask(rows.duplicated(["year", "from"]), "")},
    )
    assert_network(opened(csv(once[["year", "from", "to", "n"]])), 2 * MAIL)
    with pytest.raises(NetWFError, match="fill the cells down"):
        opened(csv(once[["from", "to", "n"]]))


@pytest.mark.parametrize("mark", ["ídem", "ditto", "-"])
def test_a_word_that_repeats_the_source_above(mark):
    rows = long(MAIL, "de", "a", "viajes")
    assert_network(
        opened(csv(rows.assign(de=rows["de"].mask(rows["de"].duplicated(), mark)))), MAIL
    )


def test_a_first_row_that_may_be_titles_or_an_edge_is_asked_about():
    text = "\n".join(["Geber,Nehmer", *map(",".join, pairwise(PEOPLE)), "Gus,Hal"])
    assert answers(text) == [{"header": True}, {"header": False}]
    assert opened(text, header=True).network.nodes == (*PEOPLE, "Gus", "Hal")


def printed(value):
    return f"{value:.2f}".replace("0.", ".") + "*" * int(5 * abs(value))


@pytest.mark.parametrize("form", ["{}. {}", "({}) {}", "{},{}"])
@pytest.mark.parametrize("diagonal", ["", "—"])
def test_a_journals_table(form, diagonal):
    rows = [f"{'No,' * (',' in form)}Variable,M,SD,1,2,3,4,5"]
    for at, name in enumerate(TRAITS):
        cells = [*map(printed, R.iloc[at, :at]), diagonal, *[""] * (4 - at)]
        rows.append(",".join([form.format(at + 1, name), f"5.{at}", f"1.{at}", *cells]))
    data = opened("\n".join([*rows, "Note. * p < .05"]))
    assert_network(data, R.mask(np.eye(5, dtype=bool)))


def test_means_beside_named_correlations_are_asked_about():
    text = R.assign(M=SAMPLES.mean(), SD=SAMPLES.std()).to_csv()
    assert {"leave_out": "M,SD"} in answers(text)
    assert_network(opened(text, leave_out="M,SD"), R)


def test_rows_of_other_statistics_among_correlations():
    rows = [["Korrelationen"], [None, None, None, *TRAITS]]
    for name in TRAITS:
        rows.append(
            ["Spearman-Rho" * (name == "Mood"), name, "Koeffizient", *map(printed, R[name])]
        )
        rows += [[None, None, "Sig. (2-seitig)", *[0.04] * 5], [None, None, "N", *[30] * 5]]
    assert_network(read(workbook(output=[*rows, ["**. Signifikant auf 0,01"]])), R)


@pytest.mark.parametrize("turned", [False, True])
def test_a_triangle_of_p_values(turned):
    p = 2 * stats.t.sf(abs(R) * np.sqrt(28 / (1.0001 - R**2)), 28).round(4)
    both = R.where(np.tri(5, dtype=bool), p)
    assert_network(opened((both.T if turned else both).to_csv()), R)
    shares = (MAIL + 1) / (MAIL + MAIL.T + 2)
    assert_network(opened(shares.to_csv()), shares)


def test_two_matrices_in_one_file_are_refused():
    with pytest.raises(NetWFError, match="several matrices"):
        opened(f"{R.to_csv()}\n{(R**2).to_csv()}")


def test_a_header_of_unknown_words_is_told_by_recurring_nowhere():
    rows = [f'{a},"{b}, {c}"' for a, b, c in zip(PEOPLE, PEOPLE[1:], PEOPLE[2:], strict=False)]
    assert set(opened("\n".join(["name,friends", *rows])).network.nodes) == set(PEOPLE)


def test_titles_over_several_rows():
    rows = pd.concat([long(VISITS + k * VISITS / 7, "drug", "line", "score") for k in range(3)])
    summary = rows.groupby(["drug", "line"]).agg({"score": ["mean", "std", "count"]})
    for text in (summary.to_csv(), csv(summary.reset_index())):
        assert_network(data := opened(text), VISITS * 8 / 7)
        assert data.noise.name == "per-edge"


@pytest.mark.parametrize("titles", ["rep1,rep2,rep3", "Replicate A,Replicate B,Replicate C"])
def test_a_column_for_each_replicate(titles):
    values = random().normal(size=(15, 3)).round(2)
    pairs = zip(combinations(PEOPLE, 2), values, strict=True)
    rows = [",".join([*pair, *map(str, each)]) for pair, each in pairs]
    data = opened("\n".join([f"gene_a,gene_b,{titles}", *rows]))
    assert (list(data.snapshots), data.noise.name) == (titles.split(","), "replicates")
    assert_allclose(data.network.weights[np.triu_indices(6, 1)], values.mean(1))
    text = "\n".join(["gene_a,gene_b,plate1,plate2,plate3", *rows])
    assert {"weight": "plate1,plate2,plate3"} in answers(text)
    assert_array_equal(opened(text, weight="3,4,5").network.weights, data.network.weights)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pupil,best,second\nAna,Ben,Cleo\nBen,Ana,Dov\nCleo,Dov,Ana\nDov,Ben,Cleo", "adjacency"),
        ("id,nom1,nom2\n11,12,13\n12,11,14\n13,14,11\n14,12,13", "adjacency"),
        ("id,age,alter1,alter2\nA,9,B,C\nB,9,A,D\nC,8,D,A\nD,8,B,C", "adjacency"),
        ("c roads\np sp 3 2\na 1 2 7\na 2 3 5", "DIMACS"),
        ("1 Ana\n2 Ben\n#\n1 2", "TGF"),
        ("f(a b) 1\nf(b c) 2\nf(a c) 3", "fragments"),
    ],
)
def test_a_layout_that_is_not_read_offers_no_flag(text, cause):
    with pytest.raises(NetWFError, match=f"{cause}.*one edge on each row") as refusal:
        opened(text)
    assert not refusal.value.remedies


def test_a_sheet_of_error_bars_goes_with_the_network():
    def sheet(matrix):
        return [[None, *matrix.columns], *([name, *row] for name, row in matrix.iterrows())]

    book = workbook(SD=sheet(MAIL * 0 + 2.0), scores=sheet(MAIL - 2.5))
    with pytest.raises(AmbiguityError, match="standard deviations"):
        read(book)
    assert_network(data := read(book, n=4), MAIL - 2.5)
    assert data.noise.variances(data.network)[0, 1] == 1
    assert [d.reason for d in data.report.decisions if d.choice == "SD"] == ["by its name"]
    assert read_quietly(book, uncertainty_sheet="none").noise is None


def with_row(table, label, statistic="sum", above=False):
    row = table.agg(statistic).round(2).to_frame(label).T
    return pd.concat([row, table] if above else [table, row])


@pytest.mark.parametrize("above", [False, True])
@pytest.mark.parametrize("cuts", [(0, 3, 5), (0, 1, 4, 5)])
def test_subtotals_are_left_out_and_the_rows_between_them_stay(cuts, above):
    groups = pd.concat(with_row(VISITS[a:b], f"Suma {a}", above=above) for a, b in pairwise(cuts))
    for table in (groups, pd.concat([groups, VISITS.sum().to_frame("Razem").T])):
        assert_network(opened(table.to_csv()), VISITS)


def test_the_means_of_groups_of_samples_and_a_total_in_the_middle():
    groups = pd.concat(with_row(SAMPLES[at : at + 15], f"Media {at}", "mean") for at in (0, 15))
    assert_network(opened(groups.to_csv(), layout="samples"), SAMPLES.corr())
    assert_network(opened(with_row(VISITS, "Meta").sort_index().to_csv()), VISITS)


def test_totals_that_one_cell_no_longer_fits_are_asked_about():
    table = with_row(MAIL.assign(Razem=MAIL.sum(axis=1)), "Razem")
    table.iloc[1, 2] += 3
    assert answers(table.to_csv()) == [{"leave_out": "Razem"}, {"leave_out": "none"}]


def test_points_that_may_part_thousands_are_asked_about():
    text = "from,to,trips\na,b,1.204\nb,c,980"
    assert answers(text) == [{"decimal": "point"}, {"decimal": "comma"}]
    with pytest.raises(AmbiguityError, match=r"line 2: the point in '1\.204'"):
        opened(text)
    assert links(opened(text, decimal="comma").network) == {"a b": 1204, "b c": 980}


def test_points_among_small_counts_are_asked_about_but_not_beside_a_diagonal_of_zeros():
    for mark in ";\t":
        assert {"decimal": "comma"} in answers("a,b,1.204\nb,c,12".replace(",", mark))
    distances = opened("0\t1.204\t2.500\n1.204\t0\t3.125\n2.500\t3.125\t0")
    assert distances.network.weights[0, 1] == 1.204 and not distances.report.warnings


def test_the_number_of_partners_is_no_node():
    web = pd.DataFrame(random().poisson(1.2, (12, 9))).add_prefix("bee").add_prefix("herb", axis=0)
    assert_network(opened(web.assign(Richness=(web > 0).sum(axis=1)).to_csv()), web)


def test_what_follows_a_total_is_asked_about():
    text = VISITS.assign(Totale=VISITS.sum(axis=1), Quota=[9, 31, 25, 14, 21]).to_csv()
    assert answers(text) == [{"leave_out": "Totale,Quota"}, {"leave_out": "Totale"}]


def test_a_sum_by_chance_and_an_abundant_species_stay():
    by_chance, abundant = VISITS.copy(), VISITS.add_suffix(" sp.")
    by_chance.iloc[2] = VISITS.iloc[0] + VISITS.iloc[1]
    abundant.iloc[:, 0] = [340, 512, 298, 775, 431]
    for table in (by_chance, abundant):
        assert_network(data := opened(table.to_csv()), table)
        assert not data.report.warnings


@pytest.mark.parametrize(
    ("place", "values"),
    [
        (0, lambda rows: random().integers(1, 4, len(rows))),
        (2, lambda rows: random().integers(2018, 2021, len(rows))),
        (2, lambda rows: np.arange(len(rows)) + 1),
        (2, lambda rows: rows["Acteur"].map(dict(zip(PEOPLE, range(7, 13), strict=True)))),
    ],
    ids=["plot", "year", "record", "age"],
)
def test_numbers_that_describe_an_event_are_not_silently_its_weight(place, values):
    rows = long(MAIL, "Acteur", "Receveur", "n")
    rows = rows.loc[rows.index.repeat(rows.pop("n"))]
    rows.insert(place, "Autre", values(rows))
    assert answers(csv(rows)) == [{"weight": "Autre"}, {"weight": "none"}]
    assert_network(opened(csv(rows), weight="none"), MAIL)


@pytest.mark.parametrize("title", ["time", "visit", "No"])
def test_numbers_under_a_title_of_another_role_may_be_the_weight(title):
    text = csv(long(MAIL, "from", "to", title))
    assert answers(text) == [{"weight": title}, {"weight": "none"}]
    assert_network(opened(text, weight=title), MAIL)


def test_numbered_nodes_are_offered_beside_columns_of_words():
    rows = [f"{'JK'[a % 2]},{'xyz'[b % 3]},{a},{b}" for a, b in permutations(range(11, 16), 2)]
    offered = answers("\n".join(["Observer,Site,Geber,Nehmer", *rows]))
    assert offered[0] == {"source": "Geber", "target": "Nehmer"}


def test_a_name_that_joins_two_others_is_one_node():
    names = ["Serbia and Montenegro", "Serbia", "Montenegro", "CD4/CD8", "CD4", "CD8"]
    flows = MAIL.set_axis(names).set_axis(names, axis=1)
    assert_network(opened(csv(long(flows, "from", "to", "n"))), flows)


def test_a_source_on_a_row_of_its_own():
    groups = long(VISITS, "plant", "bee", "n").groupby("plant")
    rows = [
        f"{plant},,\n" + csv(each.assign(plant="")).partition("\n")[2] for plant, each in groups
    ]
    assert_network(opened("plant,bee,n\n" + "".join(rows)), VISITS)


def test_the_labels_of_a_web_among_other_columns_and_over_two_rows():
    numbered = VISITS.reset_index(names="Plant").assign(No=range(1, 6), Family=list("xxyyz"))
    for first in ("No", "Family"):
        text = csv(numbered[[first, "Plant", *BEES]])
        assert {"layout": "matrix"} in answers(text)
        assert_network(opened(text, layout="matrix"), VISITS)
    rows = [",".join([name, "sp.", *map(str, row)]) for name, row in VISITS.iterrows()]
    text = "\n".join([",," + ",".join(BEES), ",,a,b,c,d", *rows])
    web = opened(text, layout="matrix").network
    assert (web.rows[0], web.columns[0]) == ("Salvia sp.", "Apis a")
    assert_array_equal(web.weights, VISITS)


def test_the_correlations_of_sas():
    rows = pd.concat([SAMPLES.agg(["mean", "std"]).set_axis(["", ""]), R]).reset_index()
    rows.insert(0, "_TYPE_", ["MEAN", "STD", *["CORR"] * 5])
    assert_network(opened(csv(rows)), R)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ((VISITS > 3).map(lambda seen: "x" * seen).to_csv(), "marks such as 'x'"),
        ("dyad,n,index\n" + "\n".join(f"{a}-{b},3,.5" for a, b in combinations(PEOPLE, 2)), "both"),
        ("Labels,Sum\nAna,5\nBen,2\nDov,3\nBen,4\nAna,4\nAll,9", "compact pivot"),
        ("from,to,n,from,to,n\na,b,1,b,c,2\na,c,3,c,d,1", "side by side"),
        (f"{R.iloc[:, :4].to_string()}\n{R.iloc[:, 4:].to_string()}", "blocks"),
        (R.map(lambda r: f"{r} (0.04)").to_csv(), "one number"),
        (csv(SAMPLES["Mood"].round().astype(int).reset_index()), "table of nodes"),
    ],
    ids=["crosses", "dyads", "pivot", "two lists", "wrapped", "r and p", "nodes"],
)
def test_what_cannot_be_read_is_named_and_offers_no_flag(text, cause):
    with pytest.raises(NetWFError, match=cause) as refusal:
        opened(text)
    assert not refusal.value.remedies


def test_only_a_table_that_may_hold_samples_is_asked_about():
    web = pd.concat([VISITS + 1, (VISITS + 2).set_axis(TRAITS)])
    assert not opened(web.to_csv()).report.warnings
    assert answers((web / 7).to_csv()) == [{"layout": "samples"}, {"layout": "matrix"}]


def test_totals_among_the_rows_of_a_list():
    rows = long(MAIL, "from", "to", "n")
    body = [csv(each).partition("\n")[2] for _, each in rows.groupby("from")]
    sums = [
        f"{each}{name} Summe,alle,{MAIL.loc[name].sum()}\n"
        for each, name in zip(body, PEOPLE, strict=True)
    ]
    total, mean = f"Gesamt,alle,{rows['n'].sum()}\n", f"Mittel,aller,{rows['n'].mean():.3f}"
    for lines in ([*sums, total], [total, *body], [*body, mean]):
        assert_network(opened("".join(["from,to,n\n", *lines])), MAIL)


def test_numbered_ids_in_any_order_and_after_other_labels():
    table = SAMPLES.assign(Maus=random().permutation(30) + 201)[["Maus", *TRAITS]]
    assert_network(opened(table.to_csv(), layout="samples"), SAMPLES.corr())


def test_two_sets_that_are_numbered_under_one_name_are_asked_about():
    table = VISITS.reset_index(drop=True).set_axis(range(4), axis=1)
    text = csv(long(table.add_prefix("sp").add_prefix("sp", axis=0), "host", "flea", "n"))
    assert answers(text) == [{"bipartite": True}, {"bipartite": False}]


def test_a_target_that_is_written_once():
    rows = long(MAIL, "from", "to", "n").sort_values("to")
    assert_network(opened(csv(rows.assign(to=rows["to"].mask(rows["to"].duplicated())))), MAIL)


def test_a_crosstab_of_spss():
    table = with_row(VISITS.assign(Total=VISITS.sum(axis=1)), "")
    rows = [[None, name or None, *row] for name, row in table.iterrows()]
    rows[0][0], rows[-1][0] = "Plant", "Total"
    titles = [["Count"], [None, None, "Bee", None, None, None, "Total"], [None, None, *BEES]]
    assert_network(read(workbook(output=[*titles, *rows])), VISITS)
