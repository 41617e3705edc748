"""Each question of the reader can be answered on the Data page."""

import pytest

from netwf_core.draft import NETWORK, Draft, Upload

COUNTS = "\n".join(f"a,n{at},{at % 5}" for at in range(12))


@pytest.mark.parametrize(
    ("text", "answer", "weight"),
    [
        ("from,to,weight\na,b,.5\na,b,.25\nb,c,1", "Repeats: mean", 0.375),
        (f"from,to,weight\na,b,-1\n{COUNTS}", "Missing: none", -1),
        (",a,b,c\na,,,2\nb,3,,\nc,4,1,", "Absent pairs: zero", 0),
        ("from,to,score,sd\na,b,1.5,2\nb,c,1,2", 4, 1.5),
    ],
    ids=["repeats", "missing", "absent", "n"],
)
def test_an_answer_leads_to_the_network(open_page, text, answer, weight):
    app = open_page("data")
    space = app.session_state["workspace"]
    space.draft = Draft({NETWORK: (Upload("net.csv", text.encode()),)})
    app.run()
    if isinstance(answer, int):
        next(each for each in app.number_input if "answer-n" in each.key).set_value(answer).run()
        assert space.dataset.noise.values[0, 1] == 1
    else:
        next(each for each in app.button if each.label.replace("\\", "") == answer).click().run()
    assert not app.exception
    assert space.dataset.network.weights[0, 1] == weight
