"""A paragraph for a paper's methods section, and what it cites."""

import tomllib
from collections import defaultdict
from importlib import metadata
from pathlib import Path

import numpy as np

from netwf_core.conclusions.backbone import Backbone, past_phrase
from netwf_core.conclusions.excess import Excess
from netwf_core.errors import listed
from netwf_core.evaluation.accuracy import REFERENCE
from netwf_core.export.contents import Export
from netwf_core.methods import OFFERED
from netwf_core.methods.comparison import Comparison, title_of

_OF_STRENGTHS = (
    "A node's strength is the sum of its absolute weights. Its 95% interval, and its probability "
    "of being among the ten strongest, came from networks drawn from the posterior."
)
_OF_MODULES = (
    "Modules were found in the measured weights with the Louvain method. A node's firmness is the "
    "lesser of the probability that its own ties give it of belonging to its module, and the share "
    "of resampled networks in which it stayed there."
)


def version_of(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        # NetWF itself also runs from a checkout, without being installed.
        project = Path(__file__).parents[2] / "pyproject.toml"
        if package != "netwf" or not project.is_file():
            return "(version unknown)"
        return str(tomllib.loads(project.read_text(encoding="utf-8"))["project"]["version"])


def methods_paragraph(
    export: Export, backbone: Backbone | None = None, excess: Excess | None = None
) -> tuple[str, list[str]]:
    """The paragraph, and the references that its numbers in brackets stand for."""
    comparison, phrases = export.comparison, []
    references: list[str] = []
    for method in export.methods:
        credit = OFFERED[comparison.results[method].method]
        references += filter(None, [credit.reference])
        phrases.append(
            (credit.phrase or credit.title) + (f" [{len(references)}]" if credit.reference else "")
        )
    separately = ", separately," if len(phrases) > 1 else ""
    sentences = [
        _network_sentence(comparison),
        f"Its weights were filtered{separately} with {listed(phrases)}, using the NetWF software "
        f"{version_of('netwf')}.",
        *_noise_sentences(comparison),
        *_setting_sentences(comparison),
    ]
    if any("covariates" in each.diagnostics for each in comparison.results.values()):
        sentences.append(f"The predictions also used {listed(comparison.problem.covariates)}.")
    sentences += [each.choice.reason for each in comparison.results.values() if each.choice]
    for verdict in export.findings.verdicts.values():
        if verdict.evidence == REFERENCE:
            sentences.append(verdict.headline)
        elif verdict.ratio is not None:
            sentences.append(
                f"From {verdict.evidence}, the mean squared error of {title_of(verdict.method)} "
                f"was estimated at {verdict.ratio:.2f} times the raw network's (standard error "
                f"{verdict.standard_error:.2g})."
            )
    sentences += [] if export.backbone or export.excess else export.selection
    if backbone := export.backbone or backbone:
        sentences += _backbone_sentences(
            backbone, export.choices.only_new and bool(export.backbone)
        )
    if excess := export.excess or excess:
        sentences += _excess_sentences(excess)
    if export.nodes:
        meanings = export.nodes.hubs.meaning, export.nodes.modules.meaning
        sentences += filter(None, [_OF_STRENGTHS, meanings[0], _OF_MODULES, meanings[1]])
    return " ".join(sentences), references


def _backbone_sentences(backbone: Backbone, only_new: bool) -> list[str]:
    past = past_phrase(backbone.thresholds, backbone.result.raw.signed)
    new = ", and then only those whose raw weight did not pass" * only_new
    sentences = (
        f"A pair was defined as an edge if its true weight lies {past}.",
        "The pairs for which that is more probable than not were ranked by its posterior "
        "probability, and the longest list was kept whose expected share of false edges is at "
        f"most {backbone.fdr * 100:g}%{new}: "
        f"{len(backbone.table):,} in all.",
        backbone.check and backbone.check.headline,
        backbone.caution,
    )
    return [sentence for sentence in sentences if sentence]


def _excess_sentences(excess: Excess) -> list[str]:
    model = "a Poisson regression of the filtered weights on an effect of each node"
    if names := excess.result.problem.covariates:
        splines = "a natural cubic spline" if len(names) == 1 else "natural cubic splines"
        model = f"{model.replace('Poisson', 'negative binomial')} and {splines} of {listed(names)}"
    return [
        f"Each pair's expected weight came from {model}.",
        f"Pairs were ranked by the posterior probability of exceeding {excess.ratio:g} times that, "
        "and the longest list was kept whose expected share of false ones is at most "
        f"{excess.fdr * 100:g}%: {len(excess.table):,} in all.",
    ]


def _network_sentence(comparison: Comparison) -> str:
    raw, snapshot = comparison.raw, comparison.dataset.snapshot
    pairs = raw.pairs()
    gaps = np.count_nonzero(np.isnan(raw.weights) & pairs)
    size = f"{len(raw.rows):,} and {len(raw.columns):,}" if raw.bipartite else f"{len(raw.rows):,}"
    return (
        f"The {raw.kind} network{f' (snapshot {snapshot})' if snapshot else ''} had {size} nodes"
        + (f"; {gaps:,} of its {pairs.sum():,} pairs were unmeasured." if gaps else ".")
    )


def _noise_sentences(comparison: Comparison) -> list[str]:
    users = defaultdict(list)
    for method, result in comparison.results.items():
        users[(result.own_noise or result.problem.noise).phrase].append(title_of(method))
    if len(users) == 1:
        return [f"Noise was taken to be {phrase}." for phrase in users]
    return [f"For {listed(who)}, noise was taken to be {phrase}." for phrase, who in users.items()]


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
            any("similarity" in OFFERED[method].reads for method in comparison.results)
        ),
        "Weights were filtered on an inverse hyperbolic sine scale.": settings.log_scale,
        "Measured zeros were kept at zero.": settings.keep_zeros,
        "Negative results were set to zero.": settings.nonnegative,
        "Self-links were set to zero.": not (settings.self_links or problem.network.bipartite),
    }
    return [sentence for sentence, applies in sentences.items() if applies]
