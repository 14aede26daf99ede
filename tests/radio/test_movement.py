"""Movement from files, and the `move` event."""

import pytest

import simnet

NS2 = """# nodes: 2
$node_(0) set X_ 0.0
$node_(0) set Y_ 0.0
$node_(0) set Z_ 0.0
$node_(1) set X_ 10.0
$node_(1) set Y_ 0.0
$god_ set-dist 0 1 1
$ns_ at 2.0 "$node_(1) setdest 110.0 0.0 10.0"
$ns_ at 6.0 "$god_ set-dist 0 1 16777215"
$ns_ at 8.0 "$node_(1) setdest 0.0 0.0 20.0"
$ns_ at 20.25 "$node_(0) set Y_ 500"
"""
TABLE = "time,id,x,y\n0,0,0,0\n0,1,10,0\n2,1,10,0\n11.5,1,0,0\n8,1,70,0\n"
PAIR = {"positions": {"values": {0: [0, 0], 1: [10, 0], 2: [100, 0]}}, "range": 45}


class Watcher(simnet.Protocol):
    def on_start(self):
        self.changes = []

    def on_neighbor_up(self, neighbor):
        self.changes.append([self.node.now, neighbor in self.node.neighbors])

    on_neighbor_down = on_neighbor_up

    def report(self):
        return {"changes": self.changes}


@pytest.fixture
def walk(tmp_path):
    def begin(text, more=None, **topology):
        (tmp_path / "walk").write_text(text)
        topology = {"movement": str(tmp_path / "walk"), "range": 45, **topology}
        return simnet.Simulation({"topology": topology, **(more or {})}, protocol=Watcher)

    return begin


@pytest.mark.parametrize("text", [NS2, TABLE], ids=["ns-2", "table"])
def test_nodes_walk_in_straight_lines_and_their_links_follow(walk, text):
    simulation = walk(text)
    places = [simulation.run(until=time).positions[1] for time in (1, 5, 8, 10, 15)]
    assert places == [pytest.approx((x, 0)) for x in (10, 40, 70, 30, 0)]
    assert simulation.run(until=15).nodes[0]["changes"] == [[6, False], [10, True]]


def test_a_jump_happens_at_its_own_time_and_the_run_ends_with_the_file(walk):
    result = walk(NS2).run()
    assert result.nodes[0]["changes"][2:] == [[20.25, False]]
    assert (result.time, result.positions[0]) == (20.25, (0, 500))


def test_step_start_stop_and_time_scale(walk):
    result = walk(NS2, step=0.2, start=4, stop=9, time_scale=2).run()
    assert result.nodes[0]["changes"] == [[pytest.approx(3.2), False]]
    assert (result.time, result.positions[1]) == (10, pytest.approx((50, 0)))


def test_a_table_with_close_rows_is_followed_closely(walk):
    result = walk("t,node,x,y\n0,a,0,0\n0,b,0,0\n0.1,b,99,0\n0.2,b,0,0\n").run()
    assert result.nodes[0]["changes"] == [[0.1, False], [0.2, True]]


def test_a_table_of_dates_and_degrees(walk):
    rows = ["2024-03-01 10:00:00,a,50.0,8.0", "2024-03-01 10:00:00,b,50.0,8.0"]
    text = "\n".join(["time,id,lat,lon", *rows, "2024-03-01 10:01:40,b,50.001,8.0"])
    assert walk(text).run().nodes[0]["changes"] == [[41, False]]  # at 1.112 m/s


def test_a_table_without_a_header(walk):
    assert walk("0.5 7 1 2\n1.5 7 3 4\n").run().positions == {7: (3, 4)}
    assert walk("7 0 1 2\n7 1 3 4\n", node=1, time=2).run().positions == {7: (3, 4)}


def test_movement_works_under_the_mote_preset(walk):
    more = {"extends": "mote", "duration": 720, "radio": {"sigma": 0}}
    changes = walk(NS2, more, time_scale=30, range=30).run().nodes[0]["changes"]
    assert [up for _, up in changes] == [True, False, True, False]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (NS2.replace("110.0 0.0 10.0", "110.0 0.0"), {}, "line 8.*not a command"),
        (NS2.replace("0.0 20.0", "0.0 -2"), {}, "line 10.*speed is negative"),
        (NS2.replace("X_ 10.0", "X_ [exec ls]"), {}, "line 5"),
        (NS2.replace("X_ 10.0", "X_ nan"), {}, "line 5.*not a finite number"),
        (NS2.replace("$node_(1) set Y_ 0.0\n", ""), {}, "node 1 has no starting position"),
        (NS2, {"x": 1}, "does not apply to ns-2"),
        (NS2, {"range": None}, "need a radio range"),
        (TABLE + "8,1,71,0\n", {}, "line 7.*different position for the same time"),
        ("0 7 1 2\n1 7 3 4\n", {}, "`time id` or `id time`"),
        ("id,x,y\n1,0,0\n", {}, "no column holds the time"),
        (NS2, {"more": {"churn": {"mobility": {"speed": [1, 2]}}}}, "already moves the nodes"),
    ],
)
def test_a_file_with_a_mistake_is_refused(walk, text, options, words):
    with pytest.raises(simnet.InputError, match=words):
        walk(text, **options)


def test_a_move_changes_the_links_of_one_node():
    scenario = {"topology": PAIR, "events": [{"at": 3, "move": 1, "position": [90, 0]}]}
    result = simnet.run(scenario, protocol=Watcher)
    assert [row["changes"] for row in result.nodes] == [
        [[3, False]],
        [[3, False], [3, True]],
        [[3, True]],
    ]
    assert (result.edges, result.positions[1]) == ([(1, 2, 1)], (90, 0))


def test_a_file_does_not_take_back_a_scripted_move(walk):
    simulation = walk(NS2)
    simulation.run(until=7)
    simulation.move(1, [0, 5])
    result = simulation.run(until=15)
    assert (result.nodes[0]["changes"], result.positions[1]) == ([[6, False], [7, True]], (0, 5))


def test_a_random_walk_goes_on_from_where_a_node_was_put():
    mobility = {"speed": [1, 1], "area": [[0, 100], [0, 100]]}
    simulation = simnet.Simulation({"topology": PAIR, "churn": {"mobility": mobility}})
    simulation.run(until=2.5)
    simulation.move(1, [1000, 0])
    result = simulation.run(until=4)
    assert result.positions[1][0] == pytest.approx(998, abs=0.1) and result.edges == []


@pytest.mark.parametrize(
    ("topology", "event", "words"),
    [
        (PAIR, {"move": 1}, "no position"),
        (PAIR, {"move": 9, "position": [0, 0]}, "no node 9"),
        (PAIR, {"move": 1, "position": [0, 0, 0]}, "number of coordinates"),
        ({"edges": [[0, 1]]}, {"move": 1, "position": [0, 0]}, "needs positions and a range"),
    ],
)
def test_a_move_that_cannot_happen_is_refused(topology, event, words):
    with pytest.raises(simnet.InputError, match=words):
        simnet.run({"topology": topology, "events": [{"at": 1, **event}]})
