from netwf_core import Dataset
from netwf_core.examples.sandbox import Recipe, simulate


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
    assert "look like counts" in before[0] and "Use “Recommended”" in before[0]
