"""The records of the project format: their names in a file, their classes and their fields.

This table is the format. A class may move or be renamed, but a change to the names here needs a
new `project.VERSION`.
"""

from netwf_core import noise
from netwf_core.data.choices import Choices
from netwf_core.data.events import Events
from netwf_core.data.import_report import Decision, ImportReport, InputFile
from netwf_core.data.network import Network
from netwf_core.data.scales import LogLike, Scale
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset, Members
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.noise.adjustments import Averaged, Inflated, Rescaled, Uncorrelated
from netwf_core.noise.trials import Sightings


class Record:
    def __init__(self, kind: type, fields: str = "") -> None:
        self.kind, self.fields = kind, fields.split()


RECORDS = {
    "Dataset": Record(
        Dataset,
        "network noise snapshots snapshot reference benchmarks groups aliases settings thresholds "
        "name description report snapshot_noise members events traits covariates",
    ),
    "Hypergraph": Record(
        Hypergraph,
        "nodes members sizes weights variances events counted directed first_side name report",
    ),
    "Events": Record(Events, "sources targets times weights snapshots start"),
    "Members": Record(Members, "kind combined groups subjects"),
    "Network": Record(Network, "weights rows columns directed bipartite"),
    "Settings": Record(
        Settings,
        "noise similarity epsilon nonnegative self_links solver tolerance max_iterations "
        "log_scale keep_zeros extra_variance snapshot_mean kind",
    ),
    "Choices": Record(
        Choices,
        "main contents thresholds confidence only_new standard_errors psn_side psn_threshold "
        "display fdr nodes ratio",
    ),
    "ImportReport": Record(ImportReport, "decisions warnings files options"),
    "Decision": Record(Decision, "topic choice reason option value alternatives"),
    "InputFile": Record(InputFile, "role name path sha256"),
    "Naive": Record(noise.Naive),
    "Homogeneous": Record(noise.Homogeneous, "variance"),
    "Homogenized": Record(noise.Homogenized, "model"),
    "PerEdge": Record(noise.PerEdge, "values axes unaveraged"),
    "Counts": Record(noise.Counts, "event_size"),
    "Correlated": Record(noise.Correlated, "samples axes"),
    "Replicates": Record(noise.Replicates, "samples axes"),
    "Samples": Record(noise.Samples, "n observations fisher_z measure"),
    "Trials": Record(noise.Trials, "values axes dispersion"),
    "Exposure": Record(noise.Exposure, "values axes dispersion"),
    "Sightings": Record(Sightings, "members"),
    "FullCovariance": Record(noise.FullCovariance, "matrix"),
    "Uncorrelated": Record(Uncorrelated, "model"),
    "Averaged": Record(Averaged, "model"),
    "Inflated": Record(Inflated, "model extra"),
    "Rescaled": Record(Rescaled, "model raw scale"),
    "Scale": Record(Scale),
    "LogLike": Record(LogLike, "knee"),
}
