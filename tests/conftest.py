"""Real data is read in place from NETWF_DATA. Without it those tests skip; in CI a skip fails."""

import os
from pathlib import Path

import pytest

from netwf_core import load_example
from netwf_core.methods import METHODS, Method
from netwf_core.methods.problem import Estimate
from tests.browser.dashboard import chromium, find_chromium


@pytest.fixture(scope="session")
def data_folder():
    folder = os.environ.get("NETWF_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real data: set NETWF_DATA to the folder that holds it")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def needs(data_folder):
    """The path of a part of the real data; skips the test if that part is absent."""

    def path(name):
        if not (data_folder / name).exists():
            pytest.skip(f"needs real data: NETWF_DATA has no {name}")
        return data_folder / name

    return path


@pytest.fixture(scope="session")
def enron(needs):
    needs("enron")
    return load_example("enron")


@pytest.fixture(scope="session")
def yeast(needs):
    needs("yeast")
    return load_example("yeast")


@pytest.fixture(scope="session")
def browser():
    if not find_chromium():
        pytest.skip("needs Chromium or Chrome on PATH, or named by NETWF_CHROMIUM")
    with chromium() as browser:
        yield browser


@pytest.fixture
def brief_reports(monkeypatch):
    """Reports as for a large network: without hubs and modules, which take most of their time."""
    monkeypatch.setattr("netwf_core.export.report.is_judged_unasked", lambda network: False)


@pytest.fixture
def halving(monkeypatch):
    def estimate(problem, progress):
        return Estimate(problem.network.filled() / 2)

    monkeypatch.setitem(METHODS, "halve", Method("Halving", "", estimate, reads=("epsilon",)))
    return "halve"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failed_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failed_if_skipped_in_ci((yield))


def _failed_if_skipped_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skip fails in CI. {report.longrepr}"
    return report
