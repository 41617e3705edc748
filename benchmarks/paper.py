"""The main rows of `netwf reproduce`: python -m benchmarks.paper [--write]"""

import pandas as pd

from benchmarks.tables import publish
from netwf_core.reproduce import reproduce

YEAST_ROWS = ("Negative edges", "SEC15–SEC6", "Cross-validation MSE")


def enron() -> pd.DataFrame:
    rows = {
        figure.name.removeprefix("Mean MSE: "): (figure.ours(), figure.paper)
        for figure in reproduce("enron").figures
        if figure.paper and figure.name.startswith("Mean MSE")
    }
    return pd.DataFrame(rows, ["Ours", "The paper's"]).T.rename_axis("Enron")


def yeast() -> pd.DataFrame:
    rows: dict[str, dict[str, str]] = {name: {} for name in YEAST_ROWS}
    for figure in reproduce("yeast").figures:
        name, _, method = figure.name.partition(": ")
        if name in rows and method in ("Raw", "NetWF", "OS"):
            rows[name][method] = figure.ours().partition(" ±")[0]
    return pd.DataFrame(rows).T.fillna("").rename_axis("Yeast")


if __name__ == "__main__":
    publish("measurements.md", lambda: {"enron": enron(), "yeast": yeast()})
