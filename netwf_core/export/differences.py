"""Tables of what differs: between two sides of a series, or between nodes with other traits."""

import pandas as pd

from netwf_core.export.csv import text_cell


def table_csv(table: pd.DataFrame) -> bytes:
    def cell(value: str | float) -> str:
        return text_cell(value) if isinstance(value, str) else f"{value:.7g}"

    lines = [",".join(map(cell, row)) for row in (table.columns, *table.itertuples(index=False))]
    return "\r\n".join([*lines, ""]).encode("utf-8-sig", "backslashreplace")
