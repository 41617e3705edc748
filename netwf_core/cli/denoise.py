"""Remove noise from networks, and write the results.

  netwf denoise screen.csv -o filtered.csv
  netwf denoise screen.csv --fdr 0.05 -o edges.csv --node-table
  netwf denoise triples.csv -o filtered.hif.json
  netwf denoise subjects/ --jointly -o results

It picks the filter that suits your data, and says whether that helped. In the
table, the filtered weight is the column "weight".
"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path

from netwf_core.cli.flags import (
    add_filtering_flags,
    add_running_flags,
    executor_asked,
    for_series,
    methods_asked,
    settings_asked,
)
from netwf_core.cli.reading import add_reading_flags
from netwf_core.cli.terminal import progress_line
from netwf_core.errors import NetWFError


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE ... -o OUT [options]"
    flag = parser.add_argument
    flag("files", type=Path, nargs="*", metavar="FILE", help="a network, a project or a folder")
    flag(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="the file to write, or a folder that gets NAME-denoised.csv for each FILE",
    )
    flag("--example", metavar="NAME", help="filter an example instead, such as screen or mail")
    flag("--together", action="store_true", help="treat the files as repeats of one network")
    flag(
        "--jointly",
        action="store_true",
        help="treat the data as a series of months or subjects, and write every member, each of "
        "which borrows from the others",
    )
    _add_finding_flags(parser)
    _add_writing_flags(parser)
    add_filtering_flags(parser)
    add_reading_flags(parser)
    add_running_flags(parser, "files")


def _add_finding_flags(parser: ArgumentParser) -> None:
    about = "By default every pair is written, however weak, or what a project has chosen."
    flag = parser.add_argument_group("findings", about).add_argument
    flag(
        "--fdr",
        type=float,
        metavar="Q",
        help="write only the backbone: the edges of which at most this share, such as 0.05, is "
        "expected to be false",
    )
    flag(
        "--excess",
        type=float,
        nargs="?",
        const=2.0,
        dest="ratio",
        metavar="RATIO",
        help="write only the pairs with more than RATIO (by default 2) times the weight that node "
        "sizes and any covariates explain, at the rate of --fdr (by default 0.05)",
    )
    flag(
        "--thresholds",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="write only the edges, which are the weights below LOW or above HIGH; without this, "
        "--fdr and --confidence propose thresholds that suit the data",
    )
    flag(
        "--confidence",
        type=float,
        metavar="P",
        help="write only the pairs that each have this chance, such as 0.95, of being an edge",
    )
    flag(
        "--only-new",
        action="store_true",
        default=None,
        help="with --fdr or --confidence, keep only the edges that the raw weights do not show",
    )
    flag(
        "--node-table",
        nargs="?",
        const="",
        metavar="FILE",
        help="also write each node's strength and module, and how sure they are, as .csv or .xlsx",
    )
    flag("--report", nargs="?", const="", metavar="FILE", help="also write an HTML report")
    flag(
        "--standard-errors",
        action="store_true",
        default=None,
        help="add each weight's standard error, its 95%% interval and its confidence",
    )
    flag(
        "--judge",
        action=BooleanOptionalAction,
        help="estimate whether a named method helped, and mark a harmful result; this is the "
        "default unless the network is very large",
    )
    flag("--main", metavar="METHOD", help="of several methods, make this one the result")
    flag(
        "--no-saved-choices",
        action="store_false",
        dest="saved_choices",
        help="take a project's data, settings and methods, but not its choice of what to write",
    )


def _add_writing_flags(parser: ArgumentParser) -> None:
    flag = parser.add_argument_group("writing").add_argument
    flag(
        "--format",
        help="csv, xlsx, graphml, gexf, npz, mat, txt (a bare matrix), html, project or hif; by "
        "default, the ending of OUT decides",
    )
    flag("--matrix", action="store_true", help="write CSV or Excel as a labelled matrix")
    flag("--project", nargs="?", const="", metavar="FILE", help="also save a .netwf project")
    flag("--redo", action="store_true", help="filter again the files that an earlier run finished")
    flag(
        "--psn",
        action="store_true",
        help="in place of the weights, write how alike each two nodes' weights are: the profile "
        "similarity network",
    )
    flag("--psn-side", choices=("source", "target"), help="compare rows (the default) or columns")
    flag(
        "--psn-threshold",
        type=float,
        metavar="R",
        help="keep the pairs that are more alike than this; by default 0.2, or all in a matrix",
    )


def run(arguments: Namespace) -> int:
    from netwf_core.cli.denoise_batch import run_batch
    from netwf_core.cli.denoise_jobs import asks_for_members, is_batch, plan, plan_members
    from netwf_core.cli.denoise_lists import are_parts
    from netwf_core.cli.denoise_work import Request, complaint, deliver, prepare

    arguments.together |= are_parts(arguments.files)
    methods = (
        for_series(methods_asked(arguments)) if arguments.jointly else methods_asked(arguments)
    )
    request = Request(arguments, methods, settings_asked(arguments))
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
