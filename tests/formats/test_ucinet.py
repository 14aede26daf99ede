import pytest

PATH = {("a", "b"): 1, ("b", "c"): 2}


@pytest.mark.parametrize(
    "text",
    [
        "DL N=3\nLABELS:\na,b,c\nDATA:\n0 1 0\n1 0 2\n0 2 0\n",
        "dl\nn = 3, format = fullmatrix\nrow labels:\na\nb\nc\ncolumn labels:\nc\nb\na\ndata:\n"
        "0 1 0 2 0\n1 0 2 0\n",
        "dl n=3\nlabels embedded\ndata:\n  a b c\nc 0 2 0\na 0 1 0\nb 1 0 2\n",
        'DL NR=3, NC=3\nFORMAT = FULLMATRIX DIAGONAL ABSENT\nLABELS:\n"a" "b" "c"\nDATA:\n'
        "1 0\n1 2\n0 2\n",
        "dl n=3 format=lowerhalf\nlabels: a b c\ndata:\n0\n1 0\n0 2 0\n",
        "dl n 3 format=uh diagonal=absent labels: a b c data: 1 0 2",
        "dl\nformat=edgelist1\nn=3\nlabels:\na, b, c\ndata:\n1 2\n2 1\n2 3 2\n3 2 2\n",
        "dl n=3 format=edgelist1\nlabels embedded:\ndata:\na b\nB A\nb c 2\nc b 2\n",
    ],
)
def test_one_graph_in_each_layout(read, edges, text):
    graph = read(text)
    assert (graph.ids, graph.directed, edges(graph)) == (["a", "b", "c"], False, PATH)


def test_node_lists_are_directed_and_keep_lone_nodes(read, edges):
    graph = read("dl n=4 format=nodelist1\ndata:\n1 2 3\n2 1\n")
    assert (graph.ids, edges(graph)) == ([1, 2, 3, 4], {(1, 2): 1, (1, 3): 1, (2, 1): 1})


@pytest.mark.parametrize(
    ("form", "data"), [("fm", "0 1\n1 0\n0 3\n0 0\n"), ("el1", "1 2\n2 1\n!\n1 2 3\n")]
)
def test_relations_add_up_unless_one_is_chosen(read, edges, refusal, form, data):
    text = f"DL N=2 NM=2 FORMAT={form}\nLEVEL LABELS:\nKIN\nTRADE\nDATA:\n{data}"
    assert edges(read(text)) == {(1, 2): 4, (2, 1): 1}
    assert "2 relations added up: KIN, TRADE" in read(text).read_as
    assert (edges(read(text, relation="kin")), edges(read(text, relation=2))) == (
        {(1, 2): 1},
        {(1, 2): 3},
    )
    assert refusal(text, relation="TRAD").fix == "Did you mean 'TRADE'?"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("dl nr=2 nc=3\ndata:\n0 1 0\n1 0 1\n", 1, "2 × 3 table"),
        ("dl n=2\ndata:\n0 1\n1\n", 1, "4 values, but 3"),
        ("dl n=2\ndata:\n0 1\nx 0\n", 4, "not a finite number"),
        ("dl n=2\ndata:\n0 1\n-1 0\n", 4, "negative"),
        ("dl n=2\nformat=edgelist2\ndata:\n1 2\n", 2, "edgelist2"),
        ("dl n=2 format=el1\ndata:\n1 3\n", 3, "not one of the 2 nodes"),
        ("dl n=2\nlabels:\nAnn Lee\nBob\ndata:\n0 1 1 0\n", None, "3 different labels"),
        ("dl n=2\n0 1\n1 0\n", 2, "not a DL statement"),
        ("dl n=99999999999\ndata:\n0\n", 1, "limit"),
    ],
)
def test_refusals(refusal, text, line, cause):
    error = refusal(text)
    assert (cause in error.cause, error.line) == (True, line), error
