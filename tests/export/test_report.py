import hashlib
from dataclasses import fields, replace
from html import unescape

import numpy as np
import pytest

from netwf_core import denoise, load_example, read
from netwf_core.comparison import compare
from netwf_core.data.settings import Settings
from netwf_core.export import Choices, Export, to_bytes
from netwf_core.export.methods_text import methods_paragraph
from netwf_core.methods.record import HARMS, Verdict
from tests.export.cases import comparison, saved

MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.mark.usefixtures("brief_reports")
def test_the_report_says_what_was_done(tmp_path):
    path = tmp_path / "net.csv"
    path.write_text("from,to,weight\na,b,3\nb,a,1\nb,c,2\nc,d,9\nd,a,4\n")
    dataset = read(path)
    verdict = Verdict("os", HARMS, "It did harm.", "Counts.", "noisier copies", 2.0, 0.1)
    export = Export(compare(dataset, Settings(noise=0.5, epsilon=0.25)), verdicts={"os": verdict})
    page = unescape(to_bytes(export, "html").decode().partition("<script>")[0])
    for expected in (
        hashlib.sha256(path.read_bytes()).hexdigest(),
        *(decision.choice for decision in dataset.report.decisions),
        *(f"<th>{part.name}</th>" for part in fields(Settings)),
        *(verdict.headline, verdict.caution, "2.00 times the raw network's"),
        *("a variance of 0.5", "ε = 0.25", "Zhao, T. & Kovács", "Gavish", "numpy 2."),
        *(export.repeat("html").command, export.repeat("html").python),
    ):
        assert expected in page
    assert "unknown" not in page


def test_only_the_methods_used_are_cited():
    paragraph, references = methods_paragraph(Export(comparison(methods=["shrink", "os"])))
    assert [reference[:6] for reference in references] == ["Gavish"]
    assert "singular values [1]" in paragraph
    assert "Wiener" not in paragraph


def test_a_ranking_alone_gets_a_report():
    assert b"only ranks the pairs" in to_bytes(comparison(methods=["ne"]), "html")


@pytest.mark.parametrize("weights", [np.zeros((3, 3)), [[2.0]], [[1, np.nan, 3]]])
def test_a_degenerate_network_gets_a_report(weights):
    assert b"Repeat this result" in to_bytes(denoise(weights, "netwf"), "html")


def test_in_a_browser_it_draws_offline_and_text_stays_text(tmp_path, browser):
    both = comparison(labels=[MARKUP, "007", "7", "<b>x</b>"])
    both = replace(both, dataset=replace(both.dataset, name=MARKUP))
    path, requests, faults = tmp_path / "report.html", [], []
    saved(Export(both, cautions={"os": MARKUP}), path)
    with browser.new_page() as page:
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(path.as_uri())
        page.wait_for_function("() => document.querySelectorAll('.plot-container').length == 4")
        assert page.inner_text("h1") == MARKUP
        assert MARKUP in page.inner_text(".caution")
        assert MARKUP in page.locator(".ytick").all_text_contents()
        assert page.locator("img").count() == 0
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [path.as_uri()]
    assert faults == []


def test_the_reports_command_has_its_rate_and_thresholds():
    export = Export.of(denoise(load_example("toy"), "adaptive"))
    chosen = export.chosen(Choices(fdr=0.2, thresholds=(-0.25, 0.5)))
    command = chosen.repeat("html").command
    assert "--thresholds -0.25 0.5 --fdr 0.2" in command and command.endswith("-backbone.csv")
    assert "--fdr" not in chosen.repeat("csv").command
