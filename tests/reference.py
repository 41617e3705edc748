"""The oracle: the paper's equations, one entry at a time. It imports nothing from the library.

Cells are numbered in row-major order. NaN is an unmeasured weight, or an unknown variance.
"""

from itertools import product
from math import isnan, nan, sqrt
from statistics import correlation, fmean, pvariance, variance

import numpy as np


def cells(matrix):
    return list(product(*map(range, np.shape(matrix))))


def known(values):
    return [float(value) for value in np.ravel(values) if not isnan(value)]


def moments(weights):
    return fmean(known(weights)), pvariance(known(weights))


def filled(weights):
    return np.where(np.isnan(weights), moments(weights)[0], weights)


def pearson(profiles):
    """Between rows. A constant profile is similar to itself alone."""
    rows = [list(map(float, row)) for row in profiles]
    similarity = np.eye(len(rows))
    for i, j in cells(similarity):
        if i != j and len(set(rows[i])) > 1 and len(set(rows[j])) > 1:
            similarity[i, j] = correlation(rows[i], rows[j])
    return similarity


def signal_covariance(weights, similarity="source-target", undirected=False):
    """s² times the similarity of edges AB and CD. `similarity` is a name or two matrices."""
    if isinstance(similarity, str):
        sides = {"source": pearson(filled(weights)), "target": pearson(filled(weights).T)}
        similarity = [sides[side] for side in similarity.split("-")]
    first, second = (np.asarray(matrix).tolist() for matrix in similarity)

    def edge_similarity(a, b, c, d):
        if undirected:
            return (first[a][c] * first[b][d] + first[a][d] * first[b][c]) / 2
        return first[a][c] * second[b][d]

    edges = cells(weights)
    entries = [[edge_similarity(*ab, *cd) for cd in edges] for ab in edges]
    return moments(weights)[1] * np.array(entries)


def with_gaps(weights, stated):
    """Cn: a cell with no weight or no variance is independent, at the mean variance plus s²."""
    unknown = [k for k, weight in enumerate(weights.flat) if isnan(weight) or isnan(stated[k, k])]
    level = fmean(stated[k, k] for k in range(weights.size) if k not in unknown)
    level += moments(weights)[1]
    covariance = np.array(stated, dtype=float)
    for k in unknown:
        covariance[k, :] = covariance[:, k] = 0
        covariance[k, k] = level
    return covariance


def independent_noise(weights, variances):
    return with_gaps(weights, np.diag(np.broadcast_to(variances, weights.shape).ravel()))


def naive_noise(weights):
    return independent_noise(weights, moments(weights)[1])


def homogenized_noise(weights, variances):
    return independent_noise(weights, fmean(known(variances[~np.isnan(weights)])))


def counts_noise(weights):
    return independent_noise(weights, weights + moments(weights)[0])


def correlated_noise(weights, snapshots):
    """The sample covariance, ddof 1. A cell that misses snapshots keeps its own variance."""
    scores = []
    for i, j in cells(weights):
        seen = known(snapshots[:, i, j])
        if len(seen) < 2:
            scores.append([nan] * len(snapshots))
            continue
        mean, root = fmean(seen), sqrt(len(seen) - 1)
        scores.append([0 if isnan(x) else (x - mean) / root for x in snapshots[:, i, j].tolist()])
    stated = [[sum(x * y for x, y in zip(p, q, strict=True)) for q in scores] for p in scores]
    return with_gaps(weights, np.array(stated))


def replicates_noise(weights, replicates):
    """The variance of a mean of K, after shrinking each sample variance toward the pooled one."""
    seen = {(i, j): known(replicates[:, i, j]) for i, j in cells(weights)}
    own = {at: variance(x) for at, x in seen.items() if len(x) > 1 and not isnan(weights[at])}
    pooled = fmean(own.values())
    by_chance = fmean(2 * value**2 / (len(seen[at]) + 1) for at, value in own.items())
    trust = max(0, 1 - by_chance / pvariance(own.values()))
    variances = np.full(weights.shape, nan)
    for at, value in own.items():
        variances[at] = (trust * value + (1 - trust) * pooled) / len(seen[at])
    return independent_noise(weights, variances)


def wiener(weights, signal, noise, epsilon=None):
    """μ + Cu x, where (Cu + Cn + εI) x = A − μ."""
    mean, spread = moments(weights)
    epsilon = 0.01 * spread if epsilon is None else epsilon
    system = signal + noise + epsilon * np.eye(weights.size)
    solution = np.linalg.solve(system, (filled(weights) - mean).ravel())
    return mean + (signal @ solution).reshape(weights.shape)


def optimal_shrinker(weights, noise):
    level = fmean(np.diag(noise))
    m, n = weights.shape
    left, sizes, right = np.linalg.svd(filled(weights))
    estimate = np.zeros((m, n))
    for k, y in enumerate(sizes):
        if y < (sqrt(m) + sqrt(n)) * sqrt(level):
            continue
        if m == n:
            shrunk = sqrt(y**2 - 4 * n * level)
        else:
            shrunk = sqrt((y**2 - (m + n) * level) ** 2 - 4 * m * n * level**2) / y
        estimate += shrunk * np.outer(left[:, k], right[k])
    return estimate
