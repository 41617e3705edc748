"""Files handed over on the Data page."""

import numpy as np
import pandas as pd
import pytest

from netwf_core import denoise
from tests.pages.conftest import downloaded, words_of

TABLE = "source,target,weight,rescored\na,b,1,10\nb,c,2,30\nc,d,3,20\n"
BLANKS = ",a,b,c,d\na,5,,2,7\nb,1,3,,4\nc,,6,2,1\nd,8,1,,3\n"
CODES = ",a,b,c,d\na,5,-9,2,-3\nb,1,-2,-9,4\nc,-9,6,-4,1\nd,7,-1,0,3\n"


def uploaded(app, name, content):
    content = content.encode() if isinstance(content, str) else content
    app.file_uploader[0].set_value([(name, content, "text/plain")]).run()
    assert not app.exception
    return app.session_state["workspace"]


def test_a_bad_file_is_explained_and_loses_nothing(open_page):
    uploaded(app := open_page("data", "davis", methods="os"), "good.csv", TABLE)
    space = uploaded(app, "bad.csv", "source,target,weight\nu,v,1\nv,w,2\nw,x,about 3\nx,y,4\n")
    assert "about 3" in app.error[0].value
    assert "good.csv stays open" in words_of(app)
    assert space.dataset.name == "good.csv"


def test_the_question_about_standard_deviations_takes_a_number(open_page):
    table = "source,target,mean,sd\na,b,1.5,2\nb,c,2.5,2\nc,a,3.5,2\nd,a,4.5,2\n"
    space = uploaded(app := open_page("data", "davis", methods="os"), "means.csv", table)
    assert space.own is None
    app.main.number_input[0].set_value(16).run()
    assert denoise(space.dataset, "raw").variances[0, 1] == pytest.approx(2**2 / 16)


@pytest.mark.parametrize(
    ("table", "answer", "gaps"),
    [
        (BLANKS, "as 0", 0),
        (BLANKS, "as not measured", 4),
        (CODES, "as missing", 3),
        (CODES, "All", 0),
    ],
    ids=["zeros", "gaps", "a code", "no code"],
)
def test_a_question_about_gaps_is_answered_at_a_click(open_page, table, answer, gaps):
    space = uploaded(app := open_page("data", "davis", methods="os"), "asked.csv", table)
    assert space.own is None
    [button] = [each for each in app.button if answer in each.label]
    button.click().run()
    assert space.dataset.network.summary()["unmeasured"] == gaps


def test_the_question_about_repeated_scores_is_answered_at_a_click(open_page):
    table = "from,to,weight\na,b,.5\na,b,.25\nb,c,1"
    space = uploaded(app := open_page("data", "davis", methods="os"), "asked.csv", table)
    [button] = [each for each in app.button if each.label.endswith("mean")]
    button.click().run()
    assert space.dataset.network.weights[0, 1] == 0.375


def test_a_project_reopens_in_another_session(open_page):
    saving = open_page(
        "export", "mail", snapshot="Month 03", epsilon="0.25", methods="netwf", format="project"
    )
    space = uploaded(
        open_page("data", "davis", methods="os"), "p.netwf", downloaded(saving, "Download")
    )
    assert (space.dataset.snapshot, space.methods) == ("Month 03", ("netwf",))
    assert space.settings.epsilon == 0.25
    saved = saving.session_state["workspace"].dataset.network.weights
    assert space.dataset.network.weights == pytest.approx(saved)


def test_a_corrected_reading_is_in_the_command_that_repeats_it(open_page):
    space = uploaded(app := open_page("data", "davis", methods="os"), "mine.csv", TABLE)
    [weight] = [each for each in app.selectbox if each.label == "Weight"]
    weight.set_value("rescored").run()
    export = open_page("export", data=space.own.token, methods="os")
    assert "mine.csv --weight rescored" in export.code[0].value


def genes(scale=1):
    counts = np.random.default_rng(0).poisson(scale * 5, (9, 6))
    return pd.DataFrame(counts, list("ABCDEFGHI"), list("uvwxyz"))


def click(app, words):
    [button] = [each for each in app.button if words in each.label]
    button.click().run()
    assert not app.exception


def test_each_answer_shows_its_network_and_other_pages_wait(open_page):
    space = uploaded(app := open_page("data", "davis", methods="os"), "r.csv", genes(99).to_csv())
    assert "Bipartite, 9 × 6 nodes" in words_of(app)
    assert "6 nodes, 21 edges, correlated over 9 samples" in words_of(app)
    other = open_page("findings", "davis", methods="os")
    other.session_state["workspace"].draft = space.draft
    assert "no results until" in other.run().info[0].value
    assert " banner " not in words_of(other) and 'class="flags"' not in words_of(other)
    click(app, "Correlate the samples")
    assert space.dataset.network.shape == (6, 6) and not space.awaits_answer


def test_a_refused_file_holds_back_no_page(open_page):
    space = uploaded(open_page("data", "davis", methods="os"), "bad.csv", "a\nb\nc")
    assert not space.awaits_answer


def test_files_that_come_together_get_roles(open_page):
    app, space = (app := open_page("data", "davis", methods="os")), app.session_state["workspace"]
    files = {"net.csv": TABLE, "second.csv": TABLE, "teams.csv": "a,x\nb,x\nc,y\nd,y"}
    app.file_uploader[0].set_value([(n, t.encode(), "text/plain") for n, t in files.items()]).run()
    assert space.own is None and space.awaits_answer
    next(each for each in app.main.selectbox if "second" in each.label).set_value("reference").run()
    click(app, "Read the files")
    data = space.dataset
    assert (len(data.snapshots), data.groups["c"], data.reference.weights[0, 1]) == (0, "y", 1)


def test_a_mistyped_number_of_samples_is_corrected_where_it_was_typed(open_page):
    space = uploaded(
        app := open_page("data", "davis", methods="os"), "r.csv", genes().corr().to_csv()
    )
    for count in (900, 9):
        field = next(each for each in app.main.number_input if each.label == "Number of samples")
        assert field.placeholder == "How many?"
        field.set_value(count).run()
        assert space.dataset.noise.n == count
