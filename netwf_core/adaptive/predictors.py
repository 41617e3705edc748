"""Predictions of every pair that leave out the pair itself."""

import numpy as np

from netwf_core.matrices import Array, Mask


def predictors(
    weights: Array, seen: Mask, symmetric: bool, directed: bool, positive: bool
) -> dict[str, list[Array]]:
    y = np.where(seen, np.sqrt(weights.clip(0)) if positive else weights - weights[seen].mean(), 0)
    mean = y[seen].mean() + 1e-12
    rows, columns = (
        (y.sum(k, keepdims=True) - y + mean) / (seen.sum(k, keepdims=True) - seen + 1)
        for k in (1, 0)
    )
    if positive:
        rows, columns = rows + 0.02 * mean, columns + 0.02 * mean
        out = {"Node strengths": [np.log(rows * columns)]}
        scale = np.sqrt(np.outer(y.mean(1) + mean / 5, y.mean(0) + mean / 5))
    else:
        out = {"Node strengths": [rows + columns, rows * columns]}
        scale = np.ones(y.shape)
    z = y / scale
    left, sizes, right = np.linalg.svd(z, full_matrices=False)
    similar = []
    for ridge in np.array([2, 16]) * (sizes**2).mean() + 1e-12:
        if symmetric:
            g = np.linalg.inv(z - 1j * np.sqrt(ridge) * np.eye(len(z)))
            cavity = z + g / (np.outer(np.diag(g), np.diag(g)) - g * g + np.eye(len(z)))
            similar += [cavity.real * scale, cavity.imag * scale]
        else:
            kept = sizes**2 / (sizes**2 + ridge)
            g = (left * (sizes / (sizes**2 + ridge))) @ right
            free = np.outer(1 - left**2 @ kept, 1 - kept @ right**2) / ridge
            similar.append((z - g / (free + g * g)) * scale)
    if positive:
        similar = [np.log((each * mean / (rows * columns)).clip(0) + 0.3) for each in similar]
    out["Similar nodes"] = similar
    if directed:
        out["Reverse direction"] = [
            np.log(y.T**2 + 0.1 * (y**2).mean() + 1e-12) if positive else y.T
        ]
    return out
