import pytest

import simnet

LOG = "time,node,state\n0,a,up\n0,b,up\n50,a,down\n60,a,down\n70,c,up\n90,a,up\n95,d,down\n"
LINE = {"edges": [["a", "b"], ["b", "c"], ["c", "d"], ["d", "e"]]}


@pytest.fixture
def replay(tmp_path):
    def replay(text=LOG, events=(), protocol=simnet.Protocol, **options):
        (tmp_path / "log.csv").write_text(text)
        log = {"file": tmp_path / "log.csv", **options} if options else tmp_path / "log.csv"
        scenario = {"topology": LINE, "churn": {"availability": log}, "events": list(events)}
        return simnet.Simulation(scenario, protocol=protocol)

    return replay


def alive(simulation, *times):
    return ["".join(row["id"] for row in simulation.run(until=time).nodes) for time in times]


def test_nodes_follow_the_log_and_the_run_ends_with_it(replay):
    simulation = replay()
    assert alive(simulation, 0, 49, 50, 70, 90) == ["abde", "abde", "bde", "bcde", "abcde"]
    result = simulation.run()
    assert (result.time, result.network["nodes"], result.warnings) == (95, 4, [])
    assert "availability log (time: time, node: node, state: state): 4 nodes" in result.read_as


def test_a_node_that_starts_down_sends_nothing(replay):
    class Hello(simnet.Protocol):
        def on_start(self):
            self.node.broadcast("hello")

    assert replay(protocol=Hello).run(until=1).messages.sent == 4


def test_a_stretch_of_the_log_at_another_speed(replay):
    simulation = replay(start=60, stop=92, time_scale=0.5)
    assert alive(simulation, 0, 5, 15, 100) == ["bde", "bcde", "abcde", "abcde"]


@pytest.mark.parametrize(
    "text",
    [
        "host;online;timestamp\na;0;1700000005000\na;1;1700000000000\n",
        "2024-03-01 10:00:00 a JOIN\n2024-03-01 10:00:05 a LEAVE\n",
        "a 0 up\na 5 up\na 5 down\n",
    ],
)
def test_other_forms(replay, text):
    assert alive(replay(text), 4, 5) == ["abcde", "bcde"]


@pytest.mark.parametrize("at", [20, 60])
def test_a_scripted_crash_lasts_until_the_script_recovers_it(replay, at):
    simulation = replay(events=[{"at": at, "crash": "a"}, {"at": 120, "recover": "a"}])
    assert alive(simulation, 100, 120) == ["bce", "abce"]
    assert simulation.run().warnings == []


@pytest.mark.parametrize("at", [20, 60])
def test_a_removed_node_is_left_alone(replay, at):
    assert alive(replay(events=[{"at": at, "remove_node": "a"}]), 100) == ["bce"]


def test_unknown_nodes_are_counted_and_a_log_of_strangers_is_refused(replay):
    (warning,) = replay(LOG + "99,z,down\n").run().warnings
    assert "1 of its 5 nodes, such as 'z'" in warning
    with pytest.raises(simnet.InputError, match="do not match any node"):
        replay("time,node,state\n0,z,up\n")


def test_a_log_and_random_outages_exclude_each_other():
    churn = {"availability": "log.csv", "outages": {"uptime": 5, "downtime": 1}}
    with pytest.raises(simnet.InputError, match="Keep one"):
        simnet.run({"topology": LINE, "churn": churn, "duration": 1})


def test_two_files_whose_clocks_differ_get_a_warning_that_aligns_them(tmp_path):
    (tmp_path / "t.csv").write_text("time,i,j\n1709287200,1,2\n")  # 2024-03-01 10:00
    (tmp_path / "log.csv").write_text("time,node,state\n2024-03-01 10:01:00,1,down\n")
    scenario = {
        "topology": {"trace": tmp_path / "t.csv", "window": 100},
        "churn": {"availability": tmp_path / "log.csv"},
    }
    (warning,) = simnet.run(scenario, protocol=simnet.Protocol).warnings
    assert "60 s after that of t.csv" in warning and "`start: -60`" in warning
    aligned = simnet.Simulation(scenario, overrides={"churn.availability.start": -60})
    assert [len(aligned.run(until=time).nodes) for time in (59, 60)] == [2, 1]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("node,start,end\na,0,50\na,90,200\n", {"periods": "up"}),
        ("node,start,duration\na,50,40\n", {"periods": "down"}),
        (
            "node_id,event_type,event_start_time,event_end_time\na,1,0,50\na,0,50,90\na,1,90,200\n",
            {},
        ),
    ],
)
def test_a_row_for_each_period(replay, text, options):
    assert alive(replay(text, **options), 49, 50, 89, 90) == ["abcde", "bcde", "bcde", "abcde"]
