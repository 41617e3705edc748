"""Every command, its help and its flags. Nothing here waits for NumPy or pandas to load.

A flag is written as a usage line shows it: "--top N", "--report [OUT]" if its value may be left
out, "--method METHOD ..." if it may be repeated, and "--[no-]judge" if it has an opposite.
"""

import re
from argparse import (
    ArgumentParser,
    ArgumentTypeError,
    BooleanOptionalAction,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from netwf_core.errors import listed
from netwf_core.io.options import OPTIONS, PLACEHOLDERS, flag
from netwf_core.methods import DEFAULT_METHOD, DEFAULT_METHODS, METHODS

Section = tuple[str, str | None, Mapping[str, str]]
"""A title in the help, what is said under it, and the help of each flag."""

LINKS_SHOWN, LINKS_WRITTEN = 10, 1_000


@dataclass(frozen=True)
class Command:
    """`run` names a function in this package, from the parsed arguments to any exit status.

    Attributes:
        usage: The flags that stand in it are required.
        about: The first line is also the command's entry in the list of all.
    """

    run: str
    usage: str
    about: str
    flags: Mapping[str, str]
    sections: tuple[Section, ...] = ()
    defaults: Mapping[str, object] = field(default_factory=dict)


def _filtering(methods: tuple[str, ...]) -> Section:
    """These, with those of the paper's filter, mirror `denoise`."""
    flags = {
        "--method METHOD ...": "auto picks the filter that suits the data; the others are "
        f"{listed(METHODS)}; repeat the flag for several; by default {listed(methods)}",
        "--preset PRESET": "dashboard starts as the dashboard does: no negative weights and no "
        "self-links, unless the file has some",
        "--noise NOISE": "the noise to assume: a variance, or one of naive, counts, per-edge, "
        "homogenized, correlated and replicates; by default the data's own",
        "--kind KIND": "what the data is, if it is taken for something else: counts, 'error bars', "
        "replicates, correlations, binary or unknown",
        "--extra-variance V": "add this variance to error bars that are too small",
        "--[no-]log-scale": "filter on a log-like scale, for weights that span several orders of "
        "magnitude",
        "--[no-]keep-zeros": "leave measured zeros at zero",
        "--[no-]nonnegative": "set negative results to zero",
        "--[no-]self-links": "keep self-links, or set them to zero",
        "--snapshot SNAPSHOT ...": "the snapshot to filter, such as 2001-03; for several, repeat "
        "it or say all",
        "--[no-]snapshot-mean": "filter the mean of a series",
    }
    return "filtering", None, flags


def _running(jobs: str) -> Section:
    flags = {
        "--jobs N": f"the most {jobs} to work on at once; by default one a core, as memory allows",
        "--scheduler ADDRESS": f"send the {jobs} to this Dask cluster",
    }
    return "running", None, flags


_PAPERS_FILTER: Section = (
    "the paper's filter",
    "Only the method netwf reads these, so giving one selects it unless you name a method.",
    {
        "--similarity SIMILARITY": "how nodes are alike: source-target (the default), "
        "source-source, target-target, or a file that holds your own similarity",
        "--epsilon V": "a small variance that keeps the filter stable; by default 1%% of the "
        "weights' variance",
        "--solver SOLVER": "auto (the default), or the paper's own: direct or cg",
        "--tolerance SHARE": "the error that a solver may leave, as a share of the weights' "
        "standard deviation; for cg, the relative residual",
        "--max-iterations N": "the steps after which a solver gives up",
    },
)
_READING: Section = (
    "reading",
    "By default the file decides. A COLUMN is a title, a number from 1, or none.",
    {},
)
_FINDINGS: Section = (
    "findings",
    "By default every pair is written, however weak, or what a project has chosen.",
    {
        "--fdr Q": "write only the backbone: the edges of which at most this share, such as 0.05, "
        "is expected to be false",
        "--excess [RATIO]": "write only the pairs with more than RATIO (by default 2) times the "
        "weight that node sizes and any covariates explain, at the rate of --fdr (by default 0.05)",
        "--thresholds LOW HIGH": "write only the edges, which are the weights below LOW or above "
        "HIGH; without this, --fdr and --confidence propose thresholds that suit the data",
        "--confidence P": "write only the pairs that each have this chance, such as 0.95, of being "
        "an edge",
        "--only-new": "with --fdr or --confidence, keep only the edges that the raw weights do not "
        "show",
        "--node-table [OUT]": "also write each node's strength and module, and how sure they are, "
        "as .csv or .xlsx",
        "--report [OUT]": "also write an HTML report",
        "--standard-errors": "add each weight's standard error, its 95%% interval and its "
        "confidence",
        "--[no-]judge": "estimate whether a named method helped, and mark a harmful result; this "
        "is the default unless the network is very large",
        "--main METHOD": "of several methods, make this one the result",
        "--no-saved-choices": "take a project's data, settings and methods, but not its choice of "
        "what to write",
    },
)
_WRITING = {
    "--format FORMAT": "csv, xlsx, graphml, gexf, npz, mat, txt (a bare matrix), html, project or "
    "hif; by default, the ending of OUT decides",
    "--matrix": "write CSV or Excel as a labelled matrix",
    "--project [OUT]": "also save a .netwf project",
    "--redo": "filter again the files that an earlier run finished",
    "--psn": "in place of the weights, write how alike each two nodes' weights are: the profile "
    "similarity network",
    "--psn-side {source,target}": "compare rows (the default) or columns",
    "--psn-threshold R": "keep the pairs that are more alike than this; by default 0.2, or all in "
    "a matrix",
}
_PROBABILITIES = {
    "--missed SHARE": "of the true links, those that are missing",
    "--false SHARE": "of the listed links, those that are false",
}
_REPAIRING = {
    "--repaired OUT": "write the whole graph, as .csv, .xlsx, .graphml, .gexf, .npz or .mat",
    "--add N": "add the N likeliest missing links to it",
    "--remove N": "remove up to N doubtful links from it, the worst first",
}
_JSON = {"--json": "print one JSON object"}

COMMANDS = {
    "info": Command(
        "info:run",
        "FILE ... [options]",
        "Say what a file is taken for, and which command suits it.\n\n"
        "  netwf info screen.csv\n\n"
        'If the file is misread, correct that with the options under "reading". Every\n'
        "other command takes the same ones.",
        {"FILE ...": "a network, or its snapshots", **_JSON},
        (_READING,),
    ),
    "denoise": Command(
        "denoise:run",
        "FILE ... -o OUT [options]",
        "Remove noise from networks, and write the results.\n\n"
        "  netwf denoise screen.csv -o filtered.csv\n"
        "  netwf denoise screen.csv --fdr 0.05 -o edges.csv --node-table\n"
        "  netwf denoise triples.csv -o filtered.hif.json\n"
        "  netwf denoise subjects/ --jointly -o results\n\n"
        "It picks the filter that suits your data, and says whether that helped. In the\n"
        'table, the filtered weight is the column "weight".',
        {
            "[FILE ...]": "a network, a project or a folder",
            "-o --output OUT": "the file to write, or a folder that gets NAME-denoised.csv for "
            "each FILE",
            "--example NAME": "filter an example instead, such as screen or mail",
            "--together": "treat the files as repeats of one network",
            "--jointly": "treat the data as a series of months or subjects, and write every "
            "member, each of which borrows from the others",
        },
        (
            *(_FINDINGS, ("writing", None, _WRITING), _filtering((DEFAULT_METHOD,))),
            *(_PAPERS_FILTER, _READING, _running("files")),
        ),
    ),
    "evaluate": Command(
        "evaluate:run",
        "FILE [options]",
        "Say whether filtering helps a network.\n\n"
        "  netwf evaluate screen.csv\n\n"
        "It estimates each method's error from your data alone. An error below 1 means\n"
        "that the filtered weights are nearer to the truth than the raw ones.",
        {
            "[FILE]": "a network or a project",
            "--example NAME": "evaluate an example instead, such as toy or yeast",
            **_JSON,
            "--assume NOISE": "the noise to judge by, as for --noise; by default the data's own",
            "--folds N": "test gap filling by hiding one in N pairs at a time; by default 10, and "
            "0 skips it",
        },
        (_filtering(DEFAULT_METHODS), _PAPERS_FILTER, _READING, _running("folds")),
    ),
    "changes": Command(
        "conclusions:changes",
        "FILE ... --before NAME --after NAME [options]",
        "List the nodes, modules and pairs that differ between two periods or groups.\n\n"
        "  netwf changes subjects/ --before control --after patient -o changes.csv\n"
        "  netwf changes log.csv --before 2001-01..2001-06 --after 2001-07..2001-12",
        {
            "[FILE ...]": "a series, its files or their folder",
            "--example NAME": "use an example instead, such as enron",
            "--before NAME ...": "the member, group or range FIRST..LAST that is before; repeat "
            "for several",
            "--after NAME ...": "the same for the other side",
            "-o --output OUT.csv": "write all the pairs that differ, and any nodes and modules "
            "beside them, as OUT-nodes.csv and OUT-modules.csv",
            "--fdr Q": "the share of each list that may be false; by default 0.05",
            "--participants FILE": "a table of the members and their groups; by default the one "
            "among their files",
            "--by COLUMN": "the column of that table that holds the groups",
            "--paired [COLUMN]": "each member before has a partner after: the one of the same "
            "subject, in this column if you name one, or else the one in the same place",
            "--unpaired": "do not pair members of the same subject",
            "--[no-]equal-totals": "bring the members to one scale first, as by default",
        },
        (_READING,),
        {"fdr": 0.05, "equal_totals": True},
    ),
    "traits": Command(
        "conclusions:traits",
        "FILE ... --traits TABLE [options]",
        "Test whether the nodes' traits matter for their strength and for whom they tie to.\n\n"
        "  netwf traits contacts.csv --traits people.csv -o effects.csv\n\n"
        "The table has a row for each node, and a column for each trait, such as sex or age.\n"
        "For plots, give --traits to netwf denoise, and write its report.",
        {
            "[FILE ...]": "a network, or its replicates",
            "--example NAME": "test the groups of an example instead, such as mail",
            "-o --output OUT.csv": "write the table of effects",
        },
        (_READING,),
    ),
    "links": Command(
        "conclusions:links",
        "FILE ... [options]",
        "Rank the missing and the false links of a 0/1 network, however large.\n\n"
        "  netwf links interactions.csv -o missing.csv --doubtful doubtful.csv",
        {
            "FILE ...": "a network, or its replicates",
            "-o --output OUT": "write the missing links, as .csv or .xlsx",
            "--doubtful OUT": "write the links that are likeliest to be false",
            "--top N": f"how many to list; by default {LINKS_WRITTEN:,} in a file, {LINKS_SHOWN} "
            "on screen",
            "--node NAME": "list only this node's links",
            "--seed N": "another number hides other links for the test",
        },
        (
            (
                "probabilities",
                "State these shares, such as 0.1, to give each link a probability.",
                _PROBABILITIES,
            ),
            ("repairing", None, _REPAIRING),
            _READING,
        ),
        {"seed": 0, "add": 0, "remove": 0},
    ),
    "app": Command(
        "app:run",
        "[FILE ...] [options]",
        "Open the dashboard in your browser.\n\n  netwf app screen.csv",
        {
            "[FILE ...]": "a network to open, or its snapshots",
            "--port PORT": "by default, the first free one from 8501",
            "--no-browser": "only print the address",
        },
        (_READING,),
    ),
    "reproduce": Command(
        "evaluate:reproduce_paper",
        "{enron,yeast} [options]",
        "Compute the paper's evaluation, and print its figures beside ours.",
        {"{enron,yeast}": "which of the paper's networks", **_JSON},
    ),
}


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise ArgumentTypeError(f"a port is a whole number from 1 to 65535, not {text!r}")
    return int(text)


_VALUES: dict[str, dict[str, Any]] = {
    "": {"action": "store_true", "default": None},
    "N": {"type": int},
    **{name: {"type": float} for name in ("P", "Q", "R", "V", "SHARE")},
    "LOW HIGH": {"type": float, "nargs": 2, "metavar": ("LOW", "HIGH")},
    "[RATIO]": {"type": float, "nargs": "?", "const": 2.0},
    **{name: {"nargs": "?", "const": ""} for name in ("[OUT]", "[COLUMN]")},
    "NOISE": {"type": _number_or_name},
    "PORT": {"type": _port},
    # Only inputs are parsed as paths, by which patterns and the guard of files know them.
    "FILE": {"type": Path},
    "[FILE]": {"type": Path, "nargs": "?", "dest": "file"},
    "FILE ...": {"type": Path, "nargs": "+", "dest": "files"},
    "[FILE ...]": {"type": Path, "nargs": "*", "dest": "files"},
    "{source,target}": {"choices": ("source", "target")},
    "{enron,yeast}": {"choices": ("enron", "yeast"), "dest": "name"},
}
"""How argparse takes each placeholder. Any other is text."""


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="netwf",
        description="Remove noise from measured networks, and see if that helped.",
        epilog="If you are new, start with netwf info FILE, which says what to run on your data. "
        "Each command explains its options, as in netwf denoise --help.",
    )
    commands = parser.add_subparsers(
        title="commands", dest="command", required=True, metavar="COMMAND"
    )
    for name, command in COMMANDS.items():
        own = commands.add_parser(
            name,
            usage=f"%(prog)s {command.usage}",
            help=command.about.partition("\n")[0],
            description=command.about,
            formatter_class=RawDescriptionHelpFormatter,
        )
        # Or argparse would take a threshold of -1e-3 or -inf for a flag.
        own._negative_number_matcher = re.compile(r"(?i)-(\.?\d|inf$)")
        _add_flags(own, command.flags, required=command.usage.split())
        for title, about, flags in command.sections:
            group = own.add_argument_group(title, about)
            if title == "reading":
                _add_reading_flags(group)
            _add_flags(group.add_mutually_exclusive_group() if title == "running" else group, flags)
        own.set_defaults(**command.defaults)
    return parser


def _add_flags(group: Any, flags: Mapping[str, str], required: Collection[str] = ()) -> None:
    for usage, help in flags.items():
        names = [word.replace("[no-]", "") for word in usage.split() if word.startswith("-")]
        value = " ".join(usage.split()[len(names) :])
        how: dict[str, Any] = {"metavar": value.strip("[] .")} if value else {}
        how |= _VALUES.get(value, {"action": "append"} if value.endswith("...") else {})
        if "[no-]" in usage:
            how = {"action": BooleanOptionalAction}
        if names and names[0] in required:
            how["required"] = True
        group.add_argument(*names, help=help, **how)


def _add_reading_flags(group: Any) -> None:
    """They mirror the options of `read`."""
    kinds: dict[str, dict[str, Any]] = {
        "text": {},
        "column": {},
        "count": {"type": int},
        "switch": {"action": BooleanOptionalAction},
        "file": {"type": Path},
        "files": {"type": Path, "action": "append"},
    }
    for name, about in OPTIONS.items():
        if name == "directed":
            either = group.add_mutually_exclusive_group()
            add = partial(either.add_argument, dest=name, default=None, action="store_false")
            add("--directed", action="store_true", help=about["summary"])
            add("--undirected", "--no-directed", help="merge the two directions")
        else:
            how = kinds.get(about["kind"], {"choices": about["choices"]})
            how = how | {"metavar": PLACEHOLDERS.get(about["kind"])}
            group.add_argument(flag(name), dest=name, help=about["summary"], **how)


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """The keywords for `read` that the flags have set."""
    return {name: value for name in OPTIONS if (value := getattr(arguments, name)) is not None}
