"""Tables with a value for each direction of a link, and k7 traces."""

import gzip

import pytest

import simnet
from helpers import assert_accounted

K7 = """{"node_count": 4, "channels": [11, 26], "start_date": "2024-03-01T10:00:00.0"}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2024-03-01T10:00:05.0,0,1,11,-70.0,0.2,100
2024-03-01T10:00:05.0,0,1,26,-60.0,1.0,100
2024-03-01T10:00:07.0,1,0,26,-60.0,0.8,100
2024-03-01T10:00:07.0,1,2,26,-60.0,1.0,100
2024-03-01T10:00:10.0,0,1,26,-85.0,0.4,100
2024-03-01T10:00:20.0,1,0,26,,0.0,100
2024-03-01T10:00:30.0,1,0,26,-60.0,1.0,100
"""


class Ping(simnet.Protocol):
    """Broadcasts 2,000 times in each span of 10 s, and reports the share heard from each node."""

    def on_start(self):
        self.heard, self.seen = {}, [[0, list(self.node.neighbors)]]
        self.node.set_timer(0, 1)

    def on_timer(self, span):
        for _ in range(2000):
            self.node.broadcast(span)
        self.node.set_timer(span + 1, 10)

    def on_message(self, sender, span):
        self.heard[f"{sender}@{span}"] = self.heard.get(f"{sender}@{span}", 0) + 1 / 2000

    def on_neighbor_up(self, neighbor):
        self.seen.append([self.node.now, list(self.node.neighbors)])

    on_neighbor_down = on_neighbor_up

    def report(self):
        return {"heard": self.heard, "seen": self.seen}


@pytest.fixture
def ping(tmp_path):
    def run(text, links=None, key="file", duration=5, name="links.txt", more=None, **topology):
        path = tmp_path / name
        path.write_bytes(gzip.compress(text.encode()) if name.endswith("gz") else text.encode())
        scenario = {"topology": {key: str(path), **topology}, "links": links or {}, **(more or {})}
        result = simnet.run({**scenario, "duration": duration}, protocol=Ping)
        assert_accounted(result.messages)
        return result

    return run


def heard(result):
    return {(row["id"], key): share for row in result.nodes for key, share in row["heard"].items()}


def about(shares):
    return pytest.approx(shares, abs=0.03)


@pytest.mark.parametrize("directed", [None, True])
@pytest.mark.parametrize("column", ["per", "weight"])
def test_each_direction_keeps_its_own_loss(ping, column, directed):
    table = f"source,target,{column}\n1,2,0.0\n2,1,0.9\n"
    result = ping(table, {"loss": {"attribute": column}}, directed=directed)
    assert heard(result) == about({(2, "1@0"): 1, (1, "2@0"): 0.1})
    assert result.warnings == []


def test_a_loss_that_is_listed_once_holds_both_ways(ping):
    links = {"loss": {"attribute": "per"}}
    result = ping("source,target,per\n1,2,0.5\n", links)
    assert heard(result) == about({(2, "1@0"): 0.5, (1, "2@0"): 0.5}) and result.warnings == []
    (warning,) = ping("source,target,per\n1,2,0.5\n", links, directed=True).warnings
    assert "use links.reception" in warning


def test_a_direction_that_is_listed_twice_is_pointed_out(ping):
    (warning,) = ping("src,dst,s\n1,2,0.5\n1,2,0.1\n", {"latency": {"attribute": "s"}}).warnings
    assert "from 1 to 2 is listed with different values" in warning


@pytest.mark.parametrize("directed", [None, True])
@pytest.mark.parametrize(("header", "column"), [("src dst pdr\n", "pdr"), ("", "weight")])
def test_a_direction_that_is_not_listed_does_not_work(ping, header, column, directed):
    table = header + "1 1 0.0\n1 2 0.9\n2 1 0.3\n2 3 0.8\n1 3 0.0\n3 1 0.7\n3 4 0.0\n"
    result = ping(table, {"reception": {"attribute": column}}, directed=directed)
    assert heard(result) == about(
        {(2, "1@0"): 0.9, (1, "2@0"): 0.3, (3, "2@0"): 0.8, (1, "3@0"): 0.7}
    )
    assert {frozenset(edge[:2]) for edge in result.edges} == {frozenset([1, 2])}
    assert [row["seen"] for row in result.nodes] == [[[0, known]] for known in ([2], [1], [], [])]


def test_loss_comes_on_top_of_reception(ping):
    result = ping("src,dst,pdr\n1,2,0.8\n2,1,1\n", {"reception": {"attribute": "pdr"}, "loss": 0.5})
    assert heard(result) == about({(2, "1@0"): 0.4, (1, "2@0"): 0.5})


def test_a_table_with_no_way_back_gets_a_warning_and_one_of_percentages_is_refused(ping):
    links = {"reception": {"attribute": "pdr"}}
    assert "in both directions" in ping("src,dst,pdr\n1,2,0.8\n", links).warnings[0]
    with pytest.raises(simnet.InputError, match="has the reception 80"):
        ping("src,dst,pdr\n1,2,80\n", links)


def test_a_column_is_found_in_any_case_and_its_bad_cell_is_named(ping):
    links = {"reception": {"attribute": "pdr"}}
    assert heard(ping("SRC,DST,PDR\n1,2,1\n2,1,0.5\n", links))[1, "2@0"] == about(0.5)
    with pytest.raises(simnet.InputError, match=r"\[2, 1\] has the reception 'half'"):
        ping("src,dst,pdr\n1,2,0.9\n2,1,half\n", links)


def test_a_graph_given_from_python_is_saved_with_both_directions(tmp_path):
    (tmp_path / "g.csv").write_text("src,dst,pdr\n1,2,0.9\n2,1,0.3\n2,3,0.5\n")
    scenario = {"links": {"reception": {"attribute": "pdr"}}, "duration": 2}
    first = simnet.run(scenario, graph=tmp_path / "g.csv", protocol=Ping, out=tmp_path / "out")
    assert simnet.run(tmp_path / "out", protocol=Ping).to_json() == first.to_json()


def test_one_channel_of_a_k7_trace(ping):
    result = ping(K7, key="trace", duration=35, name="site.k7.gz", channel=26)
    forth = {(1, f"0@{span}"): share for span, share in enumerate([1, 0.4, 0.4, 0.4])}
    back = {(0, "1@0"): 0.8, (0, "1@1"): 0.8, (0, "1@3"): 1}
    assert heard(result) == about(forth | back | {(2, f"1@{span}"): 1 for span in range(4)})
    assert result.nodes[0]["seen"] == [[0, [1]], [20, []], [30, [1]]]
    assert len(result.nodes) == 4 and result.warnings == []


def test_without_a_channel_a_k7_trace_is_averaged(ping):
    shares = heard(ping(K7, key="trace", duration=15))
    assert [shares[1, "0@0"], shares[1, "0@1"], shares[0, "1@0"]] == about([0.6, 0.3, 0.4])


def test_start_stop_and_time_scale_apply_to_a_k7_trace(ping):
    result = ping(K7, key="trace", duration=25, channel=26, start=15, stop=25, time_scale=0.5)
    assert heard(result)[1, "0@0"] == about(0.4)
    assert result.nodes[0]["seen"] == [[0, [1]], [2.5, []]]


def test_a_plain_table_of_measurements_over_time(ping):
    table = "time,src,dst,prr\n0,a,b,1\n0,b,a,1\n10,a,b,0.5\n"
    result = ping(table, {"reception": {"attribute": "prr"}}, key="trace", duration=15)
    assert [heard(result)["b", f"a@{span}"] for span in (0, 1)] == about([1, 0.5])


def test_an_older_k7_file_has_addresses_and_lists_of_channels(ping):
    rows = [f"2018-01-11 16:33:07,05-{a},05-{b},[11;12],-53.2,0.5" for a, b in ("ab", "ba")]
    text = "\n".join(
        ['{"node_count": 2}', "datetime,src,dst,channels,mean_rssi,pdr,tx_count", *rows]
    )
    assert heard(ping(text, key="trace", channel=12))["05-a", "05-b@0"] == about(0.5)


def test_with_a_window_a_k7_trace_is_a_list_of_contacts(ping):
    result = ping(K7, key="trace", window=2, duration=8)
    assert "6 contacts" in result.read_as and "pdr column is not used" in result.warnings[0]
    assert result.nodes[2]["seen"] == [[0, []], [7, [1]]]


def test_heartbeats_estimate_a_traced_link_and_results_give_its_truth(ping):
    more = {"discovery": {"heartbeat": {"admit": 0.2, "interval": 0.1}}}
    result = ping(K7, key="trace", channel=26, duration=19.5, more=more)
    assert [row["reception"] for row in result.rows("links")] == pytest.approx([0.4, 0.8])
    assert [r["estimate"] for r in result.rows("links")] == pytest.approx([0.5, 0.8], abs=0.15)


@pytest.mark.parametrize(
    ("old", "new", "options", "words"),
    [
        ("", "", {"channel": 12}, "no channel 12.*11, 26"),
        ("-85.0,0.4", "-85.0,40", {}, "line 7.*not between 0 and 1"),
        ("0,1,11,", "0,1,x,", {}, "line 3.*the channel is"),
        ('"node_count": 4', '"node_count": four', {}, "line 1.*not JSON"),
        (",pdr,", ",quality,", {}, "no column holds the reception"),
        ("", "", {"state": "pdr"}, "does not apply"),
    ],
)
def test_a_k7_trace_with_a_mistake_is_refused(ping, old, new, options, words):
    with pytest.raises(simnet.InputError, match=words):
        ping(K7.replace(old, new), key="trace", **options)


@pytest.mark.parametrize(("options", "weight"), [({}, 1), ({"weight": 3}, 1.6)])
def test_ratios_without_a_header_are_not_weights_that_nodes_can_sense(ping, options, weight):
    result = ping("1 2 0.9\n2 1 0.7\n", {"reception": {"attribute": "weight"}}, **options)
    assert [edge[2] for edge in result.edges] == [pytest.approx(weight)]
    assert heard(result) == about({(2, "1@0"): 0.9, (1, "2@0"): 0.7})


@pytest.mark.parametrize(("default", "delivered"), [(None, 0), (1, 5)])
@pytest.mark.parametrize("key", ["file", "trace"])
def test_transmit_does_not_cross_a_direction_that_is_not_listed(tmp_path, key, default, delivered):
    class Loud(simnet.Protocol):
        def on_start(self):
            for _ in range(5 * (self.node.id == 0)):
                self.node.transmit("x", to=2)

    links, places = tmp_path / "links.csv", tmp_path / "places.csv"
    links.write_text(K7 if key == "trace" else "src,dst,pdr\n0,1,1\n1,0,1\n1,2,1\n3,2,1\n")
    places.write_text("id,x,y\n0,0,0\n1,1,0\n2,2,0\n3,3,0\n")
    scenario = {"topology": {key: str(links), "attributes": str(places)}}
    if default or key == "file":
        scenario["links"] = {"reception": {"attribute": "pdr", "default": default}}
    result = simnet.run(scenario, protocol=Loud)
    assert (result.messages.delivered, result.warnings) == (delivered, [])
