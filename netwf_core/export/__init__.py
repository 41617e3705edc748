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
from netwf_core.export import arrays, csv, excel, graph, groups, report
from netwf_core.export.contents import NODE_FORMATS, Export, past_thresholds
from netwf_core.export.repeat import Origin, file_stem
from netwf_core.hypergraphs.result import FilteredGroups
from netwf_core.io.project import SUFFIX, refuse_sources, save_project
from netwf_core.methods.comparison import Comparison
from netwf_core.methods.record import Filtered

__all__ = ["Choices", "Export", "Origin", "file_stem", "past_thresholds", "write"]

Exportable = Export | Comparison | Filtered | Sequence[Filtered]

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_BINARY = "application/octet-stream"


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
    mime: str
    layout: str
    bytes_per_number: int
    write: Callable[[Export, IO[bytes], Progress], None]
    check_pairs: Callable[[Mask], None] = lambda pairs: None


def _write_project(export: Export, file: IO[bytes], progress: Progress) -> None:
    save_project(export.project, file)


FORMATS = {
    "csv": Format("Edge table, CSV", ".csv", "text/csv", "edges", 24, csv.write_edges),
    "csv-matrix": Format("Matrix, CSV", ".csv", "text/csv", "matrix", 8, csv.write_matrix),
    "txt": Format("Bare matrix, text", ".txt", "text/plain", "matrix", 8, csv.write_bare),
    "xlsx": Format(
        "Edge table, Excel", ".xlsx", _XLSX, "edges", 16, excel.write_edges, excel.check_pairs
    ),
    "xlsx-matrix": Format("Matrices, Excel", ".xlsx", _XLSX, "matrix", 16, excel.write_matrices),
    "graphml": Format(
        "GraphML", ".graphml", "text/xml", "edges", 70, graph.write_graphml, graph.check_pairs
    ),
    "gexf": Format("GEXF", ".gexf", "text/xml", "edges", 70, graph.write_gexf, graph.check_pairs),
    "npz": Format("NumPy arrays", ".npz", _BINARY, "matrix", 10, arrays.write_npz),
    "mat": Format("MATLAB arrays", ".mat", _BINARY, "matrix", 10, arrays.write_mat),
    "nodes-csv": Format("Node table, CSV", ".csv", "text/csv", "", 0, csv.write_nodes),
    "nodes-xlsx": Format("Node table, Excel", ".xlsx", _XLSX, "", 0, excel.write_nodes),
    "html": Format("Report", ".html", "text/html", "", 0, report.write_report),
    "project": Format("Project", SUFFIX, "application/zip", "", 0, _write_project),
}

HIF = Format("Hypergraph, HIF", ".json", "application/json", "", 0, groups.refuse_hif)
EVERY_FORMAT = FORMATS | {"hif": HIF}
"""With the one that only holds a list of groups."""

LONE_MATRIX = ("csv-matrix", "txt")
"""The formats that hold one method's weights and nothing else."""


def write(
    results: Exportable | FilteredGroups,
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
    if isinstance(results, FilteredGroups):
        refuse_sources([target := Path(path)], results.data.report)
        check_destinations([target], inputs or ())
        with replacing(target) as file:
            groups.GroupExport(results).write(format or format_for(target), file)
        return
    export, target = _as_export(results), Path(path)
    chosen = choose(EVERY_FORMAT, format or format_for(target), "format")
    export.refuse_inputs(target)
    check_destinations([target], inputs or ())
    if inputs is None and not isinstance(results, Export | Comparison) and target.exists():
        raise InputError(
            f"{target} exists, and may be the file that these results came from. Choose another "
            "name, or list the files to keep as inputs=[...]."
        )
    if not export.verdicts and chosen is not FORMATS["project"]:
        # As with the command, a method that cannot be judged is still written.
        with suppress(NetWFError):
            export = export.judged(is_judged_unasked(export.result.raw), span(progress, 0, 0.5))
        progress = span(progress, 0.5, 1)
    with replacing(target) as file:
        chosen.write(export, file, progress)


def to_bytes(results: Exportable, format: str = "csv", progress: Progress = silent) -> bytes:
    """The content of a file, with such verdicts as the results already have."""
    export, chosen, file = _as_export(results), choose(FORMATS, format, "format"), io.BytesIO()
    if chosen.layout:
        memory.require(
            2 * chosen.bytes_per_number * export.layers.count(chosen.layout),
            f"Making this {chosen.suffix} file",
            "Keep only the pairs past a threshold, or write it to disk with netwf denoise.",
        )
    chosen.write(export, file, progress)
    return file.getvalue()


def format_for(path: Path) -> str:
    for name, each in EVERY_FORMAT.items():
        if path.suffix.lower() == each.suffix:
            return name
    suffixes = ", ".join(dict.fromkeys(each.suffix for each in EVERY_FORMAT.values()))
    raise InputError(f"Cannot tell the format of {path}. Give a name ending in one of {suffixes}.")


def file_name(export: Export, format: str) -> str:
    """A name for a download, such as screen-denoised.csv."""
    stem, contents = file_stem(export.comparison.dataset.name), export.choices.contents
    usual = f"-{contents}" if contents in (BACKBONE, EXCESS) else "-denoised"
    return named(stem, format, export.psn is not None, usual)


def named(stem: str, format: str, psn: bool = False, usual: str = "-denoised") -> str:
    endings = {"project": "", "html": "-report"} | dict.fromkeys(NODE_FORMATS.values(), "-nodes")
    content = endings.get(format, "-psn" if psn else usual)
    return stem + content + choose(EVERY_FORMAT, format, "format").suffix


def _as_export(results: Exportable) -> Export:
    return results if isinstance(results, Export) else Export.of(results)
