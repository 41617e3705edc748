from pathlib import Path

import pytest

from netwf_core.cli import app


@pytest.fixture
def launches(monkeypatch):
    calls = []
    monkeypatch.setattr(app, "_hand_over", lambda *call: calls.append(call) or 0)
    return calls


def test_the_server_is_private_and_gets_the_file(netwf, launches):
    assert netwf("app net.csv --port 8600 --no-browser").status == 0
    ((command, environment),) = launches
    assert environment["NETWF_OPEN"] == str(Path.cwd() / "net.csv")
    assert {
        "--server.address=127.0.0.1",
        "--browser.gatherUsageStats=false",
        "--server.showEmailPrompt=false",
        "--server.port=8600",
        "--server.headless=true",
    } <= set(command)


def test_an_unreadable_file_starts_no_server(netwf, launches):
    done = netwf("app absent.csv")
    assert (done.status, launches) == (1, [])
    assert "absent.csv" in done.err


def test_a_port_out_of_range(netwf, launches, capsys):
    with pytest.raises(SystemExit):
        netwf("app --port 70000")
    assert "1 to 65535" in capsys.readouterr().err
