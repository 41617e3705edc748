import pytest
from playwright.sync_api import expect

# Each screen: the buttons that lead to it from the last one, and words from its reading.
SCREENS = [
    ([], "Filtering removes"),
    (["Shuffle"], "The mean squared error is"),
    (["2 · Similar edges"], "The similarity of A1→B1 and A3→B4"),
    (["Undirected"], "The similarity of A1–B1 and A3–B4"),
    (["3 · Noise level and ε"], "NetWF keeps over half"),
    (["4 · Knowing the noise"], "The mean squared error is"),
    (["Correlated"], "The mean squared error is"),
    (["Gaps"], "Yellow marks"),
    (["5 · When it fails"], "The mean squared error is"),
    (["Heavy edges"], "These edges average"),
    (["6 · Correlations"], "The mean squared error is"),
]


@pytest.mark.slow
def test_every_screen_fits_a_projector_and_answers_its_slider(dashboard):
    dashboard.open("learn")
    expect(dashboard.main).to_contain_text("simulated")
    for buttons, words in SCREENS:
        for button in buttons:
            dashboard.view(button)
        reading = dashboard.main.locator(".remark", has_text=words)
        before = reading.inner_text()
        dashboard.main.get_by_role("slider").first.press("ArrowLeft")
        expect(reading).not_to_have_text(before)
        dashboard.settle()
        expect(dashboard.main.locator(".remark").last).to_be_in_viewport(ratio=1)
        expect(dashboard.main.get_by_test_id("stSlider").last).to_be_in_viewport(ratio=1)
        assert dashboard.main.evaluate("main => main.scrollWidth <= main.clientWidth")

    dashboard.view("2 · Similar edges").choose("First edge joins", "C2")
    dashboard.view("1 · One filter").view("2 · Similar edges")
    expect(dashboard.main).to_contain_text("The similarity of C2–B1 and A3–B4")
