import re

import numpy as np
import pytest

from netwf_core import Dataset, Network, denoise, read
from netwf_core.errors import InputError
from netwf_core.evaluation.cross_validation import caveat
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.noise import Replicates
from tests.pages.conftest import ROOT, words_of


def test_advice_is_a_button_only_where_it_lowers_the_error(open_page):
    data = simulate(Recipe("blocks", 40))
    app = open_page("evaluate", data)
    space = app.session_state["workspace"]
    space.pick_methods(["netwf"])
    space.display["evaluate-view"] = "Settings"

    def offers():
        return [button for button in app.run().button if button.label.startswith("Use ")]

    space.change(noise=data.noise.variance * 1.01)
    assert not offers()
    space.change(noise=data.noise.variance / 50)
    [offer] = offers()
    offer.click().run()
    assert space.settings.noise == data.noise.variance


def test_trying_homogeneous_noise_on_counts_leaves_the_advice_alone(open_page):
    counts = Dataset(simulate(Recipe("blocks", 30, "counts")).network)
    app = open_page("compare", counts)

    def advice():
        return [each.proto.body for each in app.get("html") if "banner" in each.proto.body]

    before = advice()
    next(box for box in app.selectbox if box.label == "Noise model").select("homogeneous").run()
    assert isinstance(app.session_state["workspace"].settings.noise, float)
    assert advice() == before
    assert "look like counts" in before[0] and "Use Recommended" in before[0]


def _verdict(app):
    """The sentence in sight, and the reasons behind it."""
    [shown] = re.findall(r"<summary>(.*?)</summary>(.*?)</details>", words_of(app))
    return [re.sub("<.*?>", "", part).strip() for part in shown]


@pytest.mark.parametrize("page", ["data", "compare", "findings", "export"])
def test_the_verdict_is_one_sentence_with_its_reasons_folded(open_page, page):
    sentence, reasons = _verdict(open_page(page))
    assert re.fullmatch(r"Use Recommended: it removes an estimated \d\d% [a-z ]+\.", sentence)
    assert "This assumes" in reasons


def test_where_the_raw_weights_are_kept_the_cure_is_among_the_reasons(open_page):
    plain = Dataset(simulate(Recipe("blocks", 20)).network)
    sentence, reasons = _verdict(open_page("data", plain))
    assert sentence == "The raw weights were kept, because noise cannot be told from real detail."
    assert "With error bars" in reasons


def test_only_settings_that_move_something_are_shown(open_page):
    random = np.random.default_rng(0)
    samples = np.outer(*random.normal(size=(2, 30))) + random.normal(0, 0.5, (3, 30, 30))
    app = open_page("compare", Dataset(Network(samples.mean(0)), Replicates(samples)))

    def inputs():
        return {each.label for each in app.run().number_input}

    assert inputs() == {"Exact epsilon"}
    assert "For NetWF only, not Recommended" in words_of(app)
    space = app.session_state["workspace"]
    space.pick_methods(["os"])
    assert inputs() == {"Extra variance"}


def test_contests_have_no_excess_and_flocks_no_cross_validation(open_page):
    contests, flocks = (
        read(ROOT / "docs/tutorials/simulated" / f"{name}.csv") for name in ("contests", "flocks")
    )
    assert "Excess" not in open_page("findings", contests).segmented_control[0].options
    with pytest.raises(InputError, match="For contests, use the backbone"):
        denoise(contests).excess()
    assert "holds out groups" in caveat(flocks, flocks.settings)


def test_the_best_value_of_a_sweep_is_offered_only_while_it_is_a_gain(open_page):
    app = open_page("evaluate", simulate(Recipe("blocks", 30)))
    space = app.session_state["workspace"]
    space.pick_methods(["netwf"])
    space.display |= {"evaluate-view": "Settings", "sweep": "epsilon", "by-reference": "True"}

    def offers():
        return [button for button in app.run().button if button.label == "Apply the best"]

    space.change(epsilon=100.0)
    [offer] = offers()
    offer.click().run()
    assert space.settings.epsilon < 100
    assert not offers()
