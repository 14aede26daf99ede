import json

import pytest
import simpy

import simnet
from helpers import assert_accounted

PAIR = {"topology": {"edges": [[1, 2]]}, "links": {"latency": 0.25}}


def play(client, log=None, scenario=None, base=simnet.Process, options=None, **methods):
    """Node 1 runs `client`. Returns the result, and what `client` returned."""
    returned = []

    def run(self):
        if self.node.id == 1:
            returned.append((yield from client(self.node)))

    methods.setdefault("on_request", lambda self, sender, message: message)
    protocol = type("Mine", (base,), {"run": run, **methods})
    result = simnet.run({**PAIR, **(scenario or {})}, protocol=protocol, **(options or {}))
    assert_accounted(result.messages)
    return result, *returned


def slowly(self, sender, message):
    yield self.node.env.timeout(message)
    return message


def test_a_request_and_its_reply_are_counted_sized_and_traced(tmp_path):
    def client(node):
        return (yield node.request(2, "ping", timeout=100)), node.now

    result, got = play(client, options={"out": tmp_path / "o", "trace": True})
    assert got == ("ping", 0.5)
    assert result.time == 0.5  # the deadline was taken back
    assert (result.messages.sent, result.messages.delivered, result.messages.bytes) == (2, 2, 16)
    lines = map(json.loads, (tmp_path / "o/trace.jsonl").read_text().splitlines())
    there, back = (line["message"] for line in lines if line["event"] == "send")
    assert (there["request"], there["message"], back) == (
        1,
        "ping",
        {"reply": 1, "message": "ping"},
    )


def test_sizes_and_control_can_be_given():
    def client(node):
        yield node.request(2, "ping", size=100, reply_size=1000, control=True)

    messages = play(client)[0].messages
    assert (messages.bytes, messages.control) == (1100, 2)


def test_a_lost_request_gives_none_at_its_deadline():
    def client(node):
        return (yield node.request(2, "ping", timeout=3)), node.now

    result, got = play(client, scenario={"links": {"loss": 1}})
    assert (got, result.messages.dropped_by) == ((None, 3), {"loss": 1})


def test_a_late_reply_is_not_taken_for_the_next_one():
    def client(node):
        first = yield node.request(2, 1.0, timeout=1)
        return first, (yield node.request(2, 2.0, timeout=5)), node.now

    assert play(client, on_request=slowly)[1] == (None, 2.0, 3.5)


def test_a_reply_that_comes_exactly_at_the_deadline_is_late():
    def client(node):
        return [(yield node.request(2, "x", timeout=0.5))]

    assert play(client)[1] == [None]


def test_many_in_flight_through_loss_reordering_and_duplicates():
    def client(node):
        asked = [node.request(2, [number], timeout=2) for number in range(400)]
        yield node.env.all_of(asked)
        return [event.value for event in asked]

    links = {"latency": {"exponential": 0.5}, "loss": 0.2, "duplicate": 0.5}
    _, replies = play(client, scenario={"links": links})
    assert all(reply in (None, [number]) for number, reply in enumerate(replies))
    assert 50 < replies.count(None) < 200


def test_a_reply_to_an_earlier_life_is_ignored():
    def client(node):
        return (yield node.request(2, 3.0 + node.incarnation))

    events = [{"at": 1, "crash": 1}, {"at": 1.5, "recover": 1}]
    assert play(client, scenario={"events": events}, on_request=slowly)[1:] == (4.0,)


def test_on_request_may_pass_the_request_on():
    def client(node):
        return (yield node.request(2, "x")), node.now

    def on_request(self, sender, message):
        return self.node.request(3, message) if self.node.id == 2 else "from 3"

    line = {"topology": {"edges": [[1, 2], [2, 3]]}}
    assert play(client, scenario=line, on_request=on_request)[1] == ("from 3", 1)


def test_a_request_is_a_value():
    def client(node):
        mine = [1]
        asked = node.request(2, mine)
        mine.append(2)
        return (yield asked)

    assert play(client)[1] == [1]


def test_a_protocol_that_cannot_answer_is_told_so():
    class Mute(simnet.Process):
        def run(self):
            yield self.node.request(2, "x")

    with pytest.raises(simnet.ProtocolError, match="Give it an `on_request`"):
        simnet.run(PAIR, protocol=Mute)


def sends(*times):
    def on_start(self):
        for time in times if self.node.id == 2 else ():
            self.node.set_timer(time, time - 0.25)

    return {"on_start": on_start, "on_timer": lambda self, name: self.node.send(1, name)}


def test_receive_waits_times_out_and_keeps_what_came_meanwhile():
    def client(node):
        got = [(yield node.receive(timeout=0.5)), (yield node.receive())]
        yield node.env.timeout(5)
        for _ in range(3):
            got.append((yield node.receive(timeout=0)))
        return got

    assert play(client, **sends(1, 2, 3))[1] == [None, (2, 1), (2, 2), (2, 3), None]


def test_on_message_gets_what_no_process_is_waiting_for():
    handled = []

    def client(node):
        yield node.env.timeout(1.5)
        return (yield node.receive())

    def on_message(self, sender, message):
        handled.append(message)

    assert play(client, on_message=on_message, **sends(1, 2, 3))[1] == (2, 2)
    assert handled == [1, 3]


def test_a_receive_that_was_given_up_swallows_nothing_and_can_be_waited_for_again():
    def client(node):
        yield node.receive() | node.env.timeout(0.5)
        first = yield node.receive()
        again = node.receive()
        yield again | node.env.timeout(0.5)
        yield node.env.timeout(5)
        return first, (yield again)

    assert play(client, **sends(1, 2))[1] == ((2, 1), (2, 2))


@pytest.mark.parametrize("start", [0, 2])
def test_an_interrupted_receive_loses_no_message(start):
    def listen(node):
        try:
            yield node.receive()
        except simpy.Interrupt:
            return

    def client(node):
        yield node.env.timeout(start)
        node.env.process(listen(node)).interrupt()
        yield node.env.timeout(3)
        return (yield node.receive(timeout=1))

    assert play(client, **sends(1))[1] == (2, 1)


def test_stacked_processes_keep_their_requests_mail_and_storage_apart():
    class Layer(simnet.Process):
        class Params(simnet.Params):
            word: str = ""

        def run(self):
            (other,) = self.node.neighbors
            self.node.storage["word"] = self.params.word
            self.node.send(other, self.params.word)
            self.got = [(yield self.node.request(other, "?")), (yield self.node.receive())[1]]

        def on_request(self, sender, message):
            return self.node.storage["word"]

    class Top(simnet.Protocol):
        def on_start(self):
            self.layers = [self.node.stack(Layer, word, word=word) for word in "ab"]

        def on_message(self, sender, message):
            raise AssertionError(message)

        def report(self):
            return {"got": [getattr(layer, "got", None) for layer in self.layers]}

    result = simnet.run(PAIR, protocol=Top)
    assert [row["got"] for row in result.nodes] == [[["a", "a"], ["b", "b"]]] * 2


def test_a_plain_protocol_can_start_a_process_from_a_handler():
    class Plain(simnet.Protocol):
        got = None

        def on_start(self):
            self.node.set_timer("ask", 1)

        def on_timer(self, name):
            self.node.env.process(self.ask())

        def ask(self):
            self.got = yield self.node.request(self.node.neighbors[0], None)

        def on_request(self, sender, message):
            return self.node.id

        def report(self):
            return {"got": self.got}

    assert [row["got"] for row in simnet.run(PAIR, protocol=Plain).nodes] == [2, 1]


def test_a_run_that_would_never_start_gets_a_hint():
    def client(node):
        yield node.request(2, "ping")

    (result,) = play(client, base=simnet.Protocol)
    assert "extend simnet.Process" in result.warnings[0]


def test_older_uses_of_the_same_names_keep_working():
    class Helpers:
        def invariant(self):
            return 0

        def on_request(self):
            yield "word"

    class Old(simnet.Protocol, Helpers):
        heard = None

        def run(self):
            yield from self.on_request()

        def on_start(self):
            self.node.broadcast(next(self.run()))

        def on_message(self, sender, message):
            self.heard = message, self.invariant()

        def report(self):
            return {"heard": self.heard}

    result = simnet.run(PAIR, protocol=Old)
    assert [row["heard"] for row in result.nodes] == [["word", 0]] * 2
    assert result.warnings == result.failures == []
    assert "invariant_broken_at" not in result.metrics


async def asynchronous(self):
    pass


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"run": asynchronous}, "cannot be async"),
        ({"on_requests": slowly}, "Did you mean 'on_request'"),
        ({"invariant": lambda self, world: True}, "@classmethod"),
        ({"on_message": slowly}, "`run` method of a simnet.Process"),
    ],
)
def test_a_method_that_would_never_work_is_refused(members, words):
    with pytest.raises(simnet.InputError, match=words):
        simnet.run(PAIR, protocol=type("Mine", (simnet.Process,), members))


CONDITIONS = {
    "any": lambda node: node.receive() | node.env.timeout(9),
    "all": lambda node: node.receive() & node.env.timeout(9),
    "nested": lambda node: node.env.event() | (node.receive() | node.env.timeout(9)),
    "two": lambda node: node.env.any_of([node.receive(), node.receive()]),
}


@pytest.mark.parametrize("condition", CONDITIONS.values(), ids=CONDITIONS)
@pytest.mark.parametrize("again", [False, True])
def test_an_interrupted_condition_takes_no_message_until_it_is_waited_for_again(condition, again):
    def client(node):
        waited_for = condition(node)

        def listen():
            with pytest.raises(simpy.Interrupt):
                yield waited_for

        listener = node.env.process(listen())
        yield node.env.timeout(0.5)
        listener.interrupt()
        yield node.env.timeout(3)
        if again:
            return next((yield waited_for).values())
        return (yield node.receive(timeout=1))

    assert play(client, **sends(1))[1] == (2, 1)


def test_a_condition_takes_a_message_while_any_process_still_waits_for_it():
    def client(node):
        waited_for = node.receive() | node.env.timeout(9)

        def listen():
            with pytest.raises(simpy.Interrupt):
                yield waited_for

        node.env.process(listen()).interrupt()
        return list((yield waited_for).values())

    assert play(client, **sends(1))[1] == [(2, 1)]


def test_a_cancelled_receive_takes_no_message():
    def client(node):
        node.receive().cancel()
        yield node.env.timeout(3)
        return (yield node.receive(timeout=1))

    assert play(client, **sends(1))[1] == (2, 1)
