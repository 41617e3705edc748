"""What is too large is refused before it is allocated, and a part can be read instead."""

import bz2
import gzip
import zipfile

import pytest
import xlsxwriter

from netwf_core import read
from netwf_core._util import memory
from netwf_core.errors import TooLargeError
from netwf_core.io import limits
from netwf_core.io.building import sampling
from netwf_core.io.files import archives, raw
from netwf_core.io.limits import TooManyNodesError
from tests.io.files import links, opened, upload, warnings_of

CHAIN = "\n".join(f"n{at},n{at + 1},{at}" for at in range(30_000))


def test_too_many_nodes_offers_the_strongest():
    with pytest.raises(TooManyNodesError, match=r"30,001 × 30,001.*--strongest") as raised:
        opened(CHAIN)
    assert raised.value.fitting <= limits.MAX_NODES
    assert links(opened(CHAIN, strongest=2).network) == {"n29998 n29999": 29_998}


def test_a_list_of_nodes():
    data = opened(CHAIN, nodes=upload("n7\nn8\nnobody"))
    assert links(data.network) == {"n7 n8": 7}
    assert "not in the network: 'nobody'" in warnings_of(data)


def test_the_strongest_keep_both_sides():
    network = opened(",x,y,z\na,9,8,7\nb,6,7,7", strongest=2).network
    assert (network.rows, network.columns) == (("a",), ("x",))


def test_the_strongest_of_a_series():
    files = upload("a,b,9\nc,d,1\nc,a,.5"), upload("a,b,1\nc,d,2\nc,a,.5")
    assert links(read(files, strongest=2).network) == {"a b": 10}


def test_the_offer_fits_the_memory_at_hand(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**7)
    text = "\n".join(CHAIN.split("\n")[:1_000])
    with pytest.raises(TooManyNodesError, match="is free") as raised:
        opened(text)
    assert len(opened(text, strongest=raised.value.fitting).network.nodes) == raised.value.fitting


@pytest.mark.parametrize("packing", ["gzip", "zip"])
def test_an_archive_that_unpacks_past_the_limit(monkeypatch, packing):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    content, file = b"a,b,1\n" * 50_000, upload(b"")
    if packing == "gzip":
        file.write(gzip.compress(content))
    else:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("net.csv", content)
    with pytest.raises(TooLargeError, match="the limit"):
        read(file)


def test_a_sheet_with_a_far_cell():
    file = upload(b"", "net.xlsx")
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["a", "b", 1])
        sheet.write(1_000_001, 16_000, "far")
    with pytest.raises(TooLargeError, match="1,000,002 × 16,001"):
        read(file)


def test_too_many_periods():
    with pytest.raises(TooLargeError, match="--period"):
        opened("from,to,date\na,b,1990-01-01\na,b,2020-01-01", period="day")


@pytest.mark.parametrize("packed", [gzip.compress, lambda content: bz2.compress(content, 1)])
def test_a_stream_is_refused_by_the_rate_at_which_it_unpacks(monkeypatch, packed):
    monkeypatch.setattr(archives, "_CHUNK", 100_000)
    file = upload(packed(b"a,b,1\n" * 20_000) * 50)
    monkeypatch.setattr(limits, "MAX_BYTES", 2_000_000)
    with pytest.raises(TooLargeError, match="would unpack to about"):
        read(file)
    monkeypatch.setattr(limits, "MAX_BYTES", 6_000_000)
    assert len(archives.unpack(raw.load(file))[0].content) == 6_000_000


def test_a_long_text_is_refused_by_a_sample(monkeypatch):
    monkeypatch.setattr(sampling, "LONG_TEXT", 100_000)
    monkeypatch.setattr(limits, "MAX_NODES", 500)
    with pytest.raises(TooManyNodesError, match=r"A part of net\.csv.*--strongest 500"):
        opened(CHAIN)
    with pytest.raises(TooManyNodesError, match=r"A part of net\.csv has 299 × 1,099"):
        opened(("0," * 1_099 + "1\n") * 300)
    assert links(opened(CHAIN, strongest=2).network) == {"n29998 n29999": 29_998}
    assert links(opened("from,to\n" + "a,b\n" * 30_000).network) == {"a b": 30_000}
