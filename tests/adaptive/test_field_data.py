"""Shares, rates and association indices, against a known truth and against held-out records."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

from benchmarks import field
from netwf_core import NetWFError, associate, denoise, judge
from netwf_core.io.project import Project, load_project, save_project
from netwf_core.noise import Exposure, Trials

NODES = 30
APART = ~np.eye(NODES, dtype=bool)
NAMES = [f"n{each}" for each in range(NODES)]


def tournament(seed=0, usual=3):
    random = np.random.default_rng(seed)
    edges = random.normal(size=(NODES, 1)) + random.normal(0, 0.4, APART.shape)
    chances, trials = expit(edges - edges.T), np.triu(random.poisson(usual, APART.shape), 1)
    wins = random.binomial(trials, chances)
    return chances, wins + (trials - wins).T, trials + trials.T


def watched(seed=0):
    """True rates, counts, and each node's hours, which have nothing to do with its rates."""
    random = np.random.default_rng(seed)
    sociable, hours = random.lognormal(0, 0.6, NODES), random.lognormal(1, 1.2, NODES)
    rates = np.outer(sociable, sociable) * APART / 3
    counts = np.triu(random.poisson(rates * np.add.outer(hours, hours)))
    return rates, counts + counts.T, hours


def flocks(count=120, seed=0):
    random = np.random.default_rng(seed)
    at_home = random.integers(3, size=(count, 1)) == np.arange(NODES) % 3
    return random.random(at_home.shape) < np.where(at_home, 0.4, 0.04)


@pytest.fixture(scope="module")
def contests():
    chances, wins, trials = tournament()
    return chances, trials, denoise(field.shares(wins, trials), noise=Trials(trials))


@pytest.fixture(scope="module")
def associations():
    return denoise(associate(flocks()))


def test_contests_add_up_to_one(contests):
    _, _, result = contests
    (low, high), [drawn] = result.interval(), result.draws(1)
    for one, other in ((result.weights,) * 2, (drawn, drawn), (low, high)):
        assert_allclose((one + other.T)[APART], 1, atol=2e-3)


def test_one_win_of_one_contest_is_no_certainty(contests):
    chances, trials, result = contests
    low, high = result.interval()
    assert 0 <= low.min() <= high.max() <= 1
    assert np.median((high - low)[trials == 1]) > 0.25
    assert 0.9 < ((low < chances) & (chances < high))[APART].mean() < 0.995


def test_nor_is_it_where_pairs_are_too_few_to_learn_from():
    low, high = denoise([[0, 1], [0, 0]], noise=Trials([[0, 1], [1, 0]])).interval()
    assert (low[0, 1], high[0, 1]) == pytest.approx((0.025**0.5, 1), abs=0.001)
    assert 0 < denoise(np.zeros((4, 4)), noise=Exposure(3)).interval()[1][0, 1] < 2


def test_the_verdict_on_shares_holds_the_truth(contests):
    chances, trials, result = contests
    errors = [((each - chances)[trials > 1] ** 2).sum() for each in (result, result.raw.weights)]
    verdict = result.verdict()
    assert verdict.outcome == "helps"
    assert verdict.low <= errors[0] / errors[1] <= verdict.high


def test_in_contests_the_strong_are_those_who_win(contests):
    chances, _, result = contests
    nodes, skill = result.to_nodes(), chances.sum(1) - 0.5
    assert np.corrcoef(nodes["strength"], skill)[0, 1] > 0.9
    assert nodes["strength_low"].le(skill).mul(nodes["strength_high"].ge(skill)).mean() > 0.8
    assert not nodes["module"].any()
    [effect] = result.trait_effects(pd.DataFrame({"skill": skill})).itertuples()
    assert effect.low < 1 < effect.high < 1.3


def test_a_strict_hierarchy_is_no_triangle_of_an_undirected_network():
    trials = 2 * APART
    result = denoise(np.triu(APART * 1.0), noise=Trials(trials))
    assert result.raw.directed
    assert result.weights[0, -1] > 0.9 > 0.1 > result.weights[-1, 0]


def test_a_zero_without_trials_is_a_gap(contests):
    _, wins, trials = tournament()
    result = denoise(wins / trials.clip(1), "adaptive", Trials(trials))
    assert_allclose(result.weights[APART], contests[2].weights[APART])


def test_brief_watches_get_wide_intervals_and_make_no_hubs():
    rates, counts, hours = watched()
    effort = np.add.outer(hours, hours)
    result = denoise(counts / effort, noise=Exposure(hours))
    low, high = result.interval()
    widths, brief = (high - low) / (result.weights + 1e-9), effort < np.quantile(effort, 0.2)
    assert np.median(widths[brief & APART]) > 1.3 * np.median(widths[effort > np.median(effort)])
    assert np.corrcoef(result.weights.sum(1), rates.sum(1))[0, 1] > 0.95
    errors = [((each - rates)[APART] ** 2).sum() for each in (result.weights, counts / effort)]
    assert result.verdict().low <= errors[0] / errors[1] <= result.verdict().high < 1


@pytest.mark.parametrize("rule", [np.add, np.multiply, lambda a, b: a + 0 * b])
def test_the_rates_show_how_nodes_share_their_effort(rule):
    _, counts, hours = watched()
    hours = pd.Series(hours.round() + 1, NAMES)
    effort = rule(hours.to_numpy()[:, None], hours.to_numpy())
    rates = pd.DataFrame(counts / effort, NAMES, NAMES)
    result = denoise(rates, "raw", Exposure(hours[::-1]))
    assert_allclose(result.problem.noise.effort(result.raw), effort)


def test_rates_may_be_rounded_or_in_another_unit():
    _, counts, hours = watched()
    effort = np.add.outer(hours, hours)
    plain = denoise(counts / effort, "adaptive", Exposure(effort)).weights
    per_day = denoise(24 * counts / effort, "adaptive", Exposure(effort)).weights
    rounded = denoise((counts / effort).round(3), "adaptive", Exposure(effort)).weights
    assert_allclose(per_day / 24, plain, rtol=0.01)
    assert_allclose(rounded, plain, rtol=0.05, atol=0.01)


@pytest.mark.parametrize(
    ("make", "says"),
    [
        (lambda x, n: denoise(x, noise=Trials(n)), "more successes than trials"),
        (lambda x, n: denoise(x / n.clip(1), noise=Trials(-n)), "cannot be negative"),
        (lambda x, n: denoise(x / n.clip(1), noise=Exposure(-n)), "cannot be negative"),
        (lambda x, n: denoise(x / n.clip(1), noise=Trials(n * (n > 2))), "Give its number of"),
        (lambda x, n: denoise(x / n.clip(1), noise=Trials(n[1:])), "have the shape 29 × 30"),
        (lambda x, n: denoise(x / n.clip(1), noise=Exposure([1, 2])), "one for each node"),
        (lambda x, n: denoise(x, noise=Exposure(n)), "look like counts"),
        (lambda x, n: denoise(x**0.5 / n.clip(1), noise=Exposure(n)), "no whole numbers"),
        (lambda x, n: denoise(x / 9, noise=Exposure(pd.Series({"0": 9}))), "no effort for '1'"),
        (lambda x, n: associate(x), "holds '.*'. Give 1 where"),
        (lambda x, n: associate(np.eye(4)), "two or more members"),
        (lambda x, n: associate([[1, 0], [np.nan, 1]]), "is empty"),
        (lambda x, n: associate([("g", "a"), ("g", "b")]), "dict from each group"),
    ],
)
def test_bad_input_is_named(make, says):
    with pytest.raises(NetWFError, match=says):
        make(*tournament()[1:])


def test_every_layout_of_groups_gives_one_dataset():
    table = pd.DataFrame(flocks(), columns=NAMES)
    rows = table.stack().loc[lambda cells: cells].index.to_frame(name=["flock", "bird"])
    plain = associate(table)
    both, either = (
        each(table["n0"], table["n3"]).sum() for each in (np.logical_and, np.logical_or)
    )
    assert plain.network.weights[0, 3] == both / either
    for other in (
        associate(table.T.astype(int), individuals="rows"),
        associate(table[::-1]),
        associate(rows),
        associate(rows[["bird", "flock"]]),
    ):
        places = [other.network.rows.index(name) for name in NAMES]
        assert np.array_equal(other.noise.members[:, places], plain.noise.members)


def test_groups_are_the_units_of_the_verdict(associations):
    truth, verdict = associate(flocks(20_000, 1)).network.weights, associations.verdict()
    errors = [((x - truth)[APART] ** 2).sum() for x in (associations, associations.raw.weights)]
    assert (associations.choice.kind, verdict.evidence) == ("associations", "held-out groups")
    assert verdict.low <= errors[0] / errors[1] <= verdict.high < 1
    found = associations.explain("0", "3")
    assert sum(found.parts.values()) == pytest.approx(associations.weights[0, 3])


def test_the_luck_of_one_large_group_is_no_edge():
    members = np.random.default_rng(0).random((60, NODES)) < 0.06
    members[0] = np.arange(NODES) < 15
    result = denoise(associate(members), "adaptive")
    inside = np.outer(members[0], members[0]) & APART
    assert result.weights[inside].mean() < 0.6 * result.raw.weights[inside].mean()


def test_few_groups_are_filtered_but_not_judged():
    assert (
        "at least 10"
        in judge(
            associate(flocks(9) | np.eye(9, NODES, dtype=bool).repeat(4, 1)[:, :NODES]),
            methods=["auto"],
        )["auto"].headline
    )


@pytest.mark.parametrize("kind", ["shares", "rates", "associations"])
def test_a_project_keeps_the_effort(kind):
    _, counts, hours = watched()
    rates = pd.DataFrame(counts / np.add.outer(hours, hours), NAMES, NAMES)
    given = {
        "shares": (APART * 0.5, Trials(4 * APART)),
        "rates": (rates, Exposure(pd.Series(hours, NAMES))),
        "associations": (associate(flocks()), None),
    }[kind]
    problem, file = denoise(given[0], "raw", given[1]).problem, io.BytesIO()
    save_project(Project(problem.dataset, problem.settings), file)
    again = denoise(load_project(file.getvalue()).current(), "raw").problem
    assert again.recognised.kind == kind
    assert_allclose(again.noise.effort(again.network), problem.noise.effort(problem.network))


@pytest.mark.parametrize(("name", "most"), [("baboons", 0.74), ("tennis", 0.4), ("flocks", 0.6)])
def test_a_quarter_of_a_real_record_predicts_the_rest(name, most, needs):
    found = field.quarter(needs(field.FILES[name]), seed=1, method="adaptive")
    assert found.error <= most
    assert 0.9 <= found.inside(draws=40) <= 0.98


def test_the_trials_of_other_pairs_are_refused_but_rounded_shares_and_draws_are_not():
    _, wins, trials = tournament(usual=8)
    shares = wins / trials.clip(1)
    with pytest.raises(NetWFError, match="no whole number of successes"):
        denoise(shares, "raw", noise=Trials(trials[::-1, ::-1] + 1))
    for fair in (shares.round(2), (wins + 0.5) / (trials + 1)):
        noise = Trials(trials if fair[0, 0] == 0 else trials + 1)
        assert denoise(fair, "raw", noise=noise).noise_name == "trials"


def test_groups_may_be_lists_of_names_but_a_name_is_no_group():
    data = associate([("Ann", "Bo"), ("Ann", "Bo", "Cy"), {"Bo"}])
    assert data.network.to_frame().loc["Ann", "Bo"] == pytest.approx(2 / 3)
    for table in ({"g": "Ann", "h": "Bo"}, {"g": 1}, pd.DataFrame()):
        with pytest.raises(NetWFError):
            associate(table)


def test_each_nodes_effort_may_be_a_dict():
    rates = pd.DataFrame([[0, 1 / 3, 1], [1 / 3, 0, 0.4], [1, 0.4, 0]], *[list("abc")] * 2)
    result = denoise(rates, "raw", noise=Exposure({"c": 3, "a": 1, "b": 2}))
    assert result.problem.noise.effort(result.raw)[0, 1:].tolist() == [3, 4]
