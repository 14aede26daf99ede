import pytest

from simnet.formats.graphs.reader import read_graph
from simnet.formats.traces import read_trace


def rows(trace):
    more = trace.up if trace.end is None else trace.end
    columns = [trace.time, *([trace.ids[n] for n in end] for end in (trace.a, trace.b))]
    return list(zip(*columns, *([] if more is None else [more]), strict=True))


MET = [(100, 5, 6), (140, 6, 7), (160, 5, 7), (300, 5, 6)]


@pytest.mark.parametrize(
    "text",
    [
        "5 6 100\n5 6 300\n5 7 160\n6 7 140\n",
        "5 100 6\n6 140 7\n5 160 7\n5 300 6\n",
        "% sym unweighted\n5 6 1 100\n6 7 1 140\n5 7 1 160\n5 6 1 300\n",
        ",contact_time,day,id1,id2\n0,100,1,5,6\n1,140,1,6,7\n2,160,1,5,7\n7,300,1,5,6\n",
        "# timestamp;user_id;seen_user_id;kind\n100;5;6;0\n140;6;7;1\n160;5;7;0\n300;5;6;2\n",
        "wer,wann,wen\n5,100,6\n6,140,7\n5,160,7\n5,300,6\n",
        "start,end,time\n5,6,100\n6,7,140\n5,7,160\n5,6,300\n",
    ],
)
def test_columns_in_any_order(save, read, edges, text):
    assert rows(read_trace(save(text))) == MET
    graph = read(text, time="3" if text.startswith("5 6 100") else None)
    assert edges(graph) == {(5, 6): 2, (6, 7): 1, (5, 7): 1}
    assert "contact list" in graph.read_as and "who met whom" in graph.read_as


def test_the_line_names_the_columns_the_unit_the_span_and_what_is_left(save):
    said = read_trace(save("rssi,a,b,t_ms\n-70,1,2,500\n-80,2,3,2500\n")).read_as
    assert said == (
        "contact list (source: a, target: b, time: t_ms): 3 nodes, 2 contacts from 0.5 s to 2.5 s; "
        "times in milliseconds, spanning 2 s; not used: rssi"
    )


@pytest.mark.parametrize(
    "text",
    [
        "1 2 100 160\n1 3 120 420\n2 3 300 330\n",
        *(f"t,i,j,{end}\n100,1,2,160\n120,1,3,420\n300,2,3,330\n" for end in ("t_end", "until")),
        "stop_time,b,a,start_time\n160,2,1,100\n420,3,1,120\n330,3,2,300\n",
        "time,i,j,dur\n100,1,2,60\n120,1,3,300\n300,2,3,30\n",
        "time,i,j,duration (min)\n100,1,2,1\n120,1,3,5\n300,2,3,0.5\n",
        "time,i,j,duration\n100,1,2,0:01:00\n120,1,3,0:05:00\n300,2,3,0:00:30\n",
    ],
)
def test_intervals(save, text):
    assert rows(read_trace(save(text))) == [(100, 1, 2, 160), (120, 1, 3, 420), (300, 2, 3, 330)]


def test_an_interval_may_pass_midnight(save):
    trace = read_trace(save("date,start,end,i,j\n2024-03-01,23:50,00:10,1,2\n"))
    assert rows(trace) == [(0, 1, 2, 1200)]


def test_an_unnamed_column_of_numbers_is_never_dropped_unasked(save, refusal, advice):
    text = "100 1 2 60\n120 1 3 30\n300 2 3 20\n"
    as_duration, left_out = advice(refusal(text, read_trace))
    assert read_trace(save(text), **as_duration).end.tolist() == [160, 150, 320]
    trace = read_trace(save(text), **left_out)
    assert trace.end is None and advice(trace.warnings[0]) == [as_duration]


def test_a_few_backward_intervals_are_kept_and_many_are_refused(save, refusal, advice):
    text = "i,j,time,end\n" + "".join(f"1,2,{t},{t + 5}\n" for t in range(30)) + "2,3,50,40\n"
    trace = read_trace(save(text))
    assert rows(trace)[-1] == (50, 2, 3, 50) and "first on line 32" in trace.warnings[0]
    text = "i,j,time,end\n1,2,50,5\n"
    assert rows(read_trace(save(text), **advice(refusal(text, read_trace))[0])) == [(50, 1, 2, 55)]
    missed_call = read_trace(save("time,caller,callee,duration\n50,1,2,-1\n"))
    assert rows(missed_call) == [(50, 1, 2, 50)] and missed_call.warnings


def test_values_that_do_not_show_the_roles_are_refused(save, refusal, advice):
    text = "3 9 5\n1 8 6\n2 7 4\n"
    offered = advice(refusal(text, read_trace))
    assert [read_trace(save(text), **options).time[0] for options in offered] == [1, 7, 4]


def test_a_header_that_its_values_contradict_is_refused(save, refusal, advice):
    text = "time i j\n1 2 1600000000\n2 3 1600000050\n"
    swapped = advice(refusal(text, read_trace))[0]
    assert read_trace(save(text), **swapped).ids == [1, 2, 3]


def test_ids_as_large_as_time_stamps_stay_ids(save, read):
    a, b, c = 1234567890, 1300000001, 1400000002
    text = f"0 {a} {b}\n20 {b} {c}\n40 {a} {c}\n"
    assert read_trace(save(text)).ids == [a, b, c]
    assert read(f"{a} {b} 1\n{b} {c} 2\n").weight.tolist() == [1, 2]


@pytest.mark.parametrize(("up", "down"), [("up", "down"), ("Connect", "Disconnect"), (1, 0)])
def test_a_state_in_any_column(save, up, down):
    trace = read_trace(save(f"time,state,i,j\n0,{up},1,2\n100,{down},1,2\n"))
    assert rows(trace) == [(0, 1, 2, True), (100, 1, 2, False)]


def test_weights_are_not_dropped_unsaid(save, refusal, advice):
    text = "% sym posweighted\n1 2 3 10\n2 3 0 20\n1 3 1 30\n"
    trace = read_trace(save(text))
    assert trace.time.tolist() == [10, 30] and "weight 0" in trace.read_as
    assert read_trace(save(text), **advice(trace.warnings[0])[0]).warnings == []
    text = "% sym dynamic\n1 2 1 10\n1 2 -1 20\n"
    as_events = advice(refusal(text, read_trace))[0]
    assert read_trace(save(text), **as_events).up.tolist() == [True, False]


def test_the_two_sides_of_a_two_mode_trace_are_different_nodes(save, read):
    assert read_trace(save("% bip\n1 1 1 10\n2 1 1 20\n")).ids == ["L1", "L2", "R1"]
    assert read("% bip\n1 1 1600000000\n2 1 1600000020\n").ids == ["L1", "L2", "R1"]


SCANS = "# timestamp,user_a,user_b,rssi\n0,1,-1,0\n0,3,-2,-88\n0,4,5,-70\n300,2,3,-66\n"


@pytest.mark.parametrize("reader", [read_trace, read_graph])
def test_markers_get_a_warning_whose_advice_leaves_them_out(save, advice, reader):
    (warning,) = reader(save(SCANS)).warnings
    found = reader(save(SCANS), **advice(warning)[0])
    assert (found.ids, found.warnings) == ([1, 2, 3, 4, 5], [])
    assert "2 contacts" in found.read_as and "2 rows with ignored ids" in found.read_as
    assert "not in the file" in reader(save(SCANS), ignore=[-1, -2, 99]).warnings[0]


def test_markers_in_a_plain_edge_list(read, edges, advice):
    text = "1 -1 5\n2 3 7\n4 -1 1\n"
    graph = read(text, **advice(read(text).warnings[0])[0])
    assert (graph.ids, edges(graph)) == ([1, 2, 3, 4], {(2, 3): 7})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,node,state\n0,h1,up\n50,h1,down\n", "log of nodes"),
        ("0 h1 up\n5 h2 down\n9 h1 down\n", "log of nodes"),
        ("time,id,x,y\n0,1,2,3\n1,1,3,4\n0,2,4,1\n", "table of positions"),
    ],
)
@pytest.mark.parametrize("reader", [read_trace, read_graph])
def test_other_tables_with_times_are_not_contacts(refusal, reader, text, cause):
    assert cause in refusal(text, reader).cause


def test_a_table_under_json_is_not_read_as_plain_contacts(refusal):
    text = '{"node_count": 2}\ndatetime,src,dst,pdr\n2024-03-01T10:00:00,0,1,0.9\n'
    assert "k7" in refusal(text, read_trace).cause


def test_a_graph_counts_contacts_in_both_directions_and_only_the_ups(read, edges):
    assert edges(read("t,i,j\n0,1,2\n5,2,1\n")) == {(1, 2): 2}
    assert edges(read("t,i,j\n0,1,2\n5,2,1\n", directed=True)) == {(1, 2): 1, (2, 1): 1}
    assert edges(read("t,i,j\n0,1,2\n5,2,1\n", weight=False)) == {(1, 2): 1}
    events = "0 CONN 1 2 up\n1 C M1 1 2 9\n2 CONN 1 2 down\n3 CONN 2 1 up\n4 CONN 2 3 down\n"
    assert edges(read(events)) == {(1, 2): 2, (2, 3): 1}


def test_unix_stamps_are_not_weights_unless_the_user_says_so(read, edges, advice):
    text = "1 2 1600000300\n2 3 1600000400\n1 2 1600000900\n"
    graph = read(text)
    assert edges(graph) == {(1, 2): 2, (2, 3): 1}
    assert edges(read(text, **advice(graph.warnings[0])[0]))[2, 3] == 1600000400
    named = read("from,to,weight\n" + text.replace(" ", ","))
    assert "time stamps" in named.warnings[0]


def test_a_long_list_with_stamps_does_not_take_the_fast_path_to_weights(read):
    text = "".join(f"{n % 50} {n % 7 + 50} {1600000000 + n}\n" for n in range(9000))
    assert read(text).weight.sum() == 9000


def test_a_time_that_is_an_edges_own_stays_an_attribute(read):
    graph = read("source,target,time\na,b,12\nb,c,5\n")
    assert (graph.read_as[:9], graph.edge_attrs) == ("edge list", {"time": [12, 5]})


def test_a_graph_needs_no_date_order_but_refuses_a_total(read, edges, refusal):
    assert edges(read("from,to,date\na,b,01/02/2024\na,b,03/02/2024\n")) == {("a", "b"): 2}
    assert refusal("time,i,j\n0,1,2\n5,1,2\n9,2,3\nTotal,4,7\n").line == 5


def test_a_column_that_only_sounds_like_a_state(save):
    assert read_trace(save("t,i,j,status\n0,1,2,active\n5,2,3,active\n")).up is None
    ill = "t,i,j,status\n" + "".join(f"{n},{n},{n + 1},{int(n == 2)}\n" for n in range(9))
    assert "8 of the rows say down" in read_trace(save(ill)).warnings[0]
