"""A correlation network from a table of observations."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netwf_core._util import memory
from netwf_core._util.matrices import Array, as_floats, describe_shape
from netwf_core.data.gaps import as_gaps, coded_observations, spelled
from netwf_core.data.import_report import Decision, ImportReport
from netwf_core.data.network import Network
from netwf_core.data.sample_rows import are_read_counts, log_ratios
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, choose, some
from netwf_core.noise.samples import FEWEST_SAMPLES, LOG_RATIO, MEASURES, Samples

_READ_COUNTS = (
    "The table looks like read counts, so their centred log-ratios were correlated, which takes "
    "out each sample's depth. For ranks or the plain counts, choose the correlation spearman or "
    "pearson."
)


def correlate(
    table: Any,
    method: str | None = None,
    *,
    variables: str = "columns",
    name: str = "correlations",
    missing: Any = None,
) -> Dataset:
    """The network of correlations between variables, with the noise that their samples imply.

    >>> samples = np.random.default_rng(0).normal(size=(40, 6))  # simulated
    >>> data = correlate(samples)
    >>> data.network.shape, data.noise.n
    ((6, 6), 40)

    Args:
        table: An array or a DataFrame of observations by variables. NaN is a gap: each pair is
            correlated over the observations that it shares. Keep a time series in its order.
        method: "pearson"; "spearman" for ranks; or "log-ratio" for parts of a whole, such as
            the reads of a sample. By default, read counts get "log-ratio" with a warning, and
            anything else "pearson".
        variables: "columns", or "rows" if each row is a variable.
        missing: A list of the numbers that mark a missing value, which may be empty. By default,
            codes such as -999 are recognised where they stand apart from the measurements.

    Variables that never vary are left out, with a warning.
    """
    turned = choose({"columns": False, "rows": True}, variables, "place for the variables")
    frame, told = _without_codes(_as_frame(table, turned), missing)
    frame, method, recognised = rescaled(frame, method)
    dataset, told = correlations(frame, method), told + recognised
    report = replace(dataset.report, warnings=(*told, *dataset.report.warnings))
    report.warn()
    return replace(dataset, name=name, report=report)


def _without_codes(frame: pd.DataFrame, missing: Any) -> tuple[pd.DataFrame, list[str]]:
    if missing is not None:
        return frame.mask(np.isin(frame, as_floats(missing, "The codes for missing values"))), []
    cells, codes = coded_observations(frame.to_numpy())
    if codes.doubtful:
        every = spelled(codes.sure + codes.doubtful, ", ")
        raise InputError(
            f"The table holds {spelled(codes.doubtful)}, unlike its other numbers. Name those that "
            f"only mark a missing value, as in missing=[{every}], or none with missing=[]."
        )
    told = [f"{as_gaps(codes.sure)} If it was measured, give missing=[]."] if codes.sure else []
    return frame.mask(cells), told


def rescaled(frame: pd.DataFrame, method: str | None) -> tuple[pd.DataFrame, str, list[str]]:
    """The values to correlate, the method, and a warning if the values chose it."""
    values, told = frame.to_numpy(), list[str]()
    if method is None:
        method, told = (LOG_RATIO, [_READ_COUNTS]) if are_read_counts(values) else ("pearson", [])
    choose(MEASURES, method, "correlation")
    if method != LOG_RATIO:
        return frame, method, told
    if (values < 0).any() or values.shape[1] < 3:
        raise InputError(
            "Log-ratios are for three or more counts or shares of a whole, none of them negative. "
            "Choose the correlation pearson or spearman."
        )
    return pd.DataFrame(log_ratios(values), columns=frame.columns), method, told


def correlations(frame: pd.DataFrame, method: str) -> Dataset:
    """As `correlate`, of what `rescaled` gives. Only its report warns."""
    frame, warnings = _usable(frame)
    count, size = frame.shape
    memory.require(48 * size**2, f"Correlating {size:,} variables", "Keep fewer variables.")
    observations = (frame.rank() if method == "spearman" else frame).to_numpy()
    if frame.isna().any(axis=None):
        of_values = "pearson" if method == LOG_RATIO else method
        weights = frame.corr(of_values, min_periods=FEWEST_SAMPLES).to_numpy()
        warnings += _of_gaps(observations, weights)
    else:
        weights = np.corrcoef(observations, rowvar=False)
    weights = np.where(np.eye(size, dtype=bool), 1, weights.clip(-1, 1))
    what = f"correlations of {size:,} variables over {count:,} observations"
    return Dataset(
        Network(weights, frame.columns, directed=False),
        Samples(count, observations, measure=method),
        report=ImportReport((Decision("Weights", what),), tuple(warnings)),
    )


def _as_frame(table: Any, turned: bool) -> pd.DataFrame:
    labels = None
    if isinstance(table, pd.DataFrame):
        if text := [str(name) for name, column in table.items() if not _holds_numbers(column)]:
            raise InputError(
                f"Observations must be numbers, but there are other values in {some(text)}. Drop "
                "such columns, or make the one that names the rows the index."
            )
        labels = table.index if turned else table.columns
        table = table.apply(pd.to_numeric).to_numpy(float, na_value=np.nan)
    values = as_floats(table, "Observations")
    if values.ndim != 2:
        raise InputError(
            f"Observations must form a table, but their shape is {describe_shape(values.shape)}. "
            "Give one row for each observation and one column for each variable."
        )
    return pd.DataFrame(values.T if turned else values, columns=labels)


def _holds_numbers(column: pd.Series) -> bool:
    readable = pd.to_numeric(column, errors="coerce").count() == column.count()
    return readable and column.dtype.kind not in "mMc"


def _usable(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    if len(frame) < FEWEST_SAMPLES:
        raise InputError(
            f"Correlations need at least {FEWEST_SAMPLES} observations, but there are "
            f"{len(frame)}. Check whether the variables are the rows or the columns."
        )
    scarce = (frame.count() < FEWEST_SAMPLES).to_numpy()
    constant = (frame.min() == frame.max()).to_numpy() & ~scarce
    reasons = {
        "never vary": constant,
        f"have fewer than {FEWEST_SAMPLES} observations": scarce,
    }
    warnings = [
        f"Variables that {reason} were left out: {some(list(map(str, frame.columns[left])), 20)}."
        for reason, left in reasons.items()
        if left.any()
    ]
    frame = frame.loc[:, ~(constant | scarce)].dropna(how="all")
    if frame.shape[1] < 2:
        raise InputError(
            f"Correlations need two or more variables that vary over {FEWEST_SAMPLES} or more "
            "observations. Check whether the variables are the rows or the columns."
        )
    return frame, warnings


def _of_gaps(observations: Array, weights: Array) -> list[str]:
    gaps, unmeasured = np.isnan(observations).sum(), np.isnan(weights).sum() // 2
    more = f" Pairs that share too few are unmeasured: {unmeasured:,}." if unmeasured else ""
    return [
        f"The table lacks {gaps:,} of its {observations.size:,} values, so each pair was "
        f"correlated over the observations that it shares.{more}"
    ]
