"""Filter networks, and write the results."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path

from netwf_core.cli.denoise_settings import add_filtering_flags, methods_asked, settings_asked
from netwf_core.cli.reading import add_reading_flags
from netwf_core.cli.running import add_running_flags, executor_asked
from netwf_core.cli.terminal import progress_line
from netwf_core.errors import InputError, NetWFError
from netwf_core.methods import AUTO, JOINT, JOINT_NETWF, OFFERED

_JOINT_FORMS = {"adaptive": JOINT, "netwf": JOINT_NETWF}


def configure(parser: ArgumentParser) -> None:
    flag = parser.add_argument
    flag("files", type=Path, nargs="*", metavar="FILE", help="a network, a project or a folder")
    flag("--example", metavar="NAME", help="filter an example instead, such as toy or yeast")
    flag(
        "--together", action="store_true", help="the files are one network's repeated measurements"
    )
    flag(
        "--jointly",
        action="store_true",
        help="the files are one series: write every member, each of which borrows from the others",
    )
    flag = parser.add_argument_group("writing").add_argument
    flag(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a file, or a folder that gets NAME-denoised.csv for each FILE",
    )
    flag(
        "--format",
        help="csv, xlsx, graphml, gexf, npz, mat, html or project; by default from OUT's ending",
    )
    flag("--matrix", action="store_true", help="write CSV or Excel as a matrix, not as edges")
    flag(
        "--thresholds",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="keep only the pairs that a method puts below LOW or above HIGH",
    )
    flag("--fdr", type=float, metavar="Q", help="write the backbone")
    flag("--main", metavar="METHOD", help="of several methods, the one that picks those pairs")
    flag("--confidence", type=float, metavar="P", help="and only if this likely, such as 0.95")
    flag("--only-new", action="store_true", help="and only if the raw weight does not pass")
    flag("--standard-errors", action="store_true", help="add each filtered weight's standard error")
    flag(
        "--judge",
        action=BooleanOptionalAction,
        help="estimate whether filtering helped, and mark a harmful result; by default for a "
        "report, or unless the network is very large",
    )
    flag("--psn", action="store_true", help="write profile similarities in place of the weights")
    flag("--psn-side", choices=("source", "target"), help="compare rows (the default) or columns")
    flag(
        "--psn-threshold",
        type=float,
        metavar="R",
        help="keep pairs more similar than this; by default 0.2 for edges, and all in a matrix",
    )
    flag("--report", nargs="?", const="", metavar="FILE", help="also write an HTML report")
    flag("--project", nargs="?", const="", metavar="FILE", help="also save a .netwf project")
    flag("--redo", action="store_true", help="also filter the files that a batch has finished")
    add_filtering_flags(parser)
    add_reading_flags(parser)
    add_running_flags(parser, "files")


def run(arguments: Namespace) -> int:
    from netwf_core.cli.denoise_batch import run_batch
    from netwf_core.cli.denoise_jobs import is_batch, plan
    from netwf_core.cli.denoise_members import asks_for_members, plan_members
    from netwf_core.cli.denoise_work import Request, complaint, deliver, prepare

    _check_combination(arguments)
    request = Request(arguments, _methods(arguments), settings_asked(arguments))
    with executor_asked(arguments) as executor:
        if asks_for_members(arguments):
            return run_batch(plan_members(arguments), request, executor)
        jobs = plan(arguments)
        if is_batch(arguments):
            return run_batch(jobs, request, executor)
        [job] = jobs
        try:
            task = prepare(job, request)
            with progress_line(f"Filtering {job.name}") as progress:
                [filtered] = executor.run([task], progress)
            deliver(job, filtered)
        except (NetWFError, MemoryError) as error:
            raise NetWFError(complaint(job, error)) from error
    return 0


def _methods(arguments: Namespace) -> tuple[str, ...]:
    methods = methods_asked(arguments)
    if not arguments.jointly:
        return methods
    methods = tuple(dict.fromkeys(_JOINT_FORMS.get(name, name) for name in methods)) or (JOINT,)
    if not any(name == AUTO or OFFERED[name].for_series for name in methods):
        raise InputError(
            f"The method {methods[0]} cannot borrow from other members. Leave it out, or filter "
            "each member alone: give --snapshot all in place of --jointly."
        )
    return methods


def _check_combination(arguments: Namespace) -> None:
    from netwf_core.model.choices import check_fdr

    of_weights = arguments.thresholds or arguments.standard_errors or arguments.confidence
    if arguments.psn and (of_weights or arguments.fdr is not None):
        raise InputError(
            "--fdr, --thresholds, --confidence and --standard-errors are about weights, so they "
            "cannot go with --psn. Choose a PSN's pairs with --psn-threshold."
        )
    if arguments.fdr is not None and arguments.confidence is not None:
        raise InputError(
            "--fdr limits the share of false edges in the whole list, and --confidence the doubt "
            "about each edge. Choose one of them."
        )
    if arguments.fdr is not None:
        check_fdr(arguments.fdr)
    elif arguments.only_new and arguments.confidence is None:
        raise InputError(
            "--only-new picks among the edges that are sure. Add --confidence 0.95 or --fdr 0.05."
        )
    if not arguments.psn and (arguments.psn_side or arguments.psn_threshold is not None):
        raise InputError("--psn-side and --psn-threshold describe a PSN. Add --psn.")
