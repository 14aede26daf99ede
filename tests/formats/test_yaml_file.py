import pytest
from hypothesis import given
from hypothesis import strategies as st

from simnet.errors import InputError
from simnet.formats.yaml_file import dump_yaml, load_yaml, parse_yaml_value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("-.5", -0.5),
        ("12", 12),
        ("True", True),
        ("~", None),
        ("", None),
        ("'1'", "1"),
        ("!!str 1", "1"),
        ("[1, a]", [1, "a"]),
        ("{1: a, 1.10: b, no: c}", {1: "a", "1.10": "b", "no": "c"}),
        *((word, word) for word in ("no", "on", "007", "1:30", "1_000", "2024-03-01", "0x10", "=")),
    ],
)
def test_values(text, value):
    assert repr(parse_yaml_value(text)) == repr(value)


def test_lines(save):
    _, lines = load_yaml(
        save("# why\r\nlinks:\r\n  loss: 0\r\nevents:\r\n  - a\r\n  - {at: 1}\r\n")
    )
    assert [lines[path] for path in (("links",), ("links", "loss"), ("events", 1, "at"))] == [
        2,
        3,
        6,
    ]


def test_merges_and_aliases_are_copies(save):
    data, _ = load_yaml(save("a: &a {x: [1], y: 2}\nb: &b {y: 3, z: 4}\nc: {z: 5, <<: [*a, *b]}\n"))
    assert data["c"] == {"x": [1], "y": 2, "z": 5}
    assert data["c"]["x"] is not data["a"]["x"]


BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12))
TOWER = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(200))


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("a: 1\nb: 2\na: 3\n", 3, "repeated (first on line 1)"),
        ("1: a\n'1': b\n", 2, "repeated"),
        ("a: !!python/name:os.getcwd\n", 1, "not allowed"),
        ("a:\n\tb: 1\n", 2, "not tabs"),
        ("a:\n\xa0\xa0b: 1\n", 2, "non-breaking"),
        ('a: "C:\\data\\x"\n', 1, "single quotes"),
        ("a: 1\n---\na: 2\n", 3, "second YAML document"),
        ("a: &a [*a]\n", 1, "does not refer to a complete value"),
        ("a: 1\n[b]: 2\n", 2, "a key must be"),
        ("a: 1\nb: \x07\n", 2, "control"),
        ("# only\n", None, "contains only comments"),
        pytest.param(BOMB, 7, "aliases expand", id="bomb"),
        pytest.param(TOWER, 100, "nesting", id="tower"),
        pytest.param("[" * 100_000, 1, "nesting", id="deep"),
    ],
)
def test_refusals(refusal, text, line, said):
    error = refusal(text, load_yaml)
    assert said in str(error)
    assert error.line == line


def test_a_bad_value_is_quoted():
    with pytest.raises(InputError, match=r"in the value '\[1, 2'"):
        parse_yaml_value("[1, 2")


TEXT = st.text(max_size=6) | st.sampled_from(
    ["1e3", "no", "007", "<<", "null", "1.", "a: b", "\xa0"]
)
DATA = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | TEXT,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(TEXT | st.just(-77), inner, max_size=3)
    ),
    max_leaves=8,
)


@given(DATA)
def test_round_trip(save, value):
    assert repr(load_yaml(save(dump_yaml({"key": value})))[0]) == repr({"key": value})


def test_dump_is_readable():
    text = dump_yaml({"b": {"edges": [(1, 2), (2, "Zoë")]}, "a": 1})
    assert text == "b:\n  edges:\n    - [1, 2]\n    - [2, Zoë]\na: 1\n"
