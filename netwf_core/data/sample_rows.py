"""What the rows of a table of observations are worth, and their correlations."""

import numpy as np
from scipy.special import ndtri

from netwf_core._util.matrices import Array, measured_mean

_WEAKEST_MEMORY, _SHORTEST_SERIES = 0.1, 10
_FEWEST_FEATURES, _HIGHEST_RATING, _CLEARLY_MORE = 10, 100, 1.5


def are_read_counts(rows: Array) -> bool:
    """Whether they are whole numbers with a long tail, which vary more than counting explains.

    Ratings have a top, and whole measurements such as heights lie evenly around their middle.
    """
    values = rows[~np.isnan(rows)]
    if rows.shape[1] < _FEWEST_FEATURES or values.max(initial=0) <= _HIGHEST_RATING:
        return False
    if values.min() < 0 or (values != values.round()).any():
        return False
    means = measured_mean(rows, 0)
    dispersions = measured_mean((rows - means) ** 2, 0)[means > 0] / means[means > 0]
    return bool(
        values.mean() > _CLEARLY_MORE * np.median(values) and np.median(dispersions) > _CLEARLY_MORE
    )


def log_ratios(rows: Array) -> Array:
    """Each logarithm less the mean of its row's, which takes out the depth (Aitchison 1986).

    The pseudocount is 1, or the least value above zero if that is less. A row with no reads is a
    gap, and a variable that never varies is left as it is.
    """
    varies = np.fmax.reduce(rows) > np.fmin.reduce(rows)
    logs = np.log(rows + rows[rows > 0].min(initial=1))
    ratios = np.where(varies, logs - measured_mean(logs[:, varies], 1)[:, None], rows)
    return np.where((rows > 0).any(1, keepdims=True), ratios, np.nan)


def standardised(rows: Array) -> Array:
    """Each variable with a mean of 0 and a variance of 1, and 0 in the gaps."""
    centred = rows - measured_mean(rows, 0)
    spread = np.sqrt(measured_mean(centred**2, 0))
    varies = np.fmax.reduce(rows) > np.fmin.reduce(rows)
    return np.nan_to_num(centred / np.where(varies, spread, np.inf))


def correlations_of(rows: Array) -> Array:
    """Over the rows that each pair shares; 0 for a variable that does not vary."""
    scores, measured = standardised(rows), ~np.isnan(rows)
    if measured.all():
        return scores.T @ scores / len(rows)
    present = measured.astype(float)
    shared, sums = (present.T @ present).clip(1), scores.T @ present
    squares = (scores**2).T @ present - sums**2 / shared
    products = scores.T @ scores - sums * sums.T / shared
    return products / np.sqrt((squares * squares.T).clip(1e-12))


def is_time_series(rows: Array) -> bool:
    """Whether a row resembles the one before it, notably and beyond chance.

    Independent samples do so too once they are sorted, as by their total or their group. But that
    only adds a smooth trend, so the test is of what such a trend leaves.
    """
    if (count := len(rows)) < _SHORTEST_SERIES:
        return False
    places, scores = (np.arange(count) + 0.5) / count, standardised(rows)
    trends = np.linalg.qr(np.c_[np.vander(places, 4), ndtri(places), ndtri(places) ** 2])[0]
    scores = standardised(scores - trends @ (trends.T @ scores))
    # What is left of independent rows has a negative memory of this size.
    bias = float(np.sum(trends[1:] * trends[:-1])) / (count - trends.shape[1])
    memory = float(np.mean(scores[1:] * scores[:-1])) + bias
    gram = scores @ scores.T if count < scores.shape[1] else scores.T @ scores
    chance = np.linalg.norm(gram) / scores.size / np.sqrt(count)
    return bool(abs(memory) > max(3 * chance, _WEAKEST_MEMORY))


def rows_per_sample(rows: Array) -> Array:
    """For each pair of time series, how many rows are worth one sample (Bartlett 1935)."""
    scores, count = standardised(rows), len(rows)
    spectrum = np.abs(np.fft.rfft(scores, 2 * count, axis=0)) ** 2
    lags = np.fft.irfft(spectrum, axis=0)[1 : count // 4 + 1] / count
    # A filtered series swings below zero and back, so one small value does not end the sum.
    small = np.abs(lags.mean(1)) < _WEAKEST_MEMORY / 2
    ends = np.flatnonzero(small[:-1] & small[1:])
    lags = lags[: max(ends[0], 1)] if len(ends) else lags
    # Taking out a series' own mean hides this share of its memory.
    hidden = ((1 + 2 * lags.clip(0).sum(0)) / count).clip(max=0.5)
    lags = lags + hidden * (1 - lags)
    return (1 + 2 * lags.T @ lags).clip(1)


def excess_of_tails(rows: Array) -> float:
    """The correlations' variance over that for normal data, if outliers make it larger."""
    scores, r, present = standardised(rows), correlations_of(rows), ~np.isnan(rows) * 1.0
    # The sum of (xy − r (x² + y²) / 2)², which is each row's influence on r, squared.
    squares = scores**2
    influence = (1 + r**2 / 2) * (squares.T @ squares) - 2 * r * ((squares * scores).T @ scores)
    influence += r**2 / 2 * ((squares**2).T @ present)
    normal = (1 - r**2) ** 2 * (present.T @ present)
    return max(float(influence.sum() / max(normal.sum(), 1e-6)), 1.0)
