"""Filter networks, and write each as a table of edges."""

import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import Any

from netwf_core.cli.reading import add_reading_flags, read_as_asked
from netwf_core.cli.terminal import complain, progress_line
from netwf_core.errors import InputError, NetWFError, choose
from netwf_core.progress import part

_PASSED_ON = (
    "noise",
    "epsilon",
    "nonnegative",
    "self_links",
    "snapshot",
    "solver",
    "tolerance",
    "max_iterations",
)


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="a network")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a .csv file, or a folder that gets NAME-denoised.csv for each FILE",
    )
    add_reading_flags(parser)
    flag = parser.add_argument_group("filtering").add_argument
    flag("--method", action="append", help="netwf (the default) or os; repeat for a column each")
    flag(
        "--noise",
        type=_number_or_name,
        help="a variance, or one of naive, counts, per-edge, homogenized, correlated and "
        "replicates; by default the file's own, or else naive",
    )
    flag(
        "--similarity",
        help="source-target (the default), source-source, target-target, or a file that holds "
        "your own node similarity",
    )
    flag(
        "--epsilon",
        type=float,
        help="an extra noise variance on every pair; by default 1%% of the weights' variance",
    )
    flag("--nonnegative", action=BooleanOptionalAction, help="clip negative results to zero")
    flag("--self-links", action=BooleanOptionalAction, help="keep self-links, or set them to zero")
    flag("--snapshot", help="the snapshot of a series to filter, such as 2001-03")
    flag("--solver", help="auto (the default), or the paper's own: direct or cg")
    flag("--tolerance", type=float, help="the relative residual at which a solver stops")
    flag("--max-iterations", type=int, metavar="N", help="the iterations after which it gives up")


def run(arguments: Namespace) -> int:
    from netwf_core.methods import METHODS
    from netwf_core.similarity import SIMILARITIES

    methods = list(dict.fromkeys(arguments.method or ["netwf"]))
    for method in methods:
        choose(METHODS, method, "method")
    settings = {name: getattr(arguments, name) for name in _PASSED_ON}
    settings["similarity"] = similarity = arguments.similarity
    inputs = [*arguments.files, *filter(None, [arguments.uncertainty])]
    if similarity and similarity not in SIMILARITIES and Path(similarity).is_file():
        from netwf_core.io import read

        inputs.append(Path(similarity))
        settings["similarity"] = read(similarity).network.to_frame()
    outputs = _outputs(arguments.files, arguments.output, inputs)
    failures = 0
    for file, output in zip(arguments.files, outputs, strict=True):
        try:
            _filter(file, output, methods, settings, arguments)
        except NetWFError as error:
            complain(error if file.name in str(error) else f"{file}: {error}")
            failures += 1
    if len(outputs) > 1:
        print(f"Filtered {len(outputs) - failures} of {len(outputs)} files.")
    return 1 if failures else 0


def _filter(
    file: Path, output: Path, methods: list[str], settings: dict[str, Any], arguments: Namespace
) -> None:
    from netwf_core.filtering import denoise
    from netwf_core.io import write

    dataset = read_as_asked(file, arguments)
    for warning in dataset.report.warnings:
        print(f"Warning: {file}: {warning}", file=sys.stderr)
    with progress_line(f"Filtering {file.name}") as progress:
        results = [
            denoise(dataset, method, progress=part(progress, index, len(methods)), **settings)
            for index, method in enumerate(methods)
        ]
        write(results, output)
    for note in dict.fromkeys(note for result in results for note in result.notes):
        print(f"Note: {file}: {note}", file=sys.stderr)
    network, used = results[0].raw, results[0].settings
    print(
        f"Wrote {output}: {len(network.nodes):,} nodes, {network.kind}, {used.noise.name} noise, "
        f"epsilon {used.epsilon:.3g}."
    )


def _outputs(files: list[Path], out: str, inputs: list[Path]) -> list[Path]:
    """Where each file's result goes, checked before any work is done."""
    from netwf_core.io import check_destination

    target = Path(out)
    outputs = [target]
    if len(files) > 1 or target.is_dir() or out.endswith(("/", "\\")):
        if target.suffix.lower() == ".csv" and not target.is_dir():
            raise InputError(f"Several results cannot share {out}. Give -o a folder.")
        outputs = [target / f"{file.stem}-denoised.csv" for file in files]
        # Letter case does not tell two names apart on Windows or macOS.
        if len({output.name.lower() for output in outputs}) < len(outputs):
            raise InputError(
                "Two files have the same name, so their results would too. Rename one, or "
                "filter them into separate folders."
            )
        try:
            target.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder {out}: {error.strerror}. Choose another."
            ) from error
    for output in outputs:
        if output.exists() and any(file.exists() and file.samefile(output) for file in inputs):
            raise InputError(f"{output} is an input, and would be lost. Give -o another name.")
        check_destination(output)
    return outputs


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
