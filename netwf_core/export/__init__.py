"""Results out: every format, behind `write` and `to_bytes`."""

import io
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from netwf_core._util import memory
from netwf_core._util.files import PathLike, check_destinations, replacing
from netwf_core._util.matrices import Mask
from netwf_core._util.progress import Progress, silent, span
from netwf_core.data.choices import BACKBONE, EXCESS, Choices
from netwf_core.errors import InputError, NetWFError, choose
from netwf_core.evaluation.weighing import is_judged_unasked
from netwf_core.export import arrays, graph, report, tables
from netwf_core.export.contents import NODE_FORMATS, Export, past_thresholds
from netwf_core.export.groups import GroupExport
from netwf_core.export.repeat import Origin, file_stem
from netwf_core.hypergraphs.result import FilteredGroups
from netwf_core.io.project import SUFFIX, save_project
from netwf_core.methods.comparison import Comparison
from netwf_core.methods.record import Filtered

__all__ = ["Choices", "Export", "Origin", "file_stem", "past_thresholds", "write"]

AnyExport = Export | GroupExport
Exportable = AnyExport | Comparison | Filtered | Sequence[Filtered] | FilteredGroups


@dataclass(frozen=True)
class Format:
    """A kind of file.

    Attributes:
        layout: "edges" or "matrix"; "" for a file that is about the whole work.
        bytes_per_number: Roughly, to refuse a file that would not fit in memory.
        check_pairs: Refuses too many pairs, so that a caller can ask before long work.
    """

    title: str
    suffix: str
    write: Callable[[Export, IO[bytes], Progress], None]
    layout: str = ""
    bytes_per_number: int = 0
    check_pairs: Callable[[Mask], None] = lambda pairs: None


def _refuse_hif(*_: object) -> None:
    raise InputError("HIF holds a list of groups. Write this network as CSV or GraphML.")


FORMATS = {
    "csv": Format("Edge table, CSV", ".csv", tables.edges_csv, "edges", 24),
    "csv-matrix": Format("Matrix, CSV", ".csv", tables.matrix_csv, "matrix", 8),
    "txt": Format("Bare matrix, text", ".txt", arrays.write_bare, "matrix", 8),
    "xlsx": Format(
        "Edge table, Excel", ".xlsx", tables.edges_excel, "edges", 16, tables.check_pairs
    ),
    "xlsx-matrix": Format("Matrices, Excel", ".xlsx", tables.matrices_excel, "matrix", 16),
    "graphml": Format("GraphML", ".graphml", graph.write_graphml, "edges", 70, graph.check_pairs),
    "gexf": Format("GEXF", ".gexf", graph.write_gexf, "edges", 70, graph.check_pairs),
    "npz": Format("NumPy arrays", ".npz", arrays.write_npz, "matrix", 10),
    "mat": Format("MATLAB arrays", ".mat", arrays.write_mat, "matrix", 10),
    "nodes-csv": Format("Node table, CSV", ".csv", tables.nodes_csv),
    "nodes-xlsx": Format("Node table, Excel", ".xlsx", tables.nodes_excel),
    "html": Format("Report", ".html", report.write_report),
    "project": Format(
        "Project", SUFFIX, lambda export, file, _: save_project(export.project, file)
    ),
    "hif": Format("Hypergraph, HIF", ".json", _refuse_hif, check_pairs=_refuse_hif),
}

LONE_MATRIX = ("csv-matrix", "txt")
"""The formats that hold one method's weights and nothing else."""


def write(
    results: Exportable,
    path: PathLike,
    format: str | None = None,
    *,
    inputs: Iterable[PathLike] | None = None,
    progress: Progress = silent,
) -> None:
    """Save results. If that fails, a file already at `path` stays as it was.

    Results with no verdict are judged first, so that a harmful one carries its caution.

    >>> from netwf_core import denoise, load_example
    >>> result = denoise(load_example("toy"))
    >>> write(result, "edges.csv")
    >>> write(result, "bare-matrix.txt")

    Args:
        format: A key of `FORMATS`; by default the first with the path's suffix. The node table
            is "nodes-csv" or "nodes-xlsx".
        inputs: Files never to write over, besides those that a comparison's dataset was read
            from. A bare result does not know its files, so it replaces none unless this is given.
    """
    export, target = _as_export(results), Path(path)
    choose(FORMATS, format := format or format_for(target), "format")
    export.refuse_inputs(target)
    check_destinations([target], inputs or ())
    if inputs is None and isinstance(results, Filtered | Sequence) and target.exists():
        raise InputError(
            f"{target} exists, and may be the file that these results came from. Choose another "
            "name, or list the files to keep as inputs=[...]."
        )
    if isinstance(export, Export) and not export.verdicts and format != "project":
        # As with the command, a method that cannot be judged is still written.
        with suppress(NetWFError):
            export = export.judged(is_judged_unasked(export.result.raw), span(progress, 0, 0.5))
        progress = span(progress, 0.5, 1)
    with replacing(target) as file:
        write_to(export, format, file, progress)


def write_to(export: AnyExport, format: str, file: IO[bytes], progress: Progress) -> None:
    if isinstance(export, GroupExport):
        export.write(format, file)
    else:
        FORMATS[format].write(export, file, progress)


def to_bytes(results: Exportable, format: str = "csv", progress: Progress = silent) -> bytes:
    """The content of a file, with such verdicts as the results already have."""
    export, chosen = _as_export(results), choose(FORMATS, format, "format")
    if chosen.layout and isinstance(export, Export):
        memory.require(
            2 * chosen.bytes_per_number * export.layers.count(chosen.layout),
            f"Making this {chosen.suffix} file",
            "Keep only the pairs past a threshold, or write it to disk with netwf denoise.",
        )
    write_to(export, format, file := io.BytesIO(), progress)
    return file.getvalue()


def format_for(path: Path) -> str:
    for name, each in FORMATS.items():
        if path.suffix.lower() == each.suffix:
            return name
    suffixes = ", ".join(dict.fromkeys(each.suffix for each in FORMATS.values()))
    raise InputError(f"Cannot tell the format of {path}. Give a name ending in one of {suffixes}.")


def file_name(export: Export, format: str) -> str:
    """A name for a download, such as screen-denoised.csv."""
    stem, contents = file_stem(export.comparison.dataset.name), export.choices.contents
    usual = f"-{contents}" if contents in (BACKBONE, EXCESS) else "-denoised"
    return named(stem, format, export.psn is not None, usual)


def named(stem: str, format: str, psn: bool = False, usual: str = "-denoised") -> str:
    endings = {"project": "", "html": "-report"} | dict.fromkeys(NODE_FORMATS.values(), "-nodes")
    content = endings.get(format, "-psn" if psn else usual)
    return stem + content + choose(FORMATS, format, "format").suffix


def _as_export(results: Exportable) -> AnyExport:
    if isinstance(results, FilteredGroups):
        return GroupExport(results)
    return results if isinstance(results, AnyExport) else Export.of(results)
