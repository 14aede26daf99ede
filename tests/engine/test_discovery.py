import pytest

import simnet


class Watcher(simnet.Protocol):
    def on_start(self):
        self.log = [("start", self.node.now)] if self.node.neighbors else []

    def on_neighbor_up(self, neighbor):
        self.log.append(("up", self.node.now))

    def on_neighbor_down(self, neighbor):
        self.log.append(("down", self.node.now))

    def on_link_change(self, neighbor):
        self.log.append((self.node.out_weights[neighbor], self.node.now))

    def report(self):
        return {"what": [what for what, _ in self.log], "when": [when for _, when in self.log]}


def watch(*events, **more):
    scenario = {
        "duration": 100,
        "topology": {"edges": [[0, 1]]},
        "discovery": {"heartbeat": {"interval": 1, "timeout": 12}},
        "events": list(events),
    }
    return simnet.run({**scenario, **more}, protocol=Watcher)


def test_neighbors_are_learnt_from_beacons_which_are_counted_apart():
    result = watch()
    assert [row["what"] for row in result.nodes] == [["up"], ["up"]]
    assert all(0 < row["when"][0] < 2.3 for row in result.nodes)
    assert result.messages.beacons == pytest.approx(200, abs=4)
    assert (result.messages.sent, result.messages.delivered) == (0, 0)


def test_a_loss_is_learnt_from_silence():
    (survivor,) = watch({"at": 50, "crash": 1}).nodes
    assert survivor["what"] == ["up", "down"]
    assert 50 + 12 - 1.1 < survivor["when"][1] < 50 + 12 + 1.2


def test_a_restart_faster_than_the_timeout_is_noticed():
    result = watch({"at": 50, "crash": 1}, {"at": 50.001, "recover": 1})
    assert [row["what"] for row in result.nodes] == [["up", "down", "up"], ["up"]]


def test_a_link_that_works_one_way_is_no_link_at_either_end():
    assert [row["what"] for row in watch({"at": 0, "cut": [0, 1]}).nodes] == [[], []]
    result = watch({"at": 20, "cut": [0, 1]}, {"at": 60, "mend": [0, 1]})
    assert [row["what"] for row in result.nodes] == [["up", "down", "up"]] * 2


def test_a_new_weight_is_learnt_with_the_next_beacon():
    result = watch({"at": 50, "set_weight": [0, 1], "weight": 3})
    assert [row["what"] for row in result.nodes] == [["up", 3]] * 2


def test_a_short_timeout_suspects_falsely():
    result = watch(links={"loss": 0.5}, discovery={"heartbeat": {"timeout": 1.5}})
    assert result.network["edges"] == 1
    assert result.nodes[0]["what"].count("down") > 5


@pytest.mark.parametrize("heartbeat", [{}, {"admit": 0.1, "samples": 1}])
def test_a_beacon_that_a_newer_one_has_overtaken_is_ignored(heartbeat):
    class Late(simnet.Stage):
        """The first beacons, which list no one, arrive long after the link is up."""

        def arrival(self, packet, link, time):
            return time + 20 * (time < 1)

    result = watch(stages=[Late], discovery={"heartbeat": heartbeat}, duration=30)
    assert [row["what"] for row in result.nodes] == [["up"], ["up"]]
