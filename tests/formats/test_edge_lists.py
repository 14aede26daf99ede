import numpy as np
import pytest

from simnet.formats.graphs import edge_lists
from simnet.formats.graphs.draft import Options

WEIGHTED = {(1, 2): 0.5, (2, 3): 2.0, (3, 4): 1.25}


@pytest.mark.parametrize(
    "text",
    [
        "1 2 0.5\n2 3 2\n3 4 1.25",
        "  1\t2 0.5\n\n2   3\t2 \n% note\n3 4 1.25\n",
        "1\t2 0.5\n2\t3 2\n3\t4 1.25\n",
        "1,2,0.5\n2, 3, 2\n,,\n3,4,1.25,\n",
        "1;2;0,5\n2;3;2\n3;4;1,25\n",
        "1 2 0,5\n2 3 2\n3 4 1,25\n",
        "1\t2\t0,5\n2\t3\t2\n3\t4\t1,25\n",
        "1|2|0.5\n2|3|2\n3|4|1.25\n",
        '"1","2","0,5"\n"2" ,"3","2"\n"3","4","1,25"\n',
        "sep=;\nfrom;to;weight\n1;2;0,5\n2;3;2\n3;4;1,25\n",
        "WEIGHT,Target,note,SOURCE\n0.5,2,x,1\n2,3,,2\n1.25,4,y,3\n",
        "Friends, May 2024\n\nsource,target,weight\n1,2,0.5\n2,3,2\n3,4,1.25\n",
        "2024,survey\nsource,target,weight\n1,2,0.5\n\t# more\n2,3,2\n3,4,1.25\n",
        "Friends;;\n;;\nwer;wen;Weight (kg)\n1;2;0,5\n2;3;2\n3;4;1,25\n",
        "The friends of class five\n1 2 0.5\n2 3 2\n3 4 1.25\n",
        ",,,\n,source,target,weight\n,1,2,0.5\n,2,3,2\n,3,4,1.25\n",
        '"","V1","V2","weight"\n"1",1,2,0.5\n"2",2,3,2\n"3",3,4,1.25\n',
        '"from" "to" "weight"\n"1" 1 2 0.5\n"2" 2 3 2\n"3" 3 4 1.25\n',
        "from,to,weight\n1,2,0.5\n\ufefffrom,to,weight\n2,3,2\n3,4,1.25\n",
        "# FromNodeId\tToNodeId\tWeight\n1\t2\t0.5\n2\t3\t2\n3\t4\t1.25\n",
        "1.000e+00 2.000e+00 5e-01\n2.000e+00 3.000e+00 2\n3.000e+00 4.000e+00 1.25\n",
        "1,2.0,0.5\n2,3.0,2\n3,4.0,1.25\n",
        "1 2 {'weight': 0.5}\n2 3 {'weight': 2, 'c': 'a, b'}\n3 4 {'weight': np.float64(1.25)}\n",
        "% sym posweighted\n% 3 4 4\n1 2 0.5 1100\n2 3 2 1200\n3 4 1.25 1300\n",
    ],
)
def test_one_graph_in_many_forms(read, edges, text):
    graph = read(text)
    assert (graph.ids, graph.directed, edges(graph)) == ([1, 2, 3, 4], False, WEIGHTED)


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("007 7\n7 8\n", ["007", "7", "8"]),
        ('"Lee, Ann",Bob Ray\nBob Ray,"The ""Boss"""\n', ["Lee, Ann", "Bob Ray", 'The "Boss"']),
        ('"Lee, Ann" Bob\nBob "Cy Dee"\n', ["Lee, Ann", "Bob", "Cy Dee"]),
        ("Lee, Ann;Ray, Bob\nRay, Bob;Dee, Cy\n", ["Lee, Ann", "Ray, Bob", "Dee, Cy"]),
        ("Ann Lee\tBob Ray\nBob Ray\tCy Dee\n", ["Ann Lee", "Bob Ray", "Cy Dee"]),
        ("a;\tb;\t1\nb;\tc\t1\n", ["a;", "b;", "c"]),
        ("a,\tb\nb,\tc\n", ["a", "b", "c"]),
        ("a;\tb,\t1\n", ["a;", "b,"]),
        ("C#,F#\nF#,100%\n", ["C#", "F#", "100%"]),
        ("[red]x,=1+1\n", ["[red]x", "=1+1"]),
        ("NA,ZA\nZA,no\n", ["NA", "ZA", "no"]),
        ("Jos\xe9,a\nJose\u0301,b\n", ["José", "a", "b"]),
        ("actor1,actor2\nAnn,Bob\n", ["Ann", "Bob"]),
        ("node1,node2\nnode3,node4\n", ["node1", "node2", "node3", "node4"]),
        ("source,target\nsource,a\na,target\n", ["source", "target", "a"]),
        ("a b\nc d\nd e\ne c\n", list("abcde")),
        (f"1 {10**30}\n", [1, 10**30]),
        ("-1 5000\n", [-1, 5000]),
    ],
)
def test_names(read, text, ids):
    assert read(text).ids == ids


def test_a_third_column_is_a_weight_only_if_named_so_or_headerless(read, edges):
    for text in "a,b,year\n1,2,1999\n", "# from to year\n1 2 1999\n":
        graph = read(text)
        assert (edges(graph), graph.edge_attrs) == ({(1, 2): 1}, {"year": [1999]})
        assert edges(read(text, weight="weight")) == {(1, 2): 1}
        assert edges(read(text, weight="YEAR")) == {(1, 2): 1999}
    assert read("1 2 friend\n").edge_attrs == {"column3": ["friend"]}
    assert edges(read("1 2 -4\n", weight=False)) == {(1, 2): 1}


def test_columns_by_option(read, edges):
    text = "year,boss,staff,hours\n2020,a,b,3\n2021,b,c,4\n"
    expected = {("b", "a"): 3, ("c", "b"): 4}
    assert (
        edges(read(text, source="staff", target="boss", weight="hours", directed=True)) == expected
    )
    bare = text.partition("\n")[2]
    assert edges(read(bare, source="3", target="2", weight="4", directed=True)) == expected


def test_unsure_header_is_asked_about(read, refusal):
    text = "Wer,Wen\nAnn,Bob\nBob,Cy\nCy,Ann\n"
    assert "option header" in refusal(text).fix
    assert len(read(text, header=True).ids) == 3
    assert len(read(text, header=False).ids) == 5


def test_an_edge_that_equals_a_header_of_numbers_is_kept(read, edges):
    assert list(edges(read("0,1\n0,1\n1,2\n", header=True))) == [(0, 1), (1, 2)]


def test_a_line_of_counts_is_not_an_edge(read, refusal):
    text = "4 6\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n"
    assert "numbers of nodes and edges" in refusal(text).cause
    assert read(text, header=True).ids == [1, 2, 3, 4]


def test_direction_as_the_file_says(read, edges):
    assert read("% asym unweighted\n1 2\n").directed
    assert read("# Directed graph: web\n1 2\n").directed
    assert edges(read("% sym\n1 2\n", directed=True)) == {(1, 2): 1, (2, 1): 1}
    assert edges(read("1 2\n", directed=True)) == {(1, 2): 1}
    mixed = read("Source,Target,Type\n1,2,Directed\n2,3,undirected\n")
    assert edges(mixed) == {(1, 2): 1, (2, 3): 1, (3, 2): 1}
    assert read("source,target,type\n1,2,friend\n").edge_attrs == {"type": ["friend"]}


def test_konect_sides_are_different_nodes(read, edges):
    assert edges(read("% bip unweighted\n1 1\n2 1\n")) == {("L1", "R1"): 1, ("L2", "R1"): 1}


def test_relation_column(read, edges):
    assert edges(read("from,to,relation\n1,2,kin\n2,3,work\n", relation="work")) == {(2, 3): 1}


def test_adjacency_list(read, edges):
    graph = read("1 2 3\n2 3\n4\n", format="adjlist")
    assert (graph.ids, list(edges(graph))) == ([1, 2, 3, 4], [(1, 2), (1, 3), (2, 3)])


def test_what_might_surprise_is_reported(read):
    said = read("a,b\n#tag,b\nA,b\n").read_as
    assert "1 comment line skipped" in said and "'a' and 'A' are different nodes" in said
    assert "all ids are text, since '2 # why'" in read("1,2 # why\n2,3\n").read_as


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("# c\n1 2 1\n\n2 3 -1\n", 4, "negative"),
        ("1 2 1\n2 3 inf\n", 2, "not a finite number"),
        ("1 2 1\n2 3 1e999\n", 2, "not a finite number"),
        ("1 2 1\n2 3 1_0\n", 2, "not a finite number"),
        ("1 2 1\n2 3 heavy\n", 2, "not a finite number"),
        ("from,to,weight\n1,2,\n", 2, "is missing"),
        ("1 2\n2 3\n4\n", 3, "1 value"),
        ("1 2\n2 3\n3 4 # why\n", 3, "4 values"),
        ("from,to\n1,2\n3,\n", 3, "is missing"),
        ("from,to\n1,2\nNA,3\n", 3, "is missing"),
        ("from,to\na,b\n#REF!,c\n", 3, "is missing"),
        ("from,to,weight\n1,2,0,5\n", 2, "4 values"),
        ("1\t2\t1,234\n2\t3\t5\n", 1, "ambiguous"),
        ("1;2;1.234\n2;3;5\n", 1, "ambiguous"),
        ("1;2;1,5\n2;3;2,5\n3;4;1.234\n", 3, "different decimal marks"),
        ('a,b\n"c,d\ne,f\n', 2, "not closed"),
        ('a,b\n"c,d\ne",f\n', 2, "several rows"),
        ("a,b,1\nb,c,1\nc,a,1\nTotal,3,3\n", 4, "summary"),
        ("1 2\n2 3\nSource: survey\n", 3, "last row has words"),
        ("Survey 2024\n1 2\n2 3\n3 1\n", 1, "header or data"),
        ("1 -> 2\n2 -> 3\n", 1, "kind of link"),
        ("a knows b\nb likes c\n", 1, "kind of link"),
        ("(1, 2)\n(2, 3)\n", 1, "punctuation"),
        ("1 2\n2 3;\n", 2, "punctuation"),
        ("source,target\n", 1, "no rows"),
        ("from,to,to\n1,2,3\n", 1, "two columns"),
        ("Source,Target,Type\n1,2,Directed\n2,3,Direkt\n", 3, "Direkt"),
        ("# nothing\n", None, "no rows"),
        ("year,boss,staff\n2020,a,b\n", None, "not clear which columns"),
        ("Id,Label\n1,Ann\n", None, "not clear which columns"),
        ("<!DOCTYPE html>\n<p>Not found</p>", None, "web page"),
        ("digraph G {\n a -> b\n}", None, "Graphviz"),
    ],
)
def test_refusals(refusal, text, line, cause):
    error = refusal(text)
    assert cause in error.cause
    assert error.line == line


def test_wrong_options(refusal):
    assert refusal("from,to,cost\n1,2,3\n", weight="cots").fix == "Did you mean 'cost'?"
    assert refusal("1 2\n", format="pajec").fix == "Did you mean 'pajek'?"
    assert "does not apply" in refusal("graph [ node [ id 1 ] ]", source="a").cause


def long_list(row):
    rng = np.random.default_rng(1)
    return "".join(row.format(*values) for values in rng.integers(0, 150, (1500, 3)).tolist())


@pytest.fixture
def short_head(monkeypatch):
    monkeypatch.setattr(edge_lists, "_HEAD", 500)
    monkeypatch.setattr(edge_lists, "_HEAD_ROWS", 20)


@pytest.mark.parametrize(
    ("head", "row", "tail", "quick"),
    [
        ("", "{} {}\n", "", True),
        ("# Directed graph\n", "{}\t{}\t{}.5\n", "\n", True),
        ("Title\nweight,to,from,year\n", "{},{}, {},1999\n", "", True),
        ("", "{} {}\n", "-5 90000000000\n", True),
        ("", "{} {}\n", "007 7\n", False),
        ("", "{},{}\n", "7,+7\n", False),
        ("", "{} {}\n", "0 -0", False),
        ("", "{} {}\n", "1.5 2\n", False),
        ("", "{} {}\n", f"1 {2**64}\n", False),
        ("", "{} {}\n", "# end\n", False),
        ("", "{};{};{}\n", "1;2;0,5\n", False),
    ],
)
def test_fast_path_agrees_with_the_general_reader(
    read, edges, monkeypatch, short_head, head, row, tail, quick
):
    text = head + long_list(row) + tail
    assert (edge_lists._read_quickly(text, Options()) is not None) == quick
    fast = read(text)
    monkeypatch.setattr(edge_lists, "_read_quickly", lambda *_: None)
    slow = read(text)
    assert list(edges(fast).items()) == list(edges(slow).items())
    assert (fast.ids, fast.edge_attrs, fast.read_as) == (slow.ids, slow.edge_attrs, slow.read_as)


@pytest.mark.parametrize("tail", ["1 2 -1", "1 2 nan", "1 2", "1 2 3 4"])
def test_a_fault_deep_in_a_long_list_has_its_line(refusal, short_head, tail):
    assert refusal(long_list("{} {} {}\n") + tail).line == 1501
