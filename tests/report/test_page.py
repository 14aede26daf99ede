"""Building the page: places, colours, charts and the `report` command."""

import os
import shutil
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import simnet
from simnet.cli.report import report
from simnet.report import colors, layout, timeline
from simnet.report.history import History


@pytest.fixture
def folder(karate, tmp_path):
    return shutil.copytree(karate, tmp_path / "copy")


@pytest.mark.slow
def test_report_gives_the_same_bytes_in_another_process_with_no_matplotlib(folder, karate):
    (folder / "report.html").unlink()
    code = (
        "import atexit, sys; from simnet.cli import main;"
        "atexit.register(lambda: print('matplotlib' in sys.modules)); main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, "report", folder],
        env=os.environ | {"PYTHONHASHSEED": "7"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.split()[-1] == "False"
    assert (folder / "report.html").read_bytes() == (karate / "report.html").read_bytes()


@pytest.mark.parametrize(
    "spoil, words",
    [
        (lambda text: text[:-20], "damaged"),
        (lambda text: text[: text.index("\n") + 1], "damaged"),
        (lambda text: "".join(text.splitlines(True)[:9]), "damaged"),
        (lambda text: text.replace('"replay":1', '"replay":2'), "newer version of simnet"),
    ],
)
def test_a_bad_replay_is_refused_and_the_page_is_kept(folder, karate, spoil, words):
    path = folder / "replay.jsonl"
    path.write_text(spoil(path.read_text()))
    with pytest.raises(simnet.InputError, match=f"replay.jsonl.*{words}"):
        report(folder)
    assert (folder / "report.html").read_bytes() == (karate / "report.html").read_bytes()


def test_with_no_replay_the_page_shows_the_end(folder):
    (folder / "replay.jsonl").unlink()
    report(folder)
    assert "only the final state is shown" in (folder / "report.html").read_text()


def test_another_folder_is_refused(tmp_path):
    with pytest.raises(simnet.InputError, match="not a result folder"):
        report(tmp_path)
    assert not list(tmp_path.iterdir())


def test_adjacent_communities_differ_even_past_the_base_colours(tmp_path):
    graph = nx.complete_graph(12)
    simnet.detect(graph, leaders=list(graph), out=tmp_path)
    assert len(set(History.read(tmp_path).community_colors().values())) == 12


def test_many_communities_share_the_base_colours_but_no_neighbours_do(tmp_path):
    graph = nx.random_geometric_graph(300, 0.1, seed=1)
    found = simnet.detect(graph, out=tmp_path)
    history = History.read(tmp_path)
    hue = {int(history.names[head]): color for head, color in history.community_colors().items()}
    head = {row["id"]: row["community"] for row in found.nodes}
    assert len(hue) > 2 * len(colors.BASE)
    assert set(hue.values()) == set(colors.BASE)
    assert all(hue[head[a]] != hue[head[b]] for a, b in graph.edges if head[a] != head[b])


def arrange(graph, known=None):
    return layout.arrange(len(graph), np.array(graph.edges, np.intp).reshape(-1, 2), known or {})


@pytest.mark.parametrize("side", [6, 18])
def test_a_grid_comes_out_untangled(side):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    points, real = arrange(graph)
    hops = nx.floyd_warshall_numpy(graph)[np.triu_indices(len(graph), 1)]
    assert not real
    assert np.corrcoef(hops, pdist(points.view(float).reshape(-1, 2)))[0, 1] > 0.93


def test_components_and_lone_nodes_do_not_cover_each_other():
    parts = [nx.star_graph(30), nx.complete_graph(8), nx.path_graph(2), nx.empty_graph(20)]
    points, _ = arrange(nx.disjoint_union_all([*parts, *[nx.cycle_graph(3)] * 5]))
    assert pdist(points.view(float).reshape(-1, 2)).min() > 0.6 * layout.spacing(points)


def test_a_newcomer_with_no_position_goes_beside_its_neighbours():
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4)])
    graph.add_node(5)
    points, real = arrange(graph, {0: 0j, 1: 10 + 0j, 2: 20 + 0j, 3: 30 + 10j})
    assert real
    assert list(points[:4]) == [0, 10, 20, 30 + 10j]
    assert 0 < abs(points[4] - points[3]) < 10
    assert points[5].imag < 0


def test_message_rates_add_up_to_the_total_even_when_thinned():
    rows = [{"time": step / 2, "sent": 3 + step**2} for step in range(100)]
    for most in (100, 7):
        kept = timeline.thinned(rows, most)
        [chart] = timeline.charts(kept)
        assert len(kept) <= most
        gaps = np.diff([row["time"] for row in kept])
        assert gaps @ chart.lines["sent"][1:] == pytest.approx(rows[-1]["sent"])
