import math

import pytest
from radio.pairs import play
from sensors.fields import grid, row

import simnet

ROW = [[0, 0], [8, 0], [16, 0]]  # the ends cannot hear each other
ALOHA = {"carrier_sense": False}


def say(time, sender, receiver, size=100):
    return time, sender, lambda node: node.send(receiver, "x", size)


@pytest.mark.parametrize("load", [0.25, 0.5, 1.0])
def test_with_no_carrier_sense_it_is_pure_aloha(load):
    senders, airtime, duration = 50, 0.004, 12 / load

    class Poisson(simnet.Protocol):
        def on_start(self):
            if self.node.id:
                self.node.set_timer("send", self.node.rng.expovariate(load / senders / airtime))

        def on_timer(self, name):
            self.node.send(0, "x", 108)  # 125 bytes on the air
            self.on_start()

    topology = {"generator": "star", "args": {"n": senders}}
    scenario = {"duration": duration, "topology": topology, "medium": ALOHA}
    messages = simnet.run(scenario, protocol=Poisson).messages
    offered, carried = (n * airtime / duration for n in (messages.sent, messages.delivered))
    assert offered == pytest.approx(load, rel=0.05)
    assert carried == pytest.approx(offered * math.exp(-2 * offered), abs=0.012)


@pytest.mark.parametrize(("size", "on_air"), [(0, 17), (116, 133), (117, 151), (300, 351)])
def test_airtime_counts_every_frames_overhead(size, on_air):
    result = play(ROW, [say(1, 0, 1, size)], medium=ALOHA)
    assert row(result, 1)["heard"] == [[pytest.approx(1 + on_air * 8 / 250_000), 0, "x"]]


def test_hidden_terminals_collide_in_spite_of_carrier_sense():
    result = play(ROW, [say(1, 0, 1), say(1, 2, 1)], medium={})
    assert result.messages.dropped_by == {"collision": 2}


def test_carrier_sense_waits_for_a_neighbor():
    script = [say(1, 0, 1), say(1.003, 2, 1)]
    assert play(ROW, script, reach=20, medium={}).messages.delivered == 2
    assert play(ROW, script, reach=20, medium=ALOHA).messages.delivered == 0


def test_a_sender_cannot_hear():
    result = play(ROW, [say(1, 0, 1), say(1.001, 1, 0)], medium=ALOHA)
    assert result.messages.dropped_by == {"half_duplex": 2}


def test_a_loud_sender_disturbs_all_that_it_reaches():
    places = [*ROW, [40, 0]]
    loud = 1, 3, lambda node: node.transmit("x", to=0, size=100)
    result = play(places, [say(1, 2, 1), loud], medium=ALOHA)
    assert result.messages.dropped_by == {"collision": 1}
    assert len(row(result, 0)["heard"]) == 1


def test_a_full_queue_drops():
    result = play(ROW, [say(1, 0, 1)] * 5, medium={"queue": 3})
    assert (result.messages.delivered, result.messages.dropped_by) == (3, {"queue_full": 2})


def test_a_crash_ends_a_long_message():
    events = [{"at": 1.005, "crash": 0}]
    result = play(ROW, [say(1, 0, 1, 1000), say(2, 2, 1)], medium=ALOHA, events=events)
    assert result.messages.dropped_by == {"node_down": 1}
    assert result.messages.delivered == 1


@pytest.mark.parametrize("protocol", ["influence", "tag", "community_aggregation", "push_sum"])
def test_protocols_converge_with_heartbeats_on_the_shared_medium(protocol):
    result = simnet.run(grid(protocol, extends="ieee802154", discovery="heartbeat", duration=40))
    messages = result.messages
    assert result.converged and messages.dropped_by["collision"]
    assert messages.addressed == messages.delivered + messages.dropped + messages.in_flight
