import pytest

from simnet.formats.node_tables import read_node_table
from simnet.formats.positions import read_positions
from simnet.formats.readings import read_readings
from simnet.formats.traces import read_trace


def test_typed_columns(save):
    text = "Members\nclub;Id;age;paid;zip\nred;1;31,5;TRUE;007\nblue;2;NA;false;12\n"
    assert read_node_table(save(text)) == {
        "club": {1: "red", 2: "blue"},
        "age": {1: 31.5},
        "paid": {1: True, 2: False},
        "zip": {1: "007", 2: "12"},
    }


def test_headerless_table(save):
    assert read_node_table(save("007 a\n7 b\n")) == {"column2": {"007": "a", "7": "b"}}
    assert read_node_table(save("Ann,x\nBob,x\n")) == {"column2": {"Ann": "x", "Bob": "x"}}


def test_unsure_header(save, refusal):
    text = "wer,was\nAnn,x\nBob,x\n"
    assert "option header" in refusal(text, read_node_table).fix
    assert read_node_table(save(text), header=True) == {"was": {"Ann": "x", "Bob": "x"}}


@pytest.mark.parametrize(
    "text",
    [
        "0 1.5 2\n1 3 -4\n",
        "Lab floor, in metres\n0 1.5 2\n1 3 -4\n",
        "0;1,5;2\n1;3;-4\n",
        "Y (m),battery,X (m),Node\n2,9,1.5,0\n-4,9,3,1\n",
        "# y x id\n2 1.5 0\n-4 3 1\n",
        "x,y\n1.5,2\n3,-4\n",
        ",x,y\n0,1.5,2\n1,3,-4\n",
        "1.5 2\n3 -4\n",
    ],
)
def test_positions(save, text):
    assert read_positions(save(text)) == {0: (1.5, 2), 1: (3, -4)}


def test_positions_in_3d(save):
    assert read_positions(save("a 1 2 3\n")) == {"a": (1, 2, 3)}
    assert read_positions(save("0.5 2 3\n1 2 3\n")) == {0: (0.5, 2, 3), 1: (1, 2, 3)}


@pytest.mark.parametrize(
    "text",
    [
        "time,node,value\n30,1,21\n0,1,20.5\n0,2,-3\n30,2,\n",
        "temp;Sensor;Time (s)\n20,5;1;0\n-3;2;0\n21;1;30\n",
        "time,1,2\n0,20.5,-3\n30,21,NA\n",
        "timestamp,1,2\n2024-03-01 10:00:30,21,\n2024-03-01T10:00:00,20.5,-3\n",
        "date time moteid temp\n2004-02-28 23:59:45 1 20.5\n"
        "2004-02-28 23:59:45 2 -3\n2004-02-29 00:00:15 1 21\n",
    ],
)
def test_readings(save, text):
    assert read_readings(save(text)) == {1: ([0, 30], [20.5, 21]), 2: ([0], [-3])}


def test_constant_readings_and_a_chosen_column(save):
    assert read_readings(save("1 20.5\n2 21\n")) == {1: ([0], [20.5]), 2: ([0], [21])}
    assert read_readings(save("t,id,temp,light\n5,a,20,300\n"), column="light") == {
        "a": ([5], [300])
    }


@pytest.mark.parametrize(
    "text",
    [
        "40 7 9\n20 9 8\n40 8 7\n40 7 7\n",
        "Contacts\nj;i;Time\n9;7;40\n8;9;20\n7;8;40\n",
        "# i j t\n7 9 40\n9 8 20\n8 7 40\n",
    ],
)
def test_contacts_are_sorted_stably(save, text):
    trace = read_trace(save(text))
    assert (trace.ids, trace.time.tolist(), trace.up) == ([7, 8, 9], [20, 40, 40], None)
    assert (trace.a.tolist(), trace.b.tolist()) == ([2, 0, 1], [1, 2, 0])


def test_contact_groups(save):
    assert read_trace(save("20\t2\t1\t3B\tTeachers\n")).node_attrs == {"group": ["Teachers", "3B"]}


def test_link_events(save):
    trace = read_trace(save("0.5 CONN p1 p2 up\n1 C M1 p1 p2 100\n0.5 CONN p1 p2 down\n"))
    assert (trace.ids, trace.up.tolist()) == (["p1", "p2"], [True, False])
    assert "1 message event skipped" in trace.read_as


@pytest.mark.parametrize(
    ("reader", "text", "line", "cause"),
    [
        (read_node_table, "1 a\n2 b\n1 c\n", 3, "different values on line 1"),
        (read_node_table, "1\n2\n", 1, "one column"),
        (read_node_table, ",a\n2,a\n", 1, "is missing"),
        (read_positions, "1 2 3\n2 3\n3 4 5\n", 2, "2 values"),
        (read_positions, "1 2 3\n2 nan 3\n", 2, "not a finite number"),
        (read_positions, "1 2 3\n1 2 4\n", 2, "different values"),
        (read_positions, "id,lat,lon\n1,148.5,7.7\n", 2, "latitude 148.5"),
        (read_positions, "id,floor,room\n1,2,3\n", None, "no columns x and y"),
        (read_readings, "0 1 20\n", 1, "without a header"),
        (read_readings, "t,id,temp,light\n0,1,2,3\n", None, "not clear which column"),
        (read_readings, "time,tag,value\n0,1,2\n", None, "no column names the nodes"),
        (read_readings, "t,id,value\n0,1,2\n0,1,3\n", 3, "two different readings"),
        (read_readings, "time,1\n01/02/2024,3\n", 2, "ISO date"),
        (read_trace, "0 CONN 1 2 up\n1 CONN 1 2 dwon\n", 2, "dwon"),
        (read_trace, "0 CONN 1 2 pu\n1 CONN 1 2 down\n", 1, "pu"),
        (read_trace, "1 2 100 120\n", 1, "not clear which columns"),
        (read_trace, "0 1 2 a b\n5 1 3 c b\n", 2, "in the group"),
        (read_trace, "t,i,j,duration\n0,1,2,-60\n", 2, "ends before it starts"),
    ],
)
def test_refusals(refusal, reader, text, line, cause):
    error = refusal(text, reader)
    assert cause in error.cause
    assert error.line == line
