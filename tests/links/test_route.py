import io
import json

import numpy as np
import pytest

from netwf_core import denoise, load_example, read
from netwf_core.cli import main
from netwf_core.datasets.graph import Graph
from netwf_core.errors import TooLargeError
from netwf_core.io.building import sampling
from netwf_core.io.graphs import read_graph
from netwf_core.links.route import dense_or_sparse, route


def chain(nodes, weighted=False):
    rows = (f"n{at},n{at + 1},{1 + weighted * at % 3}\n" for at in range(nodes - 1))
    return "source,target,weight\n" + "".join(rows)


def either(text):
    return dense_or_sparse(lambda: read(io.StringIO(text)), lambda: read_graph(io.StringIO(text)))


def test_auto_keeps_a_binary_network_and_names_the_route():
    data = load_example("proteins")
    result = denoise(data, "auto")
    np.testing.assert_array_equal(result.weights, data.network.weights)
    assert "score_links" in result.choice.reason
    assert (route(data).command, route(load_example("lesmis")).command) == ("links", "denoise")


def test_the_refusal_and_info_name_the_route(tmp_path, capsys):
    (path := tmp_path / "large.csv").write_text(chain(30_000))
    with pytest.raises(TooLargeError, match="score_links, netwf links"):
        read(path)
    assert main(["info", str(path), "--json"]) == 0
    told = json.loads(capsys.readouterr().out)
    assert (told["nodes"], told["edges"], told["route"]["command"]) == (30_000, 29_999, "links")
    assert main(["info", str(path)]) == 0
    assert "about 2 hours on two cores, and 93.6 GB" in capsys.readouterr().out


def test_only_what_needs_no_matrix_or_has_no_room_for_one_stays_sparse(monkeypatch):
    monkeypatch.setattr("netwf_core.links.route.LARGE", 100)
    monkeypatch.setattr("netwf_core.io.limits.MAX_NODES", 300)
    sizes = [(50, False), (200, False), (200, True), (400, True)]
    assert [isinstance(either(chain(*each)), Graph) for each in sizes] == [False, True, False, True]


def test_a_long_file_is_refused_by_a_sample(monkeypatch):
    monkeypatch.setattr(sampling, "LONG_TEXT", 40_000)
    monkeypatch.setattr("netwf_core.io.limits.MAX_RANKED_NODES", 100)
    with pytest.raises(TooLargeError, match=r"A part of .* limit for ranking links is 100 nodes"):
        read_graph(io.StringIO(chain(10_000)))


def test_info_names_the_road_that_denoise_takes_with_a_long_list(tmp_path, capsys):
    rows = (f"n{at},n{at + 1},{at % 7 - 3.5},0.{1 + at % 3}" for at in range(4000))
    (path := tmp_path / "scores.csv").write_text("\n".join(["source,target,score,se", *rows]))
    assert main(["info", str(path)]) == 0
    told = capsys.readouterr().out
    assert "netwf denoise, because its listed pairs" in told
    assert "GB" not in told
