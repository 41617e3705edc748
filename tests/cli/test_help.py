import subprocess
import sys

import pytest

from netwf_core.cli import COMMANDS


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_loads_no_heavy_package(command):
    line = f"-X importtime -m netwf_core {command} --help".split()
    done = subprocess.run([sys.executable, *line], capture_output=True, text=True, check=True)
    assert done.stdout.startswith(f"usage: netwf {command}")
    imported = {row.split("|")[-1].strip() for row in done.stderr.splitlines()}
    assert "argparse" in imported
    assert imported.isdisjoint({"numpy", "pandas", "scipy", "streamlit"})
