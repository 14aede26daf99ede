import math

import pytest

import simnet


def delays(latency, nodes=(1, 2, 3), **scenario):
    """The seconds that a message takes, for each sender and receiver."""
    found = {}

    class Ping(simnet.Protocol):
        def on_start(self):
            for other in nodes if self.node.directed else self.node.neighbors:
                self.node.send(other, self.node.now)

        def on_message(self, sender, sent):
            found[sender, self.node.id] = self.node.now - sent

    base = {"overlay": True, "topology": {"nodes": nodes}, "links": {"latency": latency}}
    simnet.run(base | scenario, protocol=Ping)
    return found


def from_file(folder, text, nodes=(1, 2, 3), scenario=None, **keys):
    (folder / "m.csv").write_text(text)
    found = delays({"matrix": folder / "m.csv", "unit": "ms", **keys}, nodes, **scenario or {})
    return [[round(found[a, b] * 1000, 6) for b in nodes] for a in nodes]


TRIANGLE = {"positions": {"values": {1: [0, 0], 2: [3, 0], 3: [0, 4]}}, "range": 9}


@pytest.mark.parametrize("overlay", [True, False])
def test_latency_grows_with_distance(overlay):
    found = delays({"distance": 0.5, "plus": 1}, topology=TRIANGLE, overlay=overlay)
    assert (found[1, 2], found[3, 1], found[2, 3]) == (2.5, 3, 3.5)


def test_latency_follows_nodes_that_move():
    class Late(simnet.Process):
        def run(self):
            yield self.node.env.timeout(20.5)
            self.node.send(1, self.node.position)
            while self.node.id == 1:
                _, place = yield self.node.receive()
                errors.append(self.node.now - 20.5 - math.dist(place, (0, 0)) / 100)
                places.append(place)

    errors, places = [], []
    churn = {"mobility": {"speed": [0.1, 0.2], "stop": 21}, "spare": [1]}
    links = {"latency": {"distance": 0.01}}
    simnet.run(
        {"overlay": True, "topology": TRIANGLE, "links": links, "churn": churn}, protocol=Late
    )
    assert errors == pytest.approx([0] * 3, abs=1e-12) and (3, 0) not in places


UNEVEN = [[0, 1, 2], [3, 0, 4.5], [5, 6, 0]]
EVEN = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",1,2,3\n1,0,1,2\n2,3,0,4.5\n3,5,6,0\n", UNEVEN),
        ("from,3,1,2\n2,4.5,3,0\n1,2,0,1\n3,0,5,6\n", UNEVEN),
        ("Pings\n\n;1;2;3\n1;;1;2\n2;3;-;4,5\n3;5;6;NA\n", UNEVEN),
        ("to,1.0,,2.0,3.0\n1,NaN,,1,2\n2,3,,n/a,4.5\n3,5,,6,NaN\n", UNEVEN),
        ("0 1 2\n3 0 4.5\n5 6 0\n", UNEVEN),
        ("0 1 2\n1 0 3\n2 3 0\n", EVEN),  # its first row and column look like ids
        ("0 -1 2\n1 0 3\n-1 -1 0\n", EVEN),
        (",1,2,3\n1,0\n2,1,0\n3,2,3,0\n", EVEN),
        ("0,1,2\n0,0,3\n0,0,0\n", EVEN),
    ],
)
def test_matrices_as_people_save_them(text, expected, tmp_path):
    assert from_file(tmp_path, text) == expected


def test_names_round_trips_and_a_default(tmp_path):
    text = "ms,Oslo,Rome,Lima\nOslo,2,40,\nRome,44,0,\nLima,,,\n"
    found = from_file(tmp_path, text, ("Oslo", "Rome", "Kyiv"), round_trip=True, default=0.1)
    assert found == [[1, 20, 100], [22, 0, 100], [100, 100, 100]]


def test_many_nodes_can_share_the_rows_of_a_small_matrix(tmp_path):
    found = from_file(tmp_path, "0 7\n7 0\n", tuple(range(30)), assign="random", plus=0.001)
    assert len(set(map(tuple, found))) == 2
    assert {value for row in found for value in row} == {1, 8}


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("0,5\n5,0\n2,2\n", {}, "line 1: this 3 × 2 table"),
        ("a,b,ms\n1,2,5\n1,3,5\n2,3,5\n3,1,4\n", {}, "one row and one column for each node"),
        ("0 1 2\n1 0\n2 3 0\n", {}, "line 2: the row has 2 values"),
        (",1,2,3\n1,0,1,2\n2,1,0,3\n3,2,3 ms,0\n", {}, "line 4: the latency '3 ms'"),
        (",1,2\n1,0,1\n2,1,0\n", {}, "node 3 is not in the matrix"),
        (",a,b\na,0,1\nb,1,0\n", {"default": 1}, "none of the matrix's ids"),
        ("0,1,NA\n1,0,3\nNA,3,0\n", {}, "no value from 1 to 3"),
        ("0,1,2\n1,0,3\n2,3,0\n", {"unit": None}, "no unit"),
        ("0,1,2\n1,0,3\n2,3,0\n", {"scenario": {"churn": {"arrivals": {"rate": 1}}}}, "arrivals"),
    ],
)
def test_a_matrix_that_cannot_be_used_is_refused(text, keys, words, tmp_path):
    with pytest.raises(simnet.InputError, match=words):
        from_file(tmp_path, text, **keys)


def test_distance_needs_positions():
    with pytest.raises(simnet.InputError, match="needs positions"):
        delays({"distance": 1})
    with pytest.raises(simnet.InputError, match="node 4 has no position"):
        delays({"distance": 1}, topology=TRIANGLE, events=[{"at": 1, "add_node": 4}])


@pytest.mark.slow
def test_the_file_is_found_from_the_scenario_and_reaches_a_sweep(tmp_path):
    (tmp_path / "m.txt").write_text("0 250\n250 0\n")
    (tmp_path / "s.yaml").write_text(
        "overlay: true\ntopology: {edges: [[0, 1]]}\nprotocol: flood\n"
        "links: {latency: {matrix: m.txt, unit: ms}}\n"
    )
    assert "2 × 2 latencies in ms" in simnet.run(tmp_path / "s.yaml").read_as
    assert simnet.sweep(tmp_path / "s.yaml", repeats=1, jobs=1).runs[0]["time"] == 0.5
