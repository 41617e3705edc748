"""GraphML, for Cytoscape and Gephi. Written in bands: networkx would hold every edge at once."""

from typing import IO

from netwf_core._util.progress import Progress
from netwf_core.export.contents import Export
from netwf_core.export.graph import Graph, as_xml
from netwf_core.export.lines import enclosed, joined, write_lines

_ID = r"[A-Za-z0-9._:-]+"
"""An id is an XML name token, which holds no space and few signs."""
# Gephi alone takes an "Edge Weight" for the weight, so other programs keep the exact one.
_NAMES = {"graph_caution": "caution", "gephi_weight": "Edge Weight"}


def write_graphml(export: Export, file: IO[bytes], progress: Progress) -> None:
    graph = Graph(export, _ID)
    file.write("\n".join([*_head(graph), ""]).encode())
    for edges in graph.edges(progress):
        weights = {"weight": edges.weights, "gephi_weight": edges.stand_ins}
        values = weights | edges.values
        data = [enclosed(f'<data key="{key}">', value, "</data>") for key, value in values.items()]
        ends = '<edge source="', edges.sources, '" target="', edges.targets, '">'
        write_lines(file, joined(*ends, *data, "</edge>"), "\n")
    file.write(b"</graph>\n</graphml>\n")


def _head(graph: Graph) -> list[str]:
    caution = graph.layers.caution
    # Gephi shows a node's label, and Cytoscape its name.
    basics = {"label": "string", "name": "string", "x": "double", "y": "double"}
    weights = ["weight", "gephi_weight"] if graph.has_stand_ins else ["weight"]
    keys = {
        "graph": {"graph_caution": "string"} if caution else {},
        "node": basics | graph.node_types,
        "edge": dict.fromkeys(weights, "double") | graph.edge_types,
    }
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'<key id="{key}" for="{owner}" attr.name="{_NAMES.get(key, key)}" attr.type="{kind}"/>'
            for owner, types in keys.items()
            for key, kind in types.items()
        ),
        f'<graph edgedefault="{graph.direction}">',
    ]
    if caution:
        lines.append(f'<data key="graph_caution">{as_xml(caution)}</data>')
    for node in graph.nodes:
        values = dict(zip(basics, (node.label, node.label, node.x, node.y), strict=True))
        data = [f'<data key="{k}">{v}</data>' for k, v in (values | node.attributes).items()]
        lines.append(f'<node id="{node.id}">{"".join(data)}</node>')
    return lines
