"""From samples of variables to the network of their correlations."""

import warnings

import numpy as np
import pandas as pd
import scipy.sparse

from netwf_core._util.matrices import Array, as_floats
from netwf_core.datasets.observations import correlations, rescaled
from netwf_core.errors import ReadError
from netwf_core.io.building.gaps import coded_samples
from netwf_core.io.building.stack import MatrixStack, Selection, derived_stack
from netwf_core.io.limits import require_cells
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.tables.samples import variables_in
from netwf_core.noise.samples import MEASURES


def correlation_stack(
    table: EdgeTable | Matrix, name: str, selection: Selection, notes: Notes
) -> MatrixStack:
    if not isinstance(table, Matrix) or table.values.ndim != 2:
        raise ReadError(
            f"{name} is no table of samples by variables. Leave the layout to the file."
        )
    if scipy.sparse.issparse(table.values):
        require_cells(table.values.shape[0], table.values.shape[1], name)
    values, labels = as_floats(table.values, "Samples"), table.columns
    if (table.variables_in or variables_in(table, name, notes)) == "rows":
        values, labels = values.T, table.rows
    values = np.where(coded_samples(values, name, notes), np.nan, values)
    every = pd.Index(labels or range(values.shape[1])).astype("str")
    # A log-ratio is to the whole sample, so it comes before any variable is left out.
    frame, method, told = rescaled(pd.DataFrame(values, columns=every), notes.options.correlation)
    kept = np.ones(len(every), bool)
    if selection:
        spread = pd.Series(_variances(frame.to_numpy()), every)
        kept = selection.of(spread, spread, False, name, notes, "their variance")[0]
    require_cells(int(kept.sum()), int(kept.sum()), name)
    found = correlations(frame.loc[:, kept], method)
    reason = "the table looks like read counts" if told else ""
    notes.decide("Correlation", MEASURES[method], reason, "correlation", method)
    notes.decisions += found.report.decisions
    notes.warnings += [*told, *found.report.warnings]
    return derived_stack(found, every, unlabelled=labels is None)


def _variances(values: Array) -> Array:
    with warnings.catch_warnings(action="ignore"):
        return np.nan_to_num(np.nanvar(values, axis=0))
