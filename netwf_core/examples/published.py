"""Real networks: the paper's two, and two classics that ship with networkx."""

import networkx as nx
import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array
from netwf_core.data.network import Network
from netwf_core.data.settings import Settings
from netwf_core.datasets.conversions import as_dataset
from netwf_core.datasets.dataset import Dataset, Members
from netwf_core.examples.downloads import fetch
from netwf_core.noise import Counts, PerEdge

_YEAST_BENCHMARKS = {"PPI": "biogrid_directnphy", "Co-complex": "cc_matrix", "GO": "go_matrix"}


def enron() -> Dataset:
    mails = pd.read_csv(fetch("enron/emails_processed.csv"), parse_dates=["Date"])
    mails = mails[(mails["Date"].dt.year == 2001) & (mails["From"] != mails["To"])]
    people = pd.Index(sorted({*mails["From"], *mails["To"]}))
    counts = np.zeros((12, len(people), len(people)))
    senders, recipients = (people.get_indexer(mails[role]) for role in ("From", "To"))
    np.add.at(counts, (mails["Date"].dt.month - 1, senders, recipients), 1)
    year = Network(counts.sum(0), people.str.title(), directed=True)
    dataset = Dataset(
        year,
        snapshots={f"2001-{i:02}": year.with_weights(month) for i, month in enumerate(counts, 1)},
        members=Members("times", "sum"),
        settings=Settings(epsilon=1e-6, nonnegative=True, self_links=False),
    )
    return dataset.at("2001-10")


def yeast() -> Dataset:
    orfs = fetch("yeast/genes.txt").read_text().split()
    features = pd.read_csv(
        fetch("yeast/SGD_features.tab"), sep="\t", header=None, usecols=[3, 4], dtype=str, quoting=3
    )
    names = dict(features.dropna().to_numpy())
    genes = [names.get(orf, orf) for orf in orfs]

    def measured(name: str) -> Array:
        return np.load(fetch(f"yeast/{name}.npy"))

    def matrix(name: str) -> Network:
        return Network(measured(name), genes, directed=False)

    return Dataset(
        matrix("E"),
        noise=PerEdge(matrix("E_var").weights, unaveraged=measured("E")),
        benchmarks={title: matrix(name) for title, name in _YEAST_BENCHMARKS.items()},
        aliases=dict(zip(genes, orfs, strict=True)),
        settings=Settings(epsilon=0.01),
        thresholds=(-0.12, 0.16),
    )


def les_miserables() -> Dataset:
    network = as_dataset(nx.les_miserables_graph()).network
    return Dataset(network, Counts(), settings=Settings(nonnegative=True, self_links=False))


def davis() -> Dataset:
    network = as_dataset(nx.davis_southern_women_graph(), bipartite=True).network
    return Dataset(network, settings=Settings(nonnegative=True))
