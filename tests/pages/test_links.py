import io

import pandas as pd

from tests.pages.conftest import downloaded, words_of


def listed(app):
    return pd.read_csv(io.BytesIO(downloaded(app, "Download this list")))


def test_one_nodes_list_is_found_however_it_is_typed_and_can_be_saved(open_page):
    app = open_page("links", "lesmis")
    app.button[0].click().run()
    app.text_input[0].set_value(" valjean ").run()
    assert set(listed(app)["source"]) == {"Valjean"}
    space = app.session_state["workspace"]
    space.display |= {"links-view": "Doubtful", "links-of": ""}
    assert 0 < len(doubtful := listed(app.run())) < 200
    assert (doubtful["score"] < 0).all()


def test_a_page_names_no_function(open_page):
    words = words_of(open_page("data", "davis"))
    assert "use the Links page" in words and "score_links" not in words
