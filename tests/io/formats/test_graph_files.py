import pytest

from netwf_core.errors import ReadError, TooLargeError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats import parser_for
from netwf_core.io.options import AmbiguityError
from tests.io.formats.reading import edges, opened

WEIGHT_KEY = '<key id="w" for="edge" attr.name="weight" attr.type="double"/>'


def graphml(body, keys=WEIGHT_KEY, direction="directed"):
    return f'<graphml>{keys}\n<graph edgedefault="{direction}">\n{body}</graph></graphml>'


def gexf(links, declarations=""):
    nodes = '<node id="0" label="a"/><node id="1" label="b"/><node id="2" label="c"/>'
    return (
        f'<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed">{declarations}'
        f"<nodes>{nodes}</nodes>\n<edges>{links}</edges></graph></gexf>"
    )


# Each of these says: a → b weighs 2, b → c weighs 1, and c → b weighs 1.
ONE_NETWORK = {
    "GraphML with a default and an undirected edge": graphml(
        '<edge source="a" target="b"/>'
        '<edge source="b" target="c" directed="false"><data key="w"> 1 </data></edge>',
        '<key id="w" attr.name="weight"><default>2</default></key>',
    ),
    "GraphML from yEd, with a group": graphml(
        '<node id="n0"><data key="d6"><y:ShapeNode><y:NodeLabel>a<y:LabelModel/></y:NodeLabel>'
        '</y:ShapeNode></data><graph edgedefault="directed">'
        '<node id="n0::n0"><data key="d6"><y:NodeLabel>b</y:NodeLabel></data></node></graph></node>'
        '<node id="n1"><data key="d6"><y:NodeLabel>c</y:NodeLabel></data></node>'
        '<edge source="n0" target="n0::n0"><data key="w">2</data></edge>'
        '<edge source="n1" target="n0::n0"/><edge source="n0::n0" target="n1"/>'
    ),
    "GraphML from Cytoscape": graphml(
        "".join(f'<node id="{ord(n)}"><data key="name">{n}</data></node>' for n in "abc")
        + "".join(
            f'<edge source="{s}" target="{t}"><data key="SUID">{s + t}</data></edge>'
            for s, t in ((97, 98), (97, 98), (98, 99), (99, 98))
        ),
        '<key id="name" for="node" attr.name="name"/><key id="SUID" for="edge" attr.name="SUID"/>',
    ),
    "GEXF with a mutual edge": gexf(
        '<edge source="0" target="1" weight="2.0"/><edge source="1" target="2" type="mutual"/>'
    ),
    "GEXF with a weight that changes": gexf(
        '<edge source="0" target="1"><attvalues><attvalue for="weight" value="1" start="1"/>'
        '<attvalue for="weight" value="1" start="2"/></attvalues></edge>'
        '<edge source="1" target="2" type="undirected"/>',
        '<attributes class="edge"><attribute id="weight" title="Weight"/></attributes>',
    ),
    "GML with repeats, comments and drawing": """# made by "us"
        Creator "yFiles" graph [ edge [ source 1 target 2 graphics [ width 7 ] ] directed 1
        node [ id 1 label "a" ] node [ id 2 label "b" ] node [ id 3 label "&#99;" ] # ] no end
        edge [ source 1 target 2 ] edge [ source 2 target 3 directed 0 ] ]""",
    "Pajek with arcs and edges": '% x\n*Vertices 3\n1 "a" 0.1 0.2\n2 b box\n3 c\n*Arcs\n'
    "1 2 2 c Blue\n*Edges\n2 3 c Red",
    "Pajek with lists": "*vertices 3\n1 a\n2 b\n3 c\n*Arcslist\n1 2 2\n*Edgeslist\n2 3\n1",
    "Pajek with a wrapped matrix": "*Vertices 3\n1 a\n2 b\n3 c\n*Matrix\n0 2 0 0\n0 1\n0 1 0",
    "Pajek from 0, with relations": '*Vertices 3\n0 a\n1 b\n2 c\n*Arcs :1 "bus"\n0 1 2\n*Arcs\n'
    "2: 1 2\n2: 2 1 1 [1-3]",
    "Pajek project": "*Network x\n*Vertices 3\n1 a\n2 b\n3 c\n*Arcs\n1 2 2\n2 3\n3 2\n"
    "*Partition p\n*Vertices 3\n1\n1\n2",
    "SIF": "a pp b\na pd b\nb pp c\nc pp b",
    "Cytoscape.js list": """[{"data": {"id": "a"}}, {"data": {"id": "b"}}, {"data": {"id": "c"}},
        {"data": {"source": "a", "target": "b", "weight": 2, "SUID": 9}},
        {"data": {"source": "b", "target": "c"}}, {"data": {"source": "c", "target": "b"}}]""",
    "D3 by position": """{"directed": true, "nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}],
        "links": [{"source": 0, "target": 1, "value": 2},
        {"source": 1, "target": 2, "value": 1, "directed": false}]}""",
    "D3 after a simulation": """{"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}], "links": [
        {"source": {"id": "a"}, "target": {"id": "b"}, "index": 0, "value": 2},
        {"source": "b", "target": "c", "value": 1}, {"source": "c", "target": "b", "value": 1}]}""",
    "vis.js": """{"nodes": [{"id": 2, "label": "a"}, {"id": 1, "label": "b"},
        {"id": 0, "label": "c"}], "edges": [{"from": 2, "to": 1, "weight": 2},
        {"from": 1, "to": 0}, {"from": 0, "to": 1}]}""",
    "graphology": """{"options": {"type": "mixed"}, "nodes": [{"key": "a"}, {"key": "b"},
        {"key": "c"}], "edges": [{"source": "a", "target": "b", "attributes": {"weight": 2}},
        {"source": "b", "target": "c", "undirected": true}]}""",
    "JSON Graph Format": """{"graph": {"directed": true, "nodes": {"a": {}, "b": {}, "c": {}},
        "edges": [{"source": "a", "target": "b", "metadata": {"weight": 2}},
        {"source": "b", "target": "c", "directed": false}]}}""",
}


@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [("utf-8", "\r"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")],
)
@pytest.mark.parametrize("dialect", ONE_NETWORK)
def test_every_dialect_gives_one_network(dialect, encoding, line_end):
    data = opened(ONE_NETWORK[dialect].replace("\n", line_end).encode(encoding))
    assert data.network.directed
    assert edges(data) == {("a", "b"): 2, ("b", "c"): 1, ("c", "b"): 1}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("links.net", "1 2 3\n2 3 4\n"),
        ("fsl.mat", "0 1\n1 0\n"),
        ("types.tsv", "source\ttype\ttarget\na\tpp\tb\n"),
        ("pairs.txt", "a pp 1\nb pp 2\n"),
        ("words.csv", "graph [theory],<b>,1\n*vertices,{a},2\n"),
    ],
)
def test_tables_are_left_to_the_table_reader(name, content):
    assert parser_for(RawFile(name, content.encode())) is None


def test_xml_declares_its_encoding():
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + graphml('<edge source="ł" target="ő"/>')
    assert opened(text.encode("iso-8859-2")).network.nodes == ("ł", "ő")
    text = '\n<?xml version="1.0" encoding="UTF-8"?>' + graphml('<edge source="é" target="€"/>')
    assert opened(text.encode("windows-1252")).network.nodes == ("é", "€")


def test_two_nodes_with_one_label_stay_two():
    nodes = "".join(f'node [ id {at} label "{n}" ]' for at, n in enumerate(["a", "b", "b", "007"]))
    data = opened(f"graph [ {nodes} edge [ source 0 target 1 ] edge [ source 0 target 2 ] ]")
    assert data.network.nodes == ("a", "b", "b (2)", "007")
    assert "Several nodes are labelled 'b'" in str(data.report)


def test_a_class_is_no_label_and_a_group_is_kept():
    about = '<data key="label">cat</data><data key="Modularity Class">7</data>'
    nodes = "".join(f'<node id="{name}">{about}</node>' for name in "abc")
    data = opened(graphml(nodes + '<edge source="a" target="b"/>'))
    assert data.network.nodes == ("a", "b", "c")
    assert dict(data.groups) == dict.fromkeys("abc", "7")


def test_a_stated_gap_is_unmeasured_and_an_omitted_weight_is_one():
    data = opened(gexf('<edge source="0" target="1" weight="NaN"/><edge source="1" target="2"/>'))
    assert edges(data) == {("a", "b"): None, ("b", "c"): 1}


def test_igraph_omits_an_unmeasured_weight():
    links = "edge [ source 0 target 1 ] edge [ source 1 target 2 weight 3 ]"
    data = opened(f'Creator "igraph version 1.0.0"\ngraph [ {links} ]')
    assert edges(data) == {("0", "1"): None, ("1", "2"): 3}


def test_two_mode_pajek():
    text = "*Vertices 4 1\n1 ann\n2 New York\n3 Rome\n*Edges\n1 2 5\n3 1 2\n"
    data = opened(text)
    assert (data.network.rows, data.network.columns) == (("ann",), ("New York", "Rome", "4"))
    assert data.network.weights.tolist() == [[5, 2, 0]]
    assert not opened(text, bipartite=False).network.bipartite
    within = opened(text + "2 3 1")
    assert not within.network.bipartite
    assert "stay within a set" in str(within.report)


def test_a_symmetric_pajek_matrix_is_undirected():
    data = opened("*Vertices 2\n*Matrix\n3 2\n2 0")
    assert not data.network.directed
    assert edges(data) == {("1", "1"): 3, ("1", "2"): 2}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a b\tlikes\tc\td\nlone\n", {("a b", "c"): 1, ("a b", "d"): 1}),
        ("source\tinteraction\ttarget\tscore\na\tpp\tb\t7\n", {("a", "b"): 7}),
        ("a pp b 0.5\n", {("a", "b"): 0.5}),
        ("1 pp 2 3\n", {("1", "2"): 1, ("1", "3"): 1}),
    ],
)
def test_sif(text, expected):
    data = opened(text, "x.sif")
    assert edges(data) == expected
    assert ("lone" in data.network.nodes) == ("lone" in text)


@pytest.mark.parametrize(
    "text",
    [
        '<graphml><graph id="x"><edge source="1" target="1"/></graph>'
        '<graph id="y"><edge source="1" target="2"/></graph></graphml>',
        'graph [name "x" edge [source 1 target 1]] graph [ name "y" edge [ source 1 target 2 ]]',
        "*Network x\n*Vertices 1\n*Arcs\n1 1\n*Network y\n*Vertices 2\n*Arcs\n1 2\n",
    ],
)
def test_several_networks_are_a_question(text):
    with pytest.raises(AmbiguityError) as asked:
        opened(text)
    assert asked.value.choices == ("x", "y")
    assert edges(opened(text, variable="y")) == {("1", "2"): 1}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x", graphml('<edge source="a" target="b">'), "line 3: the XML is broken"),
        ("x", graphml('<edge source="a"/>'), "line 3: edge 1 lacks its source or target"),
        ("x", graphml("<hyperedge/>"), "line 3: a hyperedge"),
        ("x", "<gexf><graph/></gexf>", "has no edges"),
        ("x", graphml('<edge source="a" target="b"/>', direction="up"), "line 2: .*'up'"),
        ("x", graphml("<a>" * 500), "nested too deeply"),
        ("x", '<!DOCTYPE graphml [<!ENTITY a "aa">]>' + graphml("&a;"), "declares entities"),
        ("x", '<!DOCTYPE gexf SYSTEM "x.dtd">' + gexf('<edge id="&b;"/>'), "undefined entity"),
        ("x", gexf('<edge source="0" target="9"/>'), "line 2: edge 1 ends at '9'"),
        ("x", gexf('<edge source="0" target="1" weight="heavy"/>'), "line 2.*'heavy'"),
        ("x.xml", "<html></html>", "holds no GraphML graph"),
        ("x", 'graph [ node [ id 1 label "a" ]\nnode [ id 1 ] ]', "line 2: two nodes have the id"),
        ("x", "graph [\nedge [ source 1 target 2 ]", "line 1: this . is never closed"),
        ("x", "graph [ edge [ source 1 target 2\nedge [ ] ] ]", "line 2: this edge is inside"),
        ("x", "graph [ edge [ source 1 target 2 ] ]\nedge [ ]", "line 2: this edge is outside"),
        ("x", "graph [ edge [ source 1 target 2\nweight 1 5 ] ]", "line 2: '5 ] ]'"),
        ("x", "*Vertices 2\n*Arcs\n1 3\n", "line 3: '3' is not the number of one of the 2"),
        ("x", "*Vertices 2\n*Arcs\n1 2 heavy\n", "line 3.*'heavy'"),
        ("x", "*Vertices 2\n*Matrix\n1 2 3\n", "line 2: the matrix has 3 values"),
        ("x", "*Vertices 2\n*Matrix\n1 2\n3 x", "line 4: 'x' is no number"),
        ("x", "*Vertices 2\n*Triangles\n1 2 3\n", "line 2: the section '.Triangles'"),
        ("x.sif", "a pp b\nc d\n", "line 2: 'c d' has no target"),
        ("x", '{"nodes": [],\n"links": [}', "line 2: the JSON is broken"),
        ("x", '{"rows": []}', "has no links or edges"),
        ("x.json", "[" * 100_000, "nested too deeply"),
        ("x", '{"nodes": [{"name": "a"}], "links": [{"source": 0, "target": 1}]}', "no node has"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_named(name, text, message):
    with pytest.raises(ReadError, match=message):
        opened(text, name)


def test_a_huge_count_of_vertices_is_refused():
    with pytest.raises(TooLargeError, match="9,000,000,000"):
        opened("*Vertices 9000000000\n*Arcs\n1 2\n")


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 2\n*Arcs\n" + "1 2\n" * 200_000,
        "a pp b\n" * 200_000,
        "graph [ " + "edge [ source 1 target 2 ]" * 200_000 + "]",
        graphml("<a/>" * 400_000),
        '{"links": [' + "{}," * 200_000 + "{}]}",
    ],
    ids=["Pajek", "SIF", "GML", "GraphML", "JSON"],
)
def test_more_edges_than_memory_holds_are_refused(text, monkeypatch):
    monkeypatch.setattr("netwf_core._util.memory.available_bytes", lambda: 60_000_000)
    with pytest.raises(TooLargeError, match="as CSV"):
        opened(text)
