import math

import pytest

from simnet.formats.positions import read_places, read_positions
from simnet.formats.readings import read_reading_log, read_readings

DEGREE = 6_371_008.8 * math.pi / 180


@pytest.mark.parametrize(
    ("rows", "metres", "dimensions"),
    [
        ("a,52,4\nb,52.01,4", DEGREE / 100, 2),
        ("a,60,4\nb,60,4.01", DEGREE / 200, 2),
        ("a,0,179.995\nb,0,-179.995", DEGREE / 100, 2),
        ("a,89.995,0\nb,89.995,180", DEGREE / 100, 2),
        ("a,52,4\nb,52.01,4\nc,-34,151", DEGREE / 100, 3),
    ],
)
def test_degrees_become_metres(save, rows, metres, dimensions):
    places = read_positions(save(f"name,Latitude (deg),lng\n{rows}"))
    assert math.dist(places["a"], places["b"]) == pytest.approx(metres, rel=1e-6)
    assert len(places["a"]) == dimensions


def test_east_is_x_north_is_y_and_height_is_kept(save):
    places = read_positions(save("lon,lat,altitude\n-0.01,0.02,5\n0.01,-0.02,7\n"))
    assert places[0] == pytest.approx((-DEGREE / 100, DEGREE / 50, 5), abs=0.01)


@pytest.mark.parametrize(
    "text", ["7,60.0001,4.0001\n8,60.0001,4.0101\n", "X,Y,id\n4.0001,60.0001,7\n4.0101,60.0001,8\n"]
)
def test_unnamed_degrees_are_refused_if_the_range_covers_them(save, refusal, advice, text):
    likeliest, _, as_plane = advice(refusal(text, read_places, reach=200))
    for options, distance in (likeliest, DEGREE / 200), (as_plane, 0.01):
        places = read_positions(save(text), reach=200, **options)
        assert math.dist(places[7], places[8]) == pytest.approx(distance, rel=1e-4)
    assert read_positions(save(text), reach=0.005) == read_positions(save(text), **as_plane)


@pytest.mark.parametrize("text", ["0.123 0.456\n0.789 0.912\n", "1 0.93 0.98\n2 7.93 9.98\n"])
def test_a_small_field_within_range_is_not_taken_for_degrees(save, text):
    assert len(read_positions(save(text), reach=1000)) == 2


def test_whole_numbers_may_be_ids_or_x(save, refusal, advice):
    text = "0 0 0\n10 0 0\n20 10 0\n30 10 2\n"
    with_ids, without = advice(refusal(text, read_positions))
    assert read_positions(save(text), **with_ids)[30] == (10, 2)
    assert read_positions(save(text), **without)[3] == (30, 10, 2)
    assert read_positions(save("1 0 0\n2 10 0\n4 10 2\n"))[4] == (10, 2)


def test_names_of_axes_and_the_line_that_tells_them(save):
    places = read_places(save("moteid x_location y_location room\n1 2.5 3 a\n2 4.5 4 b\n"))
    assert places.read_as == (
        "positions (node: moteid, x: x_location, y: y_location) spanning 2 × 1; not used: room"
    )
    assert "km" in read_places(save("x (km),y (km)\n1,2\n")).warnings[0]
    assert "line 4" in read_places(save("lat,lon\n52,4\n52.1,4\n0,0\n")).warnings[0]


LAB = (
    "2004-02-28 01:00:00.5 3 1 19.9 37.0 45.08 2.69\n"
    "2004-02-28 01:00:30 4 1 19.3 38.4  2.68\n"
    "2004-02-28 01:00:31.25 4 2 21.5\n"
    "2004-02-28 01:00:32.5 5\n"
    "2004-02-28 01:00:33.5 5 65407 1.5 2 3 4\n"
)


def test_a_log_in_the_form_of_intel_labs(save, refusal, advice):
    log = read_reading_log(save(LAB), known={1, 2}, **advice(refusal(LAB, read_readings))[0])
    assert log.series == {1: ([0, 29.5], [19.9, 19.3]), 2: ([30.75], [21.5])}
    assert "1 row with no time or node skipped" in log.read_as
    assert "1 reading of 1 unknown id skipped" in log.warnings[0]
    # The row with two spaces lacks its light, and not its voltage.
    assert read_readings(save(LAB), column="voltage")[1][1] == [2.69, 2.68]
    assert read_readings(save(LAB), column=7)[1][1] == [45.08]


def test_a_log_of_another_network_is_refused(refusal):
    assert "none of the ids in the file" in refusal("1 20\n", read_readings, known={5}).cause


@pytest.mark.parametrize(
    "text",
    [
        ",1,2\n2024-03-01 00:00:00,1,2\n2024-03-01 01:00:00,3,\n",
        "Messung;1;2\n1 Mar 2024 00:00;1;2\n1 Mar 2024 01:00;3;\n",
        "date,hour,1,2\n2024-03-01,0,1,2\n2024-03-01,1,3,\n",
        "2024-03-01T00:00 1 1.0\n2024-03-01T00:00 2 2.0\n2024-03-01T01:00 1 3.0\n",
    ],
)
def test_dated_tables(save, text):
    options = {"column": 3} if "T" in text else {}
    assert read_readings(save(text), **options) == {1: ([0, 3600], [1, 3]), 2: ([0], [2])}


@pytest.mark.parametrize("text", ["0 1 20\n0 2 30\n5 1 21\n", ",1,2\n0,20,30\n5,21,\n"])
def test_unnamed_times_are_asked_about(save, refusal, advice, text):
    options = advice(refusal(text, read_readings))[0]
    assert read_readings(save(text), **options) == {1: ([0, 5], [20, 21]), 2: ([0], [30])}


def test_a_short_row_of_a_wide_table_would_shift_the_nodes(refusal):
    assert refusal("time 1 2\n0 5 6\n1 7\n2 5 6\n", read_readings).line == 3


def test_constants_may_have_a_name_like_a_time(save):
    assert read_readings(save("id,hours\n1,7\n")) == {1: ([0], [7])}


def test_a_rare_second_reading_at_one_time_replaces_the_first(save):
    text = "time,node,value\n" + "".join(f"{time},1,20\n" for time in range(200)) + "7,1,25\n"
    log = read_reading_log(save(text))
    assert log.series[1][1][6:9] == [20, 25, 20] and "line 202" in log.warnings[0]


def test_a_column_after_the_coordinates_is_not_taken_for_ids(save, refusal, advice):
    text = "x,y,battery\n1,2,90\n3,4,75\n"
    offered = advice(refusal(text, read_positions))
    assert [list(read_positions(save(text), **options)) for options in offered] == [
        [90, 75],
        [0, 1],
    ]
    assert list(read_positions(save("x,y,room\n1,2,a\n3,4,b\n"))) == ["a", "b"]
