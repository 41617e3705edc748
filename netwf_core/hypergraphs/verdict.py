"""Did filtering help? A part of the data is held out, and the rest is filtered again.

With A the rest, B the held-out part and d the filter's change to A, filtering adds Σ d² + 2 Σ d ·
(A − B) to the squared error, on average. Subtracting from d the change to the whole data, which is
independent of A − B, keeps that mean and removes most of its variance.
"""

from dataclasses import replace

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, part
from netwf_core.evaluation.risk import Risk
from netwf_core.evaluation.weighing import decided, undecided
from netwf_core.hypergraphs.estimate import Groups
from netwf_core.methods.record import Verdict

METHOD = "adaptive"
_SEED = 1, 2, 3
"""A key of its own: data simulated from a small seed must not meet its own noise again."""
_MOST_HELD_OUT = 0.1
_MOST_RUNS, _GROUPS_IN_ALL_RUNS = 5, 15_000


def judge(groups: Groups, weights: Array, progress: Progress) -> Verdict:
    """On the filtered `weights`, in the order of the groups."""
    # The less is held out, the nearer the rest is to the data, and the noisier the estimate.
    share = min(groups.units ** (-1 / 3), _MOST_HELD_OUT)
    runs = int(np.clip(_GROUPS_IN_ALL_RUNS // groups.units, 1, _MOST_RUNS))
    whole = np.nan_to_num(weights - groups.data.weights)
    added, raw = np.zeros((2, runs, len(weights)))
    for turn in range(runs):
        split = groups.split(share, turn, np.random.default_rng(_SEED))
        rest, change = np.zeros((2, len(weights)))
        rest[split.kept] = split.copy.data.weights
        change[split.kept] = split.copy.estimate(part(progress, turn, runs)).weights
        change = np.nan_to_num(change - rest)
        apart = np.nan_to_num(rest - split.held_out)
        added[turn] = change**2 + 2 * (change - split.scale * whole) * apart
        raw[turn] = split.raw_errors
    if not (total := raw.sum()) > 0:
        return undecided(METHOD, *groups.basis, "the raw weights show no noise to compare with")
    gain = added.sum() / total
    terms = (added - gain * raw) / total
    # Groups that share a stretch of time go together, which only the runs can show.
    by_run = runs * terms.sum(1).var(ddof=1) if runs > 1 else 0
    error = np.sqrt(max((terms.sum(0) ** 2).sum(), by_run))
    risk = Risk(float(1 + gain), float(error), runs, float(whole @ whole * runs / total))
    return replace(decided(METHOD, *groups.basis, risk), truth=groups.truth)
