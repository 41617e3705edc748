"""Set up NetWF in .venv, then start it or test it. This needs nothing but Python.

python run.py [FILE] [--port N] [--no-browser]    open the dashboard
python run.py test [pytest arguments]             run the tests

The first leaves the command netwf in .venv, whose Python can then import netwf_core.
"""

# An old Python must get as far as the message that says so: keep the syntax here plain.
import hashlib
import os
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
SIDE_BY_SIDE = ["--numprocesses=logical", "--maxprocesses=4", "--dist=worksteal"]


def main(arguments: "list[str]") -> int:
    if "#" in arguments:
        # cmd.exe passes on the comment of a line that was pasted from the README.
        arguments = arguments[: arguments.index("#")]
    if arguments in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    check_python()
    if arguments[:1] == ["test"]:
        install(["requirements.txt", "requirements-dev.txt"])
        add_command()
        os.chdir(ROOT)
        # The tests share out the cores, so BLAS must not.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        return hand_over(["-m", "pytest", *SIDE_BY_SIDE, *arguments[1:]])
    install(["requirements.txt"])
    if add_command():
        print(how_to_reach_the_command(), flush=True)
    # Stay in the user's folder, where FILE is, and find the package from there.
    paths = [str(ROOT), os.environ.get("PYTHONPATH", "")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return hand_over(["-P", "-m", "netwf_core", "app", *arguments])


def check_python() -> None:
    if sys.version_info[:2] < OLDEST_PYTHON:
        needed, found = (".".join(map(str, each[:2])) for each in (OLDEST_PYTHON, sys.version_info))
        sys.exit(
            f"NetWF needs Python {needed} or later, and this is {found}. Install a newer one "
            "from https://www.python.org/downloads/ and run this command with it."
        )


def install(lists: "list[str]") -> None:
    """Bring .venv up to date. If the lists have not changed, this needs no network."""
    if not PYTHON.exists():
        make_environment()
    if all(stamp(name).exists() and stamp(name).read_text() == digest(name) for name in lists):
        return
    # A set-up that was cut short leaves a Python with no pip.
    if subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode:
        make_environment()
    print("Installing packages into .venv. The first time, this takes a few minutes.", flush=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not sys.dont_write_bytecode:
        # Most modules are never imported, and Python compiles the others when they first are.
        pip.append("--no-compile")
    if subprocess.call(pip + ["--requirement=" + name for name in lists], cwd=ROOT):
        sys.exit(
            "The packages did not install; pip's reason is above. Check the network connection "
            "and run this command again, or delete .venv to start afresh."
        )
    for name in lists:
        stamp(name).write_text(digest(name))


def add_command() -> bool:
    """Let .venv run this checkout as netwf. Unlike pip, which must build, this needs no network."""
    windows = os.name == "nt"
    # The dashboard does not need the command, so an environment that is read-only is no error.
    with suppress(OSError):
        for packages in VENV.glob("Lib/site-packages" if windows else "lib/*/site-packages"):
            write_if_changed(
                packages / "netwf.pth", f"import sys; sys.path.append({str(ROOT)!a})\n"
            )
        if windows:
            write_if_changed(VENV / "Scripts/netwf.cmd", '@"%~dp0python.exe" -P -m netwf_core %*\n')
        else:
            script = f'#!/bin/sh\nexec {shlex.quote(str(PYTHON))} -P -m netwf_core "$@"\n'
            write_if_changed(VENV / "bin/netwf", script)
        return True
    return False


def write_if_changed(path: Path, text: str) -> None:
    content = os.fsencode(text)
    if not (path.exists() and path.read_bytes() == content):
        path.write_bytes(content)
        path.chmod(0o755)


def how_to_reach_the_command() -> str:
    activate = str(VENV / ("Scripts/activate" if os.name == "nt" else "bin/activate"))
    line = f'"{activate}"' if os.name == "nt" else "source " + shlex.quote(activate)
    return f"For the command netwf and the library, open another terminal and run: {line}"


def make_environment() -> None:
    # What was installed for a Python that has since gone is no use to this one.
    for old in VENV.glob("*.installed"):
        old.unlink()
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
        sys.exit(
            f"Could not make {VENV}. Delete it if it is there, and check that you can write to "
            "its folder. On Debian and Ubuntu, first run: sudo apt install python3-venv"
        )


def stamp(name: str) -> Path:
    return VENV / (name + ".installed")


def digest(name: str) -> str:
    return hashlib.sha256((ROOT / name).read_bytes()).hexdigest()


def hand_over(arguments: "list[str]") -> int:
    """Become .venv's Python where the system allows it, so that signals reach it."""
    command = [str(PYTHON), *arguments]
    if os.name == "posix":
        os.execv(command[0], command)
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
