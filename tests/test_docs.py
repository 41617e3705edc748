"""Every example in the README and the docs runs, on simulated files of the names that it uses."""

import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netwf_core.cli import build_parser, main
from netwf_core.examples.sandbox import Recipe, simulate
from tests.hypergraphs.lists import meetings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MOST_WORDS = 16_000
NUMBER = r"(?<![\w.])-?\d[\d,]*\.?\d*(?:e-?\d+)?"
# .ci/run and its wheel check run the first three, and tests/executors starts a cluster.
RUN_ELSEWHERE = ("python run.py", "pip install", "netwf app", "dask ", "openssl ")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def split(text):
    """Its words, and its numbers."""
    numbers = [float(each.replace(",", "")) for each in re.findall(NUMBER, text)]
    return re.sub(NUMBER, "", text).split(), numbers


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture
def sample_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "docs/tutorials/simulated", "docs/tutorials/simulated")
    screen = simulate(Recipe(nodes=24, noise="uneven", level=0.5))
    scores = screen.network.to_frame() - 0.4
    variances = pd.DataFrame(screen.noise.values, scores.index, scores.columns)
    table = pd.DataFrame({"score": scores.stack(), "se": variances.stack() ** 0.5})
    table.rename_axis(["gene_a", "gene_b"]).to_csv("screen.csv")
    scores.to_csv("scores.csv")
    variances.to_csv("variances.csv")
    with pd.ExcelWriter("screen.xlsx") as book:
        scores.to_excel(book, sheet_name="scores")
        (variances**0.5).to_excel(book, sheet_name="SD")
    (scores > 0.1).astype(int).to_csv("interactions.csv")
    Path("subjects").mkdir()
    counted = ["contacts", "monday", "tuesday", "run1", "run2", "run3", "subjects/a", "subjects/b"]
    random, rates = np.random.default_rng(0), 5 * screen.reference.to_frame()
    for name in counted:
        counts = np.triu(random.poisson(rates), 1)
        pd.DataFrame(counts + counts.T, rates.index, rates.columns).to_csv(f"{name}.csv")
    days = pd.Timestamp("2001-01-01") + pd.to_timedelta(random.integers(0, 150, 600), "D")
    senders, recipients = random.choice(list("abcdefgh"), (2, 600))
    pd.DataFrame({"date": days, "from": senders, "to": recipients}).to_csv("mail.csv", index=False)


@pages_with("python")
def test_the_python_examples_run_in_order(page, sample_files, capsys):
    files = set(Path().iterdir())
    exec("\n".join(blocks(page, "python")), {})
    printed = capsys.readouterr().out
    assert printed or set(Path().iterdir()) > files
    if page.parent.name == "tutorials":
        (words, numbers), shown = split(printed), split("".join(blocks(page, "text")))
        assert words == shown[0]
        # Another processor rounds differently, which may move the last edge of a list.
        assert numbers == pytest.approx(shown[1], rel=0.02, abs=0.011)


def test_each_command_in_the_table_of_the_readme_runs(sample_files, monkeypatch):
    monkeypatch.chdir("docs/tutorials/simulated")
    pd.read_csv("expression.csv").corr().to_csv("matrix.csv")
    Path("meetings.txt").write_text("\n".join(map(" ".join, meetings(150)[0])))
    commands = re.findall(r"\| `netwf (.*?)` \|", PAGES[0].read_text("utf-8"))
    assert [main(shlex.split(command)) for command in commands] == [0] * len(commands) != []


def test_the_manual_stays_short():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES) <= MOST_WORDS


@pages_with("sh")
def test_the_commands_run(page, sample_files, capsys, request):
    for line in "".join(blocks(page, "sh")).splitlines():
        words = shlex.split(line, comments=True)
        if words[:2] == ["python", "-m"]:
            assert import_module(words[2]).__doc__, "a benchmark is too slow to run, but must load"
        elif "--scheduler" in words:
            assert build_parser().parse_args(words[1:]).scheduler
        elif not line.startswith(RUN_ELSEWHERE):
            assert words[0] == "netwf"
            if words[1] == "reproduce":
                request.getfixturevalue(words[2])
            assert main(words[1:]) == 0, f"{line}: {capsys.readouterr().err}"


@pages_with("sh")
def test_the_commands_mean_the_same_in_cmd_exe(page):
    """It knows no single quotes, `$`, `~` or `NAME=value command`, and passes a comment on."""
    for line in "".join(blocks(page, "sh")).splitlines():
        # `run.py` leaves out a comment itself.
        line = re.sub(r"^(python run\.py.*?) #.*", r"\1", line)
        assert not re.search(r"['$~#\\`%^]|^\w+=", line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
