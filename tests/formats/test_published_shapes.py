"""Small tables in the shapes of published data sets, each with the values that it must give."""

import io
import random

import openpyxl
import pytest

from simnet.formats.availability import read_availability
from simnet.formats.positions import read_places
from simnet.formats.readings import read_reading_log
from simnet.formats.traces import read_trace

NOON = 1_709_294_400  # 2024-03-01 12:00:00
PAIRS = [(1, 2), (2, 3), (3, 1), (4, 2), (1, 4), (3, 4)] * 5
MET = {tuple(sorted(pair)): 5 for pair in PAIRS}


def contacts(header, row):
    rows = [row(n, a, b) for n, (a, b) in enumerate(PAIRS)]
    return "\n".join([header, *rows] if header else rows)


@pytest.mark.parametrize(
    ("header", "cells", "seconds"),
    [
        ("date,time", ["20240301,095930", "20240301,100010"], 40),
        ("date,time", ["2024-03-01,0959", "2024-03-02,1001"], 86_520),
        ("date,time", ["2024-03-01,235959", "2024-03-02,1"], 2),
        ("date,hour", ["2024-03-01,930", "2024-03-01,1000"], 1800),
        ("date,time", ["2024-03-01,959", "2024-03-01,1080"], 121),
        ("date,epoch", ["2024-03-01,0100", "2024-03-01,0200"], 0),
        ("Date,Hour Ending", ["2024-03-01,1", "2024-03-02,3"], 93_600),
        ("date,time,half", ["2024-03-01,11:30:00,AM", "2024-03-01,01:30:00,PM"], 7200),
        ("year,day", ["2023,365", "2024,2"], 2 * 86_400),
        ("year,doy,hour", ["2024,60,23", "2024,61,1"], 7200),
        ("year,mo,day", ["2024,2,28", "2024,3,1"], 2 * 86_400),
        ("year,day", ["3,1", "1,2"], 86_400),
        ("doy", ["60.5", "61.25"], 64_800),
    ],
)
def test_times_in_several_columns(save, header, cells, seconds):
    trace = read_trace(save(f"{header},i,j\n{cells[0]},1,2\n{cells[1]},2,3\n"))
    assert trace.time[1] - trace.time[0] == seconds


def test_an_interval_of_clock_digits_may_pass_midnight(save):
    text = "date,start,end,i,j\n2024-03-01,0930,1000,1,2\n2024-03-01,2350,0010,2,3\n"
    trace = read_trace(save(text))
    assert (trace.end - trace.time).tolist() == [1800, 1200]


def test_am_and_pm_after_a_space(save):
    trace = read_trace(save("3/13/2024 11:00:00 AM 1 2\n3/13/2024 1:00:00 PM 2 3\n"))
    assert (trace.time.tolist(), trace.ids) == ([0, 7200], [1, 2, 3])


def test_milliseconds_that_restart_each_day(save, refusal, advice):
    def row(n, a, b):
        return f"2024-03-0{1 + n // 15},{(n % 15) * 777_777 + n // 15},{a},{b}"

    text = contacts("date,time,i,j", row)
    options = advice(refusal(text, read_trace))[0]
    assert read_trace(save(text), **options).time[15] == pytest.approx(86_400.001, abs=1e-6)


@pytest.mark.parametrize(("name", "seconds"), [("length", 7), ("minutes", 420), ("dt", 7)])
def test_a_column_that_may_be_a_duration_gets_a_warning(save, advice, name, seconds):
    path = save(f"time,i,j,{name}\n100,1,2,7\n120,2,3,7\n")
    (warning,) = read_trace(path).warnings
    trace = read_trace(path, **advice(warning)[0])
    assert (trace.end - trace.time).tolist() == [seconds, seconds]


@pytest.mark.parametrize("header", ["sec,usec", "hour,week"])
def test_a_part_of_the_time_that_is_not_added_gets_a_warning(save, header):
    (warning,) = read_trace(save(f"{header},i,j\n1,5,1,2\n2,6,2,3\n")).warnings
    assert f"{header.split(',')[1]} is not used" in warning


@pytest.mark.parametrize(
    "row", [lambda n, a, b: f"{a} {b} 1 {20 * n}", lambda n, a, b: f"{NOON + 20 * n} {a} {b} 1"]
)
def test_a_column_of_ones_is_not_a_duration(save, row):
    trace = read_trace(save(contacts("", row)))
    assert (trace.time[-1] - trace.time[0], trace.end, trace.ids) == (580, None, [1, 2, 3, 4])


def test_the_ones_events_with_and_without_an_interface(save):
    trace = read_trace(save("1 CONN a b up bt\n2 CONN a c up\n9 CONN a b down bt\n"))
    assert (trace.time.tolist(), trace.up.tolist()) == ([1, 2, 9], [True, True, False])


def test_konects_additions_and_removals_in_a_few_rows(save, refusal, advice):
    text = f"1 2 +1 {NOON}\n1 3 +1 {NOON + 1}\n1 2 -1 {NOON + 2}\n"
    trace = read_trace(save(text), **advice(refusal(text, read_trace))[0])
    assert trace.up.tolist() == [True, True, False]


def test_row_numbers_are_not_the_first_guess_for_the_time(refusal, advice):
    text = contacts("", lambda n, a, b: f"{n} {100 + n * n} {a} {b}")
    assert advice(refusal(text, read_trace))[0]["time"] == 2


def test_a_short_trace_whose_order_is_only_assumed_gets_a_warning(save):
    (warning,) = read_trace(save("101 115 71\n104 119 25\n106 128 195\n")).warnings
    assert "`time i j`" in warning


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id1,id2,from,to", lambda n, a, b: f"{a},{b},{NOON + 60 * n},{NOON + 60 * n + 20}"),
        (
            "badge,other,from,to",
            lambda n, a, b: f"{a},{b},2024-03-01 10:{n:02}:00,2024-03-01 10:{n:02}:30",
        ),
        (
            "onset,terminus,tail,head,onset.censored,terminus.censored",
            lambda n, a, b: f"{n},{n + 2},{a},{b},FALSE,FALSE",
        ),
        ("Record,Logger,Seen,Date", lambda n, a, b: f"{n + 50},{a},{b},2024-03-{n + 1:02}"),
        (",u,i,ts,label", lambda n, a, b: f"{n},{a},{b},{n * 33}.0,0.0"),
    ],
)
def test_who_met_whom(read, edges, header, row):
    assert edges(read(contacts(header, row))) == MET


def test_a_sparse_list_of_messages_with_small_times(read):
    rng = random.Random(1)
    rows = [(*rng.sample(range(50), 2), 997 * n) for n in range(400)]
    graph = read("".join(f"{a} {b} {t}\n" for a, b, t in rows))
    assert graph.weight.sum() == 400


@pytest.mark.parametrize(
    "row",
    [
        lambda n: f"{(n * 370) % 1100} {10 + n} {29 - 2 * n}",  # no node comes up twice
        lambda n: f"{n % 9} {n % 9 + 20} {500 - 7 * n}",  # one pair returns
    ],
)
def test_a_short_list_that_may_hold_contacts_gets_a_warning(read, advice, row):
    text = "\n".join(map(row, range(10)))
    (warning,) = read(text).warnings
    as_contacts, as_edges = advice(warning)
    assert read(text, **as_contacts).weight.sum() == 10
    assert read(text, **as_edges).warnings == []


def test_nodexls_two_rows_of_headings(read, edges):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    headings = [None, None, "Visual Properties", None, "Labels"]
    for row in headings, ["Vertex 1", "Vertex 2", "Color", "Width", "Label"], ["a", "b"]:
        book.active.append(row)
    book.save(saved)
    assert edges(read(saved.getvalue())) == {("a", "b"): 1}


def test_a_wide_table_whose_corner_names_the_sensors(save):
    text = "sensor_id,401,417\n2017-01-01 00:00:00,71.4,67.8\n2017-01-01 00:05:00,71.6,67.5\n"
    series = read_reading_log(save(text)).series
    assert series == {401: ([0, 300], [71.4, 71.6]), 417: ([0, 300], [67.8, 67.5])}


def test_a_code_for_no_reading_gets_a_warning(save):
    (warning,) = read_reading_log(save("time,1,2\n0,2.5,-999\n1,3,4\n")).warnings
    assert warning.startswith("-999 was read as a value in 1 cell")
    assert read_reading_log(save("time,1,2\n0,-850,-999\n")).warnings == []


@pytest.mark.parametrize(
    ("header", "metres"), [("lat,lon,elevation_ft", 304.8), ("x_m,y_m,z_cm", 10), ("x,y,z", 1000)]
)
def test_heights_in_another_unit(save, header, metres):
    places = read_places(save(f"id,{header}\n1,52,4,0\n2,52,4,1000\n")).positions
    assert places[2][2] - places[1][2] == pytest.approx(metres)


def test_degrees_with_one_decimal_are_not_taken_for_metres(refusal):
    error = refusal("a 52.4 4.9\nb 51.9 4.5\nc 52.1 5.1\n", read_places, reach=50_000)
    assert "look like degrees" in error.cause


OUTAGE = [(0, "a", True), (50, "a", False), (90, "a", True)]


@pytest.mark.parametrize(
    ("name", "states", "options"),
    [
        ("down", "0 1 0", {"state": "down"}),
        ("is_failed", "false true false", {"state": 3}),
        ("event", "repair failure repair", {}),
        ("event_type", "0 1 0", {"up": 0}),
        ("status", "OK bad ok", {"up": "ok"}),
    ],
)
def test_which_state_means_up(save, name, states, options):
    rows = [f"{time},a,{state}" for time, state in zip((0, 50, 90), states.split(), strict=True)]
    log = read_availability(save("\n".join([f"time,node,{name}", *rows])), **options)
    assert (log.events, log.warnings) == (OUTAGE, [])


def test_codes_of_events_get_a_warning(save, advice):
    (warning,) = read_availability(save("time,node,event_type\n0,a,0\n5,a,1\n")).warnings
    assert advice(warning) == [{"up": 1}, {"up": 0}]


def test_sessions_or_outages_that_overlap(save, refusal, advice):
    text = "node,start,end\na,60,90\na,50,70\na,90,95\n"
    sessions, outages = advice(refusal(text, read_availability))
    for options, up in (sessions, True), (outages, False):
        events = read_availability(save(text), **options).events
        assert [(time, state) for time, _, state in events if state != up] == [(95, not up)]
        assert events[0] == (50, "a", up)


def test_nodes_and_times_that_both_rise_are_refused(refusal):
    error = refusal("1 0 up\n2 0 up\n3 0 up\n3 9 down\n", read_availability)
    assert "not clear" in error.cause


@pytest.mark.parametrize(("size", "step"), [(10, 1), (40, 20)])
def test_a_made_up_trace_with_loops_by_chance(save, read, size, step):
    rng = random.Random(size)
    rows = [(step * (n // 9), rng.randrange(size), rng.randrange(size)) for n in range(900)]
    text = "".join(f"{t} {a} {b}\n" for t, a, b in rows)
    assert read_trace(save(text)).time.tolist() == [t for t, a, b in rows if a != b]
    assert read(text).ids == list(range(size))


@pytest.mark.parametrize("cell", ["20 s", "0 days 00:05:00", "PT5M"])
def test_durations_that_cannot_be_read_get_a_warning(save, cell):
    (warning,) = read_trace(save(f"time,i,j,duration\n0,1,2,{cell}\n9,2,3,{cell}\n")).warnings
    assert warning.startswith("duration is not used")
