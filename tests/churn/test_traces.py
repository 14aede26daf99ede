import gzip

import pytest

import simnet


def history(tmp_path, text, **topology):
    """(time, number of edges) at each change."""
    (tmp_path / "trace.txt").write_text(text)
    scenario = {
        "topology": {"trace": tmp_path / "trace.txt", **topology},
        "observe": {"interval": 1},
    }
    rows = simnet.run(scenario, protocol=simnet.Protocol).timeline
    return [
        (b["time"], b["edges"])
        for a, b in zip([{}, *rows], rows, strict=False)
        if a.get("edges") != b["edges"]
    ]


CONTACTS = "10 1 2\n20 2 1\n30 1 2\n30 2 3\n60 1 2\n"


def test_a_link_lasts_for_the_window_after_its_last_contact(tmp_path):
    expected = [(0, 0), (10, 1), (30, 2), (40, 0), (60, 1), (70, 0)]
    assert history(tmp_path, CONTACTS, window=10) == expected


def test_a_range_keeps_earlier_links_and_freezes_at_its_end(tmp_path):
    found = history(tmp_path, CONTACTS, window=10, start=24, stop=65, time_scale=0.5)
    assert found == [(0, 1), (3, 2), (8, 0), (18, 1)]


def test_overlapping_ups_are_counted(tmp_path):
    lines = [
        "1 CONN a b down",
        "2 CONN a b up",
        "3 CONN b a up",
        "4 CONN a b down",
        "6 CONN a b down",
    ]
    assert history(tmp_path, "\n".join(lines)) == [(0, 0), (2, 1), (6, 0)]


def test_unix_times_start_at_the_first_contact(tmp_path):
    assert history(tmp_path, "1353303380 1 2\n", window=5) == [(0, 1), (5, 0)]


@pytest.mark.parametrize(("start", "advice"), [(50, ["`start: 1353303430`."]), (1353303430, [])])
def test_a_start_that_is_not_a_unix_time_gets_a_warning(tmp_path, start, advice):
    (tmp_path / "trace.txt").write_text("1353303380 1 2\n1353303480 2 3\n")
    topology = {"trace": tmp_path / "trace.txt", "window": 5, "start": start}
    warnings = simnet.run({"topology": topology, "duration": 1}).warnings
    assert [text.partition("use ")[2] for text in warnings if "Unix" in text] == advice


def test_contacts_need_a_window(tmp_path):
    with pytest.raises(simnet.InputError, match="window"):
        history(tmp_path, CONTACTS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "people"), [("hospital_lyon_contacts.dat.gz", 75), ("primaryschool.csv.gz", 242)]
)
def test_real_traces_replay_to_their_ends(name, people, data):
    with gzip.open(data / "traces" / name, "rt") as file:
        contacts = [tuple(map(int, line.split()[:3])) for line in file]
    scenario = {
        "topology": {"trace": data / "traces" / name, "window": 3600},
        "observe": {"enabled": False},
    }
    simulation = simnet.Simulation(scenario, protocol=simnet.Protocol)
    for moment in 40_000, 120_010:
        recent = {frozenset(pair) for time, *pair in contacts if moment - 3600 < time <= moment}
        assert {frozenset(edge[:2]) for edge in simulation.run(until=moment).edges} == recent
    result = simulation.run()
    assert (result.time, result.network["nodes"], result.edges) == (
        contacts[-1][0] + 3600,
        people,
        [],
    )


@pytest.mark.slow
def test_influence_follows_the_haggle_trace(data):
    result = simnet.run(
        {"topology": {"trace": data / "traces/haggle-one-intel.tsv", "stop": 20_000}}
    )
    assert result.converged and result.metrics["repairs"] > 20


def test_an_interval_needs_no_window_and_lasts_at_least_a_window(tmp_path):
    text = "time,i,j,time_end\n0,1,2,50\n10,2,3,90\n40,2,1,60\n"
    assert history(tmp_path, text) == [(0, 1), (10, 2), (60, 1), (90, 0)]
    assert history(tmp_path, text, window=5) == history(tmp_path, text)
    assert history(tmp_path, text, window=30) == [(0, 1), (10, 2), (70, 1), (90, 0)]


def test_a_window_follows_a_down_only_in_the_ones_format(tmp_path):
    table = "time,state,i,j\n0,up,1,2\n50,down,1,2\n60,up,1,2\n61,down,1,2\n"
    assert history(tmp_path, table, window=5) == [(0, 1), (50, 0), (60, 1), (65, 0)]
    assert history(tmp_path, "0 CONN 1 2 up\n50 CONN 1 2 down\n", window=5) == [(0, 1), (55, 0)]


def test_a_repeated_up_that_no_down_balances_is_ignored(tmp_path):
    events = [(1, "up"), (2, "up"), (3, "down"), (4, "down"), (10, "up"), (12, "up"), (20, "down")]
    text = "".join(f"{time} CONN 0 1 {state}\n" for time, state in events)
    assert history(tmp_path, text) == [(0, 0), (1, 1), (4, 0), (10, 1), (20, 0)]
    said = simnet.run({"topology": {"trace": tmp_path / "trace.txt"}}).read_as
    assert "1 overlapping `up` event counted" in said
    assert "1 repeated `up` event ignored, as in The ONE" in said


MILLISECONDS = "time,i,j\n1700000000000,1,2\n1700000040000,2,3\n"


@pytest.mark.parametrize(
    "topology",
    [
        {"window": 10},
        {"window": 10, "start": 1700000000},
        {"window": 10, "start": 1700000000000, "stop": 1700000060000},
        {"window": 10_000, "time_scale": 0.001},  # as version 0.1 needed it
        {"window": 10, "time": 1, "source": "j", "target": 2, "time_unit": "ms"},
    ],
)
def test_milliseconds(tmp_path, topology):
    assert history(tmp_path, MILLISECONDS, **topology) == [(0, 1), (10, 0), (40, 1), (50, 0)]


def test_another_time_scale_on_milliseconds_gets_a_warning(tmp_path):
    (tmp_path / "t.csv").write_text(MILLISECONDS)
    topology = {"trace": tmp_path / "t.csv", "window": 10, "time_scale": 0.5}
    result = simnet.run({"topology": topology}, protocol=simnet.Protocol)
    assert result.time == 25 and "before time_scale" in result.warnings[0]
