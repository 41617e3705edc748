from netwf_core.lessons.experiments import AVERAGE, BURST, BURST_PAIR, MONTHS


def test_the_joint_filter_keeps_the_burst_that_the_mean_erases():
    trial = MONTHS.trials[MONTHS.knob.default]
    assert trial.estimates[AVERAGE][BURST_PAIR] < BURST / 4
    assert trial.estimates["joint"][BURST_PAIR] > 0.9 * trial.estimates["raw"][BURST_PAIR]
    assert trial.ratio("joint") < 0.7 < trial.ratio(AVERAGE)
