"""Tables of samples, matrices of correlations, and the times of a log."""

import io

import numpy as np
import pandas as pd
import pytest

from netwf_core import NetWFError, correlate, denoise, read
from netwf_core._util import memory
from netwf_core.io import AmbiguityError
from netwf_core.io.limits import TooManyNodesError
from netwf_core.io.project import Project, load_project, save_project
from netwf_core.noise import Samples
from tests.io.files import opened, upload, warnings_of

TABLE = pd.DataFrame(
    np.random.default_rng(0).normal(size=(12, 4)).round(3), columns=["oak", "elm", "fir", "ash"]
)
NAMED = TABLE.set_axis([f"sample{at}" for at in range(12)])


@pytest.mark.parametrize(
    "text",
    [
        TABLE.to_csv(index=False),
        TABLE.to_csv(),
        NAMED.to_csv(sep=";", decimal=","),
        NAMED.T.to_csv(),
        TABLE.T.to_csv(header=False),
        TABLE.set_axis(list("ABCDEFGHIJKL")).T.to_csv(index_label="gene"),
        TABLE.assign(time=np.arange(12) / 2, site="north", flat=1).to_csv(index=False),
        TABLE.set_axis(pd.date_range("2020-01-01", periods=12)).to_csv(sep="\t"),
    ],
    ids=range(8),
)
def test_samples_are_correlated_however_the_table_is_laid_out(text):
    data = opened(text, layout="samples")
    pd.testing.assert_frame_equal(data.network.to_frame(), TABLE.corr())
    assert data.noise.n == 12


def test_ranks_gaps_and_the_other_orientation():
    table = TABLE.mask(np.eye(12, 4, dtype=bool)).set_axis(list("ABCDEFGHIJKL"))
    data = opened(table.T.to_csv(), correlation="spearman", variables_in="rows")
    np.testing.assert_allclose(data.network.weights, table.corr("spearman"))
    assert "lacks 4" in warnings_of(data)


def reads():
    """Of independent taxa, in samples of very unequal depth."""
    random = np.random.default_rng(0)
    rates = random.lognormal(random.normal(5, 1, 30), 0.7, (50, 30))
    return pd.DataFrame(random.poisson(rates * random.lognormal(0, 1, (50, 1)))).add_prefix("taxon")


def test_read_counts_are_taken_as_log_ratios_unless_another_measure_is_asked_for():
    table, file = reads(), io.BytesIO()
    logs = np.log1p(table)
    expected = logs.sub(logs.mean(axis=1), axis=0).corr()
    data = opened(table.assign(absent=0).to_csv(index=False), layout="samples")
    pd.testing.assert_frame_equal(data.network.to_frame(), expected)
    pd.testing.assert_frame_equal(correlate(table).network.to_frame(), expected)
    assert "read counts" in warnings_of(data)
    assert denoise(data).backbone().table.empty
    save_project(Project(data), file)
    assert "log-ratios" in load_project(file.getvalue(), "saved.netwf").dataset.noise.phrase
    some = opened(table.to_csv(index=False), layout="samples", strongest=5).network.to_frame()
    pd.testing.assert_frame_equal(some, expected.loc[some.index, some.columns])
    for method in ("pearson", "spearman"):
        plain = opened(table.to_csv(index=False), correlation=method)
        pd.testing.assert_frame_equal(plain.network.to_frame(), table.corr(method))


def test_other_whole_numbers_are_not_read_counts():
    random, shape = np.random.default_rng(0), (50, 20)
    ratings, sliders = random.integers(1, 7, shape), (100 * random.beta(0.3, 1, shape)).round()
    survey = np.c_[ratings, random.lognormal(10, 1, 50).round()]
    for table in (ratings, sliders, survey, random.normal(500, 100, shape).round()):
        assert correlate(table).noise.measure == "pearson"
    with pytest.raises(NetWFError, match="none of them negative"):
        correlate(TABLE, "log-ratio")


def test_edges_from_half_of_the_gut_samples_hold_in_the_other_half(needs):
    table = pd.read_csv(needs("field") / "gut.csv", index_col=0)
    picked, other = denoise(correlate(table[::2])), correlate(table[1::2]).network.weights
    edges = picked.backbone().mask
    assert edges.sum() > 2 * 100
    assert (np.sign(picked.weights) * other > 0.1)[edges].mean() >= 0.95


def test_as_many_variables_as_a_refusal_advises_can_be_filtered(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 5_000_000)
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    text = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 400))).add_prefix("g").to_csv()
    with pytest.raises(TooManyNodesError) as refusal:
        opened(text, layout="samples")
    result = denoise(opened(text, layout="samples", strongest=refusal.value.fitting))
    assert len(result.to_nodes()) == refusal.value.fitting > 50


def test_the_strongest_variables_are_those_that_vary_most():
    data = opened((TABLE * [1, 9, 1, 9]).to_csv(), layout="samples", strongest=2)
    assert data.network.rows == ("elm", "ash")


def test_several_tables_of_samples_make_the_mean_of_their_correlations():
    halves = TABLE[:6], TABLE[6:]
    files = [upload(half.to_csv(index=False), f"{at}.csv") for at, half in enumerate(halves)]
    data = read(files, layout="samples")
    np.testing.assert_allclose(data.network.weights, sum(half.corr() for half in halves) / 2)
    assert (data.noise.n, data.at("0").noise.n) == (12, 6)


def test_a_matrix_takes_its_number_of_samples():
    noise = opened(TABLE.corr().to_csv(), samples=12).noise
    assert isinstance(noise, Samples)
    assert noise.n == 12
    with pytest.raises(NetWFError, match="symmetric matrix of correlations"):
        opened(NAMED.to_csv(), samples=12, layout="matrix")


def test_fishers_z_opens_without_its_diagonal(tmp_path):
    with np.errstate(divide="ignore"):
        z = np.arctanh(TABLE.corr())
    np.save(tmp_path / "z.npy", z)
    for data in (read(tmp_path / "z.npy"), opened(z.iloc[::-1].to_csv(sep=";", decimal=","))):
        assert np.isnan(data.network.weights.diagonal()).all()
        assert np.nansum(data.network.weights) == pytest.approx(z[np.isfinite(z)].sum().sum())


@pytest.mark.parametrize(
    "times",
    [
        ("1615795200", "1615795230", "1615899600"),
        ("2021-03-15 08:00:00", "2021-03-15 08:00:30", "2021-03-16 13:00:00"),
        ("15/03/2021 8:00", "15/03/2021 08:00:30.5", "16/03/2021 1:00 PM"),
    ],
)
def test_a_log_keeps_its_events_to_the_second(times):
    text = "time,from,to\n{},a,b\n{},b,c\n{},a,b\n".format(*times)
    events = opened(text).events
    assert events.times.tolist() == [0, 30, 104_400]
    assert (events.sources.tolist(), events.snapshots.tolist()) == ([0, 1, 0], [0, 0, 1])
    assert opened(text, strongest=2).events.times.tolist() == [0, 104_400]


def test_the_logs_of_several_files_are_joined():
    rows = "2021-03-15 08:00,a,b", "2021-03-15 09:00,c,a"
    events = read([upload(f"time,from,to\n{row}", f"{row[-1]}.csv") for row in rows]).events
    assert [events.sources.tolist(), events.targets.tolist()] == [[0, 2], [1, 0]]
    assert [events.times.tolist(), events.snapshots.tolist()] == [[0, 3600], [0, 1]]


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_a_wide_table_reads_as_its_transpose_does(separator):
    values = np.random.default_rng(0).poisson(1, (3, 300)).astype(float)
    table = pd.DataFrame(values, list("abc"), [f"g, {at}" for at in range(300)])
    table.iloc[2, -1] = np.nan
    gap = "NA" if separator == " " else ""
    wide, tall = (
        opened(each.to_csv(sep=separator, na_rep=gap, index_label="id")).network
        for each in (table, table.T)
    )
    pd.testing.assert_frame_equal(wide.to_frame(), table)
    pd.testing.assert_frame_equal(tall.to_frame(), table.T)


def test_a_table_may_have_200_000_columns():
    rows = [",".join([name, *"12" * 100_000]) for name in "abc"]
    titles = ",".join(f"g{at}" for at in range(200_000))
    assert (
        opened("\n".join([f",{titles}", *rows]), layout="matrix").network.weights.sum() == 900_000
    )


def test_a_wide_table_of_ratings_with_no_row_labels_is_questioned():
    ratings = pd.DataFrame(np.random.default_rng(0).integers(1, 7, (12, 20))).add_prefix("item")
    with pytest.raises(AmbiguityError, match="--layout samples"):
        read(io.StringIO(ratings.to_csv(index=False)))
