"""Event logs, long tables, and several files."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import NetWFError, denoise, read
from netwf_core.datasets.dataset import Members
from netwf_core.io import AmbiguityError
from tests.io.files import links, opened, upload, warnings_of


def log(times, title="date"):
    return "{};source;target\n{};a;b\n{};a;b\n{};b;a".format(title, *times)


@pytest.mark.parametrize(
    "times",
    [
        ("2001-01-05", "2001-01-31 10:00", "2001-03-01T08:00Z"),
        ("2001-01-05T00:00+01:00", "2001-02-01T03:00+05:30", "2001-02-28T23:00-0500"),
        ("2001/01/05", "2001/1/31", "2001/03/01"),
        ("05/01/2001", "31/01/2001 10:00", "01/03/2001"),
        ("1/5/01", "1/31/01 11:30 PM", "3/1/01"),
        ("05.01.2001", "06.01.2001", "01.03.2001"),
        ("5 Jan 2001", "January 31, 2001", "01-Mar-01"),
        ("Fri, 5 Jan 2001 10:00:00 -0800", "Thu, 1 Feb 2001 00:30:00 +0100", "1 March 2001"),
        ("2001-01", "2001-01", "2001-03"),
        (20010105, 20010131, 20010301),
        (978652800, 980935200, 983433600),
        (978652800000, 980935200000, 983433600000),
        (36896, 36922.5, 36951),
    ],
)
def test_an_event_log_is_cut_into_months(times):
    data = opened(log(times))
    assert list(data.snapshots) == ["2001-01", "2001-02", "2001-03"]
    assert_array_equal(data.network.weights, [[0, 2], [1, 0]])
    assert_array_equal(data.stack().sum((1, 2)), [2, 0, 1])


def test_a_month_of_a_log_is_filtered_with_the_others_as_its_noise():
    text = log(("2001-01-05", "2001-01-06", "2001-03-01"))
    assert denoise(opened(text), "netwf", snapshot="2001-03").settings.noise.name == "correlated"
    assert links(opened(text, directed=False).network) == {"a b": 3}


@pytest.mark.parametrize(
    ("period", "names"),
    [
        ("day", ["2001-12-30", "2001-12-31", "2002-01-01"]),
        ("week", ["2001-W52", "2002-W01"]),
        ("year", ["2001", "2002"]),
    ],
)
def test_periods(period, names):
    text = log(("2001-12-30", "2001-12-31", "2002-01-01"))
    assert list(opened(text, period=period).snapshots) == names


def test_day_or_month_first_is_asked():
    text = log(("01/02/2001", "01/02/2001", "01/03/2001"))
    with pytest.raises(AmbiguityError, match="line 2: '01/02/2001'"):
        opened(text)
    assert list(opened(text, dates="day-first").snapshots) == ["2001-02", "2001-03"]
    assert list(opened(text, dates="month-first").snapshots) == ["2001-01-02", "2001-01-03"]


@pytest.mark.parametrize("odd", ["yesterday", "2001-02-30", "01/31/2001", "10:30"])
def test_a_bad_date_is_named(odd):
    with pytest.raises(NetWFError, match=f"line 4: '{odd}' is no date"):
        opened(log(("30/01/2001", "31/01/2001", odd)))


def test_a_log_with_no_header():
    data = opened("1 2 978652800\n2 3 980935200\n1 2 983433600\n1 2 983433601")
    assert (links(data.network), len(data.snapshots)) == ({"1 2": 3, "2 3": 1}, 3)


@pytest.mark.parametrize("title", ["snapshot", "time", "year"])
def test_a_long_table_of_snapshots(title):
    data = opened(f"source,target,weight,{title}\na,b,1,10\na,b,2,2\nb,c,4,2")
    assert list(data.snapshots) == ["2", "10"]
    assert links(data.snapshots["10"]) == {"a b": 1}
    assert links(data.network) == {"a b": 3, "b c": 4}


def test_replicates_are_averaged_and_give_the_noise():
    data = opened("source,target,weight,subject\na,b,1,s1\na,b,3,s2")
    assert (links(data.network), data.noise.name) == ({"a b": 2}, "replicates")


def test_snapshots_keep_their_own_error_bars():
    data = opened("source,target,weight,se,week\na,b,1,1,1\na,b,3,2,2")
    assert links(data.network) == {"a b": 2}
    for each, variance in ((data, 5 / 4), (data.at("1"), 1), (data.at("1").at("2"), 4)):
        assert_allclose(each.noise.variances(each.network)[0, 1], variance)


def test_a_table_can_be_split_by_type():
    data = opened("pre,post,type,synapses\na,b,gap,1\na,b,chemical,2", split_by="type")
    assert (links(data.network), links(data.snapshots["gap"])) == ({"a b": 3}, {"a b": 1})


def test_files_are_aligned_by_label():
    files = upload(",a,b\na,0,1\nb,1,0", "one.csv"), upload(",c,b,a\nc,0,4,0\nb,4,0,3\na,0,3,0")
    data = read(files, series="replicates")
    assert links(data.network) == {"a b": 2, "b c": 4}
    assert np.isnan(data.snapshots["one"].weights[2]).all()
    assert "one.csv lacks 'c'" in warnings_of(data)


def test_a_folder_is_a_series_with_one_direction(tmp_path):
    (tmp_path / "day10.csv").write_text("a,b,1\nb,a,2")
    (tmp_path / "day2.csv").write_text("a,b,5")
    (tmp_path / ".hidden").write_text("")
    data = read(tmp_path)
    assert list(data.snapshots) == ["day2", "day10"]
    assert links(data.snapshots["day2"]) == {"a b": 5}
    assert [file.name for file in data.report.files] == ["day2.csv", "day10.csv"]


def test_matrices_with_no_labels_must_have_one_size():
    with pytest.raises(NetWFError, match="Label the nodes"):
        read([upload("0,.1\n.1,0"), upload("0,1,2\n1,0,3\n2,3,0")])


@pytest.mark.parametrize(
    ("title", "members"),
    [
        ("month", Members("times", "sum")),
        ("subject", Members("subjects", "mean")),
        ("replicate", Members("replicates", "mean")),
        ("condition", Members("snapshots", "sum")),
    ],
)
def test_a_title_tells_what_the_members_are(title, members):
    rows = "".join(f"{pair},{k},{k}\n" for pair in ("a,b", "b,c") for k in (1, 2))
    assert read(io.StringIO(f"source,target,weight,{title}\n{rows}")).members == members


def test_quotes_within_a_label_are_no_fault():
    assert read(io.StringIO('source,target\n"Big" Joe,b\nb,c\n')).network.rows[0] == "Big Joe"


def test_the_clock_of_an_event_is_kept():
    times = "1/31/01 12:05 AM", "1/31/01 1:05:07 pm", "10/31/01 23:59"
    seconds = opened(log(times)).events.times
    assert_array_equal(seconds - seconds[0], [0, 13 * 3600 + 7, 274 * 86_400 - 360])
