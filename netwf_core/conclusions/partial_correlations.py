"""Which variables are linked directly, and not only through others."""

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.data.correlation_matrix import as_correlations, partial
from netwf_core.data.network import Network
from netwf_core.errors import InputError
from netwf_core.methods import JOINT, METHODS
from netwf_core.methods.record import Filtered
from netwf_core.noise.base import CORRELATIONS
from netwf_core.noise.samples import samples_in


def has_partial_correlations(result: Filtered) -> bool:
    """Whether the result is a valid correlation matrix, which setting pairs to zero may spoil."""
    jointly = result.method == JOINT and result.noise.kind == CORRELATIONS
    if not (METHODS[result.method].for_correlations or jointly):
        return False
    return bool(np.linalg.eigvalsh(_correlations(result))[0] > 0)


def partial_correlations(result: Filtered) -> Network:
    """Each pair's correlation with all other variables held fixed; never as Fisher's z."""
    if not has_partial_correlations(result):
        raise InputError(
            "Partial correlations need a valid correlation matrix. Filter correlations with the "
            "method blend or ledoit-wolf, without clipping negative weights or keeping zeros."
        )
    return result.network.with_weights(partial(_correlations(result)))


def _correlations(result: Filtered) -> Array:
    samples = samples_in(result.noise)
    assert samples is not None
    return as_correlations(result.weights, samples.is_z(result.raw))
