"""Random graphs survive other programs' writers, and mangled files never crash a reader."""

import csv
import gzip
import io
import json
import os
import random

import networkx as nx
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from simnet.errors import InputError
from simnet.formats.availability import read_availability
from simnet.formats.graphs.reader import read_graph
from simnet.formats.node_tables import read_node_table
from simnet.formats.positions import read_positions
from simnet.formats.readings import read_readings
from simnet.formats.traces import read_trace
from simnet.formats.yaml_file import load_yaml

NAMES = st.text("abcé07 ,;'&<#=", min_size=1, max_size=5).map(lambda name: f"N{name}".strip())


@st.composite
def graphs(draw):
    ids = draw(st.sampled_from([st.integers(0, 99), NAMES]))
    nodes = draw(st.lists(ids, min_size=2, max_size=7, unique=True))
    graph = nx.DiGraph() if draw(st.booleans()) else nx.Graph()
    graph.add_nodes_from(nodes)
    pairs = st.sampled_from([(a, b) for a in nodes for b in nodes if a != b])
    for a, b in draw(st.lists(pairs, min_size=1, max_size=10)):
        graph.add_edge(a, b, weight=draw(st.floats(1e-9, 1e9)))
    return graph


def table(rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def gephi(graph):
    kind = "Directed" if graph.is_directed() else "Undirected"
    rows = [(a, b, kind, weight) for a, b, weight in graph.edges(data="weight")]
    return table(
        [("Source", "Target", "Type", "Weight"), *rows, *((n, n, kind, 1) for n in graph)], ","
    )


def matrix(graph):
    rows = zip(graph, nx.to_numpy_array(graph).tolist(), strict=True)
    return table([("", *graph), *((node, *row) for node, row in rows)], "\t")


def market(graph):
    buffer = io.BytesIO()
    scipy.io.mmwrite(buffer, nx.to_scipy_sparse_array(graph), precision=17)
    return buffer.getvalue().decode()


WRITERS = {
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gexf": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "pajek": lambda graph: "\n".join(nx.generate_pajek(graph)),
    "json": lambda graph: json.dumps(
        {
            "directed": graph.is_directed(),
            "nodes": [{"id": node} for node in graph],
            "links": [{"source": a, "target": b, **d} for a, b, d in graph.edges(data=True)],
        }
    ),
    "gephi": gephi,
    "edge list": lambda g: table([*((n, n, 1) for n in g), *g.edges(data="weight")], "\t"),
    "matrix": matrix,
    "market": market,
}


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=40)
@given(graph=graphs())
def test_round_trip(read, edges, form, graph):
    if form == "market":
        graph = nx.convert_node_labels_to_integers(graph, first_label=1)
    silent = form in ("edge list", "matrix", "market")  # these cannot always state a direction
    found = read(WRITERS[form](graph), directed=graph.is_directed() if silent else None)
    assert (sorted(found.ids), found.directed) == (sorted(graph), graph.is_directed())
    order = tuple if graph.is_directed() else sorted
    assert edges(found) == {tuple(order((a, b))): w for a, b, w in graph.edges(data="weight")}


SMALL = nx.Graph(
    [("a", "b c", {"weight": 1.5}), ("b c", "d", {"weight": 2}), ("d", "e", {"weight": 3})]
)
SAMPLES = {
    **{form: (read_graph, write(SMALL)) for form, write in WRITERS.items()},
    "numbers": (read_graph, "% bip\n1 2 1\n2 3 1\n3 1 0\n4 1 2\n"),
    "bare matrix": (read_graph, "0 1 0 1\n1 0 1 0\n0 1 0 0\n1 0 0 0\n"),
    "dicts": (read_graph, "1 2 {'weight': 2}\n2 3 {}\n"),
    "project": (
        read_graph,
        '*Network n\n*Vertices 2 1\n1 "a" 0.1 0.2\n*Arcslist :1 "r"\n1 2\n*Matrix\n1\n'
        "*Vector v\n*Vertices 2\n1\n2\n",
    ),
    "labels": (read_node_table, "id,club,age\n1,red,3.5\n2,blue,\n"),
    "positions": (read_positions, "id;x;y\n1;0,5;2\n2;3;4\n"),
    "bare positions": (read_positions, "1 0.5 2\n2 3 4\n"),
    "readings": (read_readings, "time,node,value\n0,1,2.5\n5,1,3\n"),
    "wide": (read_readings, "time,1,2\n2024-03-01 10:00,1,2\n2024-03-01 10:05,3,\n"),
    "contacts": (read_trace, "20 1 2 A B\n40 2 3 B A\n"),
    "events": (read_trace, "0 CONN 1 2 up\n5 CONN 1 2 down\n"),
    "intervals": (read_trace, "1 2 100 160\n1 3 120 400\n2 3 300 320\n"),
    "dated": (read_trace, "date,time,i,j,dur\n13/3/2024,9:00 PM,1,2,5\n14/3/2024,1:00 AM,2,3,6\n"),
    "days": (read_trace, "day,hour,a,b,state\n1,23,1,2,up\n2,0,1,2,down\n"),
    "stamps": (read_trace, "% sym\n1 2 1 1600000000000\n2 -1 2 1600000020000\n"),
    "met": (read_graph, "20 11 12\n40 11 12\n60 12 13\n80 13 14\n100 11 14\n120 11 13\n"),
    "met by name": (read_graph, ",time,id1,id2,end\n0,5,1,2,6\n1,9,1,2,12\n"),
    "dl": (read_graph, "DL N=2 NM=2\nLABELS:\na,b\nDATA:\n0 1\n1 0\n0 2\n0 0\n"),
    "dl list": (read_graph, "dl n=3 format=edgelist1\nlabels embedded\ndata:\na b 2\nb c\n"),
    "degrees": (read_positions, "name,lat,lon,alt\na,52.37,4.89,3\nb,52.38,4.9,5\n"),
    "log": (
        read_readings,
        "date time node value x\n2024-03-01 9:00:01 1 2.5 3\n2024-03-02 9:00:02 2 3\n",
    ),
    "availability": (read_availability, "0 7 up\n5.5 8 down\n9 7 down\n"),
    "yaml": (load_yaml, "a: &x {b: [1, 2e3], 'c': ~}\nd:\n  <<: *x\n  e: !!str |\n    text\n"),
}
SPLINTERS = [
    *(bytes([byte]) for byte in b"\"'[]{}<>,;:#%*&!-.\\ \t\n\r\0\xff01"),
    *(
        word.encode()
        for word in ("nan", "1e999", "9" * 30, "null", "²", "٣", "\xa0", '""', "\\ud800")
    ),
]


def mangle(data, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 1, 1, 2, 5, 20, len(data)])
        moved = data[rng.randrange(len(data) + 1) :][: rng.randint(1, 20)]
        data = data[:start] + rng.choice([b"", moved, rng.choice(SPLINTERS)]) + data[end:]
    return data


@pytest.mark.parametrize("form", SAMPLES)
def test_mangled_input_gives_a_result_or_an_input_error(save, edges, form):
    reader, text = SAMPLES[form]
    rng = random.Random(form)
    for round_ in range(int(os.environ.get("SIMNET_MANGLE_ROUNDS", 200))):
        data = text.encode()
        path = save(mangle(data if round_ % 20 else gzip.compress(data, mtime=0), rng))
        try:
            result = reader(path)
        except InputError as error:
            assert error.file == path and error.fix
        else:
            if reader is read_graph:
                assert len(set(result.ids)) == len(result.ids)
                assert all(a != b and 0 < w < float("inf") for (a, b), w in edges(result).items())
