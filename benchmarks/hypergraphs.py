"""Lists of groups, and long lists of pairs: python -m benchmarks.hypergraphs [--write]

NETWF_DATA names a folder with groups/email.npz and groups/school.npz (the `members` and `sizes` of
events), and triples/antitoxin-3.npz (`a`, `b`, `c`, `labels`, `read_counts`, `replicate_values`).
"""

import os
import resource
import subprocess
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.tables import publish
from netwf_core import denoise_hypergraph
from tests.hypergraphs.lists import calls, coverage, error_ratio

DATA = Path(os.environ.get("NETWF_DATA", "."))
SEEDS, DRAWS = range(1, 6), 100
COLUMNS = ["Error over raw", "Verdict", "In the 95% range", "False at 5%"]


def held_out_events(name: str, seed: int) -> list[float]:
    """A fifth of the events is filtered, and the rest tests it, less its own noise.

    The rest can also call a true group false by chance. So the share of false groups is the nominal
    one, plus what the rest shows beyond what the posterior expects of it.
    """
    data, random = np.load(DATA / f"groups/{name}.npz"), np.random.default_rng(seed)
    parts = np.split(data["members"].astype(str), np.cumsum(data["sizes"], dtype=int)[:-1])
    events = pd.Series([tuple(each.tolist()) for each in parts])
    kept = random.random(len(events)) < 0.2
    found, rest = denoise_hypergraph(list(events[kept])), Counter(events[~kept])
    table, backbone, posterior = found.to_edges(), found.backbone(), found.estimate.posterior
    later = table["members"].map(rest.__getitem__).to_numpy()
    ours, raw = (np.sum((table[x] - later / 4) ** 2 - later / 16) for x in ("weight", "raw"))
    rates = np.array([posterior.draw(random.normal(size=len(later)), random) for _ in range(DRAWS)])
    drawn, at, limit = random.poisson(4 * rates), backbone.table.index, backbone.thresholds[1]
    ranks = (drawn < later).sum(0) + random.random(len(later)) * (1 + (drawn == later).sum(0))
    inside = np.mean(np.abs(ranks / (DRAWS + 1) - 0.5) < 0.475)
    excess = np.mean(later[at] < 4 * limit) - np.mean(drawn[:, at] < 4 * limit)
    return [ours / raw, found.verdict().ratio, inside, np.mean(rates[:, at] < limit) + excess]


def antitoxin(seed: int = 1) -> list[float]:
    """One replicate from a twentieth of its reads, against the whole of the other."""
    data, random = np.load(DATA / "triples/antitoxin-3.npz"), np.random.default_rng(seed)
    before, after = (random.binomial(reads, 0.05) + 0.5 for reads in data["read_counts"][:2])
    scores, other = np.log2(after / before), data["replicate_values"][1]
    table = pd.DataFrame({f"site_{end}": data["labels"][data[end]] for end in "abc"})
    table["weight"] = scores + np.median(other - scores)
    table["se"] = np.sqrt(1 / before + 1 / after) / np.log(2)
    found = denoise_hypergraph(table)
    edges, backbone = found.to_edges(), found.backbone()
    false = np.mean(np.abs(other[backbone.table.index]) < backbone.thresholds[1])
    return [error_ratio(edges, other), found.verdict().ratio, coverage(edges, other), false]


def long_list(nodes: int) -> tuple[str, list[float]]:
    """Through the command, whose time and memory are printed."""
    table, rates = calls(nodes, 19 * nodes)
    with TemporaryDirectory() as folder:
        table.to_csv(source := Path(folder, "calls.csv"), index=False)
        words = ["denoise", source, "-o", out := Path(folder, "out.csv"), "--node-table"]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        told = subprocess.check_output([sys.executable, "-m", "netwf_core", *words], text=True)
        used, edges = resource.getrusage(resource.RUSAGE_CHILDREN), pd.read_csv(out)
    seconds = used.ru_utime + used.ru_stime - before.ru_utime - before.ru_stime
    print(f"{len(table):,} rows: {seconds:.0f} CPU seconds, {used.ru_maxrss / 1e6:.1f} GB at most")
    ends = np.sort(edges[["source", "target"]], 1)
    edges = edges.iloc[np.lexsort(ends.T[::-1])].reset_index(drop=True)
    doubts = (1 - edges["confidence"]).sort_values()
    sure = doubts.index[(doubts.expanding().mean() <= 0.05) & (doubts < 0.5)]
    verdict = float(told.partition("an estimated ")[2].split()[0])
    figures = [
        error_ratio(edges, rates),
        verdict,
        coverage(edges, rates),
        np.mean(rates[sure] < 0.5),
    ]
    return f"{len(table):,} simulated pairs", figures


def tables() -> dict[str, pd.DataFrame]:
    rows = {
        name.capitalize(): np.mean([held_out_events(name, seed) for seed in SEEDS], 0)
        for name in ("email", "school")
    }
    rows |= {"Antitoxin": antitoxin()} | dict(map(long_list, (10_000, 100_000)))
    forms = "{:.2f}", "{:.2f}", "{:.0%}", "{:.0%}"
    cells = {name: list(map(str.format, forms, row)) for name, row in rows.items()}
    return {"lists": pd.DataFrame.from_dict(cells, "index", columns=COLUMNS).rename_axis("Data")}


if __name__ == "__main__":
    publish("hypergraphs.md", tables)
