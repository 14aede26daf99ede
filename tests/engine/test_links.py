"""Link effects against their closed forms."""

import statistics
from itertools import groupby

import networkx as nx
import pytest

import simnet
from helpers import assert_accounted
from simnet.randomness import Distribution

COUNT = 40_000


class Stream(simnet.Protocol):
    """Node 0 sends numbered messages of 125 bytes, all at time 0."""

    class Params(simnet.Params):
        count: int = COUNT

    def on_start(self):
        self.got, self.times = [], []
        for number in range(self.params.count if self.node.id == 0 else 0):
            self.node.broadcast(number, size=125)

    def on_message(self, sender, message):
        self.got.append(message)
        self.times.append(self.node.now)

    def report(self):
        return {"got": self.got, "times": self.times}


def stream(count=COUNT, graph=None, **links):
    scenario = {"links": links, "protocol": {"count": count}, "observe": {"enabled": False}}
    result = simnet.run(scenario, graph=graph or nx.path_graph(2), protocol=Stream)
    assert_accounted(result.messages)
    return result


def test_independent_loss():
    messages = stream(loss=0.3).messages
    assert messages.dropped_by["loss"] / COUNT == pytest.approx(0.3, abs=0.01)


def test_burst_loss_is_p_over_p_plus_r_in_bursts_of_one_over_r():
    result = stream(burst={"p": 0.05, "r": 0.25})
    got = set(result.nodes[1]["got"])
    bursts = [len(list(run)) for heard, run in groupby(range(COUNT), got.__contains__) if not heard]
    assert result.messages.dropped_by["burst"] / COUNT == pytest.approx(0.05 / 0.3, rel=0.06)
    assert statistics.mean(bursts) == pytest.approx(4, rel=0.06)


def test_bursts_start_in_their_steady_state():
    messages = stream(1, nx.star_graph(3000), burst={"p": 0.01, "r": 0.03}).messages
    assert messages.dropped / 3000 == pytest.approx(0.25, abs=0.03)


def test_duplicates():
    result = stream(duplicate=0.1)
    assert result.messages.duplicated / COUNT == pytest.approx(0.1, abs=0.006)
    assert len(result.nodes[1]["got"]) == COUNT + result.messages.duplicated


def test_latency_reorders_unless_fifo():
    loose, strict = (
        stream(50, latency={"uniform": [0, 1]}, fifo=f).nodes[1]["got"] for f in (False, True)
    )
    assert loose != strict == sorted(loose) == list(range(50))


def test_messages_queue_for_bandwidth():
    assert stream(3, bandwidth=1000, latency=0.5).nodes[1]["times"] == [1.5, 2.5, 3.5]


def test_values_from_edge_attributes():
    graph = nx.Graph([(1, 0, {"delay": 2}), (0, 2, {"bad": 1}), (0, 3, {"rate": 100})])
    links = {
        "latency": {"attribute": "delay", "default": 0.5},
        "loss": {"attribute": "bad", "default": 0},
        "bandwidth": {"attribute": "rate", "default": 1000},
    }
    assert [row["times"] for row in stream(1, graph, **links).nodes] == [[], [3], [], [10.5]]
    with pytest.raises(simnet.InputError, match=r"links.latency: the edge .* Add a `default`"):
        stream(1, graph, latency={"attribute": "delay"})


@pytest.mark.parametrize(
    ("setting", "median"),
    [
        ({"uniform": [1, 5]}, 3),
        ({"exponential": 3}, 2.0794),
        ({"normal": {"mean": 3, "sigma": 0.5}}, 3),
        ({"lognormal": {"mean": 3, "sigma": 1}}, 1.8196),  # 3 e^(-1/2)
        ({"weibull": {"mean": 3, "shape": 0.5}}, 0.7207),  # 3 / Γ(3) × (ln 2)²
        ({"pareto": {"mean": 3, "shape": 3}}, 2.5198),  # 2 × 2^(1/3)
    ],
)
def test_distributions_have_their_stated_mean(setting, median):
    draw = Distribution(**setting).sampler(1, "test")
    values = [draw() for _ in range(200_000)]
    assert statistics.fmean(values) == pytest.approx(3, rel=0.02)
    assert statistics.median(values) == pytest.approx(median, rel=0.02)


def test_set_loss_overrides_the_links_own_values():
    links = {"loss": {"attribute": "bad"}}
    scenario = {"links": links, "events": [{"at": 5, "set_loss": 0}]}
    result = simnet.run(scenario, graph=nx.Graph([(0, 1, {"bad": 1})]))
    assert result.converged_at > 5
