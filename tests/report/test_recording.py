"""replay.jsonl tells the truth about a run, within its bounds."""

import json

import networkx as nx
import pytest

import simnet
from simnet.observe import replay
from simnet.report import frames as frame_format
from simnet.report.history import History

CHURN = {
    "duration": 40,
    "topology": {"positions": {"random": 16, "area": [[0, 10], [0, 10]]}, "range": 4},
    "churn": {
        "arrivals": {"rate": 0.2, "uptime": {"exponential": 80}},
        "outages": {"uptime": {"exponential": 80}, "downtime": {"exponential": 5}},
        "mobility": {"speed": [0.1, 0.2]},
    },
    "energy": {"initial": 5},
    "observe": {"interval": 1},
}


def moments(folder):
    """time -> field -> node's name -> value."""
    history = History.read(folder)
    fields = sorted({field for frame in history.frames for field in frame["changes"]})
    return history, {
        frame["time"]: {
            field: {history.names[node]: value for node, value in column.items()}
            for field, column in zip(fields, columns, strict=True)
        }
        for frame, columns in zip(history.frames, history.states(*fields), strict=True)
    }


@pytest.fixture(scope="module")
def churned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "churn"
    simnet.run(CHURN, out=folder)
    return folder


@pytest.mark.slow
def test_recording_changes_no_result(churned):
    assert simnet.run(CHURN).to_json() == (churned / "result.json").read_text()


def test_each_frame_is_the_run_as_it_stood(churned):
    history, seen = moments(churned)
    names, simulation = history.names, simnet.Simulation(CHURN)
    for time in (7, 19, 33, 40):
        result, frame = simulation.run(until=time), seen[time]
        mass = next(own["mass"] for own in history.frames if own["time"] == time)
        assert {n for n, up in frame["up"].items() if up} == {str(r["id"]) for r in result.nodes}
        links = {frozenset((a, names[b])) for a, others in frame["links"].items() for b in others}
        assert links == {frozenset((str(a), str(b))) for a, b, _ in result.edges}
        for row in result.nodes:
            name = str(row["id"])
            for field in ("community", "parent"):
                own = frame[field].get(name)
                assert (None if own is None else int(names[own])) == row[field]
            assert frame["leader"][name] == row["leader"]
            assert frame["influence"][name] / mass == pytest.approx(row["influence"], rel=1e-5)
            assert frame["value:energy"][name] == pytest.approx(row["energy"], rel=1e-5)
            assert frame["position"][name] == pytest.approx(result.positions[row["id"]])
            flat = frame["membership"][name]
            shares = dict(zip((names[head] for head in flat[::2]), flat[1::2], strict=True))
            large = {head: share for head, share in row["membership"].items() if share > 0.01}
            largest = sorted(large.values(), reverse=True)[: frame_format.MAX_SHARES]
            assert [large[head] for head in shares] == largest
            assert list(shares.values()) == [round(share, 3) for share in largest]
    assert any(False in frame["up"].values() for frame in seen.values())


@pytest.mark.parametrize("bound, value", [("MAX_FRAMES", 9), ("MAX_BYTES", 20_000)])
def test_thinning_drops_frames_and_alters_none(churned, tmp_path, monkeypatch, bound, value):
    monkeypatch.setattr(replay, bound, value)
    simnet.run(CHURN, out=tmp_path)
    (history, thin), (whole, full) = moments(tmp_path), moments(churned)
    stride = history.header["stride"]
    assert stride > 1
    assert list(thin) == sorted({*range(0, 41, stride), 40})
    assert len(thin) <= replay.MAX_FRAMES
    assert (tmp_path / replay.FILE).stat().st_size <= replay.MAX_BYTES
    for time, frame in thin.items():
        for field in ("up", "leader", "influence", "position", "value:energy"):
            assert frame[field] == full[time][field]
        heads = {node: history.names[head] for node, head in frame["community"].items()}
        assert heads == {node: whole.names[head] for node, head in full[time]["community"].items()}
    assert f"shows only one sample in every {stride}" in (tmp_path / "report.html").read_text()


def test_the_end_survives_thinning(tmp_path, monkeypatch):
    monkeypatch.setattr(replay, "MAX_FRAMES", 4)
    scenario = {"duration": 13, "observe": {"interval": 1}, "events": [{"at": 13, "crash": 0}]}
    simnet.run(scenario, graph=nx.path_graph(3), out=tmp_path)
    _, seen = moments(tmp_path)
    assert list(seen) == [0, 8, 13]
    assert seen[13]["up"]["0"] is False


def test_a_quiet_network_records_no_changes(karate):
    quiet = [frame for frame in History.read(karate).frames if 60 < frame["time"] < 100]
    assert len(quiet) == 39
    assert not any(frame["changes"] for frame in quiet)


class Diary(simnet.Protocol):
    def on_start(self):
        self.lines = []
        self.node.set_timer("write", 1.5)

    def on_timer(self, name):
        self.lines.append("dear")

    def report(self):
        odd = {"huge": 2**60 + 1, "nan": float("nan"), "long": "x" * 999, "leader": "me"}
        return {"lines": self.lines, "community": 1.5, **odd} | dict.fromkeys(range(40), 0)


def test_a_protocol_may_report_anything(tmp_path):
    scenario = {"duration": 2, "observe": {"interval": 1}}
    simnet.run(scenario, graph=nx.path_graph(2), protocol=Diary, out=tmp_path)
    _, seen = moments(tmp_path)
    assert [seen[time]["value:lines"]["0"] for time in (1, 2)] == ["[]", '["dear"]']
    assert seen[2]["value:huge"]["0"] == str(2**60 + 1)
    assert seen[2]["value:leader"]["0"] == "me"
    assert len(seen[2]["value:long"]["0"]) == frame_format.MAX_TEXT
    assert "Only the first 32 values" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("bound, drawn", [("MAX_NODES", 10), ("MAX_LINKS", 11)])
def test_a_large_run_is_recorded_in_one_connected_part(tmp_path, monkeypatch, bound, drawn):
    monkeypatch.setattr(frame_format, bound, 10)
    simnet.run({"protocol": "flood"}, graph=nx.cycle_graph(30), out=tmp_path)
    history, seen = moments(tmp_path)
    frame = seen[max(seen)]
    part = nx.Graph((a, history.names[b]) for a, others in frame["links"].items() for b in others)
    assert len(frame["up"]) == len(part) == drawn
    assert nx.is_connected(part)
    assert f"{drawn} of 30 nodes" in (tmp_path / "report.html").read_text()


def test_directed_links_keep_their_direction(tmp_path):
    simnet.detect(nx.DiGraph([("a", "b"), ("c", "b"), ("b", "c")]), out=tmp_path)
    history, seen = moments(tmp_path)
    links = {a: [history.names[b] for b in others] for a, others in seen[0]["links"].items()}
    assert links == {"a": ["b"], "b": ["c"], "c": ["b"]}


def test_version_1_stays_readable(tmp_path):
    lines = [
        {"replay": 1, "directed": False, "judged": True, "sink": None, "stride": 1},
        {"time": 0.0, "sample": 0, "nodes": 2, "names": ["a", "b"]}
        | {"changes": {"up": {"0": True, "1": True}, "links": {"1": [0]}}},
        {"time": 1.0, "sample": 1, "nodes": 1, "names": []}
        | {"changes": {"up": {"0": None}, "links": {"1": None}, "community": {"1": 1}}},
    ]
    (tmp_path / "replay.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    assert moments(tmp_path)[1] == {
        0: {"up": {"a": True, "b": True}, "links": {"b": [0]}, "community": {}},
        1: {"up": {"b": True}, "links": {}, "community": {"b": 1}},
    }
