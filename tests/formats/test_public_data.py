"""Real files, exactly as their authors saved them."""

import csv
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from simnet.errors import InputError
from simnet.formats.graphs.reader import read_graph
from simnet.formats.node_tables import read_node_table
from simnet.formats.positions import read_positions
from simnet.formats.traces import read_trace

# The file, its nodes and edges when taken as undirected, and whether it says it is directed.
GRAPHS = [
    ("as-saved/BiogrVse.csv", 25, 39, False),
    ("as-saved/Padgett.paj", 16, 27, True),
    ("as-saved/StysRebels.csv", 81, 167, False),
    ("as-saved/TARO.DAT", 22, 39, False),
    ("as-saved/TinaMatr.net", 11, 32, True),
    ("as-saved/asoiaf-book1-edges.csv", 187, 684, False),
    ("as-saved/ex2.net", 12, 19, True),
    ("as-saved/fb-pages-food.edges", 620, 2091, False),
    ("as-saved/gephi_edge.csv", 10, 12, True),
    ("as-saved/karate_nolabels.gml", 34, 78, False),
    ("as-saved/out.arenas-jazz", 198, 2742, False),
    ("as-saved/projeto1.gexf", 372, 849, False),
    ("as-saved/soc-dolphins.mtx", 62, 159, False),
    ("as-saved/yed_network.graphml", 11, 17, True),
    ("networks/celegansneural.gml", 297, 2148, True),
    ("networks/email-Eu-core.txt", 1005, 16064, False),
    ("networks/facebook_combined.txt", 4039, 88234, False),
    ("networks/football.gml", 115, 613, False),
    ("networks/lesmis.gml", 77, 254, False),
    ("networks/netscience.gml", 1589, 2742, False),
    ("networks/polbooks.gml", 105, 441, False),
    ("paper/Sawmill.net", 36, 62, False),
    ("paper/dolphins.gml", 62, 159, False),
    ("paper/dolphins_gt_numbered.gml", 62, 159, False),
    ("paper/karate_value.gml", 34, 78, False),
    ("paper/strike.paj", 24, 38, False),
]


@pytest.mark.parametrize(("name", "nodes", "count", "directed"), GRAPHS)
def test_graph(data, name, nodes, count, directed):
    graph = read_graph(data / name, directed=False)
    assert (len(graph.ids), len(graph.source)) == (nodes, count)
    assert read_graph(data / name).directed is directed


def test_two_mode_table_is_refused(data):
    with pytest.raises(InputError, match="10 × 20 table, not a square matrix"):
        read_graph(data / "as-saved/Dataset2-Media-User-Example-EDGES.csv")


def test_relation_column_is_no_weight(data):
    graph = read_graph(data / "as-saved/StysRebels.csv")
    assert set(graph.weight) == {1}
    assert graph.ids[0] == "APCLS"


def test_padgett_relations_and_vectors(data):
    path = data / "as-saved/Padgett.paj"
    assert len(read_graph(path, directed=False, relation="Marital").source) == 20
    assert len(read_graph(path, directed=False, relation="1").source) == 15
    both = read_graph(path, directed=False)
    assert Counter(both.weight) == {1: 19, 2: 8}
    assert both.node_attrs["Wealth"][both.ids.index("Medici")] == 103


def test_weights_agree_with_networkx(data, edges):
    for name in "lesmis", "netscience":
        path = data / f"networks/{name}.gml"
        theirs = nx.read_gml(path).edges(data="value")
        assert edges(read_graph(path)) == {tuple(sorted((a, b))): w for a, b, w in theirs}
    path = data / "networks/celegansneural.gml"
    assert read_graph(path).weight.sum() == nx.read_gml(path).size(weight="value")


@pytest.mark.parametrize(
    ("name", "attribute", "classes"),
    [
        ("networks/football.gml", "value", 12),
        ("networks/polbooks.gml", "value", 3),
        ("paper/karate_value.gml", "value", 2),
        ("paper/dolphins_gt_numbered.gml", "gt", 2),
        ("paper/strike.paj", "Strike_groups", 3),
    ],
)
def test_labels(data, name, attribute, classes):
    assert len(set(read_graph(data / name).node_attrs[attribute])) == classes


def test_the_three_dolphin_files_are_one_graph(data, edges):
    named = read_graph(data / "paper/dolphins.gml")
    numbered = edges(read_graph(data / "paper/dolphins_gt_numbered.gml"))
    assert {tuple(sorted((named.ids[a], named.ids[b]))): 1 for a, b in numbered} == edges(named)
    market = edges(read_graph(data / "as-saved/soc-dolphins.mtx"))
    assert {(a - 1, b - 1): w for (a, b), w in market.items()} == numbered


def test_yed_names(data):
    assert read_graph(data / "as-saved/yed_network.graphml").ids[0].startswith("GNDR BI-RNN")


def test_node_tables(data):
    departments = read_node_table(data / "networks/email-Eu-core-department-labels.txt")["column2"]
    assert (len(departments), len(set(departments.values())), departments[2]) == (1005, 42, 21)
    school = read_node_table(data / "traces/primaryschool_metadata.txt")
    assert (len(school["column2"]), school["column2"][1426], school["column3"][1426]) == (
        242,
        "5B",
        "M",
    )


def test_positions(data):
    motes = read_positions(data / "sensors/mote_locs.txt")
    assert (len(motes), motes[1]) == (54, (21.5, 23))
    lab = read_positions(data / "sensors/iotlab_strasbourg.csv")
    assert len(set(lab.values())) == 240 > len({point[:2] for point in lab.values()})


@pytest.mark.parametrize(
    ("name", "nodes", "rows", "pairs", "groups"),
    [
        ("geolife_contacts2007.dat", 29, 321, 31, 0),
        ("haggle-one-intel.tsv", 9, 2728, 36, 0),
        ("hospital_lyon_contacts.dat.gz", 75, 32424, 1139, 4),
        ("primaryschool.csv.gz", 242, 125773, 8317, 11),
        ("tnet_malawi_pilot.csv.gz", 86, 102293, 347, 0),
    ],
)
def test_traces(data, name, nodes, rows, pairs, groups):
    trace = read_trace(data / "traces" / name)
    assert (len(trace.ids), len(trace.time)) == (nodes, rows)
    assert len(set(map(frozenset, zip(trace.a.tolist(), trace.b.tolist(), strict=True)))) == pairs
    assert len(set(trace.node_attrs.get("group", ()))) == groups
    assert (trace.up is not None) == name.startswith("haggle")
    graph = read_graph(data / "traces" / name)
    contacts = rows if trace.up is None else rows / 2
    assert (len(graph.ids), len(graph.source), graph.weight.sum()) == (nodes, pairs, contacts)
    assert "weighted by contacts" in graph.read_as


def test_road_sensors_keep_their_distances_on_the_globe(data):
    path = data / "sensors/metr_la_locations.csv"
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    places = read_positions(path)
    assert list(places) == [int(row["sensor_id"]) for row in rows] and len(places) == 207
    lat, lon = (np.radians([float(row[key]) for row in rows]) for key in ("latitude", "longitude"))
    a, b = np.triu_indices(207, 1)
    across = np.cos(lat[a]) * np.cos(lat[b]) * np.sin((lon[a] - lon[b]) / 2) ** 2
    haversine = 2 * 6_371_008.8 * np.arcsin(np.sqrt(np.sin((lat[a] - lat[b]) / 2) ** 2 + across))
    assert pdist(list(places.values())) == pytest.approx(haversine, rel=1e-5, abs=0.001)
