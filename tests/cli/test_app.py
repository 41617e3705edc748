import queue
import re
import signal
import socket
import subprocess
import sys
import webbrowser
from pathlib import Path

import pytest

from netwf_core import denoise, read
from netwf_core.cli import app
from pages.session.workspace import Workspace

# The command, with a server that only listens and a browser that only says what it was given.
WITHOUT_STREAMLIT = """
import socket, sys, webbrowser
from netwf_core.cli import app, main

def listen(flags):
    with socket.create_server(("127.0.0.1", int(flags[-1].partition("=")[2]))):
        sys.stdin.read()

app._streamlit, webbrowser.open = listen, lambda address: print(address, flush=True)
main(sys.argv[1:])
"""


@pytest.fixture
def launches(monkeypatch):
    calls = []
    monkeypatch.setattr(app, "_streamlit", calls.append)
    monkeypatch.setattr(app, "OPENED", {})
    return calls


def opened_by(done):
    """The workspace of a browser that follows the printed address."""
    space = Workspace.new()
    space.open_read(*app.OPENED[re.search(r"/\?token=(\w{32})\n", done.out)[1]])
    return space


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        return spare.getsockname()[1]


def test_the_server_is_private_and_gets_the_file(netwf, launches, port):
    assert opened_by(netwf(f"app net.csv --port {port} --no-browser")).dataset.name == "net.csv"
    (command,) = launches
    assert not any(token in " ".join(command) for token in app.OPENED)
    assert {
        "--server.address=127.0.0.1",
        "--browser.gatherUsageStats=false",
        "--server.showEmailPrompt=false",
        f"--server.port={port}",
        "--server.headless=true",
    } <= set(command)


def test_the_dashboard_gets_the_file_as_the_flags_read_it(netwf, launches):
    Path("log.csv").write_text(
        "date,from,to\n"
        + "".join(f"2024-01-{1 + n % 28:02},p{n % 5},p{5 + n % 7}\n" for n in range(90))
    )
    Path("kinds.csv").write_text("node,group\np0,x\np1,y\n")
    space = opened_by(netwf("app log.csv --period week --groups kinds.csv --no-browser"))
    assert (len(space.dataset.snapshots), space.dataset.groups["p1"]) == (4, "y")
    assert (space.main, space.methods) == ("auto", ("netwf", "os", "auto"))
    expected = denoise(read("log.csv", period="week", groups="kinds.csv"), "auto").weights
    assert denoise(space.dataset, space.main).weights == pytest.approx(expected)
    assert len(space.draft.with_option("period", "day").read().dataset.snapshots) == 28


def test_a_graph_too_large_to_filter_keeps_its_flags(netwf, launches, port):
    Path("large.csv").write_text("from,to\n" + "".join(f"{n},{n + 1}\n" for n in range(30_000)))
    assert netwf(f"app large.csv --undirected --port {port} --no-browser").status == 0
    [(graph, _)] = app.OPENED.values()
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


@pytest.mark.parametrize("ending", ["SIGTERM", "SIGHUP"])
def test_the_token_reaches_the_browser_in_a_private_file_that_no_signal_leaves(
    netwf, monkeypatch, request, tmp_path, port, ending
):
    (home := tmp_path / "home").mkdir()
    for name, value in ("HOME", home), ("TMPDIR", home), ("PYTHONPATH", request.config.rootpath):
        monkeypatch.setenv(name, str(value))
    command = [sys.executable, "-c", WITHOUT_STREAMLIT, "app", "net.csv", "--undirected"]
    with subprocess.Popen(
        [*command, f"--port={port}"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as server:
        printed, _, given = (server.stdout.readline().split()[-1] for _ in range(3))
        [page] = home.iterdir()
        assert (given, page.stat().st_mode & 0o777) == (page.as_uri(), 0o600)
        assert printed in page.read_text()
        server.send_signal(getattr(signal, ending))
        assert server.wait(60) == -getattr(signal, ending)
    assert list(home.iterdir()) == []


def test_a_port_in_use(netwf, launches, port):
    with socket.create_server(("127.0.0.1", port)):
        assert "Choose another with --port" in netwf(f"app --port {port}").err
    assert launches == []
