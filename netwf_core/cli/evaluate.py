"""`netwf evaluate` and `netwf reproduce`: whether filtering helps, here and in the paper."""

import textwrap
from argparse import Namespace
from dataclasses import asdict, replace
from typing import Any

from netwf_core._util.progress import part
from netwf_core.cli.opening import executor_asked, heed, methods_asked, open_project, settings_asked
from netwf_core.cli.terminal import print_json, progress_line
from netwf_core.comparison import compare
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, NetWFError
from netwf_core.evaluation.accuracy import findings, lost_to_the_mean
from netwf_core.evaluation.cross_validation import DEFAULT_FOLDS, caveat, cross_validate
from netwf_core.evaluation.error_bar_check import check_error_bars, obstacle
from netwf_core.evaluation.suggestion import suggest_noise
from netwf_core.evaluation.sweeps import forecast
from netwf_core.evaluation.verdict import judge_each
from netwf_core.executors import Executor
from netwf_core.methods import DEFAULT_METHODS
from netwf_core.methods.comparison import title_of
from netwf_core.methods.problem import Problem
from netwf_core.reproduce import reproduce


def run(arguments: Namespace) -> None:
    if arguments.folds is not None and (arguments.folds < 0 or arguments.folds == 1):
        raise InputError("--folds must be 2 or more, or 0 to skip gap filling.")
    folds = DEFAULT_FOLDS if arguments.folds is None else arguments.folds
    with executor_asked(arguments) as executor:
        methods, changes = methods_asked(arguments) or DEFAULT_METHODS, settings_asked(arguments)
        dataset = open_project([arguments.file] if arguments.file else [], arguments).current()
        heed(dataset.report)
        settings = dataset.settings.overridden(**changes)
        found = _evaluate(dataset, settings, methods, arguments.assume)
        found["gap_filling"] = _gap_filling(dataset, settings, methods, folds, executor)
    (print_json if arguments.json else _print)(found)


def reproduce_paper(arguments: Namespace) -> None:
    with progress_line(f"Reproducing {arguments.name}") as progress:
        reproduction = reproduce(arguments.name, progress)
    if arguments.json:
        print_json(reproduction.as_dict())
    else:
        print(reproduction.text())


def _evaluate(
    dataset: Dataset, settings: Settings, methods: tuple[str, ...], assume: float | str | None
) -> dict[str, Any]:
    with progress_line("Judging") as progress:
        comparison = compare(dataset, settings, methods, part(progress, 0, 2))
        verdicts = judge_each(comparison.results, part(progress, 1, 2), assume=assume)
    judged = findings(comparison, verdicts)
    suggestion = suggest_noise(replace(dataset, settings=settings))

    def advice(changed: Settings) -> dict[str, Any]:
        with progress_line("Trying the advice") as progress:
            return {"forecast": asdict(forecast(dataset, settings, changed, methods, progress))}

    suggested = suggestion.as_dict()
    if not suggestion.is_in_use(dataset, settings):
        suggested |= advice(suggestion.applied_to(settings))
    checked: dict[str, Any] = {"skipped": obstacle(dataset, settings)}
    if not checked["skipped"]:
        check = check_error_bars(dataset, settings)
        wanting = check.missing and check.missing != settings.extra_variance
        checked = check.as_dict() | (advice(check.applied_to(settings)) if wanting else {})
    return {
        "name": dataset.name,
        "noise": Problem.of(dataset, settings).noise.name,
        "suggestion": suggested,
        "error_bars": checked,
        "verdicts": {method: verdict.as_dict() for method, verdict in judged.verdicts.items()},
        "note": judged.note,
    }


def _gap_filling(
    dataset: Dataset, settings: Settings, methods: tuple[str, ...], folds: int, executor: Executor
) -> dict[str, Any]:
    if reason := caveat(dataset, settings) if folds else "Skipped, as asked.":
        return {"skipped": reason}
    try:
        with progress_line("Filling gaps") as progress:
            scores = cross_validate(
                dataset, settings, methods, progress, folds=folds, executor=executor
            )
    except NetWFError as error:
        # The verdicts stand without it.
        return {"skipped": str(error)}
    mse = {name: scores.mean(name) for name in scores.estimates}
    errors = {name: scores.standard_error(name) for name in scores.estimates}
    return {"folds": folds, "mse": mse, "standard_error": errors, "note": lost_to_the_mean(scores)}


def _print(found: dict[str, Any]) -> None:
    verdicts, suggestion = list(found["verdicts"].values()), found["suggestion"]
    check, gaps = found["error_bars"], found["gap_filling"]
    print(f"{found['name']}, filtered with {found['noise']} noise")
    headlines = [verdict["headline"] for verdict in verdicts]
    assumptions = dict.fromkeys(verdict["assumption"] for verdict in verdicts)
    _section(f"Verdict, from {verdicts[0]['evidence']}", *headlines, *assumptions, found["note"])
    cure = _advice(suggestion, f"--noise {suggestion['noise']}")
    _section(f"Suggested noise: {suggestion['noise']}", suggestion["reason"], *cure)
    cure = _advice(check, f"--extra-variance {check.get('missing', 0):g}")
    _section("Error bars", check.get("skipped") or check["headline"], *cure)
    if "skipped" in gaps:
        _section("Gap filling", gaps["skipped"])
        return
    lines = [
        f"{title_of(name)}: {mse:.4g} ± {gaps['standard_error'][name]:.2g}"
        for name, mse in gaps["mse"].items()
    ]
    title = f"Gap filling: mean squared error on hidden pairs, {gaps['folds']} folds"
    _section(title, *lines, gaps["note"])


def _advice(section: dict[str, Any], flag: str) -> list[str]:
    if not (found := section.get("forecast")):
        return []
    return [found["sentence"] + (f" To do so, give {flag}." if found["worthwhile"] else "")]


def _section(title: str, *paragraphs: str) -> None:
    print(f"\n{title}")
    for paragraph in filter(None, paragraphs):
        print(textwrap.fill(paragraph, 100, initial_indent="  ", subsequent_indent="    "))
