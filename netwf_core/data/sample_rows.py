"""What the rows of a table of observations are worth, and their correlations."""

import numpy as np

from netwf_core._util.matrices import Array, measured_mean

_WEAKEST_MEMORY = 0.1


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
    """Whether a row resembles the one before it, notably and beyond chance."""
    scores, count = standardised(rows), len(rows)
    memory = float(np.mean(scores[1:] * scores[:-1])) + 1 / count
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
