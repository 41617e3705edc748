"""SIF (.sif), Cytoscape's simple interaction format.

A line holds a source, a type of interaction and one or more targets; a lone name is an isolated
node. Tabs part the fields if the file has any, so that names may hold spaces; otherwise spaces
do. Each interaction weighs 1 however often it is listed, as in Cytoscape, and `--split-by
interaction` keeps the types apart. SIF states no direction, so that is left to the pairs or to
`--directed`. A header row is skipped, and columns that it names after the third are edge
attributes, as is a fourth column that alone holds numbers. Under another file name, SIF is known
by Cytoscape's own types, such as `pp` and `pd`.
"""

import re

from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.graph import GraphBuilder
from netwf_core.io.formats.shared import as_number, quoted, require_items
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable

_TYPES = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with", "interacts-with"}
_HEADER = re.compile(
    r"(?i)#? ?(source|from|participant_a|(node|gene|protein)[ _]?[1a])"
    r"\t((interaction|edge|relation(ship)?)[ _]?)?(type)?"
)

Rows = list[tuple[int, list[str]]]


def recognises(source: RawFile) -> bool:
    links = [words for _, words in _rows(source.head)[:200] if len(words) > 1]
    return bool(links) and all(
        len(words) > 2 and words[1] in _TYPES and as_number(words[2]) is None for words in links
    )


def parse(source: RawFile, notes: Notes) -> EdgeTable:
    graph = GraphBuilder(source, notes, "SIF")
    content = source.text(notes.options.encoding)
    require_items(source, content.count("\n"))
    rows, titles = _without_header(_rows(content))
    if not titles and _ends_in_weights(rows):
        titles = ["weight"]
        notes.warn("The fourth column holds numbers, so it is read as weights, not as targets.")
    types = {words[1] for _, words in rows if len(words) > 1}
    seen = set()
    for line, (start, *rest) in rows:
        if not rest and types.intersection(start.split()[1:-1]):
            raise source.error(line, f"{quoted(start)} has no tabs, as others do. Use tabs.")
        graph.add_node(start, {}, line)
        if not rest:
            continue
        interaction, *ends = rest
        attributes = {"interaction": interaction}
        if titles:
            ends, cells = ends[:1], zip(titles, ends[1:], strict=False)
            attributes |= {title: text for title, text in cells if text}
        if not any(ends):
            fault = f"{quoted(f'{start} {interaction}')} has no target"
            cure = "Write a source, a type and a target; or name a plain list of pairs .txt"
            raise source.error(line, f"{fault}. {cure}.")
        for end in filter(None, ends):
            graph.add_node(end, {}, line)
            if (interacting := (start, end, *attributes.items())) not in seen:
                seen.add(interacting)
                graph.add_edge(start, end, attributes, line)
    return graph.table()


def _rows(text: str) -> Rows:
    separator = "\t" if re.search(r"\S *\t[\t ]*\S", text) else None
    return [
        (line, [word.strip() for word in row.rstrip().split(separator)])
        for line, row in enumerate(text.split("\n"), 1)
        if row.strip() and not (row.startswith("# ") and "\t" not in row)
    ]


def _without_header(rows: Rows) -> tuple[Rows, list[str]]:
    """The rows of interactions, and the titles of any columns after the third."""
    first = rows[0][1] if rows else []
    if len(first) < 3 or not _HEADER.fullmatch(f"{first[0]}\t{first[1]}"):
        return rows, []
    # Pathway Commons appends a table of the nodes.
    end = next((at for at, (_, words) in enumerate(rows) if words[0] == "PARTICIPANT"), None)
    return rows[1:end], first[3:]


def _ends_in_weights(rows: Rows) -> bool:
    links = [words for _, words in rows if len(words) > 1]
    four = all(len(words) == 4 and as_number(words[3]) is not None for words in links)
    return four and any(not (words[2].isdigit() and words[3].isdigit()) for words in links)
