import json

import jsonschema
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simnet
from simnet.formats.yaml_file import load_yaml
from simnet.scenario.bundled import bundled
from simnet.scenario.json_schema import json_schema
from simnet.scenario.loader import load, parse_overrides
from simnet.simulation import check

PAIR = "topology: {edges: [[1, 2]]}\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="s.yaml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (PAIR + "link: {loss: 0.1}", 2, ["unknown key 'link'", "'links'?"]),
        (PAIR + "links:\n  latency: 1\n  los: 0.1", 4, ["links.los", "'loss'?"]),
        (PAIR + "links:\n  loss: 1.5", 3, ["links.loss: 1.5", "less than or equal to 1"]),
        (PAIR + "links: {loss: true}", 2, ["not a number"]),
        (PAIR + "links: {latency: -1}", 2, ["links.latency: -1"]),
        (PAIR + "links: {latency: {uniform: [2, 1]}}", 2, ["[low, high]"]),
        (
            PAIR + "links: {latency: {uniform: [1, 2], exponential: 1}}",
            2,
            ["cannot be used together"],
        ),
        (PAIR + "duration: .inf", 2, ["duration", "finite"]),
        (PAIR + "seed: 1\nseed: 2", 3, ["seed"]),
        (PAIR + "seed: !!python/object/apply:os.getcwd []", 2, ["tag"]),
        (PAIR + "protocol: influnce", 2, ["'influence'?"]),
        (PAIR + "protocol:\n  walk: {restrat: 0}", 3, ["protocol.walk.restrat", "'restart'?"]),
        (PAIR + "protocol: {leaders: [3]}", 2, ["protocol.leaders", "no node 3"]),
        (PAIR + "protocol: missing.py:Thing", 2, ["missing.py cannot be loaded"]),
        (PAIR + "protocol: json:dumps", 2, ["not a protocol"]),
        (PAIR + "discovery: hearbeat", 2, ["instant or heartbeat"]),
        (PAIR + "events:\n- {at: 1, crash: 1}\n- {at: 2, crash: 3}", 4, ["events.1", "no node 3"]),
        (PAIR + "events:\n- {at: 2, crash: 1}\n- {at: 1, remove_node: 1}", 3, ["at time 2"]),
        (PAIR + "events: [{at: 1, recover: 1}]", 2, ["has not crashed"]),
        (PAIR + "events: [{at: 1, add_node: '1'}]", 2, ["already exists"]),
        (PAIR + "events: [{at: 1, add_edge: [2, 1]}]", 2, ["set_weight"]),
        (PAIR + "events: [{at: 1, set_weight: [1, 2]}]", 2, ["Add `weight`"]),
        (PAIR + "events: [{crash: 1}]", 2, ["events.0.at", "missing"]),
        (PAIR + "events: [{at: 1, crsh: 1}]", 2, ["'crash'?"]),
        (PAIR + "events: [{at: 1, crash: 1.5}]", 2, ["not a node id"]),
        (PAIR + "events: [{at: 1, crash: {pick: degree}}]", 2, ["count or share"]),
        (PAIR + "events: [{at: 1, crash: 9}]\nextends: outages\nduration: 5", 2, ["no node 9"]),
        (PAIR + "discovery: heartbeat", 2, ["never end", "duration"]),
        (PAIR + "links: {loss: 1}", 2, ["never end"]),
        (PAIR + "events: [{at: 0.1, set_loss: 1}]", None, ["never end"]),
        (PAIR + "events: [{at: 0, set_loss: 1}]", None, ["never end"]),
        (PAIR + "discovery:\n  heartbeat:", 2, ["never end"]),
        (PAIR + "loss: 0.1", 2, ["'links.loss'?"]),
        (PAIR + "links: {loss: {attribute: weight}}", 2, ["no edge has"]),
        (PAIR + "links: {loss: {constant: 0, default: 1}}", 2, ["only with attribute"]),
        (PAIR + "duration: 5\nobserve: {warmup: 9}", None, ["warmup"]),
        (
            PAIR + "events: [{at: 1, crash: {pick: region, center: [0, 0], radius: 1}}]",
            2,
            ["field"],
        ),
        (PAIR + "churn: {arrivals: {rate: 1}}", 2, ["churn.arrivals", "never end"]),
        (PAIR + "churn: {mobility: {speed: [0, 1]}}", 2, ["greater than 0"]),
        (PAIR + "churn: {mobility: {speed: [1, 2]}}", 2, ["needs positions"]),
        (PAIR + "observe: {labels: club}", 2, ["no node has the attribute"]),
        (PAIR + "expect: {right_shar: 1}", 2, ["'right_share'?"]),
        (PAIR + "expect: {convergd: true}", 2, ["'converged'?"]),
        (PAIR + "sink: {node: 7}", 2, ["sink", "no node 7"]),
        (PAIR + "format: 2", None, ["too new"]),
        (PAIR + "extends: s.yaml", 2, ["cycle", "s.yaml -> s.yaml"]),
        (PAIR + "extends: losy", 2, ["'lossy'?"]),
        ("seed: 1", None, ["no topology"]),
        ("- 1", 1, ["not a scenario"]),
        ("topology:\n  edges:\n  - [1, 2]\n  - [2, 3, -1]", 4, ["topology.edges.1"]),
        ("topology: {edges: [], generator: path}", 1, ["cannot be used together"]),
        ("topology: {edges: [[1, 2]], window: 3}", 1, ["only with trace"]),
        ("topology: {generator: karate_clb}", 1, ["'karate_club'?"]),
        ("topology:\n  generator: path\n  args: {m: 3}", 3, ["no argument 'm'"]),
        ("topology:\n  generator: path", 2, ["cannot use these arguments", "are: n"]),
        ("topology: {generator: path, args: {n: 10000000000}}", 1, ["limit"]),
        ("topology: {generator: complete, args: {n: 1000000}}", 1, ["limit"]),
        ("topology: {generator: hypercube, args: {n: 5000}}", 1, ["limit"]),
        ("topology: {generator: random_geometric, args: {n: 1000000, radius: 1}}", 1, ["limit"]),
        ("topology: {positions: {random: 5}}", 1, ["range"]),
    ],
)
def test_a_mistake_gives_the_file_the_line_and_a_fix(write, text, line, words):
    path = write(text)
    with pytest.raises(simnet.InputError) as caught:
        simnet.run(path)
    assert (str(caught.value.file), caught.value.line) == (str(path), line)
    assert caught.value.fix
    assert [word for word in words if word not in str(caught.value)] == []


def test_a_mistake_is_placed_in_the_file_that_made_it(write):
    base = write(PAIR + "links:\n  loss: 2", "base/b.yaml")
    with pytest.raises(simnet.InputError) as caught:
        load(write("extends: base/b.yaml\nlinks: {fifo: true}"))
    assert (caught.value.file, caught.value.line) == (str(base), 3)
    with pytest.raises(simnet.InputError, match=r"^--set, links.los: unknown key"):
        load("karate", {"links.los": 0})


def test_paths_are_relative_to_the_file_that_names_them(write):
    write("a b\nb c\n", "base/net.txt")
    write("import simnet\nclass Mine(simnet.Protocol): pass", "base/mine.py")
    write("topology: {file: net.txt}\nprotocol: mine.py:Mine", "base/b.yaml")
    result = simnet.run(write("extends: [base/b.yaml, lossy]"))
    assert ([row["id"] for row in result.nodes], result.protocol) == (list("abc"), "mine.py:Mine")


def test_later_settings_win_and_another_alternative_replaces_the_old():
    overrides = [
        "links.latency={exponential: 1e-3}",
        "topology.edges=[[no, '1']]",
        "links.loss=0.2",
    ]
    settings = load({"extends": ["karate", "lossy"]}, parse_overrides(overrides)).settings
    assert (settings.links.latency.uniform, settings.links.latency.mean) == (None, 0.001)
    assert (settings.links.loss.constant, settings.links.duplicate) == (0.2, 0.01)
    assert (settings.topology.generator, settings.topology.first_id) == (None, None)
    assert settings.topology.edges == [["no", "1"]]


def test_an_empty_value_removes_a_key_and_extends_cannot_be_set():
    scenario = {"extends": ["karate-leader-leaves", "lossy"], "seed": 5}
    settings = load(
        scenario, parse_overrides(["links.loss=", "events=", "seed=", "energy.initial="])
    ).settings
    assert (settings.links.loss.constant, settings.events, settings.seed) == (0, [], 1)
    assert (settings.links.duplicate, settings.energy) == (0.01, None)
    with pytest.raises(simnet.InputError, match="merged before"):
        load("karate", {"extends": ["lossy"]})


def test_set_reaches_into_lists():
    assert load("karate-leader-leaves", {"events.0.at": 7}).settings.events[0].at == 7
    with pytest.raises(simnet.InputError, match="no item '3'"):
        load("karate-leader-leaves", {"events.3.at": 7})


def test_another_protocol_keeps_only_the_parameters_that_it_knows():
    scenario = {"extends": "karate", "protocol": {"interval": 2, "triangles": False}}
    assert load(scenario, {"protocol.name": "label_propagation"}).params.model_dump() == {
        "interval": 2
    }
    with pytest.raises(simnet.InputError, match="intreval"):
        load({"protocol": {"intreval": 2}}, {"protocol.name": "label_propagation"})


def test_ids_match_whether_typed_as_numbers_or_text():
    graph = nx.Graph([("1", "a"), ("a", "007"), ("007", "7")])
    scenario = {
        "protocol": {"leaders": [1]},
        "events": [{"at": 1, "remove_node": 7}],
        "expect": {"heads": [1]},
    }
    result = simnet.run(scenario, graph=graph)
    assert ([row["id"] for row in result.nodes], result.heads, result.failures) == (
        ["007", "1", "a"],
        ["1"],
        [],
    )


def test_generators_follow_the_seed():
    topology = {
        "generator": "gnp_random_graph",
        "args": {"n": 20, "p": 0.2, "seed": None},
        "first_id": 1,
    }
    edges = [check({"topology": topology, "seed": seed}).edges for seed in (1, 1, 2)]
    assert edges[0] == edges[1] != edges[2]
    assert [row["id"] for row in check({"topology": topology}).nodes] == list(range(1, 21))


def test_the_order_of_edges_changes_no_result():
    edges = [list(edge) for edge in nx.florentine_families_graph().edges]
    turned = [edge[::-1] for edge in reversed(edges)]
    first, second = (
        simnet.run({"extends": "lossy", "topology": {"edges": e}}) for e in (edges, turned)
    )
    assert first.to_json() == second.to_json()


def test_expectations_can_fail():
    expect = {
        "converged": False,
        "heads": [1],
        "communities": 3,
        "sent": {"max": 5},
        "nodes": {"min": 34},
    }
    failures = simnet.run("karate", overrides={"expect": expect}).failures
    assert [text.split()[1] for text in failures] == ["converged:", "the", "communities", "sent"]


def test_bundled_files_fit_the_json_schema_and_a_typo_does_not():
    validator = jsonschema.Draft202012Validator(json.loads(json.dumps(json_schema())))
    for path in bundled("configs").values():
        validator.validate(load_yaml(path)[0])
    for name in bundled("scenarios"):
        validator.validate(json.loads(json.dumps(load(name).data)))
    assert not validator.is_valid({"links": {"los": 1}})
    assert not validator.is_valid({"protocol": {"name": "influence", "triangle": True}})


def key_paths(data, prefix=""):
    items = (
        data.items()
        if isinstance(data, dict)
        else enumerate(data)
        if isinstance(data, list)
        else ()
    )
    for key, value in items:
        yield f"{prefix}{key}"
        yield from key_paths(value, f"{prefix}{key}.")


FULL = {
    "extends": ["lossy", "heartbeats", "outages", "flapping", "pedestrians"],
    "duration": 3,
    "topology": {
        "positions": {"random": 6, "area": [[0, 9], [0, 9]]},
        "range": 5,
        "directed": False,
    },
    "protocol": {"name": "influence", "leaders": [1], "walk": {"restart": 0.1}},
    "churn": {"arrivals": {"rate": 1, "uptime": 2, "attach": "range"}},
    "events": [
        {"at": 1, "add_node": 50, "position": [1, 1]},
        {"at": 1, "crash": {"pick": "region", "center": [1, 1], "radius": 2}},
        {"at": 2, "partition": [[1, 2]]},
    ],
    "readings": {"values": {1: 2}},
    "sink": {"position": [0, 0]},
    "energy": {"initial": 1},
    "radio": "shadowing",
    "medium": {"frame": 50},
    "observe": {"interval": 1},
    "expect": {"nodes": {"min": 1}, "heads": [1]},
}
JUNK = [
    None,
    True,
    -1,
    0,
    2,
    0.5,
    "",
    "x",
    [],
    [1],
    [1, 2, 3],
    [[1, 2]],
    {},
    {"x": 1},
    {1: 2},
    float("nan"),
]


@pytest.mark.slow
@settings(max_examples=400)
@given(st.sampled_from(list(key_paths(load(FULL).data))), st.sampled_from(JUNK))
def test_any_value_at_any_key_runs_or_is_refused(key, value):
    try:
        result = simnet.run(FULL, overrides={key: value})
    except simnet.InputError as error:
        assert error.cause and "\n" not in str(error)
    else:
        assert json.loads(result.to_json())["format"] == 1


def test_a_bad_value_from_python_is_not_blamed_on_the_preset_that_it_replaces():
    with pytest.raises(simnet.InputError) as caught:
        simnet.run({"extends": ["karate", "lossy"], "links": {"loss": 7}})
    assert (caught.value.file, caught.value.key) == (None, "links.loss")


def test_a_flat_partition_is_refused_with_an_example():
    with pytest.raises(simnet.InputError, match=r"\[\[1, 2\], \[3, 4\]\]"):
        simnet.run({"extends": "karate", "events": [{"at": 1, "partition": [1, 2]}]})
