"""The pages, driven as a reader would drive them."""

import base64
import io
import shlex

import networkx as nx
import pytest
from matplotlib.image import imread

import simnet
from helpers import command
from simnet.report import frames as frame_format

HOSTILE = "</script><img src=x onerror=alert(1)>"


def picture(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.evaluate("view.canvas.toDataURL()")


def pixels(page):
    """By x, then y: red, green, blue and alpha."""
    image = imread(io.BytesIO(base64.b64decode(picture(page).split(",")[1])))
    return (image * 255).round().astype(int).swapaxes(0, 1)


def spot(page, name):
    """Where a node is on the canvas, and the colour there."""
    drawn = pixels(page)
    x, y = page.evaluate("(name) => [view.x, view.y].map((a) => a[DATA.names.indexOf(name)])", name)
    return {"x": x, "y": y}, drawn[int(x), int(y), :3].tolist()


def cells(page, id):
    rows = page.locator(f"#{id} tbody tr").all_inner_texts()
    return [[cell.strip() for cell in row.split("\t")] for row in rows]


def sizes(page):
    return {head: int(size) for head, size, _ in cells(page, "communities")}


def test_communities_change_when_the_slider_passes_the_removal_of_a_leader(visit, karate):
    page = visit(karate)
    page.fill("#slider", "99")
    assert sizes(page) == {"34": 18, "1": 16}
    before = {name: spot(page, name) for name in ("1", "32", "34")}

    page.fill("#slider", "120")
    assert sizes(page) == {"1": 18, "33": 11, "32": 4}
    assert spot(page, "1") == before["1"]  # the same place and colour
    assert spot(page, "32")[0] == before["32"][0]
    assert spot(page, "32")[1] != before["32"][1]
    assert spot(page, "33")[1] == before["34"][1]  # the same community, under a new head
    assert cells(page, "repairs")[0][:4] == ["100", "remove_node", "34", "repaired"]

    page.fill("#slider", "99")
    assert sizes(page) == {"34": 18, "1": 16}
    page.click("#network", position=spot(page, "10")[0])
    assert page.inner_text("#node h2") == "10"
    [first, second, *contests] = cells(page, "node")
    assert (first[:2], second[:2]) == (["34", "74.6%"], ["1", "25.4%"])
    exact = simnet.detect(nx.karate_club_graph(), weight=None)  # numbered from 0
    for shown, (rival, mine, theirs) in zip(contests, exact.contests(9), strict=True):
        assert (shown[0], shown[3]) == (str(rival + 1), "loses")
        assert [float(shown[1]), float(shown[2])] == pytest.approx([mine, theirs], rel=1e-5)
    assert f"Influence\n{exact.nodes[9]['influence']:.4g}" in page.inner_text("#node")


def test_switches_and_charts_follow_the_slider(visit, karate):
    page = visit(karate)
    page.click("#marks span")
    assert page.inner_text("#clock") == "100 s"
    sample = next(row for row in simnet.load_result(karate).timeline if row["time"] == 100)
    assert f"{sample['mean_error']:.3g}" in page.inner_text("#charts figcaption >> nth=0")
    seen = {picture(page)}
    for switch in ("#wrong", "#trees", "#labels"):
        page.click(switch)
        seen.add(picture(page))
    assert len(seen) == 4
    assert f"wrong: {round(33 * (1 - sample['right_share']))}" in page.inner_text("#legend")


def test_the_keyboard_is_enough(visit, karate):
    page = visit(karate)
    for key in ("Home", "ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    assert page.inner_text("#clock") == "2 s"
    page.keyboard.press("Space")
    page.wait_for_function("document.getElementById('slider').valueAsNumber > 2")
    page.keyboard.press("End")
    assert page.inner_text("#play") == "Play"
    page.keyboard.type("/34")
    assert "Not in the picture" in page.inner_text("#node")
    page.press("#network", "n")
    assert "It is a leader, and it does not lose any contest" in page.inner_text("#node")
    start = spot(page, "1")[0]
    page.press("#network", "ArrowLeft")
    assert spot(page, "1")[0]["x"] == pytest.approx(start["x"] + 60)
    page.press("#network", "+")
    assert spot(page, "1")[0]["y"] != start["y"]
    page.press("#network", "0")
    assert spot(page, "1")[0] == start


def test_names_stay_text(visit, tmp_path):
    others = ["<!--<script>", "{{script}}", "__proto__", 2**70]
    events = [{"at": 30, "crash": HOSTILE}, {"at": 40, "recover": HOSTILE}]
    simnet.run({"events": events}, graph=nx.star_graph([HOSTILE, *others]), out=tmp_path / "run")
    page = visit(tmp_path / "run")
    assert sizes(page) == {HOSTILE: 5}
    assert cells(page, "repairs")[0][2] == HOSTILE
    for name in (HOSTILE, *others):
        page.fill("#search", str(name))
        assert page.inner_text("#node h2") == str(name)
    assert page.locator("img").count() == 0


class Counter(simnet.Protocol):
    def report(self):
        return {"ticks": self.node.now, HOSTILE: [self.node.id], "membership": "gold"}


def test_any_reported_value_gives_colours(visit, tmp_path):
    scenario = {
        "duration": 10,
        "topology": {"positions": {"random": 6, "area": [[0, 9], [0, 9]]}, "range": 5},
        "energy": {"initial": 1},
        "churn": {"mobility": {"speed": [1, 2]}},
        "events": [{"at": 5, "crash": 2}],
    }
    simnet.run(scenario, protocol=Counter, out=tmp_path / "run")
    page = visit(tmp_path / "run")
    offered = page.locator("#color option").all_inner_texts()
    assert offered == ["ticks", HOSTILE, "membership", "energy", "nothing"]
    assert page.is_hidden("#wrong") and page.is_hidden("#trees")
    assert "down: 1" in page.inner_text("#legend")
    end = spot(page, "0")
    page.fill("#slider", "0")
    start = spot(page, "0")
    assert (start[1], end[1]) == ([0x44, 0x01, 0x54], [0xFD, 0xE7, 0x25])  # the ends of viridis
    assert start[0] != end[0]
    page.select_option("#color", index=1)
    assert HOSTILE in page.inner_text("#legend")
    assert page.locator("#charts h3", has_text="Energy").count() == 1


def test_a_large_detection_is_drawn_in_part_and_says_so(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(frame_format, "MAX_NODES", 80)
    simnet.detect(nx.complete_graph(90), out=tmp_path / "found")
    page = visit(tmp_path / "found")
    assert "80 of 90 nodes" in page.inner_text("#notes")
    assert page.inner_text("#communities-title") == "1 community in the part drawn"
    assert page.is_hidden("#slider")
    page.uncheck("#labels")
    ends = [spot(page, name)[0] for name in ("0", "1")]
    x, y = (int((ends[0][axis] + ends[1][axis]) / 2) for axis in "xy")
    # With this many links they are drawn pixel by pixel.
    alpha = pixels(page)[..., 3]
    assert alpha[x - 1 : x + 2, y - 1 : y + 2].any()
    assert not alpha[0].any()


def test_a_network_that_dies_out_still_has_a_page(visit, tmp_path):
    scenario = {"topology": {"edges": [[1, 2]]}, "events": [{"at": 20, "remove_node": [1, 2]}]}
    simnet.run(scenario, out=tmp_path / "run")
    page = visit(tmp_path / "run")
    assert sizes(page) == {}
    page.fill("#slider", "19")
    assert sizes(page) == {"1": 2}


@pytest.mark.slow
def test_a_sweep_shows_the_chosen_metric(visit, swept):
    page = visit(swept)
    page.select_option("#metric", "sent")
    summary = simnet.load_sweep(swept).summary
    means = [float(row[5]) for row in cells(page, "summary")]
    assert means == pytest.approx([row["sent_mean"] for row in summary], rel=1e-3)
    assert page.locator("#charts circle").count() == 6
    assert page.locator("#charts figcaption .entry").count() == 2
    page.select_option("#x", "protocol.name")
    assert page.locator("#charts figcaption .entry").count() == 3
    assert "label_propagation" in page.text_content("#charts svg")


@pytest.mark.slow
def test_a_sweep_shows_its_timelines_and_differences(visit, tmp_path):
    scenario = {"topology": {"generator": "path", "args": {"n": 5}}, "duration": 20}
    vary = {"protocol": ["label_propagation", "flood"], "links.loss": [0, 0.3]}
    result = simnet.sweep(
        scenario, tmp_path / "out", vary=vary, repeats=2, baseline={"protocol": "flood"}, jobs=1
    )
    page = visit(tmp_path / "out")
    page.select_option("#measure", "sent")
    assert page.locator("#timelines figure").count() == 2
    assert page.locator("#timelines path[opacity]").count() == 4  # a band for each cell
    assert "sent (messages)" in page.text_content("#timelines svg")
    page.select_option("#metric", "sent")
    page.check("#paired")
    means = [float(row[5]) for row in cells(page, "summary")]
    assert means == [row["sent_mean"] for row in result.differences]
    assert "protocol = flood" in page.inner_text("#caption")


@pytest.mark.slow
def test_a_wrong_node_shows_the_exact_answer_and_a_command_that_works(visit, karate):
    page = visit(karate)
    page.fill("#slider", "101")
    page.fill("#search", "27")
    assert ["community", "34", "33"] in cells(page, "exact")
    page.click(".command button")
    _, *words = shlex.split(page.evaluate("getSelection().toString()"))
    assert words == ["explain", str(karate), "--node", "27", "--at", "101"]
    assert command(*words).stdout.startswith("At 101 s, node 27 is wrong")
    page.fill("#slider", "99")
    assert page.locator("#exact, #command").count() == 0
