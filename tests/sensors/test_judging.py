"""The measures of an estimate, for built-in protocols and for a user's own."""

import pytest
from sensors.fields import grid, line, reading

import simnet


class Sharing(simnet.Protocol):
    """Floods every reading once. It knows nothing of `Aggregation`."""

    def on_start(self):
        self.known = {}
        self.on_message(None, (self.node.id, self.node.reading))

    def on_message(self, sender, message):
        if message[0] not in self.known:
            self.known[message[0]] = message[1]
            self.node.broadcast(message)

    def report(self):
        return {"estimate": sum(self.known.values()) / len(self.known)}


class Largest(Sharing):
    def report(self):
        return {"estimate": max(self.known.values())}


def own(protocol, **more):
    scenario = line(4, {}, **more)
    del scenario["protocol"]
    return simnet.run(scenario, protocol=protocol)


@pytest.mark.parametrize(("sink", "delivered"), [({"node": 0}, 3), (None, 4)])
def test_a_plain_protocol_is_measured(sink, delivered):
    result = own(Sharing, sink=sink, energy={"initial": 1}, duration=None)
    metrics = result.metrics
    assert result.converged and metrics["error"] < 1e-12 and metrics["coverage"] == 1
    assert metrics["readings_delivered"] == delivered
    assert metrics["energy_per_reading"] == metrics["energy_spent"] / delivered


def test_coverage_that_cannot_be_known_is_not_made_up():
    result = own(Sharing, links={"loss": 1})
    assert result.converged is False
    assert result.metrics["error"] == pytest.approx(sum(map(reading, range(4))) / 4 - reading(0))
    assert result.metrics["coverage"] is result.metrics["coverage_avg"] is None
    assert result.metrics["readings_delivered"] is None


def test_a_plain_protocol_names_its_function():
    unnamed = own(Largest)
    assert unnamed.converged is False and "judged as means" in unnamed.warnings[0]
    assert own(type("Named", (Largest,), {"function": "max"})).converged


def test_a_protocols_own_error_wins():
    result = own(type("Strict", (Sharing,), {"error": classmethod(lambda cls, world: 7.0)}))
    assert result.converged is False and result.metrics["error"] == 7


def test_a_protocol_with_no_estimate_gets_no_verdict():
    assert own(simnet.Protocol).converged is None


def test_a_reading_merged_twice_is_covered_once():
    class Twice(simnet.Aggregation):
        def on_start(self):
            self.answer(self.merge(self.lift(), self.lift()))

    scenario = line(4, {"function": "count"})
    metrics = simnet.run(scenario, protocol=Twice).metrics
    assert (metrics["estimate"], metrics["coverage"], metrics["readings_delivered"]) == (2, 0.25, 0)


def test_a_split_network_is_right_but_does_not_look_perfect():
    result = simnet.run(
        line(5, {"name": "tag", "function": "count"}, events=[{"at": 5, "crash": 2}])
    )
    assert result.converged
    assert (result.metrics["error"], result.metrics["coverage"]) == (2, 0.5)
    assert "2 of 4 readings" in result.warnings[0]


def test_each_side_of_a_gossiping_network_has_its_own_mean():
    result = simnet.run(line(5, "push_sum", sink=None, events=[{"at": 5, "crash": 2}]))
    left, right = (reading(0) + reading(1)) / 2, (reading(3) + reading(4)) / 2
    assert [node["estimate"] for node in result.nodes] == pytest.approx([left, left, right, right])
    assert result.converged


def test_an_untraced_protocol_delivers_its_readings_in_each_epoch_that_ends_right():
    simulation = simnet.Simulation(line(4, "flow_updating"))
    before, after = simulation.run(until=10).metrics, simulation.run(until=20).metrics
    assert after["readings_delivered"] - before["readings_delivered"] == 3 * 10


@pytest.mark.parametrize("observe", [{}, {"enabled": False}, {"interval": 0.37}])
def test_the_sinks_crash_loses_no_count_however_the_run_is_watched(observe):
    events = [{"at": 10.001, "crash": 0}, {"at": 15.001, "recover": 0}]
    result = simnet.run(grid("direct", events=events, duration=20, observe=observe))
    assert result.metrics["readings_delivered"] == 15 * (10 + 5)


def test_a_sink_that_is_down_has_no_answer():
    result = simnet.run(grid("tag", events=[{"at": 5, "crash": 0}], duration=8))
    assert result.converged is False and "sink is down" in result.warnings[0]
