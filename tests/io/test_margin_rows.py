"""Rows of totals or units in an edge list are no nodes."""

from itertools import combinations

import pytest

from netwf_core import read

PAIRS = list(combinations(range(4), 2))
LOCI = [f"chr1,{5000 * a},chr1,{5000 * b},{a + b}" for a, b in PAIRS]
NAMED = [f"n{a},n{b},{a + b}" for a, b in PAIRS]


@pytest.fixture
def read_rows(tmp_path):
    def opened(*rows, **options):
        (tmp_path / "edges.csv").write_text("\n".join(rows) + "\n")
        return read(tmp_path / "edges.csv", **options)

    return opened


@pytest.mark.parametrize("header", ["chr1,start1,chr2,start2,count", "a,b,c,d,count"])
@pytest.mark.parametrize(
    "row", ["Total,,,,18", ",,,,18", "Sum,Sum,Sum,Sum,18", "Total,20000,,70000,18", ",bp,,bp,reads"]
)
def test_totals_and_units_are_no_loci(read_rows, header, row):
    is_total = row.endswith("18")
    dataset = read_rows(header, *([*LOCI, row] if is_total else [row, *LOCI]))
    assert dataset.network.nodes == ("chr1:0", "chr1:5000", "chr1:10000", "chr1:15000")
    assert dataset.network.weights.sum() == 2 * 18
    [warning] = dataset.report.warnings
    assert warning.startswith("Left out") and warning.endswith(f"line {8 if is_total else 2}.")


def test_a_word_is_no_position(read_rows):
    dataset = read_rows("chr1,start1,chr2,start2,count", "name,bp,name,bp,reads", *LOCI)
    assert len(dataset.network.nodes) == 4 and "line 2" in dataset.report.warnings[0]


def test_a_part_that_is_often_empty_still_makes_a_node(read_rows):
    rows = "town,ward,to,to_ward,count", "A,north,B,,3", "B,,A,south,2", "A,north,A,south,1"
    dataset = read_rows(*rows, source="town,ward", target="to,to_ward")
    assert set(dataset.network.nodes) == {"A:north", "A:south", "B:"}


@pytest.mark.parametrize(("total", "nodes"), [(18, 4), (7, 6)])
def test_a_last_row_is_a_total_only_if_it_sums_the_others(read_rows, total, nodes):
    assert len(read_rows("source,target,count", *NAMED, f"Razem,x,{total}").network.nodes) == nodes
