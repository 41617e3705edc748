"""The paper's evaluation, computed here and set beside the figures that the paper prints."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

from netwf_core._util.progress import Progress, part, silent
from netwf_core.comparison import compare
from netwf_core.conclusions.derived import ProfileSimilarity
from netwf_core.errors import choose
from netwf_core.evaluation.accuracy import accuracy
from netwf_core.evaluation.benchmarks import recovery
from netwf_core.evaluation.cross_validation import cross_validate
from netwf_core.evaluation.thresholds import threshold_counts
from netwf_core.examples import load_example
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of

# Quoted from the paper, to the digits that it gives. They are compared with, never computed with.
_PAPER_ENRON = {
    "Mean MSE: Raw": "0.21 ± 0.04",
    "Mean MSE: OS": "0.17 ± 0.03",
    "Mean MSE: NetWF": "0.11 ± 0.01",
    "Mean MSE: NetWF, source-source": "0.07 ± 0.01",
    "Mean MSE: NetWF, naive noise": "0.14 ± 0.01",
    "Mean MSE: OS, naive noise": "0.18 ± 0.03",
    "p: NetWF below Raw": "0.01",
    "p: NetWF below OS": "0.03",
    "p: NetWF below Raw, homogenized noise": "0.02",
    "p: NetWF below OS, homogenized noise": "0.10",
    "p: NetWF below Raw, naive noise": "0.02",
    "p: NetWF below OS, naive noise": "0.04",
}
_PAPER_YEAST = {
    "Genes": "855",
    "Negative edges: Raw": "26,268",
    "Negative edges: NetWF": "17,558",
    "New negative edges: NetWF": "2,034",
    "Positive edges: Raw": "3,516",
    "Positive edges: NetWF": "620",
    "PSN edges: Raw": "7,563",
    "PSN edges: NetWF": "22,685",
    "PSN edges: OS": "58,630",
    "SEC15–SEC6: NetWF": "-0.21",
    "SEC15–SEC6: OS": "-0.15",
}


@dataclass(frozen=True)
class Figure:
    """One number of ours, and the paper's as printed, if it gives one."""

    name: str
    value: float
    standard_error: float | None = None
    paper: str | None = None

    @property
    def agrees(self) -> bool | None:
        """Whether ours rounds to the paper's."""
        if self.paper is None:
            return None
        printed = self.paper.split(" ±")[0].replace(",", "")
        return round(self.value, len(printed.partition(".")[2])) == float(printed)

    def ours(self) -> str:
        if isinstance(self.value, int):
            return f"{self.value:,}"
        digits = 5 if 0 < self.value < 0.009 else 4 if self.value < 2 else 2
        error = "" if self.standard_error is None else f" ± {self.standard_error:.{digits}f}"
        return f"{self.value:.{digits}f}{error}"


@dataclass(frozen=True)
class Reproduction:
    name: str
    figures: tuple[Figure, ...]
    notes: tuple[str, ...]

    def __getitem__(self, name: str) -> Figure:
        return {figure.name: figure for figure in self.figures}[name]

    def as_dict(self) -> dict[str, Any]:
        figures = [asdict(figure) | {"agrees": figure.agrees} for figure in self.figures]
        return {"dataset": self.name, "figures": figures, "notes": list(self.notes)}

    def text(self) -> str:
        width = max(len(figure.name) for figure in self.figures)
        lines = [f"{self.name:<{width}}  {'Ours':<19}Paper"]
        for figure in self.figures:
            verdict = {None: "", True: "agrees", False: "differs"}[figure.agrees]
            line = f"{figure.name:<{width}}  {figure.ours():<19}{figure.paper or '':<13}{verdict}"
            lines.append(line.rstrip())
        return "\n".join([*lines, "", *self.notes])


def reproduce(name: str, progress: Progress = silent) -> Reproduction:
    """Compute the paper's evaluation on "enron" or "yeast"."""
    compute, printed = choose(_STUDIES, name, "study")
    figures, notes = compute(progress)
    beside_paper = tuple(replace(figure, paper=printed.get(figure.name)) for figure in figures)
    return Reproduction(name, beside_paper, tuple(notes))


def _enron(progress: Progress) -> tuple[list[Figure], list[str]]:
    data = load_example("enron")
    variants = {
        "": data.settings,
        ", source-source": data.settings.overridden(similarity="source-source"),
        ", target-target": data.settings.overridden(similarity="target-target"),
        ", homogenized noise": data.settings.overridden(noise="homogenized"),
        ", naive noise": data.settings.overridden(noise="naive"),
    }
    runs = {
        variant: accuracy(data, settings, progress=part(progress, index, len(variants)))
        for index, (variant, settings) in enumerate(variants.items())
    }
    main = runs[""]
    shown = [(estimate, "") for estimate in main.mse.estimates]
    shown += [("netwf", variant) for variant in variants if variant] + [("os", ", naive noise")]
    figures = [
        Figure("Mails", int(data.stack().sum())),
        Figure("People", len(data.network.nodes)),
        Figure(
            "Noise variance given to OS", float(compare(data).problem.covariance.variances.mean())
        ),
    ]
    for estimate, variant in shown:
        mse = runs[variant].mse
        name = f"Mean MSE: {title_of(estimate)}{variant}"
        figures.append(Figure(name, mse.mean(estimate), mse.standard_error(estimate)))
    for estimate, variant in [(RAW, ""), ("os", ""), ("netwf", ""), ("netwf", ", source-source")]:
        october = float(runs[variant].mse.table.loc["2001-10", estimate])
        figures.append(Figure(f"October MSE: {title_of(estimate)}{variant}", october))
    figures += [Figure(f"Mean R²: {title_of(e)}", main.r2.mean(e)) for e in (RAW, "netwf", "os")]
    figures += [
        Figure(
            f"p: NetWF below {title_of(other)}{variant}", runs[variant].mse.p_below("netwf", other)
        )
        for variant in ("", ", homogenized noise", ", naive noise")
        for other in (RAW, "os")
    ]
    method = "± is the standard error over twelve months; p is from a one-sided paired t-test."
    return figures, [method, *main.cautions()]


def _yeast(progress: Progress) -> tuple[list[Figure], list[str]]:
    data = load_example("yeast")
    comparison = compare(data)
    found, counts = recovery(comparison), threshold_counts(comparison)
    figures = [Figure("Genes", len(data.network.nodes))]
    for score, table in (("AUPRC", found.auprc), ("Enrichment", found.enrichment)):
        for (benchmark, estimate), value in table.stack().items():
            figures.append(Figure(f"{score}, {benchmark}: {title_of(estimate)}", float(value)))
    for sign in ("negative", "positive"):
        rows = counts.loc[sign]
        edges = {RAW: rows["raw"].iloc[0], **rows["filtered"]}
        figures += [
            Figure(f"{sign.title()} edges: {title_of(e)}", int(n)) for e, n in edges.items()
        ]
        figures.append(Figure(f"New {sign} edges: NetWF", int(rows.loc["netwf", "new"])))
    networks = {title_of(estimate): network for estimate, network in comparison.networks.items()}
    for title, network in networks.items():
        figures.append(Figure(f"PSN edges: {title}", ProfileSimilarity.of(network).count_above()))
    for title, network in networks.items():
        weight = float(network.to_frame().loc["SEC15", "SEC6"])
        figures.append(Figure(f"SEC15–SEC6: {title}", weight))
    folds = cross_validate(data, progress=progress)
    figures += [
        Figure(f"Cross-validation MSE: {title_of(e)}", folds.mean(e), folds.standard_error(e))
        for e in folds.estimates
    ]
    negative, positive = data.thresholds or (0, 0)
    return figures, [
        "The published screen has fewer genes than the one in the paper, so counts and weights "
        "are expected to differ. The paper gives its other scores only as charts.",
        f"Edges are pairs below {negative:g} or above {positive:g}; enrichment is over the first "
        f"{found.top:,} pairs; ± is the standard error over {len(folds.table)} folds.",
    ]


_STUDIES: dict[str, tuple[Callable[[Progress], tuple[list[Figure], list[str]]], dict[str, str]]] = {
    "enron": (_enron, _PAPER_ENRON),
    "yeast": (_yeast, _PAPER_YEAST),
}
