"""An unused column of numbers is pointed out, unless it means something other than weights."""

import pytest

NOTE = "are not used as weights"


def table(name, values="0.5 2 3"):
    rows = [f"n{row},n{row + 1},{value}\n" for row, value in enumerate(values.split())]
    return f"source,target,{name}\n" + "".join(rows)


@pytest.mark.parametrize(
    "text",
    [
        *map(table, ["closeness", "value", "Tie strength: 1-5", "Nähe", "no", "group_similarity"]),
        "source;target;year;closeness\na;b;1999;0,5\nb;c;2001;2\nc;d;2003;3\n",
        "a b {'closeness': 0.5}\nb c {'closeness': 2}\nc d {'closeness': 3}\n",
        '{"nodes": [{"id": 1}, {"id": 2}, {"id": 3}, {"id": 4}], "links": ['
        '{"source": 1, "target": 2, "value": 0.5}, {"source": 2, "target": 3, "value": 2},'
        '{"source": 3, "target": 4, "value": 3}]}',
    ],
)
def test_the_note_gives_an_option_that_works(read, advice, text):
    graph = read(text)
    assert graph.weight.tolist() == [1, 1, 1] and NOTE in graph.read_as
    (options,) = advice(graph.read_as)
    assert read(text, **options).weight.tolist() == [0.5, 2, 3]
    assert NOTE not in read(text, **options).read_as + read(text, weight=False).read_as


def test_several_columns_share_one_note(read):
    said = read("from,to,calls,texts\na,b,1,5\nb,c,4,2\n").read_as
    assert f"'calls', 'texts' {NOTE} (to use 'calls', set `weight: calls`" in said


@pytest.mark.parametrize(
    "text",
    [
        *map(table, ["time", "Year", "start_time", "Label", "edge_type", "Id", "latency (ms)"]),
        table("founded", "1999 2004 1987"),
        table("seen", "1700000000 1700000900 1700000300"),
        table("seen", "2024-01-31 2024-02-01 2023-05-06"),
        table("n", "1 2 3 4 5 6 7 8"),
        table("note", "kin work 3"),
        table("close", "true false true"),
        table("closeness", "1 1 1"),
        table("rating", "-1 4 2"),
        "source,target,weight,closeness\na,b,1,5\nb,c,4,2\n",
    ],
)
def test_other_columns_are_not_pointed_out(read, text):
    assert NOTE not in read(text).read_as
