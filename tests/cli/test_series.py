from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netwf_core import NetWFError, denoise, denoise_series, read
from tests.cli.conftest import QUICK
from tests.conclusions.test_differences import GROUPS, PLANTED, cohort, named
from tests.methods.series.cases import months


@pytest.fixture
def series(netwf):
    counts = months(members=3, nodes=12)[0]
    rows = [
        (f"2001-0{k + 1}", f"n{i}", f"n{j}", counts[k, i, j]) for k, i, j in np.argwhere(counts)
    ]
    pd.DataFrame(rows, columns=["snapshot", "from", "to", "weight"]).to_csv("mail.csv", index=False)
    return read("mail.csv")


@pytest.fixture
def study(netwf):
    """The second five files are the first five subjects again, in the opposite order."""
    Path("study").mkdir()
    names = [f"sub-{k + 1}" for k in range(10)]
    for name, matrix in zip(names, cohort()[[0, 1, 2, 3, 4, 9, 8, 7, 6, 5]], strict=True):
        np.savetxt(f"study/{name}_connectome.csv", matrix, "%d", ",")
    table = {"participant_id": names, "age": 30, "group": GROUPS, "person": list("abcdeedcba")}
    pd.DataFrame(table).to_csv("study/participants.tsv", sep="\t", index=False)


def written(month):
    return pd.read_csv(f"out/mail-2001-{month}-denoised.csv", index_col=0).to_numpy()


def test_jointly_writes_every_member(netwf, series):
    assert netwf("denoise mail.csv --jointly --matrix -o out").status == 0
    expected = denoise_series(series, "auto").stack()
    assert np.allclose([written(month) for month in ("01", "02", "03")], expected, atol=1e-4)


@pytest.mark.parametrize(("flags", "count"), [("all", 3), ("2001-01 --snapshot 2001-03", 2)])
def test_several_snapshots_are_each_written(netwf, series, flags, count):
    assert netwf(f"denoise mail.csv --snapshot {flags} --matrix {QUICK} -o out").status == 0
    assert len(list(Path("out").glob("*-denoised.csv"))) == count
    assert np.allclose(
        written("03"), denoise(series, "netwf", snapshot="2001-03").weights, atol=1e-4
    )


def test_a_multiplex_list_is_split_into_its_layers(netwf, series):
    Path("layers.csv").write_text(
        Path("mail.csv").read_text().replace("snapshot", "layer").replace("2001-", "L")
    )
    assert netwf(f"denoise layers.csv --jointly {QUICK} -o out").status == 0
    assert len(list(Path("out").glob("layers-L0?-denoised.csv"))) == 3
    with pytest.raises(NetWFError, match='split_by="layer"'):
        denoise_series(read("layers.csv", split_by="none"))
    assert read("layers.csv").members.kind == "layers"


def test_a_folder_is_one_series(netwf, study):
    assert "sub-2_connectome" in read("study").snapshots
    line = f"denoise study --jointly --snapshot sub-2_connectome {QUICK} --strongest 10 -o out"
    assert netwf(line).status == 0
    assert "netwf-joint" in pd.read_csv("out/sub-2_connectome-denoised.csv")
    assert "skipped 1" in netwf(line).out


@pytest.mark.parametrize("flags", ["", "--unpaired", "--by group --paired person"])
def test_changes_between_the_groups_of_a_study(netwf, study, flags):
    run = netwf(f"changes study --before well --after ill --fdr 0.01 -o changes.csv {flags}")
    assert run.status == 0, run.err
    nodes = read("study/sub-1_connectome.csv").network.rows
    found = pd.read_csv("changes.csv", dtype={"source": str, "target": str})
    assert named(found[:10]) == {(nodes[int(a)], nodes[int(b)]) for a, b in PLANTED}
    assert run.out.index("Nodes") < run.out.index("Pairs")
    assert pd.read_csv("changes-nodes.csv", dtype=str)["node"][0] == nodes[0]
    assert "brought to one scale" in run.err
    assert ("sub-1_connectome with sub-10_connectome" in run.err) == (flags != "--unpaired")


def test_a_users_file_is_not_replaced_by_the_changed_nodes(netwf, study):
    Path("changes-nodes.csv").write_text("mine")
    assert "would be lost" in netwf("changes study --before well --after ill -o changes.csv").err
    assert Path("changes-nodes.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("denoise net.csv --jointly -o out", "no series"),
        ("denoise mail.csv --jointly -o out.csv", "Give -o a folder."),
        ("denoise mail.csv --jointly --method os -o out", "--snapshot all"),
        ("denoise mail.csv --snapshot 2001-01 --snapshot May -o out", "no snapshot called 'May'"),
        ("evaluate mail.csv --snapshot 2001-01 --snapshot 2001-02", "one snapshot"),
        ("changes net.csv --before a --after b", "two or more networks"),
        ("changes study --before well --after sick", "group called 'sick'"),
        ("changes study --before well --after ill --by sex", "no column called 'sex'"),
        ("changes study --before well --after ill --paired age", "one member of each subject"),
        ("changes study --before a --after b --participants net.csv", "must name the members"),
        ("changes mail.csv --before 2001-01 --after 2001-02 -o mail.csv", "mail.csv"),
    ],
)
def test_a_refusal_names_the_cure(netwf, request, line, words):
    request.getfixturevalue("study" if "study" in line else "series")
    run = netwf(line)
    assert run.status == 1
    assert words in run.err
