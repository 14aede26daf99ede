import pytest

NAMED = {("a", "b"): 2, ("b", "c"): 1}
BANNER = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,2,0\nb,2,0,1\nc,0,1,0\n",
        "name;a;b;c\na;0;2,0;0\nb;2,0;0;1\nc;0;1;0\n",
        "a b c\na 0 2 0\nb 2 0 1\nc 0 1 0\n",
        "Ties\n\n\ta\tb\tc\na\t-\t2\t\nb\t2\t-\t1\nc\t\t1\t-\n",
        ",c,a,b\na,0,0,2\nb,1,2,0\nc,0,0,1\n",
        ",a,b,c\na,,,\nb,2,,\nc,0,1,\n",
        "a,b,c\n0,2,0\n2,0,1\n0,1,0\n",
        "a,0,2,0\nb,2,0,1\nc,0,1,0\n",
        '"","V1","V2","V3"\n"a",0,2,0\n"b",2,0,1\n"c",0,1,0\n',
    ],
)
def test_named_matrix(read, edges, text):
    graph = read(text)
    assert (graph.directed, edges(graph)) == (False, NAMED)


def test_unnamed_matrix_counts_from_0_and_keeps_lone_nodes(read, edges):
    body = "0 1 0 0\n0 0 3 0\n0 0 0 0\n0 0 0 0\n"
    for text in body, "0 1 2 3\n" + body:
        graph = read(text)
        assert (graph.ids, graph.directed) == ([0, 1, 2, 3], True)
        assert edges(graph) == {(0, 1): 1, (1, 2): 3}
    assert edges(read(body, weight=False)) == {(0, 1): 1, (1, 2): 1}


def test_two_nodes_with_names(read, edges):
    assert edges(read(",a,b\na,0,3\nb,3,0\n")) == {("a", "b"): 3}


def test_symmetric_matrix_taken_as_directed_goes_both_ways(read, edges):
    assert edges(read("0 2 0\n2 0 0\n0 0 0\n", directed=True)) == {(0, 1): 2, (1, 0): 2}


def test_a_short_edge_list_is_not_a_matrix(read, edges, refusal):
    assert edges(read("1 2 5\n2 3 6\n3 1 7\n")) == {(1, 2): 5, (2, 3): 6, (1, 3): 7}
    assert edges(read("0 1 1\n1 2 1\n2 0 1\n")) == {(0, 1): 1, (1, 2): 1, (0, 2): 1}
    either = "1 2 1 9\n2 3 1 9\n3 4 1 9\n4 1 1 9\n"
    assert "option format" in refusal(either).fix
    assert len(read(either, format="edgelist").source) == 4
    assert len(read(either, format="matrix").source) == 12


@pytest.mark.parametrize(
    ("text", "directed", "expected"),
    [
        (
            BANNER + "coordinate pattern symmetric\n% c\n4 4 2\n2 1\n3 2\n",
            False,
            {(1, 2): 1, (2, 3): 1},
        ),
        (BANNER[1:] + "coordinate real general\n4 4 2\n2 1 .5\n3 2 0\n", True, {(2, 1): 0.5}),
        (BANNER + "coordinate integer general\n4 4 2\n2 1 3\n1 2 3\n", False, {(1, 2): 3}),
        (BANNER + "array real general\n4 4\n0\n7\n" + "0\n" * 14, True, {(2, 1): 7}),
        (
            BANNER + "array real symmetric\n4 4\n" + "0\n" * 5 + "7\n" + "0\n" * 4,
            False,
            {(2, 3): 7},
        ),
    ],
)
def test_matrix_market(read, edges, text, directed, expected):
    graph = read(text)
    assert (graph.ids, graph.directed, edges(graph)) == ([1, 2, 3, 4], directed, expected)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (",x,y,z\na,0,1,0\nb,1,0,1\n", 1, "2 × 3 table"),
        ("0 1 0 1\n1 0 1 0\n0 1 1 1\n", 1, "3 × 4 table"),
        (",x,y,z\na,0,1,0\nb,1,0,1\nc,0,1,0\n", 1, "different nodes"),
        (",a,b,c,note\na,0,2,0,ok\nb,2,0,1,ok\nc,0,1,0,ok\n", 1, "3 × 4 table"),
        (",a,b,c\na,0,1,0\nb,1,0,-1\nc,0,1,0\n", 3, "negative"),
        (",a,b,c\na,0,1,0\nb,1,0,x\nc,0,1,0\n", 3, "not a finite number"),
        (",a,b,c\na,0,1,0\nb,1,0\nc,0,1,0\n", 3, "2 values"),
        (BANNER + "coordinate real general\n2 3 0\n", 2, "2 × 3 table"),
        (BANNER + "coordinate real general\n2 2 2\n1 2 1\n", 2, "declares 2 entries"),
        (BANNER + "coordinate real general\n2 2 1\n0 1 1\n", 3, "not a row or column"),
        (BANNER + "coordinate complex general\n2 2 0\n", 1, "cannot be read"),
        (BANNER + "coordinate real general\n9999999999 9999999999 0\n", 2, "limit"),
    ],
)
def test_refusals(refusal, text, line, cause):
    error = refusal(text)
    assert cause in error.cause
    assert error.line == line
