"""Install NetWF as users do, from a wheel and from a git URL, and use it outside the checkout.

The git URL gives the last commit. Needs Chromium on PATH, and the Enron data in NETWF_DATA.
The dependencies are not installed again: those that NetWF declares, and no others, are linked
from the environment that runs this.
"""

import csv
import json
import os
import shutil
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import Distribution, distribution
from pathlib import Path
from urllib.parse import urlsplit

import psutil
from packaging.requirements import Requirement
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
LOOPBACK = "127.0.0.1"
PATIENCE_SECONDS = 120
NETWORK = "source,target,weight\nash,elm,3\nelm,fir,1\nfir,oak,2\noak,ash,4\nash,fir,5\n"


def main() -> None:
    os.environ.pop("PYTHONPATH", None)
    if "NETWF_DATA" in os.environ:
        os.environ["NETWF_DATA"] = str(Path(os.environ["NETWF_DATA"]).resolve())
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        output_of(sys.executable, "-m", "build", "--wheel", "--outdir", scratch, ROOT)
        (wheel,) = scratch.glob("*.whl")
        checked = None
        for source in (wheel, f"git+{ROOT.as_uri()}"):
            print(f"Installing {source}", flush=True)
            environment = Path(tempfile.mkdtemp(dir=scratch))
            installed = install(source, environment)
            if contents(installed) == checked:
                print("It gives the same files.", flush=True)
                continue
            link_dependencies(installed, environment)
            os.chdir(users_folder(scratch))
            check_commands(environment / "bin/netwf")
            check_dashboard(environment / "bin/netwf")
            checked = contents(installed)
        os.chdir(ROOT)
    print("Both installs work.")


def install(source: str | Path, environment: Path) -> Distribution:
    """Make an environment that holds NetWF alone."""
    venv.create(environment, symlinks=True)
    output_of(*pip_for(environment), "install", "--no-deps", "--no-compile", source)
    (installed,) = Distribution.discover(path=[str(site_packages(environment))])
    return installed


def contents(installed: Distribution) -> dict[str, bytes]:
    """The package's files and declarations, without the record of where and how it was put."""
    return {
        str(file): file.read_binary()
        for file in installed.files or ()
        if file.parts[0] != ".." and file.name not in ("RECORD", "direct_url.json")
    }


def link_dependencies(installed: Distribution, environment: Path) -> None:
    entries = {
        file.parts[0]: dependency.locate_file(file.parts[0])
        for dependency in dependencies(installed)
        for file in dependency.files or ()
        if file.parts[0] not in ("..", "__pycache__")
    }
    for name, target in entries.items():
        (site_packages(environment) / name).symlink_to(str(target))
    output_of(*pip_for(environment), "check")  # They are all there, in versions that are allowed.


def dependencies(installed: Distribution) -> list[Distribution]:
    """What pip would bring with it, as found in the running environment."""
    found: dict[tuple[str, str], Distribution] = {}
    waiting = [(installed, "")]
    while waiting:
        package, extra = waiting.pop()
        for need in map(Requirement, package.requires or ()):
            if need.marker and not need.marker.evaluate({"extra": extra}):
                continue
            for wanted in ("", *need.extras):
                if (need.name, wanted) not in found:
                    found[need.name, wanted] = distribution(need.name)
                    waiting.append((found[need.name, wanted], wanted))
    return list(found.values())


def pip_for(environment: Path) -> list[str | Path]:
    return [sys.executable, "-m", "pip", "--python", environment / "bin/python"]


def site_packages(environment: Path) -> Path:
    return Path(sysconfig.get_path("purelib", "venv", {"base": str(environment)}))


def users_folder(parent: Path) -> Path:
    """A folder with a network, and with another Streamlit project that must not interfere."""
    folder = Path(tempfile.mkdtemp(dir=parent))
    (folder / "trees.csv").write_text(NETWORK)
    for module in ("app.py", "pages.py"):
        (folder / module).write_text("raise RuntimeError('imported from the working folder')")
    return folder


def check_commands(netwf: Path) -> None:
    info = json.loads(output_of(netwf, "info", "trees.csv", "--json"))
    require((info["nodes"], info["edges"], info["weight_sum"]) == (4, 5, 15), f"info gave {info}")
    output_of(netwf, "denoise", "trees.csv", "-o", "out.csv")
    rows = list(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines()))
    require(len(rows) == 6 and all(row["weight"] for row in rows), f"denoise wrote {rows}")
    require(json.loads(output_of(netwf, "reproduce", "enron", "--json")), "reproduce gave nothing")


def check_dashboard(netwf: Path) -> None:
    requested: list[str] = []
    with serving(netwf) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.on("request", lambda request: requested.append(request.url))
        page.goto(address)
        exception = page.get_by_test_id("stException")
        page.locator("canvas").or_(exception).first.wait_for()
        page.wait_for_selector("[data-test-script-state=notRunning]")
        require(not exception.count(), f"The page raised {exception.all_inner_texts()}")
        require("trees" in page.inner_text("body"), "The page does not name the file it opened")
    hosts = {urlsplit(url).hostname for url in requested if url.startswith("http")}
    require(hosts == {LOOPBACK}, f"The page made requests to {hosts}")


@contextmanager
def serving(netwf: Path) -> Iterator[str]:
    """The printed address of a running `netwf app`, which listens on loopback and nowhere else."""
    with socket.create_server((LOOPBACK, 0)) as spare:
        port = spare.getsockname()[1]
    command = [netwf, "app", "trees.csv", "--port", str(port), "--no-browser"]
    server = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (addresses := listening(server)):
            require(time.monotonic() < deadline, "netwf app did not start in time")
            time.sleep(0.1)
        require(addresses == {(LOOPBACK, port)}, f"netwf app listens on {addresses}")
        yield server.stdout.readline().split()[-1]
    finally:
        if server.poll() is None:
            server.kill()
        server.wait()


def listening(server: psutil.Popen) -> set[tuple[str, int]]:
    require(server.poll() is None, "netwf app stopped")
    return {each.laddr for each in server.net_connections() if each.status == psutil.CONN_LISTEN}


def output_of(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True)
    require(done.returncode == 0, f"{' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
    return done.stdout


def require(condition: object, complaint: str) -> None:
    if not condition:
        sys.exit(f"The wheel check failed: {complaint}")


if __name__ == "__main__":
    main()
