"""Contests, trials, effort and groups, as field workers save them."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netwf_core import NetWFError, associate, denoise, read
from netwf_core.io import AmbiguityError
from netwf_core.io.reader import read_quietly
from netwf_core.links.route import route
from tests.adaptive.test_field_data import APART, NAMES, flocks, tournament, watched

_, WINS, CONTESTS = tournament()
_, COUNTS, HOURS = watched()
EFFORT = np.add.outer(HOURS, HOURS) * APART
FLOCKS = pd.DataFrame(flocks().astype(int), columns=NAMES)


def file(table, **how):
    if isinstance(table, np.ndarray):
        return io.StringIO(pd.DataFrame(table, NAMES, NAMES).to_csv())
    return io.StringIO(table if isinstance(table, str) else table.to_csv(**{"index": False} | how))


def listed(cells, ends=("a", "b"), **columns):
    nodes = dict(zip(ends, np.array(NAMES)[np.argwhere(cells).T], strict=True))
    return pd.DataFrame(nodes | {title: each[cells] for title, each in columns.items()})


def assert_ratios(data, counts, effort, name):
    order = np.ix_(*[[data.network.rows.index(label) for label in NAMES]] * 2)
    assert data.noise.name == name
    assert_allclose(data.noise.effort(data.network)[order], effort, rtol=1e-9)
    assert_allclose(data.network.weights[order], counts / np.where(effort > 0, effort, np.nan))
    assert route(data).command == "denoise"


def refusal(*files, **options):
    with pytest.raises(NetWFError) as caught:
        read_quietly(*files, **options)
    return caught.value


LOG = listed(WINS > 0, ("winner_name", "loser_name"), n=WINS)
LOG = LOG.loc[LOG.index.repeat(LOG.pop("n"))].assign(date="2020-03-04", score=6)
ONCE, BOTH = np.triu(CONTESTS) > 0, CONTESTS > 0
PLAYERS = "player", "opponent"


@pytest.mark.parametrize(
    "given",
    [
        lambda: read(file(LOG)),
        lambda: read(file(LOG.iloc[:, ::-1])),
        lambda: read([file(LOG[::2]), file(LOG[1::2])]),
        lambda: read(file(LOG.iloc[:, :2], header=False), contests=True),
        lambda: read(file(listed(WINS > 0, ("Winner", "Loser"), count=WINS))),
        lambda: read(file(listed(ONCE, PLAYERS, wins=WINS, games=CONTESTS))),
        lambda: read(file(listed(BOTH, PLAYERS, wins=WINS, losses=WINS.T))),
        lambda: read(file(listed(BOTH, successes=WINS, trials=CONTESTS))),
        lambda: read(file(listed(BOTH, x=WINS, y=CONTESTS)), trials_column="y"),
        lambda: read(file(listed(BOTH, share=(WINS / CONTESTS.clip(1)).round(2), trials=CONTESTS))),
        lambda: read(file(WINS), contests=True),
        lambda: read(file(WINS), trials=file(CONTESTS)),
        lambda: read(file(WINS), trials=file(listed(ONCE, n=CONTESTS))),
    ],
)
def test_every_record_of_contests_gives_the_same_shares(given):
    assert_ratios(data := given(), WINS, CONTESTS, "trials")
    assert data.noise.are_contests(data.network)


OF_NODES = pd.DataFrame({"id": NAMES, "hours": HOURS})


@pytest.mark.parametrize(
    "given",
    [
        lambda: read(file(listed(np.triu(APART), count=COUNTS, hours=EFFORT))),
        lambda: read(file(listed(APART, grooming=COUNTS, effort=EFFORT))),
        lambda: read(file(listed(APART, rate=COUNTS / EFFORT.clip(1e-9), exposure=EFFORT))),
        lambda: read(file(COUNTS), effort=file(EFFORT)),
        lambda: read(file(COUNTS), effort=file(OF_NODES[::-1])),
        lambda: read(file(COUNTS), effort=file(OF_NODES.assign(sex="F", age=3))),
        lambda: read(file(listed(np.triu(COUNTS) > 0, count=COUNTS)), effort=file(OF_NODES)),
    ],
)
def test_every_record_of_effort_gives_the_same_rates(given):
    assert_ratios(given(), COUNTS, EFFORT, "exposure")


def test_a_directed_network_is_asked_whose_effort_counts():
    assert refusal(file(WINS), effort=file(OF_NODES)).option == "effort_of"
    data = read(file(WINS), effort=file(OF_NODES), effort_of="source")
    assert_ratios(data, WINS, HOURS[:, None] * APART, "exposure")


def test_hours_that_may_be_no_watch_are_asked_about():
    for hours in (COUNTS * 0.3, 1 / (1 + COUNTS)):
        assert refusal(file(listed(APART, count=COUNTS, hours=hours))).option == "effort_column"


FLEAS = pd.DataFrame(WINS[:5, 5:12], NAMES[:5], NAMES[5:12])
SAMPLED = pd.Series([95, 461, 12, 30, 7], FLEAS.index, name="Num. of hosts sampled")


@pytest.mark.parametrize("turn", [pd.DataFrame, pd.DataFrame.transpose])
def test_the_number_of_hosts_sampled_is_an_effort(turn):
    text = turn(pd.concat([SAMPLED, FLEAS], axis=1)).to_csv()
    divide, keep = refusal(file(text)).remedies
    assert_allclose(read(file(text), **divide).network.weights, turn(FLEAS.div(SAMPLED, axis=0)))
    assert_allclose(read_quietly(file(text), **keep).network.weights, turn(FLEAS))


def test_an_effort_that_belongs_to_the_source_holds_for_its_absent_pairs():
    rows = FLEAS.stack().rename_axis(["host", "flea"]).rename("count").reset_index()
    rows = rows[rows["count"] > 0].assign(hosts_sampled=lambda rows: rows["host"].map(SAMPLED))
    found = read(file(rows)).network.to_frame()
    assert_allclose(found, FLEAS.div(SAMPLED, axis=0).loc[found.index, found.columns])


@pytest.mark.parametrize("clump", [1, 8])
def test_the_days_of_a_pair_show_whether_its_events_clump(clump):
    random, hours = np.random.default_rng(0), np.full(APART.shape, 4)
    days = [
        listed(np.triu(APART), count=clump * random.poisson(2, APART.shape), effort=hours + day)
        for day in (0, 0, 0)
    ]
    data = read(file(pd.concat(days)))
    assert data.noise.dispersion_in(data.network) == pytest.approx(clump, rel=0.1)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("a,b,wins,games\nA,B,3,2\nB,C,1,2", "line 2: '3' in 'wins' means more successes than"),
        ("a,b,count,effort\nA,B,3,2\nB,C,1,-2", "line 3: '-2' in 'effort' is negative"),
        ("a,b,count,effort\nA,B,3,2\nB,C,1,", "line 3: '1' in 'count' has no 'effort'"),
        ("a,b,successes,trials\nA,B,-3,4\nB,C,1,2", "line 2: '-3' in 'successes' is no count"),
        (
            "group,A,B,C\n1,1,0,1\n2,1,1,\n3,0,1,1\n4,1,1,0",
            "the group '2' and the individual 'C' is empty",
        ),
    ],
)
def test_a_faulty_row_is_named(text, says):
    assert says in str(refusal(file(text)))


def test_a_faulty_second_file_is_named():
    assert "files are not swapped" in str(refusal(file(CONTESTS), trials=file(WINS + BOTH)))
    assert "cannot be negative" in str(refusal(file(COUNTS), effort=file(-EFFORT)))
    assert "no effort for 'n0'" in str(refusal(file(COUNTS), effort=file(OF_NODES[1:])))
    assert "second file" in str(refusal(file(COUNTS), trials_column="n"))


@pytest.mark.parametrize(
    "text",
    [
        "a,b,score,sd,trials\nA,B,3,1,2\nB,C,1,1,2",
        "a,b,score,trials\nA,B,3.17,2\nB,C,-1.4,2",
        "a,b,hours\nA,B,3\nB,C,1",
        "individual,group\nA,x\nB,x\nC,y",
    ],
)
def test_such_titles_alone_make_no_field_data(text):
    data = read_quietly(file(text), layout="edges" if "group" in text else None)
    assert data.noise is None or data.noise.effort(data.network) is None


MEMBERS = FLOCKS.stack().loc[lambda cells: cells > 0].index.to_frame(name=["flock", "bird"])
DAILY = MEMBERS.assign(flock=MEMBERS["flock"] % 10, day=MEMBERS["flock"] // 10)


@pytest.mark.parametrize(
    "given",
    [
        lambda: read(file(FLOCKS.rename_axis("group"), index=True)),
        lambda: read(file(FLOCKS.T.add_prefix("Flock "), index=True)),
        lambda: read(file(FLOCKS.mask(FLOCKS == 0), index=True), individuals_in="columns"),
        lambda: read(file(FLOCKS), individuals_in="columns"),
        lambda: read([file(FLOCKS[k::2], index=True) for k in (0, 1)], individuals_in="columns"),
        lambda: read(file(MEMBERS)),
        lambda: read(file(MEMBERS.sort_values("bird").iloc[:, ::-1])),
        lambda: read(file(MEMBERS, header=False), layout="groups"),
        lambda: read(file(DAILY)),
        lambda: read(file(MEMBERS.groupby("flock")["bird"].agg(";".join), index=True)),
    ],
)
def test_every_record_of_groups_gives_the_same_associations(given):
    data, plain = given(), associate(FLOCKS)
    places = [data.network.rows.index(name) for name in NAMES]
    assert np.array_equal(data.noise.members[:, places], plain.noise.members)
    assert denoise(data, "raw").problem.recognised.units == "groups"


def test_a_numbered_table_of_zeros_and_ones_is_a_question(needs):
    with pytest.raises(AmbiguityError, match="such as a flock") as caught:
        read(needs("field/flocks.csv"))
    shapes = [
        read_quietly(needs("field/flocks.csv"), **r).network.shape for r in caught.value.remedies
    ]
    assert shapes == [(151, 151), (347, 347), (347, 151)]
