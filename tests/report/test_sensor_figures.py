import pytest
from sensors.fields import grid

import simnet

SMALL = {"initial": {"values": {15: 0.0001}, "default": 1}}


def marks(figure):
    return {line.get_label(): line.get_xydata().tolist() for line in figure.axes[0].lines}


@pytest.mark.slow
def test_the_energy_map_shows_dead_nodes_and_the_sink_also_from_a_folder(tmp_path):
    result = simnet.run(grid("tag", duration=8, energy=SMALL), out=tmp_path / "out")
    for each in result, simnet.load_result(tmp_path / "out"):
        assert marks(each.plot("network", color="energy")) == {"dead": [[30, 30]], "sink": [[0, 0]]}


@pytest.mark.parametrize("events", [[], [{"at": 7, "crash": 0}]])
def test_it_shows_a_field_in_which_every_sensor_is_dead(events):
    result = simnet.run(
        grid("tag", duration=8, energy={"model": "power", "initial": 0.1}, events=events)
    )
    figure = result.plot("network", color="energy")
    assert len(marks(figure)["dead"]) == 15 and figure.axes[0].get_xlim()[1] > 30


def test_the_default_timeline_shows_live_nodes_and_no_rounding_noise():
    scenario = grid("direct", duration=8, energy={"initial": 1}, readings={"uniform": [0, 1]})
    result = simnet.run(scenario)
    assert 0 < max(row["error"] or 0 for row in result.timeline) < 1e-12
    labels = [axes.get_ylabel() for axes in result.plot("timeline").axes]
    assert labels[0] == "live nodes" and "error" not in labels


@pytest.mark.slow
def test_the_replay_can_colour_the_field_by_its_regions(tmp_path):
    protocol = {"name": "community_aggregation", "by": "community"}
    result = simnet.run(grid(protocol, duration=8), out=tmp_path / "out")
    assert '"value:region_value"' in (tmp_path / "out/replay.jsonl").read_text()
    assert result.plot("network", color="region_value").axes[1].get_ylabel() == "region_value"
