import csv
import json
import subprocess
import sys

import networkx as nx
import pytest

import simnet
from helpers import command
from simnet.cli import main


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, in an empty folder: (status, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*args):
        monkeypatch.setattr(sys, "argv", ["simnet", *map(str, args)])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, *capsys.readouterr()

    return run


def test_run_prints_the_leaders_the_proxies_and_the_cost(cli, tmp_path):
    status, out, err = cli("run", "karate")
    lines = [line.split() for line in out.splitlines()]
    assert (status, err) == (0, "")
    assert ["34", "18", "34"] in lines and ["1", "16", "1"] in lines
    assert "3     51% to 1, 49% to 34" in out
    assert "Converged: yes, at" in out
    assert f"Messages: {simnet.run('karate').messages.sent} sent" in out
    assert list(tmp_path.iterdir()) == []


def test_the_same_seed_gives_the_same_bytes_under_any_hash_seed(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "extends: [lossy, heartbeats]\nduration: 40\n"
        "topology: {generator: florentine_families}\n"
        "churn:\n  arrivals: {rate: 0.3, attach: friends}\n"
        "  flapping: {uptime: 10, downtime: 2, share: 0.2}\n"
        "events: [{at: 20, crash: {pick: leaders}}, {at: 25, partition: [[Medici, Pazzi]]}]\n"
    )
    runs = [
        command("run", "s.yaml", "--json", "--out", n, cwd=tmp_path, PYTHONHASHSEED=n)
        for n in "123"
    ]
    assert len({run.stdout for run in runs}) == 1
    assert runs[0].stdout == (tmp_path / "1/result.json").read_text()
    for path in (tmp_path / "1").iterdir():
        assert path.read_bytes() == (tmp_path / "2" / path.name).read_bytes(), path.name
    assert json.loads(runs[0].stdout) != simnet.run(tmp_path / "s.yaml", seed=2).to_dict()


def test_json_stays_alone_on_standard_output_when_a_protocol_prints(cli, tmp_path):
    (tmp_path / "p.py").write_text(
        "import simnet\nprint('loading')\n"
        "class P(simnet.Protocol):\n"
        "    def on_start(self): print('hello')\n"
        "    def report(self): return {'set': {'b', 'a'}, 'nan': float('nan')}\n"
    )
    status, out, err = cli(
        "run", "karate", "--set", "protocol=p.py:P", "--set", "expect=", "--json"
    )
    assert (status, json.loads(out)["nodes"][0]) == (0, {"id": 1, "set": ["a", "b"], "nan": None})
    assert "hello" in err


def test_exit_status_is_1_for_a_failed_expectation_or_protocol(cli, tmp_path):
    status, out, err = cli("run", "karate", "--set", "duration=1")
    assert status == 1 and "Converged: no" in out and "expected converged: true" in err
    (tmp_path / "p.py").write_text(
        "import simnet\nclass P(simnet.Protocol):\n  def on_start(self): 1/0"
    )
    status, out, err = cli("run", "karate", "--set", "protocol.name=p.py:P", "--out", "o")
    assert status == 1 and "node 1 failed at time 0" in err and "p.py, line 3" in err
    assert "Traceback" not in err


@pytest.mark.parametrize(
    "args",
    [
        ["run", "nowhere.yaml"],
        ["run", "."],
        ["run", "karate", "--set", "oops"],
        ["run", "karate", "--set", "links.loss=["],
        ["run", "karate", "--set", "topology.file=missing.gml", "--out", "a/b"],
        ["run", "karate", "--set", "discovery=heartbeat", "--out", "o"],
        ["run", "karate", "--trace"],
        ["check", "karate", "--set", "expect.nonsense=1"],
        ["detect", "missing.csv", "--out", "o"],
    ],
)
def test_bad_input_gets_one_line_and_status_2_and_writes_nothing(cli, args, tmp_path):
    status, out, err = cli(*args)
    assert (status, out) == (2, "")
    assert err.startswith("error: ") and err.count("\n") == 1
    assert list(tmp_path.iterdir()) == []


NAMES = ["=1+1", "[red]x", "\x1b[2J", "a, b", "@SUM(A1)", ":smile:"]


def test_names_stay_text(cli, tmp_path):
    scenario = {"topology": {"edges": [[a, b] for a in NAMES for b in NAMES if a < b]}}
    (tmp_path / "s.yaml").write_text(json.dumps(scenario))
    _, out, _ = cli("run", "s.yaml", "--out", "o")
    assert "\x1b" not in out and all(name in out for name in ("[red]x", "\\x1b[2J", ":smile:"))
    assert [
        row["id"] for row in json.loads((tmp_path / "o/result.json").read_text())["nodes"]
    ] == sorted(NAMES)
    for path in (tmp_path / "o").glob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "@")) for cell in cells), path.name
    assert len(simnet.load_result(tmp_path / "o").edges) == 15


def test_detect_takes_its_options(cli, tmp_path):
    (tmp_path / "g.csv").write_text('who,whom,calls\n"Ng, A",b,1\nb,c,3\n')
    options = "--source", "who", "--target", "whom", "--leaders", '"Ng, A",c', "--json"

    def middle(*more):
        status, out, _ = cli("detect", "g.csv", *options, *more)
        assert status == 0 and list(json.loads(out)) == [
            "format",
            "network",
            "communities",
            "nodes",
        ]
        return json.loads(out)["nodes"][1]["membership"]

    assert middle("--unweighted") == {"Ng, A": 0.5, "c": 0.5}
    assert middle("--weight", "calls") == {"Ng, A": 0.25, "c": 0.75}
    assert middle("--directed") == {"c": 1}


def test_detect_gives_the_same_for_networkx_scipy_and_a_file(tmp_path):
    graph = nx.karate_club_graph()
    nx.write_weighted_edgelist(graph, tmp_path / "k.txt")
    first, *others = map(
        simnet.detect, (graph, nx.to_scipy_sparse_array(graph), tmp_path / "k.txt")
    )
    for other in others:
        assert (other.communities, other.leaders) == (first.communities, first.leaders)
        assert other.membership[8] == pytest.approx(first.membership[8])
    assert simnet.detect(graph, weight=None).leaders == {0, 33} != first.leaders
    assert nx.community.is_partition(graph, first.communities)


def test_examples_are_listed_and_copied_but_never_over_an_edit(cli, tmp_path):
    assert "karate-leader-leaves" in cli("examples")[1]
    assert cli("examples", "mine")[0] == 0
    assert cli("check", "mine/scenarios/partition-heal.yaml")[0] == 0
    (tmp_path / "mine/scenarios/karate.yaml").write_text("edited")
    assert cli("examples", "mine")[0] == 2
    assert (tmp_path / "mine/scenarios/karate.yaml").read_text() == "edited"


def test_version_and_schema(cli):
    assert cli("--version")[:2] == (0, f"simnet {simnet.__version__}\n")
    assert "topology" in json.loads(cli("schema")[1])["properties"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("import simnet.cli", ["numpy", "pydantic", "simpy"]),
        ("import simnet; simnet.run('karate')", ["numba", "matplotlib", "dask"]),
    ],
)
def test_heavy_libraries_wait_until_they_are_needed(code, heavy):
    code += f"; import sys; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_a_table_of_attributes_reaches_the_summary_the_rows_and_the_figure(cli, tmp_path):
    (tmp_path / "g.csv").write_text("from,to\nAnn,Bob\nBob,Cy\nCy,N/A\n")
    (tmp_path / "a.csv").write_text("id,dept,community\nAnn,x,1\nBob,y,1\ndi,x,2\n")
    status, out, _ = cli("detect", "g.csv", "--attributes", "a.csv", "--out", "o")
    assert (
        status == 0 and "for 2 nodes" in out and "'di'" in out and "'N/A' is read as a node" in out
    )
    first = next(csv.DictReader((tmp_path / "o/nodes.csv").read_text().splitlines()))
    assert (first["id"], first["dept"], first["input_community"]) == ("Ann", "x", "1")
    assert cli("plot", "o", "network", "--color", "dept")[0] == 0


def test_a_survey_sheet_is_not_taken_for_an_edge_list(cli, tmp_path):
    (tmp_path / "s.csv").write_text("Name,Friend 1,Friend 2\nAnn,Bob,Cy\nBob,Ann,\nDi,Ed,Flo\n")
    status, _, err = cli("detect", "s.csv")
    assert status == 2 and "adjlist" in err
    found = simnet.detect(tmp_path / "s.csv", format="adjlist")
    assert found.communities == [{"Ann", "Bob", "Cy"}, {"Di", "Ed", "Flo"}]


def test_detect_gives_its_advice_as_flags_that_work(cli, tmp_path):
    (tmp_path / "c.csv").write_text("time,i,j\n0,1,-1\n0,2,3\n9,3,-2\n9,2,3\n9,3,4\n")
    status, out, err = cli("detect", "c.csv")
    assert status == 0 and err.startswith("warning: c.csv") and "6 nodes" in out
    status, out, err = cli("detect", "c.csv", *err.split("`")[1].split(), "--time-unit", "min")
    assert (status, err) == (0, "") and "4 nodes, 2 edges" in out and "spanning 540 s" in out


def test_check_warns_and_takes_options_for_a_bare_file(cli, tmp_path):
    (tmp_path / "p.csv").write_text("1,52.37012,4.89021\n2,52.37105,4.89188\n3,52.4123,4.9511\n")
    (tmp_path / "r.csv").write_text("time,node,value\n0,1,10\n1,6001,12\n")
    scenario = "topology: {positions: p.csv, range: 200}\nreadings: {file: r.csv}\n"
    (tmp_path / "s.yaml").write_text(scenario)
    status, _, err = cli("check", "s.yaml")
    assert status == 2 and "`latitude: 2, longitude: 3`" in err
    status, out, err = cli(
        "check", "s.yaml", "--set", "topology.positions={latitude: 2, longitude: 3}"
    )
    assert status == 0 and "3 nodes, 1 link" in out and "unknown id" in err
    assert "positions (node: column 1, latitude: column 2" in out and "readings (time: time" in out
