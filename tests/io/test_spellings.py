"""However a table is written or packed, it is the same network."""

import bz2
import datetime
import gzip
import io
import tarfile
import zipfile

import pandas as pd
import pytest
import xlsxwriter

from netwf_core import NetWFError, read
from netwf_core.io import AmbiguityError, preview
from tests.io.files import links, opened, upload, warnings_of, workbook

PLAIN = "source,target,weight\nZoë,b,1.5\nb,007,-2\n007,Zoë,1200\n"
ROWS = [["source", "target", "weight"], ["Zoë", "b", 1.5], ["b", "007", -2], ["007", "Zoë", 1200]]
LINKS = {"Zoë b": 1.5, "007 b": -2, "007 Zoë": 1200}
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, text in members.items():
            archive.writestr(f"folder/{name}.csv", text)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        *(PLAIN.replace(",", mark) for mark in ("\t", ";", "|", " ", "   ", ", ", " ; ")),
        *(PLAIN.replace("\n", end) for end in ("\r", "\r\n", " \n", "\n\n", ",\n", "\n,,\n")),
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *(PLAIN.replace("1200", n) for n in ('"1,200"', "1 200", "1.2E+3", "+1200.", "１２００")),
        *(EUROPEAN.replace("1200", number) for number in ("1200", "1.200", "1\u00a0200,0")),
        *(EUROPEAN.replace(";", mark).partition("\n")[2] for mark in (";", " ", "\t", "|")),
        *(top + PLAIN for top in ("My data\n", "Title,,\n,,\n", "By,me\nOn,2024-01-01\n\n")),
        *(top + PLAIN for top in ("sep=,\n", "# a, b, c\n", "#no space\n", '% 5" disk\n')),
        "Flights from Oslo to Rome\n" + PLAIN.replace(",", " "),
        "# from Oslo to\n" + PLAIN.replace(",", " ").partition("\n")[2],
        PLAIN.replace(",", "\t").partition("\n")[2].replace("\n", "\tsent from x to y\n"),
        "My little network\n\n" + PLAIN.replace(",", " "),
        "Exported,today\n\n" + PLAIN.replace("source,target,weight", "x,y,calls"),
        "My data\n" + PLAIN.partition("\n")[2],
        "Nodes,Nodes,Measured\n" + PLAIN,
        f"```csv\n{PLAIN}```\n",
        PLAIN.replace("\nb,", "\n# x,y,3\nb,"),
        PLAIN.replace("source,target,weight", "SOURCE , Target,Weight (kg)"),
        PLAIN.replace("-", "−"),
        PLAIN.replace(",b,", ', "b" ,'),
        PLAIN.replace("Zoë", '"Zoë"'),
        PLAIN.replace(",", "\t").replace("b\t007\t", "b 007 "),
        PLAIN + "Total,,1199.5\n",
        PLAIN + "The end",
        # Packed bytes may hold the time, and parallel workers must agree on each test's name.
        pytest.param(gzip.compress(PLAIN.encode()), id="gzip"),
        pytest.param(bz2.compress(PLAIN.encode()), id="bz2"),
        pytest.param(zipped(net=PLAIN, README="words"), id="zip"),
    ],
)
def test_spellings(text):
    assert links(opened(text).network) == LINKS


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("label", ["€", "µg", "±1", "“q”", "Ñu–ß", "Ångström"])
def test_a_short_table_of_symbols_keeps_its_encoding(label, encoding):
    assert opened(f"{label},a,1\n".encode(encoding)).network.nodes == (label, "a")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_one_line_in_another_encoding_is_refused(end):
    mixed = f"from,to{end}José,Ann{end}".encode() + "José,Bob".encode("cp1252")
    with pytest.raises(NetWFError, match=r"line 3: .* UTF-8.*--encoding"):
        opened(mixed)


@pytest.mark.parametrize("label", ["x", '"x\ny"'])
def test_an_error_counts_every_line(label):
    line = 7 + label.count("\n")
    with pytest.raises(NetWFError, match=f"line {line}: 'oops'"):
        opened(f"Title\r\n\r\nsource,target,weight\r\n{label},b,1\r\n# note\r\n\r\nb,c,oops\r\n")


def test_an_archive_of_several_files():
    content = zipped(one=PLAIN, two="a,b,1")
    with pytest.raises(AmbiguityError, match=r"--member one\.csv or --member two\.csv"):
        opened(content)
    assert links(opened(content, member="two.csv").network) == {"a b": 1}
    assert list(opened(content, series="snapshots").snapshots) == ["one", "two"]
    assert preview(upload(content)).members == ("one.csv", "two.csv")


def test_a_konect_download():
    file = upload(b"", "net.tar.bz2")
    with tarfile.open(fileobj=file, mode="w:bz2") as bundle:
        for name, text in {"README.net": b"hello", "out.net_1": b"% sym positive\n1 2 3"}.items():
            member = tarfile.TarInfo(f"net/{name}")
            member.size = len(text)
            bundle.addfile(member, io.BytesIO(text))
    assert links(read(file).network) == {"1 2": 3}


def test_a_workbook():
    moved = [[], [None, "Title"], [], *([None, *row] for row in ROWS)]
    book = workbook(notes=[["About this file"]], data=moved, more=[[7, 8, 0.3]])
    assert links(read(book).network) == LINKS
    assert "not 'notes', 'more'" in warnings_of(read(book))
    assert links(read(book, sheet="more", layout="edges").network) == {"7 8": 0.3}
    assert preview(book).sheets == ("notes", "data", "more")
    with pytest.raises(AmbiguityError, match="no sheet 'x'"):
        read(book, sheet="x")


def test_an_error_in_a_workbook_is_reported():
    file = upload(b"")
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(ROWS):
            sheet.write_row(at, 0, row)
        sheet.write_formula("C3", "=1/0", None, "#DIV/0!")
    assert read(file).network.summary()["unmeasured"] == 1
    assert "count as empty: 'C3'" in warnings_of(read(file))


def test_dates_in_a_workbook():
    days = [datetime.datetime(2001, 1, 5), datetime.datetime(2001, 2, 3, 8)]
    data = read(workbook(log=[["from", "to", "when"], *(["a", "b", day] for day in days)]))
    assert list(data.snapshots) == ["2001-01", "2001-02"]


def test_parquet():
    edges = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    assert links(opened(edges.to_parquet()).network) == LINKS
    matrix = pd.DataFrame([[0, 0.1 + 0.2], [None, 1]], ["a", "b"], ["b", "a"])
    assert links(opened(matrix.to_parquet()).network) == {"a a": 0.1 + 0.2, "b a": 1}


def test_a_preview_shows_what_cannot_be_read():
    shown = preview(upload("Title\nsource;target;weight\na;b;oops"))
    assert shown.columns == ("source", "target", "weight")
    assert shown.rows[1] == ("a", "b", "oops")
    assert preview(upload('a,b\n"c,d')).rows == (("a,b",), ('"c,d',))
    assert preview(upload(b"PK\x03\x04")).rows == ()
