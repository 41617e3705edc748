"""Real networks: two classics from networkx, and the paper's two, fetched from pinned commits."""

import os
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pooch

from netwf_core._util.files import file_checksum
from netwf_core._util.matrices import Array
from netwf_core.data.network import Network
from netwf_core.data.settings import Settings
from netwf_core.datasets.conversions import as_dataset
from netwf_core.datasets.dataset import Dataset, Members
from netwf_core.errors import DownloadError
from netwf_core.noise import Counts, PerEdge

_PAPER = (
    "https://raw.githubusercontent.com/markzhao98/NetWF_paper/"
    "db2ebd52b8a5db15b356e94622f515f32a559abb"
)
_BALONY = (
    "https://raw.githubusercontent.com/barrypyoung/balony/043c96e28f1e05ea3eaa3340eda414cd7d5a1421"
)
_TIMEOUT_SECONDS = 15
_RETRIES = 2
_YEAST_BENCHMARKS = {"PPI": "biogrid_directnphy", "Co-complex": "cc_matrix", "GO": "go_matrix"}


@dataclass(frozen=True)
class Source:
    url: str
    sha256: str


_YEAST_CHECKSUMS = {
    "E.npy": "44ee59f9b90b62b9b11e413d81ddc04680af79ba78a7ec9c60364bf38d68cee7",
    "E_var.npy": "3fc884b74959ea0bba134e86e5bde31304515966bbf0dd04021386ccfdf6f075",
    "genes.txt": "744b48c785007d06ef7d9ccfe8e2853faa355781f21e5d6229e1abc0e4c3db8d",
    "biogrid_directnphy.npy": "40407d7b9834875f4068af0d7fa8517d8db38ed4daf9750a224548e278834947",
    "cc_matrix.npy": "db8c3f7236966567b05cf658ac1dd3bfcd2674d321a72cfdf3cbb37b759f8ae2",
    "go_matrix.npy": "0acbba557da112c6943cfcc80c82180fae6e0aacd303ae5c1230b1519149771a",
}
SOURCES = {
    "enron/emails_processed.csv": Source(
        f"{_PAPER}/Enron-data/emails_processed.csv",
        "48a75b428e21236a2143ee678d09488dd201cc2de36de01c51a220af6b8e3d6d",
    ),
    **{f"yeast/{n}": Source(f"{_PAPER}/GI-data/{n}", sha) for n, sha in _YEAST_CHECKSUMS.items()},
    "yeast/SGD_features.tab": Source(
        f"{_BALONY}/SGD_features.tab",
        "82f2de688b4304ce992b92b378a400f2774a77f7d138fd642c4c6453f2fb14c3",
    ),
}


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


def cache_folder() -> Path:
    """Where downloads are kept: NETWF_CACHE, or the user's cache folder."""
    return Path(os.environ.get("NETWF_CACHE") or pooch.os_cache("netwf")).expanduser()


def fetch(name: str) -> Path:
    """The path of a file in `SOURCES`: from NETWF_DATA, else the cache, else downloaded."""
    source = SOURCES[name]
    folder = os.environ.get("NETWF_DATA", "")
    local = Path(folder).expanduser() / name
    if folder and local.is_file():
        if file_checksum(local) != source.sha256:
            raise DownloadError(
                f"{local} is not the published file: its checksum differs. Replace it with "
                f"{source.url}, or remove it to have it downloaded."
            )
        return local
    pooch.get_logger().setLevel("WARNING")
    cache = pooch.Pooch(
        cache_folder(), "", {name: source.sha256}, {name: source.url}, retry_if_failed=_RETRIES
    )
    try:
        return Path(cache.fetch(name, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)))
    except (OSError, ValueError) as error:
        fault, cure = _diagnosis(error)
        if (cache_folder() / name).is_file():
            fault = f"has the wrong checksum in the cache, and {fault}"
        raise DownloadError(f"{name} {fault}. {cure}, or {_by_hand(name)}") from error


def _diagnosis(error: OSError | ValueError) -> tuple[str, str]:
    """What went wrong with a download, and what to do about it."""
    if not isinstance(error, OSError):
        return "arrived with the wrong checksum", "Try again later"
    if error.filename or isinstance(error, PermissionError):
        return "could not be saved", "Set NETWF_CACHE to a folder that you can write to"
    answer = getattr(error, "response", None)
    if answer is None or answer.ok:
        return f"could not be downloaded in {1 + _RETRIES} tries", "Check the network connection"
    status = f"the server answered {answer.status_code} {answer.reason}"
    if answer.status_code in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
        return f"is no longer at its address: {status}", "See if a newer NetWF knows where it is"
    return f"could not be downloaded: {status}", "Try again later"


def _by_hand(name: str) -> str:
    example = name.split("/")[0]
    urls = "\n".join(each.url for key, each in SOURCES.items() if key.startswith(f"{example}/"))
    return (
        f"put copies of the files below in {cache_folder() / example}, or in the subfolder "
        f"'{example}' of a folder that the variable NETWF_DATA names.\n{urls}"
    )
