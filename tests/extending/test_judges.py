"""A family, or a judge alone, can be added from outside, and every judge that applies counts."""

import networkx as nx
import pytest

import simnet
from helpers import command
from simnet import protocols
from simnet.protocols.flood import Flood
from simnet.protocols.influence.judge import InfluenceJudge

PATH = {"topology": {"generator": "path", "args": {"n": 5}}, "links": {"latency": 0.3}}

PROTOCOL = """
import simnet

class Largest(simnet.Protocol):
    def on_start(self):
        self.best = self.node.id
        self.node.broadcast(self.best)

    def on_message(self, sender, message):
        if message > self.best:
            self.best = message
            self.node.broadcast(message)

    def report(self):
        return {"best": self.best}
"""
JUDGE = """
import simnet

class LargestJudge(simnet.Judge):
    continuous = True

    @classmethod
    def applies(cls, network):
        return network.protocol.__name__ == "Largest"

    def wrong(self):
        reports = self.world.reports
        return [node for node in reports if reports[node]["best"] != max(reports)]

    def agrees(self):
        return not self.wrong()

    def measure(self):
        return {"behind": len(self.wrong())}

    def summary(self, result):
        return simnet.Summary(lines=("Everyone knows the largest id.",), hidden=("behind",))
"""


def test_a_family_is_one_folder_and_one_registration(tmp_path, monkeypatch):
    folder = tmp_path / "toy_family"
    folder.mkdir()
    (folder / "protocol.py").write_text(PROTOCOL)
    (folder / "judge.py").write_text(JUDGE)
    (folder / "__init__.py").write_text(
        'PROTOCOLS = {"largest": "protocol:Largest"}\nJUDGES = ["judge:LargestJudge"]'
    )
    monkeypatch.syspath_prepend(tmp_path)
    built_in, judges = dict(protocols.BUILT_IN), list(protocols.JUDGES)
    try:
        protocols.register("toy_family")
        result = simnet.run({**PATH, "protocol": "largest"}, out=tmp_path / "out")
        assert "behind" not in simnet.run("karate").metrics
    finally:
        protocols.BUILT_IN.clear()
        protocols.BUILT_IN.update(built_in)
        protocols.JUDGES[:] = judges
    # Four hops of 0.3 s, seen exactly although the samples are a second apart.
    assert (result.converged, result.converged_at) == (True, pytest.approx(1.2))
    assert result.metrics["time_resolution"] == 0
    assert [row["behind"] for row in result.timeline] == [4, 1, 0]
    assert '"wrong":{"0":true' in (tmp_path / "out/replay.jsonl").read_text()


@pytest.mark.slow
def test_a_judge_in_the_protocols_own_file_prints_its_summary(tmp_path):
    (tmp_path / "toy.py").write_text(f"{PROTOCOL}{JUDGE}\nLargest.judges = [LargestJudge]\n")
    done = command(
        "run", "karate", "--set", "protocol=toy.py:Largest", "--set", "expect=null", cwd=tmp_path
    )
    assert "Converged: yes" in done.stdout and "Everyone knows the largest id." in done.stdout
    assert "behind" not in done.stdout


def saying(verdict):
    return type(f"Says{verdict}", (simnet.Judge,), {"agrees": lambda self: verdict})


@pytest.mark.parametrize(
    ("verdicts", "combined"),
    [((), None), ((None,), None), ((True, None), True), ((True, False), False)],
)
def test_verdicts_combine(verdicts, combined):
    class Base(simnet.Protocol):
        judges = tuple(map(saying, verdicts[1:]))

    class Quiet(Base):
        judges = tuple(map(saying, verdicts[:1]))

    assert simnet.run(PATH, protocol=Quiet).converged is combined


def test_a_subclass_of_routing_is_held_to_its_own_check_too():
    class Strict(simnet.Routing):
        error = classmethod(lambda cls, world: 1.0)

    result = simnet.run("karate", protocol=Strict, overrides={"protocol.packets": 5})
    assert (result.converged, result.metrics["error"]) == (False, 1)
    assert result.metrics["delivery_inside"] == 1


@pytest.mark.parametrize(("estimate", "correct"), [(-999.0, False), (20.0, True)])
def test_a_subclass_of_influence_is_held_to_its_estimate_too(estimate, correct):
    class Guessing(simnet.Influence):
        def report(self):
            return {**super().report(), "estimate": estimate}

    field = {"readings": {"uniform": [20, 20]}, "sink": {"node": 1}}
    result = simnet.run("karate", protocol=Guessing, overrides=field)
    assert (result.converged, result.metrics["error"]) == (correct, abs(estimate - 20))
    assert result.metrics["right_share"] == 1
    assert result.metrics["time_resolution"] > 0  # estimates are judged only at samples


def test_a_judge_without_a_verdict_costs_no_precision():
    plain = simnet.run("karate-leader-leaves")
    beside = simnet.run("karate-leader-leaves", overrides={"readings": {"uniform": [0, 1]}})
    assert (beside.converged_at, beside.repairs) == (plain.converged_at, plain.repairs)
    assert plain.metrics.items() <= beside.metrics.items()


def test_an_own_check_does_not_silence_a_family_but_a_subclass_of_its_judge_does():
    class Content(simnet.Influence):
        check = classmethod(lambda cls, world: True)

    class Silent(InfluenceJudge):
        def agrees(self):
            return None

    class Alone(Content):
        judges = (Silent,)

    too_short = {"duration": 0.5}
    assert simnet.run("karate", protocol=Content, overrides=too_short).converged is False
    assert simnet.run("karate", protocol=Alone, overrides=too_short).converged is True


def test_a_judge_can_look_at_times_of_its_own():
    class Glance(simnet.Judge):
        seen = None

        def next_stop(self):
            return 0.65 if self.seen is None else float("inf")

        def stop(self):
            self.seen = sum(report["seen"] for report in self.world.reports.values())

        def metrics(self):
            return {"seen_early": self.seen}

    protocol = type("Watched", (Flood,), {"judges": (Glance,)})
    assert simnet.run(PATH, protocol=protocol).metrics["seen_early"] == 3


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        ({"agrees": lambda self: 1 / 0}, r"Bad.agrees failed at time 0(.|\n)*test_judges.py"),
        ({"measure": lambda self: {"sent": 1}}, "a name that simnet uses"),
        ({"measure": lambda self: {"right_share": 1}}, "a name that simnet uses"),
        ({"metrics": lambda self: {"x": "text"}}, "must be a number"),
        ({"metrics": lambda self: {"repair_time_mean": 1}}, "a name that simnet uses"),
        ({"metrics": lambda self: {"nodes_avg": 1}}, "a name that simnet uses"),
        ({"agrees": lambda self: "no"}, "return True, False or None"),
        ({"warnings": lambda self: "text"}, "Bad.warnings .*a list of texts"),
        ({"summary": lambda self, result: "text"}, "a simnet.Summary"),
        ({"next_stop": lambda self: None}, "return a time"),
        ({"next_stop": lambda self: 1.0}, "must give a later time"),
    ],
)
def test_a_faulty_judge_is_named(methods, words):
    bad = type("Bad", (simnet.Judge,), methods)
    with pytest.raises(simnet.ProtocolError, match=words):
        simnet.run("karate", protocol=type("P", (simnet.Influence,), {"judges": (bad,)}))


def test_judges_must_be_judges_unless_the_name_means_something_else():
    with pytest.raises(simnet.InputError, match=r"extend simnet\.Judge"):
        simnet.run(PATH, protocol=type("P", (Flood,), {"judges": (dict,)}))
    court = type("Court", (Flood,), {"judges": [1, 2, 3]})
    assert simnet.run({}, graph=nx.path_graph(3), protocol=court).converged


def test_a_misspelt_method_of_a_judge_is_refused():
    judge = type("Bad", (simnet.Judge,), {"agree": lambda self: False})
    with pytest.raises(simnet.InputError, match="Did you mean 'agrees'"):
        simnet.run(PATH, protocol=type("P", (Flood,), {"judges": (judge,)}))


def test_a_continuous_judge_is_asked_unless_it_says_that_nothing_changed():
    class Everyone(simnet.Judge):
        continuous = True

        def changed(self, node):
            pass

        def agrees(self):
            return all(report["seen"] for report in self.world.reports.values())

    protocol = type("P", (Flood,), {"judges": (Everyone,)})
    assert simnet.run(PATH, protocol=protocol).converged_at == pytest.approx(1.2)


def test_the_verdict_on_routing_is_not_left_over_from_an_earlier_look():
    scenario = {
        "duration": 6,
        "topology": {"edges": [[1, 2], [2, 3]]},
        "links": {"latency": 0.6},
        "protocol": {"name": "routing", "packets": 0},
        "observe": {"interval": 0.1},
    }
    for row in simnet.run(scenario).timeline:
        alone = simnet.run(scenario, overrides={"duration": row["time"], "observe.enabled": False})
        assert alone.converged == row["converged"]


def test_a_judge_that_follows_messages_does_so_beside_one_that_does_not():
    class Everyone(simnet.Judge):
        continuous = True

        def agrees(self):
            return all(report["seen"] for report in self.world.reports.values())

    deaf = type("Deaf", (simnet.Judge,), {"continuous": True, "follows_messages": False})
    protocol = type("P", (simnet.Protocol,), {"judges": (Everyone, deaf), "seen": False})
    protocol.on_start = lambda self: self.node.broadcast(0)
    protocol.on_message = lambda self, sender, message: setattr(self, "seen", True)
    protocol.report = lambda self: {"seen": self.seen}
    result = simnet.run(PATH, protocol=protocol)
    assert (result.converged_at, result.metrics["time_resolution"]) == (0.3, 0)


def test_a_judge_sees_the_live_graph_and_can_change_what_results_show():
    class Degrees(simnet.Judge):
        def present(self, reports):
            for node, degree in self.world.graph.degree(weight="weight"):
                reports[node]["degree"] = degree

    protocol = type("P", (simnet.Protocol,), {"judges": (Degrees,)})
    nodes = simnet.run({"topology": {"edges": [[1, 2, 3], [2, 3]]}}, protocol=protocol).nodes
    assert [row["degree"] for row in nodes] == [3, 4, 1]
