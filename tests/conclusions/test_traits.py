import networkx as nx
import numpy as np
import pandas as pd
import pytest

from benchmarks import traits as studies
from netwf_core import Dataset, NetWFError, Network, denoise, read
from netwf_core.export import to_bytes
from netwf_core.io.project import Project, save_project

NAMES = [f"n{k}" for k in range(30)]
TABLE = pd.DataFrame({"sex": ["F", "M"] * 15, "age": np.arange(30) / 2}, NAMES)


def network():
    """Simulated counts. Ties are tripled within a sex, and strength grows with age."""
    level, sex = 1 + np.arange(30) / 15, np.arange(30) % 2
    rates = np.outer(level, level) * np.where(np.equal.outer(sex, sex), 3, 1)
    counts = np.triu(np.random.default_rng(0).poisson(rates), 1)
    return Network(counts + counts.T, NAMES)


@pytest.fixture(scope="module")
def result():
    return denoise(network(), "raw")


def test_each_trait_answers_both_questions(result):
    found = result.trait_effects(TABLE)
    assert list(found) == ["trait", "question", "effect", "low", "high", "p"]
    assert found["question"].tolist() == ["strength", "assortment"] * 2
    assert (found["p"] < 0.05).tolist() == [False, True, True, False]
    assert ((found["low"] > 0) | (found["high"] < 0)).tolist() == [False, True, True, False]
    strengths = result.raw.strengths()
    assert found["effect"][0] == pytest.approx(strengths[1::2].mean() - strengths[::2].mean())
    assert found["effect"][2] == pytest.approx(np.polyfit(TABLE["age"], strengths, 1)[0])
    assert found.attrs["headline"].startswith(
        "Strength differs by age. Nodes alike in sex tie more"
    )


def test_assortativity_is_newmans_but_for_self_links():
    graph = nx.stochastic_block_model([70, 50], [[0.3, 0.1], [0.1, 0.3]], seed=0)
    blocks = pd.Series(nx.get_node_attributes(graph, "block"))
    result = denoise(nx.to_numpy_array(graph), "raw")
    expected = nx.attribute_assortativity_coefficient(graph, "block")
    for trait in (blocks, blocks.astype("category")):
        assert result.trait_effects(trait)["effect"][1] == pytest.approx(expected, abs=0.012)


def test_a_filter_that_was_told_the_trait_has_no_say(result):
    told = denoise(Dataset(network(), groups=TABLE["sex"].to_dict()), "adaptive")
    assert told.trait_effects()["p"].tolist() == result.trait_effects(TABLE["sex"])["p"].tolist()


def test_wider_error_bars_give_wider_intervals():
    tight, loose = (denoise(network(), "raw", noise=v).trait_effects(TABLE) for v in (1.0, 1e4))
    assert ((loose["high"] - loose["low"]) > 2 * (tight["high"] - tight["low"])).all()
    assert (loose["p"] > 0.05).all()


@pytest.mark.parametrize(
    "table",
    [
        TABLE[::-1],
        TABLE.reset_index(names="bird").sample(frac=1, random_state=0),
        TABLE.reset_index(names="bird").iloc[:, ::-1].iloc[:, [1, 0, 2]],
        TABLE.assign(sex=["F", "M", "f ", "m"] * 7 + ["F", "M"], age=TABLE["age"].astype(str)),
        pd.concat([TABLE, TABLE[:1].set_axis(["other"])]).assign(
            ring=list(map(chr, range(65, 96)))
        ),
    ],
)
def test_a_table_as_users_make_it_gives_the_same_answer(result, table):
    pd.testing.assert_frame_equal(result.trait_effects(table), result.trait_effects(TABLE))


def test_numbered_nodes_take_the_rows_in_order_and_no_rank_for_their_name(result):
    table = TABLE.reset_index(drop=True).assign(age=np.arange(30)[::-1])
    found = denoise(network().weights, "raw").trait_effects(table)
    assert found["effect"][2] == pytest.approx(-result.trait_effects(TABLE)["effect"][2] / 2)
    assert "in the order" in found.attrs["notes"][0]


def test_gaps_do_not_make_a_class_weaker():
    random, sex = np.random.default_rng(0), np.arange(30) % 2
    weights = random.normal(5, 1, (30, 30))
    weights[(random.random((30, 30)) < 0.7) & (sex == 0)] = np.nan
    table = TABLE.assign(sex=TABLE["sex"].mask(np.arange(30) > 26, "NA"))
    found = denoise(Network(weights, NAMES), "raw").trait_effects(table)
    assert abs(found["effect"][0]) < 8
    assert (found["p"] > 0.01).all()


def test_the_sides_of_a_bipartite_network_are_compared_apart():
    rates = np.where(np.equal.outer(np.arange(12) % 2, np.arange(18) % 2), 9, 3)
    counts = Network(np.random.default_rng(0).poisson(rates), NAMES[:12], NAMES[12:])
    found = denoise(counts, "raw").trait_effects(TABLE[["sex"]])
    assert found["trait"].tolist() == ["sex (rows)", "sex (columns)", "sex"]
    assert (found["p"] < 0.01).tolist() == [False, False, True]
    assert len(denoise(counts, "raw").trait_effects(TABLE[["sex"]][:12])) == 1


def test_equal_weights_show_no_effect():
    found = denoise(Network(np.full((30, 30), 0.1), NAMES), "raw").trait_effects(TABLE)
    assert (found["p"] > 0.9).all()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (None, "no traits to test"),
        ([1, 2], "must be a table"),
        (TABLE[:20].reset_index(drop=True), "No column of the traits names the nodes"),
        (pd.concat([TABLE, TABLE[:1]]), "2 rows for 'n0'"),
        (TABLE.assign(age=["1O", *np.arange(29) // 2]), "holds numbers, but also '1O'"),
        (TABLE.assign(sex="F")[["sex"]], "No trait can be tested"),
    ],
)
def test_bad_input_names_the_cure(result, table, words):
    with pytest.raises(NetWFError, match=words):
        result.trait_effects(table)


@pytest.mark.parametrize("name", ["traits.csv", "traits.xlsx"])
def test_a_file_of_traits_reaches_the_project_and_the_report(result, tmp_path, name):
    network().to_frame().to_csv(tmp_path / "ties.csv")
    table = TABLE.rename(columns={"sex": "<b>sex"})[::-1]
    table.to_csv(tmp_path / "traits.csv", sep=";", decimal=",")
    table.to_excel(tmp_path / "traits.xlsx")
    save_project(Project(read(tmp_path / "ties.csv", traits=tmp_path / name)), tmp_path / "a.netwf")
    saved = denoise(read(tmp_path / "a.netwf"), "raw")
    assert saved.trait_effects()["p"].tolist() == result.trait_effects(TABLE)["p"].tolist()
    assert b"Nodes alike in &lt;b&gt;sex tie more" in to_bytes(saved, "html")


def test_an_animal_that_is_rarely_watched_shows_no_effect():
    assert studies.found(studies.animals(rarer=10), 30).max() <= 0.1


def test_doubled_ties_within_a_sex_are_found():
    assert studies.found(studies.animals(within=2), 10)[1] >= 0.9


@pytest.mark.slow
def test_shuffled_traits_of_real_birds_seldom_matter(needs):
    needs("field")
    assert studies.found(studies.shuffled_birds("SPECIES"), 100).max() <= 0.1


def test_in_flocks_a_sex_that_is_overlooked_shows_no_effect_and_one_that_keeps_together_does():
    assert studies.found(studies.flocking(overlooked=0.6), 20).max() <= 0.1
    strength, assortment = studies.found(studies.flocking(within=2), 20)
    assert strength <= 0.1
    assert assortment >= 0.9
