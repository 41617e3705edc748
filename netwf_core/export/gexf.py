"""GEXF for Gephi, in version 1.2, which networkx reads as well."""

from typing import IO

import numpy as np

from netwf_core._util.progress import Progress
from netwf_core.export.contents import Export
from netwf_core.export.graph import Graph, as_xml
from netwf_core.export.lines import digits, enclosed, joined, write_lines

_NAMESPACE = "http://www.gexf.net/1.2draft"


def write_gexf(export: Export, file: IO[bytes], progress: Progress) -> None:
    graph, written = Graph(export), 0
    file.write("\n".join([*_head(graph), "<edges>\n"]).encode())
    for edges in graph.edges(progress):
        values, count = edges.values, len(edges.sources)
        ids = digits(np.arange(written, written + count))
        written += count
        ends = '<edge id="', ids, '" source="', edges.sources, '" target="', edges.targets
        weight = '" weight="', edges.stand_ins.fill_null(edges.weights), '"><attvalues>'
        data = [enclosed(f'<attvalue for="{k}" value="', v, '"/>') for k, v in values.items()]
        write_lines(file, joined(*ends, *weight, *data, "</attvalues></edge>"), "\n")
    file.write(b"</edges>\n</graph>\n</gexf>\n")


def _head(graph: Graph) -> list[str]:
    caution = as_xml(graph.layers.caution)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<gexf xmlns="{_NAMESPACE}" xmlns:viz="{_NAMESPACE}/viz" version="1.2">',
        f"<meta><creator>NetWF</creator><description>{caution}</description></meta>",
        f'<graph defaultedgetype="{graph.direction}" mode="static">',
    ]
    for owner, types in (("node", graph.node_types), ("edge", graph.edge_types)):
        declared = [f'<attribute id="{n}" title="{n}" type="{kind}"/>' for n, kind in types.items()]
        if declared:
            lines += [f'<attributes class="{owner}" mode="static">', *declared, "</attributes>"]
    lines.append("<nodes>")
    for node in graph.nodes:
        data = "".join(f'<attvalue for="{k}" value="{v}"/>' for k, v in node.attributes.items())
        lines.append(
            f'<node id="{node.id}" label="{node.label}">'
            + (f"<attvalues>{data}</attvalues>" if data else "")
            + f'<viz:position x="{node.x}" y="{node.y}" z="0"/></node>'
        )
    return [*lines, "</nodes>"]
