import os
import site
import subprocess
import sys
from pathlib import Path

import pytest

import run

LISTS = ["requirements.txt"]


@pytest.fixture
def pip(tmp_path, monkeypatch):
    """A checkout with an environment, and a pip that records its calls and gives `status`."""

    def call(command, **options):
        call.commands.append(command)
        return call.status

    call.commands, call.status = [], 0
    (tmp_path / "requirements.txt").write_text("numpy")
    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "PYTHON", Path(sys.executable))
    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.setattr(subprocess, "run", lambda line, **_: subprocess.CompletedProcess(line, 0))
    return call


def test_it_installs_only_when_the_requirements_change(pip, tmp_path):
    run.install(LISTS)
    run.install(LISTS)
    assert len(pip.commands) == 1
    (tmp_path / "requirements.txt").write_text("numpy\nscipy")
    run.install(LISTS)
    assert len(pip.commands) == 2


def test_a_failed_install_is_tried_again(pip):
    pip.status = 1
    with pytest.raises(SystemExit, match="did not install"):
        run.install(LISTS)
    pip.status = 0
    run.install(LISTS)
    assert len(pip.commands) == 2


def test_an_old_python_is_told_so(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"3\.11.*this is 3\.9"):
        patch.setattr(sys, "version_info", (3, 9, 18))
        run.check_python()


def test_a_comment_that_the_shell_passes_on_is_left_out(pip, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", "")
    monkeypatch.setattr(run, "hand_over", lambda arguments: arguments)
    assert run.main(["net.csv", "#", "opens", "it"])[-2:] == ["app", "net.csv"]


@pytest.mark.skipif(os.name != "posix", reason="the command is a batch file on Windows")
def test_an_environment_that_is_up_to_date_gains_the_command_with_no_install(
    pip, monkeypatch, capsys
):
    monkeypatch.setenv("PYTHONPATH", "")
    monkeypatch.setattr(run, "hand_over", lambda arguments: 0)
    packages = run.VENV / "lib/python3/site-packages"
    for folder in (packages, run.VENV / "bin"):
        folder.mkdir(parents=True)
    run.install(LISTS)
    run.main([])
    assert len(pip.commands) == 1
    assert f"source {run.VENV}/bin/activate" in capsys.readouterr().out
    monkeypatch.setattr(sys, "path", [])
    site.addsitedir(str(packages))
    assert str(run.ROOT) in sys.path
    monkeypatch.setenv("PYTHONPATH", str(Path(run.__file__).parent))
    shown = subprocess.Popen([packages.parents[2] / "bin/netwf", "-h"], stdout=subprocess.PIPE)
    assert b"usage: netwf" in shown.communicate()[0]
