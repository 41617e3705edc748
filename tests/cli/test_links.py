from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from netwf_core.export.links import GRAPH_FORMATS, write_links
from netwf_core.links.inputs import as_graph
from tests.links.graphs import measured, teams
from tests.links.test_inputs import edges


def table_of(graph):
    ends = [graph.rows[i] for i in graph.sources], [graph.columns[j] for j in graph.targets]
    return pd.DataFrame({"source": ends[0], "target": ends[1]})


def test_it_writes_the_missing_the_doubtful_and_the_repaired(netwf, monkeypatch):
    # How well it ranks is tested with the library.
    monkeypatch.setattr("netwf_core.links.learning._FOLDS", 3)
    monkeypatch.setattr("netwf_core.links.learning._FEWEST_DRAWS", 300)
    graph = measured(teams(nodes=60), 0, 0.1)
    listed = pd.concat([table_of(graph), pd.DataFrame({"source": ["n7"], "target": ["n7"]})])
    listed.replace("n1", "=1+1").to_csv("teams.csv", index=False)
    repair = "--repaired whole.graphml --add 5 --remove 2"
    ran = netwf(f"links teams.csv -o out.csv --doubtful doubts.xlsx --missed 0.1 {repair}")
    assert ran.status == 0 and "shared neighbours" in ran.out
    missing = pd.read_csv("out.csv")
    assert list(missing) == ["source", "target", "score", "reason", "probability"]
    assert len(missing) == 1000 and missing["score"].is_monotonic_decreasing
    assert "'=1+1" in {*missing["source"], *missing["target"]}
    doubts = pd.read_excel("doubts.xlsx", engine="calamine")["score"]
    assert 2 <= len(doubts) < len(graph) / 4 and (doubts < 0).all()
    whole = as_graph("whole.graphml")
    assert (len(whole), whole.self_links) == (len(graph) + 3, {whole.rows.index("n7"): 1})


def test_self_links_follow_their_nodes(netwf):
    Path("a.csv").write_text("from,to,weight\na,b,1\nb,c,1\nc,c,2\na,a,1\n")
    Path("b.csv").write_text("from,to,weight\nc,c,4\nc,b,1\n")
    Path("keep.txt").write_text("b\nc\n")
    graph = as_graph(["a.csv", "b.csv"], series="replicates", nodes="keep.txt")
    assert {graph.rows[at]: weight for at, weight in graph.self_links.items()} == {"c": 3}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o net.csv", "is an input"),
        ("-o out.pdf", "ending in .csv, .xlsx"),
        ("-o a.csv --doubtful a.csv", "same name"),
        ("--add 3", "--repaired"),
        ("--top 0", "from 1 up"),
        ("--node z", "no node called 'z'"),
        ("--false 5", "give 0.1"),
        ("", "too few to learn"),
    ],
)
def test_a_refusal_names_its_cause(netwf, flags, words):
    ran = netwf(f"links net.csv {flags}")
    assert ran.status == 1 and words in ran.err
    assert [path.name for path in Path().iterdir()] == ["net.csv"]


@pytest.mark.parametrize("kind", [{}, {"directed": True}, {"bipartite": True}])
@pytest.mark.parametrize("format", GRAPH_FORMATS)
def test_a_repaired_graph_reads_back(tmp_path, format, kind):
    graph = teams(nodes=12, **kind)
    graph = replace(graph, rows=("<é>, 1", *graph.rows[1:]))
    graph = graph if graph.bipartite else replace(graph, columns=graph.rows)
    table = table_of(graph).assign(weight=1.0, score=2.5, status="kept")
    table.loc[0, ["weight", "status"]] = 0.0, "removed"
    loops = {} if graph.bipartite else {3: 2.0}
    for at, weight in loops.items():
        table.loc[len(table)] = graph.rows[at], graph.rows[at], weight, float("nan"), "kept"
    with (path := tmp_path / f"graph.{format}").open("wb") as file:
        write_links(graph, table, format, file)
    stated = kind if format in ("csv", "xlsx") else {}
    found = as_graph(path, **stated)
    assert edges(found) == edges(graph.without([0]))
    assert {graph.rows.index(found.rows[at]): w for at, w in found.self_links.items()} == loops
