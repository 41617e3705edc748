"""Files handed over on the Data page."""

import pytest

from tests.pages.conftest import downloaded, words_of

TABLE = "source,target,weight,rescored\na,b,1,10\nb,c,2,30\nc,d,3,20\n"


def uploaded(app, name, content):
    content = content.encode() if isinstance(content, str) else content
    app.file_uploader[0].set_value([(name, content, "text/plain")]).run()
    assert not app.exception
    return app.session_state["workspace"]


def test_a_bad_file_is_explained_and_loses_nothing(open_page):
    uploaded(app := open_page("data", methods="os"), "good.csv", TABLE)
    space = uploaded(app, "bad.csv", "source,target,weight\nu,v,1\nv,w,2\nw,x,about 3\nx,y,4\n")
    assert "about 3" in app.error[0].value
    assert "good.csv stays open" in words_of(app)
    assert space.dataset.name == "good.csv"


def test_a_project_reopens_in_another_session(open_page):
    saving = open_page(
        "export", "mail", snapshot="Month 03", epsilon="0.25", methods="netwf", format="project"
    )
    space = uploaded(open_page("data", methods="os"), "p.netwf", downloaded(saving, "Download"))
    assert (space.dataset.snapshot, space.methods) == ("Month 03", ("netwf",))
    assert space.settings.epsilon == 0.25
    saved = saving.session_state["workspace"].dataset.network.weights
    assert space.dataset.network.weights == pytest.approx(saved)


def test_a_corrected_reading_is_in_the_command_that_repeats_it(open_page):
    space = uploaded(app := open_page("data", methods="os"), "mine.csv", TABLE)
    [weight] = [each for each in app.selectbox if each.label == "Weight"]
    weight.set_value("rescored").run()
    export = open_page("export", data=space.own.token, methods="os")
    assert "mine.csv --weight rescored" in export.code[0].value
