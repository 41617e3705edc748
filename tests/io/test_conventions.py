"""Times and graph files mean what their own standards say."""

import pytest

from netwf_core import read
from tests.io.files import links, opened, upload


@pytest.mark.parametrize(
    ("time", "day"),
    [
        ("Tue Mar 05 2024 23:30:00 GMT-0500 (Eastern Standard Time)", "2024-03-06"),
        ("2024-03-05 23:30:00 UTC-05:00", "2024-03-06"),
        ("5 March 2024 23:30 GMT-5", "2024-03-06"),
        ("13/03/2024 02:30 (UTC+05:30)", "2024-03-12"),
        ("2024-03-05T02:30:00GMT+0100", "2024-03-05"),
        ("Tue, 5 Mar 2024 23:30:00 -0500", "2024-03-06"),
        ("12/25/65", "1965-12-25"),
        ("25-Dec-65", "1965-12-25"),
        ("12/25/05", "2005-12-25"),
    ],
)
def test_the_day_of_an_event(time, day):
    assert list(opened(f'from,to,time\na,b,"{time}"').snapshots) == [day]


def test_sif_counts_an_interaction_once():
    data = read(upload("a pp b c\na pp b\nb pp c\nb pd c", "net.sif"))
    assert links(data.network) == {"a b": 1, "a c": 1, "b c": 2}


def test_gexf_is_undirected_unless_it_says_otherwise():
    edges = '<edge source="a" target="b" weight="2"/><edge source="b" target="a" weight="3"/>'
    assert links(opened(f"<gexf><graph><edges>{edges}</edges></graph></gexf>").network) == {
        "a b": 5
    }
