import pytest
from radio.pairs import burst, of, play, say, seconds

import simnet

ACK = {"ack": True}
PROMPT = {"ack": True, "min_exponent": 0}  # no first backoff, so that times are exact
FRAME, ACK_FRAME = 67 * 32e-6, 11 * 32e-6  # of a 50-byte message
ACCESS, ACK_WAIT = 20 * 16e-6, 54 * 16e-6


class LoseAcks(simnet.Stage):
    def cross(self, packet, link):
        return "lost" if packet.ack else None


@pytest.mark.parametrize(("passes", "retries"), [(0.5, 0), (0.5, 1), (0.3, 3), (0.2, 7)])
def test_delivery_with_retries_has_its_closed_form(passes, retries):
    count, medium = 2000, {**ACK, "retries": retries, "queue": 2000}
    result = play([0, 5], burst(count), medium=medium, links={"loss": 1 - passes})
    heard = [message for _, _, message in of(result, 1, "heard")]
    assert len(heard) / count == pytest.approx(1 - (1 - passes) ** (retries + 1), abs=0.025)
    assert heard == sorted(set(heard))
    # The acknowledgement must pass too, or the sender tries again.
    unanswered = (1 - passes**2) ** (retries + 1)
    failed = {message for _, _, message in of(result, 0, "failed")}
    assert len(failed) / count == pytest.approx(unanswered, abs=0.025)
    assert result.metrics["frames_sent"] / count == pytest.approx(
        (1 - unanswered) / passes**2, 0.03
    )
    assert failed | set(heard) == set(range(count))
    assert result.metrics["sends_failed"] == len(failed)


def test_the_timing_of_two_acknowledged_frames():
    result = play([0, 5], burst(2), medium=PROMPT)
    first = 1 + ACCESS + FRAME
    second = first + 12 * 16e-6 + ACK_FRAME + 40 * 16e-6 + ACCESS + FRAME
    assert [time for time, *_ in of(result, 1, "heard")] == pytest.approx([first, second], abs=1e-8)
    assert seconds(result, 1)["transmit"] == pytest.approx(2 * ACK_FRAME)


@pytest.mark.parametrize(("size", "symbols"), [(7, 12), (8, 40)])
def test_the_gap_is_short_after_a_frame_of_at_most_18_bytes(size, symbols):
    first, second = of(play([0, 5], burst(2, size), medium={"min_exponent": 0}), 1, "heard")
    assert second[0] - first[0] == pytest.approx(symbols * 16e-6 + ACCESS + (size + 17) * 32e-6)


def test_lost_acknowledgements_cause_retries_but_no_duplicates():
    result = play([0, 5], [say(1, 0, 1)], medium=PROMPT, stages=[LoseAcks], energy={"initial": 1})
    assert (result.messages.delivered, result.messages.dropped) == (1, 0)
    assert of(result, 0, "failed") == [[pytest.approx(1 + 4 * (ACCESS + FRAME + ACK_WAIT)), 1, "x"]]
    assert (result.metrics["frames_sent"], result.metrics["frames_retried"]) == (4, 3)
    sender, receiver = result.tables["energy"]
    per_bit = 50e-9 + 100e-12 * 5**2
    assert sender["transmit"] == pytest.approx(4 * 67 * 8 * per_bit)
    assert receiver["transmit"] == pytest.approx(4 * 11 * 8 * per_bit)
    assert receiver["receive"] == pytest.approx(4 * 67 * 8 * 50e-9)


def test_a_link_that_is_cut_on_the_way_back_delivers_and_fails():
    result = play([0, 5], [say(1, 0, 1)], medium=ACK, events=[{"at": 0.5, "cut": [1, 0]}])
    assert (len(of(result, 1, "heard")), len(of(result, 0, "failed"))) == (1, 1)


def test_a_broadcast_is_not_acknowledged():
    script = [(1, 0, lambda node: node.broadcast("x"))]
    result = play([0, 5], script, medium=ACK, links={"loss": 1})
    assert (result.metrics["frames_sent"], of(result, 0, "failed")) == (1, [])


def test_without_acknowledgements_no_failure_is_reported():
    assert of(play([0, 5], burst(3), medium={"queue": 1}, links={"loss": 1}), 0, "failed") == []


def test_each_frame_of_a_long_message_has_its_own_retries():
    medium = {**ACK, "retries": 1, "queue": 1000}
    result = play([0, 5], burst(1000, 300), medium=medium, links={"loss": 0.2})
    answered, arrived = 1 - (1 - 0.8**2) ** 2, 1 - 0.2**2
    assert result.messages.delivered / 1000 == pytest.approx(answered**2 * arrived, abs=0.03)


def test_a_far_transmission_is_acknowledged_at_its_own_power():
    script = [(1, 0, lambda node: node.transmit("x", to=1, size=50))]
    result = play([0, 30], script, medium=ACK, extends="cc2420", duration=2)
    assert (result.metrics["frames_sent"], of(result, 0, "failed")) == (1, [])
    assert result.tables["energy"][1]["transmit"] == pytest.approx(9 * 0.0522 * ACK_FRAME)


def test_a_hidden_terminal_pair_loses_more_than_a_pair_in_range():
    """Each starts within 7 slots of the other, and a full frame lasts over 13."""
    script = [say(time, sender, 1, 116) for time in range(1, 101) for sender in (0, 2)]
    assert play([0, 8, 16], script, medium={}).messages.dropped_by == {"collision": 200}
    in_range = play([0, 8, 16], script, reach=20, medium={})
    assert in_range.messages.dropped / 200 == pytest.approx(1 / 8, abs=0.07)  # the same backoff
    short = [say(time, sender, 1, 10) for time in range(1, 101) for sender in (0, 2)]
    plain, retried = (play([0, 8, 16], short, medium=medium).messages for medium in ({}, ACK))
    assert plain.delivered < 120 and retried.delivered > 170


def test_the_receiver_crashes_in_mid_retry():
    events = [{"at": 1.004, "crash": 1}, {"at": 1.005, "recover": 1}]
    result = play([0, 5], [say(1, 0, 1)], medium=PROMPT, links={"loss": 1}, events=events)
    assert result.messages.dropped_by == {"node_down": 1}
    assert (result.metrics["frames_sent"], len(of(result, 0, "failed"))) == (4, 1)


@pytest.mark.parametrize("at", [1.0034, 1.004, 1.006])  # in the second try's CCA, frame and wait
def test_the_sender_crashes_in_mid_retry(at):
    events = [{"at": at, "crash": 0}, {"at": at, "set_loss": 0}, {"at": at, "recover": 0}]
    script = [say(1, 0, 1), say(1, 0, 1), say(at + 1e-4, 0, 1, message="new")]
    result = play([0, 5], script, medium=PROMPT, links={"loss": 1}, events=events)
    assert result.messages.dropped_by == {"node_down": 2}
    assert of(result, 1, "heard") == [[pytest.approx(at + 1e-4 + ACCESS + FRAME), 0, "new"]]
    assert of(result, 0, "failed") == []


def test_the_receiver_crashes_while_it_acknowledges():
    events = [{"at": 1 + ACCESS + FRAME + 3e-4, "crash": 1}]
    result = play([0, 5], [say(1, 0, 1)], medium=PROMPT, events=events)
    assert (result.messages.delivered, len(of(result, 0, "failed"))) == (1, 1)


def test_a_send_to_a_dead_neighbor_is_tried_in_full_and_fails():
    result = play([0, 5], [say(1, 0, 1)], medium=ACK, events=[{"at": 0.5, "crash": 1}])
    assert (result.metrics["frames_sent"], len(of(result, 0, "failed"))) == (4, 1)


def test_a_busy_channel_is_reported_and_not_retried():
    medium = {**PROMPT, "backoffs": 0}
    result = play([0, 5, 9], [say(1, 0, 1), say(1.001, 2, 1)], medium=medium)
    assert result.messages.dropped_by == {"channel_busy": 1}
    assert (result.metrics["frames_sent"], len(of(result, 2, "failed"))) == (1, 1)


def test_a_stacked_protocol_can_send_again_what_a_full_queue_refused():
    class Stubborn(simnet.Protocol):
        def on_start(self):
            for number in range(5 * self.node.id):
                self.node.send(0, number)

        def on_send_failed(self, to, message):
            self.node.send(to, message)

    class Outer(simnet.Protocol):
        def on_start(self):
            self.node.stack(Stubborn)

    scenario = {"topology": {"edges": [[0, 1]]}, "medium": {**ACK, "queue": 1}}
    messages = simnet.run(scenario, protocol=Outer).messages
    assert (messages.delivered, messages.dropped_by) == (5, {"queue_full": 10})


def test_the_radio_of_a_paused_node_still_sends_its_queue_and_acknowledges():
    events = [{"at": 1.001, "pause": 0}, {"at": 1.001, "pause": 1}]
    events += [{"at": 5, "resume": 0}, {"at": 5, "resume": 1}]
    result = play([0, 5], burst(3), medium=ACK, events=events)
    assert of(result, 1, "heard") == [[5, 0, number] for number in range(3)]
    assert (result.metrics["frames_sent"], result.metrics["sends_failed"]) == (3, 0)
