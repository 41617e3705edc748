"""A member's correlations, drawn toward those of the other members.

The errors of correlations look like structure, so they cannot be weighed pair by pair. One share
serves the whole matrix, and a mix of correlation matrices is one again.
"""

from dataclasses import dataclass, replace

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.data.correlation_matrix import as_correlations
from netwf_core.datasets.series import Series
from netwf_core.methods.correlation.draws import posterior_around
from netwf_core.methods.correlation.fit import BlendFit
from netwf_core.methods.correlation.sampled import Sampled, made_valid
from netwf_core.methods.problem import Estimate, Problem

_LEAST_ERROR_LEFT = 0.2


@dataclass(frozen=True, eq=False)
class Typical:
    """The mean of the other members, with NaN where none was measured."""

    weights: Array

    @classmethod
    def of(cls, series: Series, without: str | None) -> "Typical":
        total, count = np.zeros((2, *series.first.shape))
        for name, member in series.members.items():
            if name != without:
                known = np.isfinite(member.weights)
                total += np.where(known, member.weights, 0)
                count += known
        return cls(total / np.where(count, count, np.nan))

    def __call__(self, problem: Problem, alone: Estimate) -> Estimate:
        """The mix with the least estimated error. `alone` is the member's own blend."""
        data, raw = Sampled.of(problem, "The joint filter"), problem.network
        known = raw.pairs() & ~np.isnan(raw.weights)
        step = np.nan_to_num(self.weights - alone.weights)
        step = np.triu(step, 1) + np.triu(step, 1).T
        # The blend has kept some of the noise, which the other members do not share.
        kept = alone.diagnostics["gain"] * np.nansum(data.samples.variances(raw)[known])
        toward = (raw.weights - alone.weights)[known] @ step[known] + kept
        share = float(np.clip(toward / (step[known] @ step[known] + 1e-30), 0, 1))
        unmeasured = np.isnan(raw.weights)
        mixed = alone.weights + np.where(unmeasured, np.sqrt(share), share) * step
        weights = data.as_weights(made_valid(as_correlations(mixed, data.is_z)))
        assert alone.posterior
        errors = alone.posterior.errors * np.sqrt(max(1 - share, _LEAST_ERROR_LEFT))
        errors = np.hypot(errors, share * (1 - share) * step / 2)
        note = f"{share:.0%} of each weight comes from the mean of the other members."
        fit = alone.fit
        return replace(
            alone,
            fit=replace(fit, with_others=(weights, share)) if isinstance(fit, BlendFit) else None,
            weights=weights,
            posterior=posterior_around(raw, weights, errors, data.is_z),
            diagnostics={**alone.diagnostics, "from_other_members": share},
            notes=(note, *alone.notes),
        )
