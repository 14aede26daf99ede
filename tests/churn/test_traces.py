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


def test_contacts_need_a_window(tmp_path):
    with pytest.raises(simnet.InputError, match="window"):
        history(tmp_path, CONTACTS)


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


def test_influence_follows_the_haggle_trace(data):
    result = simnet.run(
        {"topology": {"trace": data / "traces/haggle-one-intel.tsv", "stop": 20_000}}
    )
    assert result.converged and result.metrics["repairs"] > 20
