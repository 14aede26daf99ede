"""Figures draw the result's own numbers, and refuse what they cannot draw."""

import shutil
import xml.etree.ElementTree as ET

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from typer.testing import CliRunner

import simnet
from simnet.cli import app
from simnet.report.hierarchy_figure import tree_places
from simnet.results.sweep import SweepResult


@pytest.fixture(scope="module")
def result(karate):
    return simnet.load_result(karate)


def named(axes):
    return {note.get_text(): note for note in axes.texts}


def test_a_node_has_the_blend_of_its_membership_and_the_size_of_its_influence():
    found = simnet.detect(nx.karate_club_graph(), weight=None)
    figure = found.plot()
    axes = figure.axes[0]
    dots = axes.collections[-1]
    order = [tuple(point) for point in dots.get_offsets()]
    at = {int(name): order.index(note.xy) for name, note in named(axes).items()}
    faces = dots.get_facecolors()[:, :3]
    assert len(at) > 25
    for node, place in at.items():
        blend = sum(share * faces[at[head]] for head, share in found.membership[node].items())
        assert faces[place] == pytest.approx(blend, abs=0.01)
    influence = [found.nodes[node]["influence"] for node in at]
    assert np.corrcoef(influence, dots.get_sizes()[list(at.values())])[0, 1] > 0.9999
    ringed = {n for n, k in at.items() if tuple(dots.get_edgecolors()[k][:3]) != to_rgb("white")}
    assert ringed == found.leaders
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_hierarchy_puts_each_member_one_step_below_its_parent(result):
    notes = named(result.plot("hierarchy", community="33").axes[0])
    members = [row for row in result.nodes if row["community"] == 33]
    assert set(notes) == {str(row["id"]) for row in members}
    for row in members:
        above = -1 if row["id"] == 33 else notes[str(row["parent"])].xy[0]
        assert notes[str(row["id"])].xy[0] == above + 1


def test_parents_that_loop_or_have_left_get_no_place():
    parents = {1: None, 2: 1, 3: 4, 4: 3, 5: 99, 6: None}
    rows = {node: {"community": 1, "parent": parent} for node, parent in parents.items()}
    assert list(tree_places(rows, list(rows), 1)) == [1, 2]


def test_the_timeline_draws_its_rows_on_labelled_axes(result):
    error, messages, share = result.plot("timeline").axes
    assert list(error.lines[0].get_ydata()) == [row["mean_error"] for row in result.timeline]
    assert (messages.get_ylabel(), share.get_xlabel()) == ("messages / s", "time (s)")
    [own] = result.plot("timeline", columns="bytes").axes
    assert (own.get_ylabel(), own.lines[0].get_ydata()[-1]) == ("bytes (B)", result.messages.bytes)


@pytest.mark.parametrize(
    "suffix, start", [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_each_format_gives_the_same_bytes_twice(tmp_path, suffix, start):
    found = simnet.detect(nx.path_graph(3))
    paths = [tmp_path / "new" / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        found.plot(path=path)
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("figure", ["network", "hierarchy"])
def test_names_are_not_read_as_mathematics(tmp_path, figure):
    found = simnet.detect(nx.star_graph(["$x_$", "_a", "$\\frac$", "bell\a"]))
    drawn = found.plot(figure, tmp_path / "a.svg", title="$y^$")
    assert set(named(drawn.axes[0])) == {"$x_$", "_a", "$\\frac$", "bell\\x07"}
    assert ET.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    "figure, options, words",
    [
        ("netwrk", {}, "Did you mean 'network'"),
        ("a.png", {}, "give the file name as the path"),
        ("network", {"path": "a.jpg"}, "a.jpg.*png, .svg or .pdf"),
        ("network", {"colour": "x"}, "Did you mean 'color'"),
        ("network", {"color": "energy"}, "no node reports 'energy'"),
        ("network", {"dpi": 0}, "dpi"),
        ("network", {"size": 3}, "size"),
        ("hierarchy", {"community": 2}, "2 is not the head of a community"),
        ("timeline", {"columns": ["snt"]}, "Did you mean 'sent'"),
    ],
)
def test_bad_requests_are_input_errors(result, figure, options, words):
    with pytest.raises(simnet.InputError, match=words):
        result.plot(figure, **options)


def test_a_figure_that_the_result_cannot_give_is_refused():
    flooded = simnet.run({"protocol": "flood"}, graph=nx.path_graph(3))
    assert flooded.plot().legends
    with pytest.raises(simnet.InputError, match="no hierarchy"):
        flooded.plot("hierarchy")
    with pytest.raises(simnet.InputError, match="no timeline"):
        simnet.detect(nx.path_graph(3)).plot("timeline")


def test_curves_are_the_means_in_order_of_x_with_their_intervals(swept):
    sweep = simnet.load_sweep(swept)
    [axes] = sweep.plot("sent").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("links.loss (probability)", "sent (messages)")
    rows = [row for row in sweep.summary if row["protocol.name"] == "label_propagation"]
    means = sorted([row["links.loss"], row["sent_mean"]] for row in rows)
    assert axes.lines[0].get_xydata().tolist() == means
    band = set(map(tuple, axes.collections[0].get_paths()[0].vertices))
    assert band == {(r["links.loss"], r[f"sent_{end}"]) for r in rows for end in ("low", "high")}

    [axes] = sweep.plot("sent", x="protocol.name").axes
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["label_propagation", "flood"]
    bar = axes.containers[0].lines[2][0].get_segments()[0][:, 1]
    assert list(bar) == pytest.approx([rows[0]["sent_low"], rows[0]["sent_high"]])


def two_curves(xs):
    summary = [
        {"x": x, "name": name, "runs": 2, "m_mean": 5, "m_low": 3, "m_high": 6, "m_n": 2}
        for x in xs
        for name in "ab"
    ]
    return SweepResult([], summary, ["x", "name"], cell_timelines=[])


def test_a_logarithmic_axis_is_labelled_with_the_swept_values():
    for xs, labels in [
        ((300, 600, 2400), ["300", "600", "2400"]),
        ((0.01, 0.0101, 1), ["0.01", "1"]),
        ((7,), ["7"]),
    ]:
        [axes] = two_curves(xs).plot("m", x="x", log_x=True).axes
        assert [tick.get_text() for tick in axes.get_xticklabels(which="both")] == labels


@pytest.mark.parametrize("log_x", [False, True])
def test_error_bars_stand_side_by_side_at_each_value(log_x):
    xs = (500, 1000, 2000)
    [axes] = two_curves(xs).plot("m", error_bars=True, log_x=log_x).axes
    left, right = (np.array(bars.lines[2][0].get_segments()) for bars in axes.containers)
    assert len(axes.collections) == 2  # the two sets of bars, and no bands
    assert left[:, :, 1].tolist() == right[:, :, 1].tolist() == [[3, 6]] * 3
    for a, x, b in zip(left[:, 0, 0], xs, right[:, 0, 0], strict=True):
        assert 0.97 * x < a < x < b < 1.03 * x


@pytest.mark.slow
def test_a_third_key_gives_panels_and_missing_runs_show(tmp_path):
    summary = [
        {"a": a, "$b_$": b, "c": c, "runs": 2, "m_mean": a + c, "m_low": None, "m_high": None}
        | {"m_n": 1}
        for a in (0, 1, 2)
        for b in ("$x_$", "_y")
        for c in (10, 20)
    ]
    sweep = SweepResult([], summary, ["a", "$b_$", "c"])
    figure = sweep.plot("m", tmp_path / "a.png")
    assert [axes.get_title() for axes in figure.axes] == ["c = 10", "c = 20"]
    assert list(figure.axes[1].lines[0].get_ydata()) == [20, 21, 22]
    assert figure.axes[1].lines[1].get_markerfacecolor() == "white"
    assert "gave no value" in figure.get_supxlabel()
    sweep.plot("m", tmp_path / "b.png", x="$b_$")
    for options in ({"metric": "n"}, {"x": "d"}, {"x": "a", "lines": "a"}, {"log_x": True}):
        with pytest.raises(simnet.InputError):
            sweep.plot(**options)


def test_the_plot_command(karate, swept, tmp_path):
    def plot(*words):
        return CliRunner().invoke(app, ["plot", *map(str, words)], catch_exceptions=False)

    folder = shutil.copytree(karate, tmp_path / "run")
    plot(folder, "hierarchy", "--community", "32", "--size", "4,3", "--dpi", "50")
    header = (folder / "hierarchy.png").read_bytes()
    assert (int.from_bytes(header[16:20]), int.from_bytes(header[20:24])) == (200, 150)
    plot(swept, "sent", "--x", "protocol.name", "--out", tmp_path / "sent.svg")
    assert "sent (messages)" in (tmp_path / "sent.svg").read_text()
    with pytest.raises(simnet.InputError, match="no option 'x'"):
        plot(folder, "--x", "links.loss")


def test_results_go_into_pandas_networkx_and_notebooks(result):
    nodes = pd.DataFrame(result.rows()).set_index("id")
    assert nodes.groupby("community").size().to_dict() == {1: 18, 32: 4, 33: 11}
    shares = pd.DataFrame(result.rows("memberships")).groupby("id")["membership"].sum()
    assert list(shares) == pytest.approx([1] * 33, abs=0.01)
    assert pd.DataFrame(result.timeline)["sent"].max() == result.messages.sent
    graph = result.to_networkx()
    assert (len(graph), graph.size()) == (33, 61)
    assert dict(graph.nodes(data="influence")) == nodes["influence"].to_dict()
    assert graph.nodes[32]["membership"] == {32: 1}
    table = simnet.detect(nx.star_graph(["<b>", 1, 2]))._repr_html_()
    assert "<td>&lt;b&gt;</td>" in table
