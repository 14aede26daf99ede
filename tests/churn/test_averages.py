"""Averages, shares and lifetimes against values worked out by hand."""

import networkx as nx
import pytest

import simnet


class Once(simnet.Protocol):
    """Tells its reading once, and then falls silent, perhaps with a timer that does nothing."""

    class Params(simnet.Params):
        tick: bool = False

    def on_start(self):
        self.values = [self.node.reading]
        self.node.broadcast(self.node.reading)
        self.on_timer("tick")

    def on_message(self, sender, message):
        self.values.append(message)

    def on_timer(self, name):
        if self.params.tick:
            self.node.set_timer("tick", 0.1)

    def report(self):
        return {"estimate": sum(self.values) / len(self.values)}


@pytest.mark.parametrize("tick", [False, True])
@pytest.mark.parametrize(
    ("changes", "share", "since"), [("90,2,40\n", 0.9, None), ("20,2,40\n70,2,20\n", 0.5, 70)]
)
def test_a_truth_that_changes_in_silence_is_dated_when_it_changes(
    tmp_path, tick, changes, share, since
):
    (tmp_path / "r.csv").write_text(f"time,node,value\n0,1,10\n0,2,20\n{changes}")
    readings = {"file": str(tmp_path / "r.csv")}
    scenario = {"duration": 100, "readings": readings, "protocol": {"tick": tick}}
    result = simnet.run(scenario, graph=nx.path_graph([1, 2]), protocol=Once)
    assert result.metrics["agreement_share"] == pytest.approx(share, abs=0.01)
    assert result.converged_at == (since and pytest.approx(since, abs=0.5))


class Tick(simnet.Protocol):
    def on_start(self):
        self.node.set_timer("tick", 0.5)

    def on_timer(self, name):
        self.node.broadcast(1)
        self.node.set_timer("tick", 1)


def test_messages_per_node_are_per_running_node():
    events = [
        {"at": 20, "crash": [0, 1]},
        {"at": 50, "recover": 0},
        {"at": 60, "add_node": 9},
        {"at": 70, "remove_node": 2},
    ]
    result = simnet.run({"duration": 100, "events": events}, graph=nx.cycle_graph(4), protocol=Tick)
    assert result.metrics["sent_per_node"] == pytest.approx(100)


@pytest.mark.parametrize("rate", [0.2, 2])
def test_churn_does_not_make_a_protocol_look_cheaper(rate):
    churn = {"arrivals": {"rate": rate, "uptime": {"exponential": 20 / rate}}}
    result = simnet.run({"duration": 200, "churn": churn}, graph=nx.cycle_graph(20), protocol=Tick)
    assert result.metrics["sent_per_node"] == pytest.approx(200, rel=0.02)


def lifetime(*events, **more):
    """Five nodes join a second apart, and each lasts for ten seconds of running."""
    joins = [{"at": node, "add_node": node} for node in range(1, 5)]
    energy = {"model": "power", "initial": 10, "idle": 1}
    scenario = {"duration": 20, "energy": energy, "events": [*joins, *events], **more}
    metrics = simnet.run(scenario, graph=nx.empty_graph(1), protocol=simnet.Protocol).metrics
    return [metrics[f"{which}_death_time"] for which in ("first", "half", "last")]


def test_a_battery_that_can_no_longer_run_flat_is_not_waited_for():
    assert lifetime() == pytest.approx([10, 12, 14])
    assert lifetime({"at": 5, "remove_node": 4}) == pytest.approx([10, 11, 13])
    assert lifetime({"at": 5, "crash": [0, 1, 2]}) == pytest.approx([13, 13, 14])
    again = {"at": 5, "remove_node": 0}, {"at": 6, "add_node": 0}
    assert lifetime(*again) == pytest.approx([11, 13, 16])


def test_a_battery_in_an_outage_is_waited_for():
    outages = {"uptime": 1, "downtime": 50, "start": 11.5}
    assert lifetime(churn={"outages": outages}) == [pytest.approx(10), pytest.approx(12), None]


class Recovering(simnet.Protocol):
    """A node is wrong for as many seconds after it boots as its attribute `needs` says."""

    def on_start(self):
        self.ready = False
        self.node.set_timer("ready", self.node.attrs.get("needs", 0))

    def on_timer(self, name):
        self.ready = True
        for _ in range(self.node.attrs.get("needs", 0)):
            self.node.broadcast(0)

    def report(self):
        return {"ready": self.ready}

    @classmethod
    def check(cls, world):
        return all(report["ready"] for report in world.reports.values())


def joining(*joins, **observe):
    events = [{"at": at, "add_node": at, "attrs": {"needs": needs}} for at, needs in joins]
    scenario = {"duration": 100, "events": events, "observe": observe}
    return simnet.run(scenario, graph=nx.empty_graph(1), protocol=Recovering)


def test_repair_times_and_costs_have_their_mean_and_median():
    metrics = joining((10, 1), (20, 2), (40, 9)).metrics
    assert (metrics["repair_time_mean"], metrics["repair_time_median"]) == (4, 2)
    assert (metrics["repair_messages_median"], metrics["agreement_share"]) == (2, 0.88)


def test_the_warm_up_counts_in_no_average_share_or_repair():
    metrics = joining((10, 20), (45, 10), (75, 5), warmup=50).metrics
    assert metrics["agreement_share"] == pytest.approx(40 / 50)
    assert metrics["nodes_avg"] == pytest.approx(3.5)
    assert (metrics["disturbances"], metrics["repair_time_mean"]) == (1, 5)


def test_a_node_that_is_paused_or_logged_as_gone_is_not_waited_for(tmp_path):
    (tmp_path / "log.csv").write_text("time,node,state\n1,2,down\n")
    field = {"topology": {"positions": {"random": 4}, "range": 200}, "duration": 400}
    field |= {"readings": {"uniform": [0, 1]}, "sink": {"node": 0}, "energy": {"initial": 0.001}}
    rounds = [
        simnet.run({**field, **more}, protocol="direct").metrics["last_death_round"]
        for more in (
            {"events": [{"at": 1, "crash": 2}]},
            {"events": [{"at": 1, "pause": 2}]},
            {"churn": {"availability": str(tmp_path / "log.csv")}},
        )
    ]
    assert rounds[0] is not None and rounds == rounds[:1] * 3


def test_the_first_change_of_a_rebooted_node_is_not_missed():
    events = [{"at": 1.5, "crash": 1}, {"at": 20, "recover": 1}]
    scenario = {"duration": 40, "topology": {"edges": [[1, 2]], "nodes": [3]}, "events": events}
    for seed in range(3):
        simulation = simnet.Simulation(scenario, seed=seed)
        for tenth in range(200, 240):
            metrics = simulation.run(until=tenth / 10).metrics
            leaders = sum(report["leader"] for report in simulation.world.reports.values())
            assert metrics["leader_recall"] == pytest.approx(leaders / 3)


def test_a_disturbance_that_breaks_nothing_is_repaired_at_once():
    result = simnet.run("karate", protocol="flood", overrides={"events": [{"at": 9, "crash": 5}]})
    assert (result.converged_at, result.repairs[0]["repair_time"]) == (9, 0)


def test_a_death_at_the_start_of_a_round_belongs_to_that_round():
    energy = {"model": "power", "initial": 0.3, "idle": 1, "round": 0.1}  # 0.3 / 0.1 is under 3
    result = simnet.run({"energy": energy}, graph=nx.empty_graph(1), protocol=simnet.Protocol)
    assert result.metrics["first_death_round"] == 4


class Rumour(simnet.Protocol):
    heard = False

    def on_neighbor_down(self, neighbor):
        self.on_message(neighbor, None)

    def on_message(self, sender, message):
        if not self.heard:
            self.heard = True
            self.node.broadcast(None)

    def report(self):
        return {"heard": self.heard}


@pytest.mark.parametrize("edges", [[(0, 1), (1, 2), (2, 3)], [(1, 0), (2, 1), (3, 2)]])
def test_a_repair_spreads_along_links_whichever_way_they_point(edges):
    events = [{"at": 1, "remove_node": 0}]
    (row,) = simnet.run({"events": events}, graph=nx.DiGraph(edges), protocol=Rumour).repairs
    assert (row["nodes_changed"], row["hops"]) == (3, 3)
