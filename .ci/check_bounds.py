"""Run the tests with the oldest version of each package that the requirements allow.

python .ci/check_bounds.py [pytest arguments]

The packages go into a temporary environment, and .venv is left alone. This needs nothing but
Python, and is no part of .ci/run.
"""

import os
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LISTS = ("requirements.txt", "requirements-dev.txt")


def oldest() -> list[str]:
    lines = "\n".join((ROOT / name).read_text() for name in LISTS)
    bounds = re.findall(r"^([\w.-]+)[>=]=([\w.]+)", lines, re.MULTILINE)
    return [f"{package}=={version}" for package, version in bounds]


def main(arguments: list[str]) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with tempfile.TemporaryDirectory(prefix="netwf-bounds-") as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder, "Scripts/python.exe" if os.name == "nt" else "bin/python")
        print("Installing", *oldest(), flush=True)
        pip = ["-m", "pip", "install", "--quiet", "--no-compile", "--disable-pip-version-check"]
        if subprocess.call([python, *pip, "--only-binary=:all:", *oldest()]):
            sys.exit("These versions do not install together. Raise the bound that pip names.")
        return subprocess.call([python, "-m", "pytest", *arguments], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
