"""Graphs and attribute tables as spreadsheets, pandas, Gephi and people leave them."""

import pytest

from simnet.formats.sources import add_attributes


def test_excels_code_page_is_assumed_with_a_warning(read, edges, advice):
    content = "Source;Target;Weight\nRenée;Jörg;2,5\n".encode("cp1252")
    graph = read(content)
    assert edges(graph) == {("Jörg", "Renée"): 2.5}
    assert "cp1252" in graph.warnings[0] and "'Renée'" in graph.warnings[0]
    czech = "from,to\nJiří,Anna\n".encode("cp1250")
    graph = read(czech, **advice(read(czech).warnings[0])[0])
    assert (graph.ids, graph.warnings) == (["Jiří", "Anna"], [])


@pytest.mark.parametrize("content", ["Юлия,b\n".encode("cp1251"), "é,b\n".encode() + b"\xe9,c\n"])
def test_bytes_that_make_no_sense_in_that_code_page_are_refused(refusal, content):
    assert "option encoding" in refusal(content).fix


@pytest.mark.parametrize("row", [0, 3, 499])
@pytest.mark.parametrize("prefix", ["", "n"])
def test_one_space_among_tabs(read, row, prefix):
    lines = [f"{prefix}{n}\t{prefix}{(n + 1) % 500}\t1" for n in range(500)]
    lines[row] = lines[row].replace("\t", " ", 1)
    graph = read("\n".join(lines))
    assert (len(graph.ids), len(graph.source)) == (500, 500)


def test_a_name_with_a_space_is_not_split_to_fill_a_row(refusal):
    text = "from\tto\n" + "Ann Lee\tBob Ray\n" * 300 + "Cy Dee\n"
    assert refusal(text).line == 302


@pytest.mark.parametrize("ends", ["id1,id2", "user_a,user_b", "a,b"])
def test_a_pandas_index_before_named_columns(read, edges, ends):
    graph = read(f",{ends},year,weight\n0,7,8,1999,2\n3,8,9,2001,1\n4,4,7,2001,5\n")
    assert edges(graph) == {(7, 8): 2, (8, 9): 1, (4, 7): 5}


def test_even_rows_of_names_may_be_an_adjacency_list(read, refusal, advice):
    text = "Mara;Ivo;Tess\nOdo;Pell;Runa\nOdo;Sef;Runa\n"
    graphs = [read(text, **options) for options in advice(refusal(text))]
    assert [(len(graph.ids), len(graph.source)) for graph in graphs] == [(7, 5), (5, 3)]
    assert read("Ann,Bob,kin\nBob,Cy,work\n").edge_attrs == {"column3": ["kin", "work"]}


@pytest.mark.parametrize(("word", "directed"), [("Orienté", True), ("Non orienté", False)])
def test_gephis_type_in_other_languages(read, word, directed):
    graph = read(f"Source,Target,Type\nMara,Ivo,{word}\n")
    assert (graph.directed, graph.edge_attrs) == (directed, {})


GEXF = """<gexf><graph mode="dynamic"><attributes class="edge">
<attribute id="0" title="total" type="integer"/><attribute id="1" title="calls" type="integer"/>
</attributes><nodes><node id="a"/><node id="b"/></nodes><edges><edge source="a" target="b">
<attvalues><attvalue for="0" value="5"/><attvalue for="1" value="1"/><attvalue for="1" value="4"/>
<attvalue for="weight" value="2"/><attvalue for="weight" value="3"/></attvalues>
</edge></edges></graph></gexf>"""


def test_only_the_chosen_weight_of_a_gexf_must_be_static(read, refusal):
    assert read(GEXF, weight="total").weight.tolist() == [5]
    assert read(GEXF, weight=False).weight.tolist() == [1]
    for options in {}, {"weight": "calls"}:
        error = refusal(GEXF, **options)
        assert "changes over time" in error.cause and "(total)" in error.fix


@pytest.fixture
def join(read, save):
    def join(table, key=None):
        graph = read("0 1\n1 2\n")
        add_attributes(graph, save(table), None, key)
        return graph.node_attrs["team"], graph.warnings

    return join


def test_the_key_that_matches_the_graph_is_chosen(join):
    table = "# index, id, team\n0,0,a\n1,2,b\n2,7,c\n"
    teams, (warning,) = join(table)
    assert teams == ["a", "b", "c"] and "joined on index" in warning
    teams, (warning,) = join(table, key="id")
    assert teams == ["a", None, "b"] and "1 node without a row" in warning


def test_two_keys_that_both_match_get_a_warning(join, advice):
    table = "index,id,team\n0,2,a\n1,1,b\n2,0,c\n"
    teams, (warning,) = join(table)
    assert teams == ["c", "b", "a"]
    assert join(table, advice(warning)[1]["attributes_key"]) == (["a", "b", "c"], [])
    assert join("team,person\na,0\nb,1\n", key=2) == (["a", "b", None], [])
