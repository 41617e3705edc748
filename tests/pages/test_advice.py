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
