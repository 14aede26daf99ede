"""The formats that declare their nodes: Pajek, GML, GraphML, GEXF and node-link JSON."""

import pytest

TWO = "graph [ node [ id 1 ] node [ id 2 ]\n"
XML = '<graphml><graph><node id="1"/><node id="2"/>\n'


def test_pajek_arcs_and_edges_together(read, edges):
    graph = read('*vertices 4\n1 "Ann Lee" 0.1 0.2\n*Arcs\n1 2 3 c Blue\n*EDGES\n2 3\n')
    assert edges(graph) == {(1, 2): 3, (2, 3): 1, (3, 2): 1}
    assert graph.node_attrs["label"] == ["Ann Lee", None, None, None]
    assert graph.node_attrs["y"][0] == 0.2


def test_pajek_without_vertex_lines(read, edges):
    graph = read("*Vertices 4\n*Arcs\n*Edgeslist\n1 2 3\n")
    assert (graph.ids, graph.directed, list(edges(graph))) == (
        [1, 2, 3, 4],
        False,
        [(1, 2), (1, 3)],
    )


def test_pajek_two_mode_matrix(read, edges):
    assert edges(read("*Vertices 3 1\n*Matrix\n2 5\n")) == {(1, 2): 2, (1, 3): 5}


def test_pajek_relations(read, edges, refusal):
    text = '*Vertices 3\n*Edges :1 "kin"\n1 2 1\n2 1 1\n*Edges :2 "work"\n1 2 1\n*Edges\n2: 2 3 1\n'
    assert edges(read(text)) == {(1, 2): 2, (2, 3): 1}
    assert edges(read(text, relation="kin")) == {(1, 2): 1}
    assert edges(read(text, relation="2")) == {(1, 2): 1, (2, 3): 1}
    assert refusal(text, relation="wrok").fix == "Did you mean 'work'?"


def test_pajek_project(read, refusal):
    text = (
        "*Network one\n*Vertices 2\n*Edges\n1 2\n*Partition side.clu\n*Vertices 2\n1\n2\n"
        "*Network two\n*Vertices 2\n*Arcs\n2 1\n*Vector size\n*Vertices 2\n0.5\n3\n"
    )
    assert "option relation" in refusal(text).fix
    assert read(text, relation="one").node_attrs == {"side": [1, 2]}
    assert read(text, relation="two").node_attrs == {"size": [0.5, 3]}


@pytest.mark.parametrize(
    ("nodes", "ids"),
    [
        ('node [ id 1 label "a &amp; b" ] node [ id 2 label "Zo&#235;" ]', ["a & b", "Zoë"]),
        ('node [ id 1 label "a" ] node [ id 2 label "a" ]', [1, 2]),
        ('node [ id 1 label "a" ] node [ id 2 ]', [1, 2]),
        ('node [ id 1 label "20" ] node [ id 2 label 10 ]', [20, 10]),
        ('node [ id "x" ] node [ id y ]', ["x", "y"]),
        ("node [ id 007 ] node [ id 7 ]", ["007", "7"]),
    ],
)
def test_gml_ids(read, nodes, ids):
    assert read(f'# made by hand\nCreator "me"\ngraph\n[ {nodes} ]').ids == ids


def test_gml_weights(read, edges):
    text = TWO + "edge [ source 1 target 2 value 2 ] edge [ source 1 target 2 value 3 ] ]"
    assert edges(read(text)) == edges(read(text, weight="weight")) == {(1, 2): 5}
    assert edges(read(text, weight=False)) == {(1, 2): 1}
    both = read(TWO + "edge [ source 1 target 2 value 2 weight 7 ] ]")
    assert (edges(both), both.edge_attrs) == ({(1, 2): 7}, {"value": [2]})


def test_gml_coordinates(read):
    graph = read("graph [ node [ id 1 pos 1 pos 2.5 graphics [ x 3 y 4 w 9 ] ] ]")
    assert graph.node_attrs == {"x": [3], "y": [4], "pos": [[1, 2.5]]}


def test_graphml_groups_defaults_and_yed(read, edges):
    def drawn(label):
        shape = f'<y:Geometry x="0" y="10" width="4" height="2"/><y:NodeLabel>{label}</y:NodeLabel>'
        return f'<data key="g"><y:ShapeNode>{shape}</y:ShapeNode></data>'

    graph = read(
        f"""<graphml xmlns:y="y"><key id="g" for="node" yfiles.type="nodegraphics"/>
        <key id="w" for="edge" attr.name="weight" attr.type="double"><default>2</default></key>
        <graph edgedefault="undirected"><node id="n0">{drawn("Ann")}</node>
          <node id="n1">{drawn("Team")}<graph edgedefault="undirected">
            <node id="n1::n0">{drawn("Bob")}</node><node id="n1::n1">{drawn("Cy")}</node>
            <edge source="n1::n0" target="n1::n1"><data key="w">5</data></edge></graph></node>
          <edge source="n0" target="n1::n0"/></graph></graphml>"""
    )
    assert edges(graph) == {("Bob", "Cy"): 5, ("Ann", "Bob"): 2}
    assert graph.node_attrs == {"x": [2] * 3, "y": [11] * 3, "group": [None, "Team", "Team"]}


@pytest.mark.parametrize("version", ["1.1draft", "1.2draft", "1.3"])
def test_gexf(read, edges, version):
    graph = read(
        f"""<gexf xmlns="http://gexf.net/{version}" xmlns:viz="v"><graph defaultedgetype="directed">
        <attributes class="node"><attribute id="0" title="age" type="integer">
          <default>9</default></attribute></attributes>
        <nodes><node id="0" label="a"><attvalues><attvalue for="0" value="30"/></attvalues>
          <viz:position x="1" y="2"/></node><node id="1" label="b"/><node id="2" label="c"/></nodes>
        <edges><edge source="0" target="1" weight="2.5"/><edge source="1" target="2" type="mutual"/>
        </edges></graph></gexf>"""
    )
    assert edges(graph) == {("a", "b"): 2.5, ("b", "c"): 1, ("c", "b"): 1}
    assert (graph.node_attrs["age"], graph.node_attrs["x"]) == ([30, 9, 9], [1, None, None])


@pytest.mark.parametrize(
    "text",
    [
        '{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]}',
        '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}',
        '{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0, "target": 1}]}',
        '{"nodes": [{"id": 1, "label": "a"}, {"id": 2, "label": "b"}],'
        '"edges": [{"from": 1, "to": "2"}]}',
        '{"elements": {"edges": [{"data": {"source": "a", "target": "b"}}]}}',
    ],
)
def test_node_link(read, edges, text):
    assert edges(read(text)) == {("a", "b"): 1}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("*Vertices 2\n*Edges\n1 3\n", 3, "no vertex 3"),
        ("*Vertices 2\n*Edges\n1 2 -1\n", 3, "negative"),
        ("*Vertices 2\n*Edges\n1 2 heavy\n", 3, "not a number"),
        ("*Vertices 2\n*Egdes\n1 2\n", 2, "not a Pajek section"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", 2, "3 values"),
        ("*Vertices 99999999999\n", 1, "limit"),
        (TWO + "edge [ source 1 target 3 ] ]", 2, "not declared"),
        (TWO + "edge [ source 1 target 2 weight NaN ] ]", 2, "not finite"),
        (TWO + "edge [ source 1 ] ]", 2, "lacks"),
        (TWO + "node [ id 2 ] ]", 2, "two nodes"),
        (TWO + "edge [ source 1 target 2 ]", 1, "ends before"),
        (TWO + "a [ " * 500, 2, "nesting"),
        ("graph [ ]", None, "no nodes"),
        (XML + '<edge source="1" target="3"/></graph></graphml>', 2, "not declared"),
        (XML + "<hyperedge/></graph></graphml>", 2, "hyperedges"),
        (XML + '<edge source="1"', 2, "not valid XML"),
        (XML + "<a>" * 500, 2, "nesting"),
        (
            '<!DOCTYPE g [\n<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>',
            2,
            "entity",
        ),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "other.txt">]><gexf>&a;</gexf>', 1, "entity"),
        ('<?xml version="1.0"?><svg/>', None, "neither GraphML nor GEXF"),
        ('{"nodes": [],\n"links": [}', 2, "not valid JSON"),
        ('{"links": [], "links": []}', None, "repeated"),
        (
            '{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}',
            None,
            "not declared",
        ),
        pytest.param("[" * 100_000, None, "nested too deeply", id="deep JSON"),
    ],
)
def test_refusals(refusal, text, line, cause):
    error = refusal(text)
    assert cause in error.cause
    assert (error.line or None) == line
