"""The one check that every output of every command passes, before any work is done."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from netwf_core._util.files import check_destinations, check_names
from netwf_core.cli.flags import similarity_file
from netwf_core.cli.folders import is_result, users_files_in
from netwf_core.errors import InputError


def guard(arguments: Namespace, outputs: Sequence[Path], folders: Iterable[Path] = ()) -> None:
    """Refuse outputs that would cost the user a file, or cannot be written. Make `folders`."""
    check_names(outputs, _inputs(arguments))
    _refuse_inputs_taken_for_outputs(arguments, outputs)
    for folder in folders:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder {folder}: {error.strerror}. Give -o another."
            ) from error
    check_destinations(outputs, [])


def companions(arguments: Namespace) -> list[Path]:
    """The files that are read besides the networks. Only inputs are parsed as paths."""
    values = [value for name, value in vars(arguments).items() if name != "files"]
    given = [each for value in values for each in (value if isinstance(value, list) else [value])]
    similarity = similarity_file(arguments) if "similarity" in arguments else None
    return [path for path in (*given, similarity and Path(similarity)) if isinstance(path, Path)]


def _inputs(arguments: Namespace) -> list[Path]:
    own = [path for each in filter(Path.is_dir, arguments.files) for path in users_files_in(each)]
    return [*arguments.files, *own, *companions(arguments)]


def _refuse_inputs_taken_for_outputs(arguments: Namespace, outputs: Sequence[Path]) -> None:
    """A shell makes `-o run*.csv` into `-o run1.csv run2.csv`, and run1.csv is then no input."""
    first = arguments.files[:1]
    doubtful = {Path(word) for word, after in pairwise(arguments.words) if [Path(after)] == first}
    # This flag needs no name, so whatever follows it may have been meant as an input.
    doubtful.add(Path(getattr(arguments, "node_table", None) or ""))
    for path in outputs:
        if path in doubtful and path.is_file() and not is_result(path):
            raise InputError(
                f"{path} was taken as the name of an output, but it may be an input, and would be "
                "lost. Put the files to read before the flags, or choose another name."
            )
