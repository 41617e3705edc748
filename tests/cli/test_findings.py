"""The backbone and the node table, from the command and in every file."""

import shlex
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from netwf_core import denoise, read
from netwf_core.cli import build_parser, main
from netwf_core.comparison import compare
from netwf_core.export import Choices, Export, write
from netwf_core.io.project import load_project

NAMES = ["=1+1", "<b>", *(f"n{number}" for number in range(22))]


@pytest.fixture(scope="module")
def groups(tmp_path_factory):
    """A file of simulated counts in three groups, its result, and the node table of that."""
    same = np.equal.outer(np.arange(24) // 8, np.arange(24) // 8)
    counts = np.triu(np.random.default_rng(0).poisson(np.where(same, 6, 0.2)), 1)
    path = tmp_path_factory.mktemp("data") / "groups.csv"
    pd.DataFrame(counts + counts.T, NAMES, NAMES).to_csv(path)
    result = denoise(read(path), "adaptive")
    return path, result, result.to_nodes()


@pytest.mark.parametrize("thresholds", [None, (0, 3)])
def test_the_command_writes_the_librarys_backbone(netwf, groups, thresholds):
    path, result, _ = groups
    flags = "--thresholds 0 3" if thresholds else ""
    done = netwf(f"denoise {path} --method adaptive --no-judge --fdr 0.1 {flags} -o out.csv")
    backbone, written = result.backbone(0.1, thresholds), pd.read_csv("out.csv")
    assert backbone.headline in done.out
    assert len(written) == len(backbone.table) > 20
    for column in ("weight", "confidence"):
        assert_allclose(sorted(written[column]), sorted(backbone.table[column]))


def test_the_node_table_is_in_every_file_that_can_hold_it(groups, tmp_path):
    _, result, nodes = groups
    export = Export.of(result).chosen(Choices(contents="backbone", nodes=True))
    for name in ("a.xlsx", "a.graphml", "a.gexf"):
        write(export, tmp_path / name)
        assert read(tmp_path / name).network.weights[0, 1] == result.weights[0, 1]
    write(export, tmp_path / "b.xlsx", "nodes-xlsx")
    for name in ("a.xlsx", "b.xlsx"):
        sheet = pd.read_excel(tmp_path / name, "nodes", engine="calamine")
        assert_frame_equal(sheet, nodes, check_dtype=False)
    for graph in (nx.read_graphml(tmp_path / "a.graphml"), nx.read_gexf(tmp_path / "a.gexf")):
        table = pd.DataFrame(graph.nodes.values()).rename(columns={"label": "node"})
        assert_frame_equal(table[nodes.columns], nodes)


def test_the_report_the_project_and_the_repeated_command_agree(netwf, groups):
    path, result, nodes = groups
    flags = "--method adaptive --no-judge --fdr 0.1 --node-table --report --project"
    done = netwf(f"denoise {path} -o out.csv {flags}")
    assert "3 modules were found" in done.out
    table = pd.read_csv("out-nodes.csv")
    assert table["node"][0] == "'=1+1"
    assert_frame_equal(table.iloc[:, 1:], nodes.iloc[:, 1:], check_dtype=False)
    page = Path("out-report.html").read_text(encoding="utf-8").partition("<script>")[0]
    for words in (result.backbone(0.1).headline, "3 modules were", "at most 10%", "firmness is"):
        assert words in page
    assert "<b>" not in page
    choices = load_project("out.netwf").choices
    assert (choices.contents, choices.fdr, choices.nodes) == ("backbone", 0.1, True)
    repeat, names = Export(compare(read(path), methods=["adaptive"])).chosen(choices).repeat(), {}
    Path(path.name).write_bytes(path.read_bytes())
    assert main([*shlex.split(repeat.command)[1:], "--no-judge"]) == 0
    for again, first in (("backbone", "out"), ("backbone-nodes", "out-nodes")):
        assert Path(f"groups-{again}.csv").read_bytes() == Path(f"{first}.csv").read_bytes()
    exec(repeat.python, names)
    assert_frame_equal(names["nodes"], nodes)
    assert len(names["edges"]) == len(pd.read_csv("out.csv"))


def test_files_of_one_name_are_told_apart_by_their_folders(netwf):
    for folder in map(Path, ("study/a", "study/b")):
        folder.mkdir(parents=True)
        (folder / "net.csv").write_bytes(Path("net.csv").read_bytes())
    assert netwf("denoise study/a study/b -o results").status == 0
    written = {path.name for path in Path("results").glob("*-denoised.csv")}
    assert written == {"a-net-denoised.csv", "b-net-denoised.csv"}


@pytest.mark.parametrize("low", ["-inf", "-1e-3", "-.5"])
def test_a_negative_threshold_is_no_flag(low):
    words = f"denoise net.csv --thresholds {low} 3 -o out.csv".split()
    assert build_parser().parse_args(words).thresholds == [float(low), 3]
