"""Say whether filtering helps a network.

  netwf evaluate screen.csv

It estimates each method's error from your data alone. An error below 1 means
that the filtered weights are nearer to the truth than the raw ones.
"""

import textwrap
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netwf_core.cli.flags import (
    add_filtering_flags,
    add_running_flags,
    executor_asked,
    methods_asked,
    number_or_name,
    settings_asked,
)
from netwf_core.cli.reading import add_reading_flags
from netwf_core.cli.terminal import print_json, progress_line, remark
from netwf_core.errors import InputError, NetWFError
from netwf_core.methods import DEFAULT_METHODS

if TYPE_CHECKING:
    from netwf_core.data.settings import Settings
    from netwf_core.executors import Executor


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [options]"
    flag = parser.add_argument
    flag("file", type=Path, nargs="?", metavar="FILE", help="a network or a project")
    flag("--example", metavar="NAME", help="evaluate an example instead, such as toy or yeast")
    flag("--json", action="store_true", help="print one JSON object")
    flag(
        "--assume",
        type=number_or_name,
        metavar="NOISE",
        help="the noise to judge by, as for --noise; by default the data's own",
    )
    flag(
        "--folds",
        type=int,
        metavar="N",
        help="test gap filling by hiding one in N pairs at a time; by default 10, and 0 skips it",
    )
    add_filtering_flags(parser, DEFAULT_METHODS)
    add_reading_flags(parser)
    add_running_flags(parser, "folds")


def run(arguments: Namespace) -> int:
    if bool(arguments.file) == bool(arguments.example):
        raise InputError("Give the file to evaluate, or else --example and an example's name.")
    if arguments.folds is not None and (arguments.folds < 0 or arguments.folds == 1):
        raise InputError("--folds must be 2 or more, or 0 to skip gap filling.")
    with executor_asked(arguments) as executor:
        found = _evaluate(arguments, executor)
    if arguments.json:
        print_json(found)
    else:
        _print(found)
    return 0


def _evaluate(arguments: Namespace, executor: "Executor") -> dict[str, Any]:
    from netwf_core._util.progress import part
    from netwf_core.cli.opening import open_project
    from netwf_core.comparison import compare
    from netwf_core.evaluation import error_bar_check
    from netwf_core.evaluation.accuracy import findings, lost_to_the_mean
    from netwf_core.evaluation.cross_validation import DEFAULT_FOLDS, caveat, cross_validate
    from netwf_core.evaluation.suggestion import suggest_noise
    from netwf_core.evaluation.sweeps import forecast
    from netwf_core.evaluation.verdict import judge_each
    from netwf_core.methods.problem import Problem

    methods = methods_asked(arguments) or DEFAULT_METHODS
    changes = settings_asked(arguments)
    dataset = open_project([arguments.file] if arguments.file else [], arguments).current()
    for warning in dataset.report.warnings:
        remark(f"Warning: {warning}")
    settings = dataset.settings.overridden(**changes)
    with progress_line("Judging") as progress:
        comparison = compare(dataset, settings, methods, part(progress, 0, 2))
        verdicts = judge_each(comparison.results, part(progress, 1, 2), assume=arguments.assume)
    judged = findings(comparison, verdicts)
    suggestion = suggest_noise(replace(dataset, settings=settings))

    def advice(changed: "Settings") -> dict[str, Any]:
        with progress_line("Trying the advice") as progress:
            return {"forecast": asdict(forecast(dataset, settings, changed, methods, progress))}

    suggested = suggestion.as_dict()
    if not suggestion.is_in_use(dataset, settings):
        suggested |= advice(suggestion.applied_to(settings))
    checked: dict[str, Any] = {"skipped": error_bar_check.obstacle(dataset, settings)}
    if not checked["skipped"]:
        check = error_bar_check.check_error_bars(dataset, settings)
        wanting = check.missing and check.missing != settings.extra_variance
        checked = check.as_dict() | (advice(check.applied_to(settings)) if wanting else {})
    found: dict[str, Any] = {
        "name": dataset.name,
        "noise": Problem.of(dataset, settings).noise.name,
        "suggestion": suggested,
        "error_bars": checked,
        "verdicts": {method: verdict.as_dict() for method, verdict in judged.verdicts.items()},
        "note": judged.note,
    }
    folds = DEFAULT_FOLDS if arguments.folds is None else arguments.folds
    if reason := caveat(dataset, settings) if folds else "Skipped, as asked.":
        return found | {"gap_filling": {"skipped": reason}}
    try:
        with progress_line("Filling gaps") as progress:
            scores = cross_validate(
                dataset, settings, methods, progress, folds=folds, executor=executor
            )
    except NetWFError as error:
        # The verdicts stand without it.
        return found | {"gap_filling": {"skipped": str(error)}}
    mse = {name: scores.mean(name) for name in scores.estimates}
    errors = {name: scores.standard_error(name) for name in scores.estimates}
    gaps = {"folds": folds, "mse": mse, "standard_error": errors, "note": lost_to_the_mean(scores)}
    return found | {"gap_filling": gaps}


def _print(found: dict[str, Any]) -> None:
    from netwf_core.methods.comparison import title_of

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
    _section(
        f"Gap filling: mean squared error on hidden pairs, {gaps['folds']} folds",
        *lines,
        gaps["note"],
    )


def _advice(section: dict[str, Any], flag: str) -> list[str]:
    if not (found := section.get("forecast")):
        return []
    return [found["sentence"] + (f" To do so, give {flag}." if found["worthwhile"] else "")]


def _section(title: str, *paragraphs: str) -> None:
    print(f"\n{title}")
    for paragraph in filter(None, paragraphs):
        print(textwrap.fill(paragraph, 100, initial_indent="  ", subsequent_indent="    "))
