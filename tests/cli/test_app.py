import os
import queue
import socket
import webbrowser
from pathlib import Path

import pytest

from netwf_core import read
from netwf_core.cli import app
from pages.session.draft import Draft


@pytest.fixture
def launches(monkeypatch):
    calls = []
    monkeypatch.setattr(app, "_streamlit", calls.append)
    monkeypatch.setenv("NETWF_OPEN", "")
    monkeypatch.setenv("NETWF_READING", "")
    return calls


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        return spare.getsockname()[1]


def test_the_server_is_private_and_gets_the_file(netwf, launches, port):
    assert netwf(f"app net.csv --port {port} --no-browser").status == 0
    (command,) = launches
    assert os.environ["NETWF_OPEN"] == str(Path.cwd() / "net.csv")
    assert {
        "--server.address=127.0.0.1",
        "--browser.gatherUsageStats=false",
        "--server.showEmailPrompt=false",
        f"--server.port={port}",
        "--server.headless=true",
    } <= set(command)


def test_the_dashboard_gets_the_file_as_the_flags_read_it(netwf, launches, port, monkeypatch):
    monkeypatch.setattr(
        app, "_streamlit", lambda _: launches.append(read(os.environ["NETWF_OPEN"]))
    )
    assert netwf(f"app net.csv --undirected --port {port} --no-browser").status == 0
    assert launches[0].network.kind == "undirected"


def test_a_graph_too_large_to_filter_keeps_its_flags(netwf, launches, port):
    Path("large.csv").write_text("from,to\n" + "".join(f"{n},{n + 1}\n" for n in range(30_000)))
    assert netwf(f"app large.csv --undirected --port {port} --no-browser").status == 0
    graph = Draft.of_files(os.environ["NETWF_OPEN"], os.environ["NETWF_READING"]).read_any()
    assert (graph.kind, len(graph)) == ("undirected", 30_000)


def test_an_unreadable_file_starts_no_server(netwf, launches):
    done = netwf("app absent.csv")
    assert (done.status, launches) == (1, [])
    assert "absent.csv" in done.err


def test_a_port_out_of_range(netwf, launches, capsys):
    with pytest.raises(SystemExit):
        netwf("app --port 70000")
    assert "1 to 65535" in capsys.readouterr().err


def test_the_browser_opens_once_the_server_listens(netwf, launches, port, monkeypatch):
    opened = queue.Queue()
    monkeypatch.setattr(webbrowser, "open", opened.put)
    netwf(f"app --port {port}")
    assert opened.empty()
    with socket.create_server(("127.0.0.1", port)):
        assert opened.get(timeout=30) == f"http://127.0.0.1:{port}"


def test_a_port_in_use(netwf, launches, port):
    with socket.create_server(("127.0.0.1", port)):
        assert "Choose another with --port" in netwf(f"app --port {port}").err
    assert launches == []
