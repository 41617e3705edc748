"""A paragraph for a paper's methods section, and what it cites."""

import tomllib
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import numpy as np

from netwf_core.errors import listed
from netwf_core.export.contents import Export
from netwf_core.methods import METHODS
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.model.noise import Homogeneous, NoiseModel


@dataclass(frozen=True)
class Credit:
    """How the paragraph names a method, and the work that it comes from."""

    phrase: str
    reference: str = ""


CREDITS = {
    "netwf": Credit(
        "the Network Wiener Filter",
        "Zhao, T. & Kovács, I. A. Collective Noise Filtering in Complex Networks. Code and data: "
        "doi:10.5281/zenodo.18472712.",
    ),
    "os": Credit(
        "optimal shrinkage of singular values",
        "Gavish, M. & Donoho, D. L. (2017). Optimal shrinkage of singular values. IEEE "
        "Transactions on Information Theory 63, 2137–2152.",
    ),
    "adaptive": Credit(
        "the software's adaptive filter, which predicts each edge from the others and weighs that "
        "against the edge's own measurement"
    ),
    "dyson": Credit(
        "the Dyson equalizer followed by singular value shrinkage",
        "Landa, B. & Kluger, Y. (2025). The Dyson equalizer: adaptive noise stabilization for "
        "low-rank signal detection and recovery. Information and Inference 14, iaae036.",
    ),
    "soft-impute": Credit(
        "soft-impute",
        "Mazumder, R., Hastie, T. & Tibshirani, R. (2010). Spectral regularization algorithms for "
        "learning large incomplete matrices. Journal of Machine Learning Research 11, 2287–2322.",
    ),
    "shrink": Credit("empirical Bayes shrinkage of each edge on its own"),
    "ne": Credit(
        "Network Enhancement",
        "Wang, B., Pourshafeie, A., Zitnik, M. et al. (2018). Network enhancement as a general "
        "method to denoise weighted biological networks. Nature Communications 9, 3108.",
    ),
}

_NOISE_PHRASES = {
    "naive": "independent, with a variance equal to that of the weights",
    "homogenized": "independent, with the mean of the known variances on every pair",
    "per-edge": "independent, with its own variance on each pair",
    "counts": "that of counts, with a variance of each pair's weight plus the mean weight",
    "correlated": "correlated between pairs, with the sample covariance of the snapshots",
    "replicates": "that of the mean of the replicates, with variances drawn toward the pooled one",
    "full-covariance": "correlated between pairs, with a given covariance",
}


def version_of(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        # NetWF itself also runs from a checkout, without being installed.
        project = Path(__file__).parents[2] / "pyproject.toml"
        if package != "netwf" or not project.is_file():
            return "(version unknown)"
        return str(tomllib.loads(project.read_text(encoding="utf-8"))["project"]["version"])


def methods_paragraph(export: Export) -> tuple[str, list[str]]:
    """The paragraph, and the references that its numbers in brackets stand for."""
    comparison, phrases = export.comparison, []
    references: list[str] = []
    for method in export.methods:
        credit = CREDITS.get(method, Credit(METHODS[method].title))
        references += filter(None, [credit.reference])
        phrases.append(credit.phrase + (f" [{len(references)}]" if credit.reference else ""))
    separately = ", separately," if len(phrases) > 1 else ""
    sentences = [
        _network_sentence(comparison),
        f"Its weights were filtered{separately} with {listed(phrases)}, using the NetWF software "
        f"{version_of('netwf')}.",
        f"Noise was taken to be {_noise_phrase(comparison.problem.noise)}.",
        *_setting_sentences(comparison),
    ]
    for method, verdict in export.verdicts.items():
        if verdict.ratio is not None:
            sentences.append(
                f"From {verdict.evidence}, the mean squared error of {title_of(method)} was "
                f"estimated at {verdict.ratio:.2f} times the raw network's (standard error "
                f"{verdict.standard_error:.2g})."
            )
    return " ".join(sentences), references


def _network_sentence(comparison: Comparison) -> str:
    raw, snapshot = comparison.raw, comparison.dataset.snapshot
    pairs = raw.pairs()
    gaps = np.count_nonzero(np.isnan(raw.weights) & pairs)
    size = f"{len(raw.rows):,} and {len(raw.columns):,}" if raw.bipartite else f"{len(raw.rows):,}"
    return (
        f"The {raw.kind} network{f' (snapshot {snapshot})' if snapshot else ''} had {size} nodes"
        + (f"; {gaps:,} of its {pairs.sum():,} pairs were unmeasured." if gaps else ".")
    )


def _noise_phrase(noise: NoiseModel) -> str:
    if isinstance(noise, Homogeneous):
        return f"independent, with a variance of {noise.variance:.4g} on every pair"
    return _NOISE_PHRASES.get(noise.name, f"as the {noise.name} model describes")


def _setting_sentences(comparison: Comparison) -> list[str]:
    problem = comparison.problem
    settings = problem.settings
    named = isinstance(settings.similarity, str)
    similarity = f"{settings.similarity} profile" if named else "a given node"
    sentences = {
        f"A variance of {settings.extra_variance:.4g} was added to every pair's noise.": bool(
            settings.extra_variance
        ),
        f"The Wiener filter used {similarity} similarity and ε = {problem.epsilon:.4g}.": (
            "netwf" in comparison.results
        ),
        "Weights were filtered on an inverse hyperbolic sine scale.": settings.log_scale,
        "Measured zeros were kept at zero.": settings.keep_zeros,
        "Negative results were set to zero.": settings.nonnegative,
        "Self-links were set to zero.": not (settings.self_links or problem.network.bipartite),
    }
    return [sentence for sentence, applies in sentences.items() if applies]
