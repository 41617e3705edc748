"""The adaptive filter, from a problem to an estimate."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, gammaln, softmax

from netwf_core.adaptive.account import Fit
from netwf_core.adaptive.predictors import predictors
from netwf_core.noise import Counts
from netwf_core.problem import Estimate, Problem
from netwf_core.progress import Progress


def adaptive_filter(problem: Problem, progress: Progress) -> Estimate:
    network = problem.network
    weights, measured = network.weights, ~np.isnan(network.weights)
    counts = isinstance(problem.noise, Counts)
    stated = problem.covariance.variances
    used = measured & network.pairs()
    if used.sum() < 10 or np.ptp(weights[used]) == 0:
        fit = Fit(weights, 0.0, np.full(network.shape, network.moments[0]), 1.0 * measured, {})
        return Estimate(network.filled(), {}, ("Too little to learn from.",), np.sqrt(stated), fit)
    seen = used | used.T if network.symmetric else used
    unit = 1.0 if counts else weights[used].std()
    y, v = np.nan_to_num(weights) / unit, stated / unit**2 + 1e-8
    positive = counts or (y[used].mean() > 0.05 and np.mean((y < -3 * np.sqrt(v))[used]) < 0.004)
    named = predictors(y, seen, network.symmetric, network.directed, positive)
    x = np.stack([each for group in named.values() for each in group], -1)
    x = (x - x[used].mean(0)) / (x[used].std(0) + 1e-9)
    if not network.bipartite:
        x[np.diag_indices(len(x))] = 0
    x = np.dstack([np.ones(y.shape), x])
    size = x.shape[-1]
    start = np.linalg.lstsq(x[used], y[used])[0]
    level = x @ start if positive else np.log((x @ start) ** 2 + 0.05)
    h = np.dstack([level, np.log(v) * measured * (not counts)])
    h = ((h - h[used].mean(0)) / (h[used].std(0) + 1e-6)).clip(-4, 4)
    if positive:
        start = np.r_[np.log(y[used].mean()), np.zeros(size - 1)]

    def parts(t, x, h, y, v):  # type: ignore[no-untyped-def]
        m = np.exp((x @ t[:size]).clip(-30, 30)) if positive else x @ t[:size]
        ratio = np.exp((h @ t[size:-6] + t[-6:-3, None]).clip(-12, 20))
        spread = ratio * m * m if positive else ratio
        total, miss = spread + (m if counts else v), y - m
        if counts:
            k = 1 / ratio
            fit = gammaln(k + y) - gammaln(k) - k * np.log1p(m / k) - y * np.log1p(k / m)
            wider = k * (np.log1p(m / k) + miss / (k + m) + digamma(k) - digamma(k + y))
            higher = m * miss / total
        else:
            fit = -(np.log(total) + miss**2 / total) / 2
            wider = spread * (miss**2 / total - 1) / total / 2
            higher = m * miss / total + 2 * wider if positive else miss / total
        fit += np.log(softmax(t[-3:]))[:, None]
        share = softmax(fit, 0)
        return fit.max(0) - np.log(share.max(0)), share, higher, wider, m, spread, total

    step = used.sum() // 30000 + 1
    data = [each[used][::step] for each in (x, h, y, v)]

    def loss(t):  # type: ignore[no-untyped-def]
        progress(0.5)
        fit, share, higher, wider, *_ = parts(t, *data)
        wider = share * wider
        slope = np.r_[
            (share * higher).sum(0) @ data[0],
            wider.sum(0) @ data[1],
            wider.sum(1),
            share.sum(1) - len(fit) * softmax(t[-3:]),
        ]
        pull = np.r_[0, t[1:-6], np.zeros(6)]
        return (pull @ t / 2 - fit.sum()) / len(fit), (pull - slope) / len(fit)

    t = minimize(
        loss,
        np.r_[start, 0, 0, -2, -0.5, 1, 0, 0, 0],
        jac=True,
        method="L-BFGS-B",
        options={"maxiter": 100},
    ).x
    _, share, _, _, m, spread, total = parts(
        t, x.reshape(-1, size), h.reshape(-1, 2), y.ravel(), v.ravel()
    )
    share = np.where(measured.ravel(), share, softmax(t[-3:])[:, None])
    gains = spread / total * measured.ravel()
    means = m + gains * (y.ravel() - m)
    within = np.where(measured.ravel(), gains * (means if counts else v.ravel()), spread)
    variance = (share * (within + (means - (share * means).sum(0)) ** 2)).sum(0)
    prediction, gain = unit * m.reshape(y.shape), (share * gains).sum(0).reshape(y.shape)
    if not network.bipartite:
        np.fill_diagonal(gain, np.diag(measured))
    fit = Fit(weights, 0.0, prediction, gain, {})
    note = "Each pair was predicted from the others, and its measurement drawn toward that."
    errors = unit * np.sqrt(variance).reshape(y.shape)
    return Estimate(
        prediction + gain * np.nan_to_num(weights - prediction), {}, (note,), errors, fit
    )
