"""What "auto" makes of real networks: python -m benchmarks.automatic [--write]"""

import time
from dataclasses import replace

import pandas as pd
from scipy.stats import gmean

from benchmarks.methods import error_over_raw
from benchmarks.tables import publish
from benchmarks.tasks import load_tasks, yeast_triangles
from netwf_core import Dataset, denoise, load_example


def trial(dataset: Dataset, stated: bool) -> dict[str, object]:
    """Without `stated`, the method gets the bare weights."""
    start = time.process_time()
    result = denoise(replace(dataset, reference=None) if stated else dataset.network, "auto")
    return {
        "Taken for": result.choice.kind,
        "Chose": result.method,
        "Verdict": result.choice.verdict.outcome,
        "Error over raw": error_over_raw(result.weights, dataset, measured_only=True)
        if dataset.reference
        else None,
        "CPU s": time.process_time() - start,
    }


def tables() -> dict[str, pd.DataFrame]:
    tasks = load_tasks()
    rows = {name: trial(task, stated=False) for name, task in tasks.items()}
    rows["Geometric mean"] = {"Error over raw": gmean([r["Error over raw"] for r in rows.values()])}
    with_error_bars = {
        "migration": tasks["migration"],
        "yeast triangles": yeast_triangles(),
        "yeast": load_example("yeast"),
    }
    rows |= {f"{n}, with error bars": trial(d, stated=True) for n, d in with_error_bars.items()}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Network")
    for column, form in (("Error over raw", "{:.2f}"), ("CPU s", "{:.1f}")):
        table[column] = table[column].map(form.format, na_action="ignore")
    return {"auto": table.fillna("")}


if __name__ == "__main__":
    publish("choosing.md", tables)
