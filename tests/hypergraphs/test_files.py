import io
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netwf_core import NetWFError, denoise, denoise_hypergraph, read
from netwf_core.cli import main
from netwf_core.examples.simulated import trigenic_screen
from netwf_core.export import write
from netwf_core.io import AmbiguityError
from netwf_core.io.groups.reader import as_hypergraph, lists_groups, read_hypergraph
from tests.hypergraphs.lists import calls, meetings

EVENTS = meetings(150)[0]


def counts(data):
    groups = map(frozenset, data.labels(slice(None)))
    return dict(zip(groups, data.weights, strict=True))


def lines(header, row):
    return "\n".join([*filter(None, [header]), *map(row, range(len(EVENTS)), EVENTS)]) + "\n"


SURE = {
    "spaces": lines("", lambda _, group: " ".join(group)),
    "commas": lines("", lambda _, group: ", ".join(group)),
    "columns": lines(
        ",".join(f"author_{at}" for at in range(1, 7)),
        lambda _, group: ",".join(group + ("",) * (6 - len(group))),
    ),
    "one cell": lines("id,members", lambda at, group: f"{at},{'; '.join(group)}"),
    "tuples from pandas": pd.DataFrame({"members": EVENTS}).to_csv(),
    "HIF": json.dumps(
        {"incidences": [{"edge": at, "node": x} for at, group in enumerate(EVENTS) for x in group]}
    ),
}
DOUBTFUL = {
    "event and member": lines(
        "meeting,person", lambda at, group: "\n".join(f"m{at},{name}" for name in group)
    ),
    "recipients": lines("from,to", lambda _, group: f'{group[0]},"{", ".join(group[1:])}"'),
}


@pytest.mark.parametrize("layout", SURE | DOUBTFUL)
def test_every_layout_gives_the_same_groups(layout):
    text = (SURE | DOUBTFUL)[layout]
    assert counts(read_hypergraph(io.StringIO(text))) == Counter(map(frozenset, EVENTS))
    if layout in SURE:
        assert lists_groups(io.StringIO(text))
        return
    with pytest.raises(AmbiguityError, match=r"--layout edges or .*--layout hypergraph"):
        lists_groups(io.StringIO(text))
    assert not lists_groups(io.StringIO(text), layout="edges")


def test_no_network_is_taken_for_groups():
    folder = Path(__file__).parents[1] / "io"
    asked = set()
    for path in (
        each for name in ("inputs", "misread", "tables") for each in (folder / name).iterdir()
    ):
        try:
            assert path.name == "expected.tsv" or not lists_groups(path), path.name
        except AmbiguityError:
            asked.add(path.name)
    assert asked == {"mail-several-recipients.csv", "nominations-wide.csv"}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,u,v,w,x", "r{0},{0},{1},3,{2}"),
        ("time,gene1,gene2,gene3", "{0},{1},{2},5"),
        ("source,target,term1,term2,term3", "a{0},a{1},x{0},y{1},z{2}"),
        ("source,target,authors", "a{0},a{1},Roe; Doe{2}"),
    ],
)
def test_numbered_measurements_and_notes_on_edges_are_no_members(header, row):
    rows = [row.format(at, at % 5, at % 7) for at in range(30)]
    assert not lists_groups(io.StringIO("\n".join([header, *rows])))


def test_a_list_beside_two_columns_of_labels_is_a_question():
    rows = [f"p{at % 4},b{at % 5},Roe; Doe{at % 3}" for at in range(30)]
    with pytest.raises(AmbiguityError, match="an edge, or a group"):
        lists_groups(io.StringIO("\n".join(["plant,bee,authors", *rows])))


def test_bensons_files_are_found_from_any_one_and_must_fit(tmp_path):
    numbers = [int(name[1:]) for group in EVENTS for name in group]
    parts = {
        "nverts": map(len, EVENTS),
        "simplices": numbers,
        "times": range(len(EVENTS)),
        "node-labels": (f"{at} p{at:02}" for at in set(numbers)),
    }
    for part, values in parts.items():
        (tmp_path / f"work-{part}.txt").write_text("\n".join(map(str, values)))
    for given in (tmp_path, tmp_path / "work-times.txt"):
        assert counts(read_hypergraph(given)) == Counter(map(frozenset, EVENTS))
    assert main(["denoise", *map(str, tmp_path.iterdir()), "-o", str(tmp_path / "out.csv")]) == 0
    assert pd.read_csv(tmp_path / "out.csv")["raw"].sum() == len(EVENTS)
    (tmp_path / "work-simplices.txt").write_text("1\n2\n")
    with pytest.raises(NetWFError, match="do not fit together"):
        read_hypergraph(tmp_path / "work-nverts.txt")


def test_the_same_letter_at_two_sites_is_a_question():
    rows = [(a, b, c, 0.5, 0.1) for a in "ACD" for b in "ACD" for c in "ACD"]
    table = pd.DataFrame(rows, columns=["site1", "site2", "site3", "fitness", "se"])
    with pytest.raises(AmbiguityError, match="set of nodes of its own"):
        as_hypergraph(table)
    assert as_hypergraph(table, bipartite=True).description == "27 groups of 3 among 9 nodes"


def test_a_reader_of_pairs_drops_no_third_member():
    with pytest.raises(NetWFError, match="lists groups"):
        read(io.StringIO(trigenic_screen(2, 10)[0].to_csv(index=False)))


def test_conditions_are_not_averaged_unasked():
    table = trigenic_screen(2, 10)[0]
    both = pd.concat([table.assign(condition="heat"), table.assign(condition="cold")])
    with pytest.raises(NetWFError, match="may really differ"):
        as_hypergraph(both)


def test_real_files_open(needs):
    screen = read_hypergraph(needs("triples/trigenic.tsv"))
    assert Counter(screen.sizes.tolist()) == {2: 1161, 3: 836}  # one gene has two strains
    assert screen.labels([0]) == [("YAL015C", "YBL007C")]
    assert (screen.weights[0], screen.variances[0]) == pytest.approx((0.0167, 0.024**2))
    mail = read_hypergraph(needs("groups/email-Enron-nverts.txt"))
    assert mail.weights.sum() == len(mail.events.times) == 2000
    for name in ("lesmis", "publications_main_component"):
        path = needs(f"groups/{name}.hif.json")
        edges = {each["edge"] for each in json.loads(path.read_text())["incidences"]}
        assert read_hypergraph(path).weights.sum() == len(edges)
        with pytest.raises(NetWFError, match="denoise_hypergraph"):
            read(path)


@pytest.fixture(scope="module", params=["counted", "measured"])
def found(request):
    odd = [("=1+1", "Roe; Ann", *map(str, range(8)))]
    return denoise_hypergraph(
        EVENTS + odd if request.param == "counted" else trigenic_screen(3, 20)[0]
    )


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.hif.json", "out.netwf"])
def test_a_written_file_gives_back_the_raw_groups(found, name, tmp_path):
    write(found, tmp_path / name)
    again, data = read_hypergraph(tmp_path / name), found.data
    assert lists_groups(tmp_path / name)
    assert again.labels(slice(None)) == data.labels(slice(None))
    assert_allclose(again.weights, data.weights)
    assert again.kind == data.kind
    if not name.endswith(".netwf"):
        with pytest.raises(NetWFError):
            write(denoise_hypergraph(again), tmp_path / name)


def test_the_command_writes_what_the_library_finds(tmp_path, capsys):
    (source := tmp_path / "meetings.txt").write_text(SURE["spaces"])
    out, found = tmp_path / "out.csv", denoise_hypergraph(EVENTS)
    flags = ["--fdr", "0.1", "--node-table", "--project"]
    assert main(["denoise", str(source), "-o", str(out), *flags]) == 0
    assert_allclose(pd.read_csv(out)["weight"], found.backbone(0.1).table["weight"])
    assert_allclose(
        pd.read_csv(tmp_path / "out-nodes.csv")["strength"], found.to_nodes()["strength"]
    )
    assert found.verdict().headline in capsys.readouterr().out
    assert main(["denoise", str(tmp_path / "out.netwf"), "-o", str(tmp_path / "again.csv")]) == 0
    assert (tmp_path / "again.csv").read_bytes() == out.read_bytes()
    assert main(["denoise", str(source), "-o", str(out), "--method", "netwf"]) != 0
    assert "--method has no part" in capsys.readouterr().err
    assert main(["denoise", str(source), "-o", str(out), "--excess"]) != 0
    assert "--excess has no part" in capsys.readouterr().err


def test_the_command_takes_a_large_list_without_a_matrix(tmp_path, capsys):
    table = calls(30_000, 4000)[0]
    table.to_csv(source := tmp_path / "calls.csv", index=False)
    assert main(["denoise", str(source), "-o", str(tmp_path / "out.csv")]) == 0
    written = pd.read_csv(tmp_path / "out.csv")
    assert list(written) == ["source", "target", "raw", "weight", "low", "high", "confidence"]
    assert sorted(written["raw"]) == sorted(table["count"])
    assert "not listed were not estimated" in capsys.readouterr().err


@pytest.mark.parametrize("size", [2, 6])
def test_a_written_list_is_filtered_from_its_raw_weights_and_keeps_a_node_called_na(size, tmp_path):
    events = [tuple("NA" if x == EVENTS[0][0] else x for x in each[:size]) for each in EVENTS]
    found = denoise_hypergraph(events, progress=None)
    write(found, path := tmp_path / "filtered.csv")
    assert counts(read_hypergraph(path)) == counts(found.data)
    assert found.explain(events[0]).summary == found.explain(*events[0]).summary


def test_a_matrix_is_no_list_of_groups_and_a_list_no_matrix():
    for matrix in (np.eye(5), np.full((4, 4), 0.5)):
        with pytest.raises(NetWFError, match="no members"):
            denoise_hypergraph(matrix)
    with pytest.raises(NetWFError, match="denoise_hypergraph"):
        denoise(EVENTS)
