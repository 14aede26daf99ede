"""Every spelling of a time gives the same seconds, or a refusal whose advice gives them."""

import pytest

from simnet.formats.readings import read_readings
from simnet.formats.traces import read_trace


def table(header, *times):
    return "\n".join([f"{header};i;j", *(f"{time};1;2" for time in times)])


def elapsed(trace):
    return (trace.time - trace.time[0]).round(3).tolist()


@pytest.mark.parametrize(
    ("header", "first", "second", "seconds", "said"),
    [
        ("time", 1700000000000, 1700000040500, 40.5, "Unix milliseconds"),
        ("ts", 1700000000000000, 1700000040000000, 40, "Unix microseconds"),
        ("timestamp", 1700000000000000000, 1700000040000000000, 40, "Unix nanoseconds"),
        ("time (ms)", 0, 40000, 40, "milliseconds"),
        ("timeMs", 0, 40000, 40, "milliseconds"),
        ("t [min]", 1, "2,5", 90, "minutes"),
        ("hour", 1, 3, 7200, "hours"),
        ("day", 1, 3, 172800, "days"),
        ("time", 31220, 31240, 20, "seconds"),
        ("date", 20240131, 20240201, 86400, "from 2024-01-31"),
        ("time", 202402282359, 202403010000, 86460, "from 2024-02-28 23:59:00"),
        ("time", 45352.41667, 45352.41672, 4.32, "from 2024-03-01 10:00:00"),
        ("time", 45352.4166666667, 45354.5, 180000, "spreadsheet dates"),
        ("date", 45352, 45353, 86400, "from 2024-03-01"),
        ("time", "2024/03/01", "2024/3/2 0:00:05", 86405, "from 2024-03-01"),
        ("time", "1 Mar 2024", "2nd March 2024", 86400, "from 2024-03-01"),
        ("time", "01-Mar-24", "01-Apr-24", 31 * 86400, "from 2024-03-01"),
        ("time", "Mar 1, 2024 12:00 AM", "Mar 1, 2024 12:30 PM", 45000, "2024-03-01 00:00:00"),
        ("time", "Fri Mar  1 10:00:00 2024", "Sat Mar  2 10:00:01 2024", 86401, "dates"),
        ("time", "01.03.2024", "13.03.2024", 12 * 86400, "from 2024-03-01"),
        ("time", "03/01/2024", "03/13/2024", 12 * 86400, "from 2024-03-01"),
        ("time", "2024-03-31T01:30+01:00", "2024/03/31 03:30 +0200", 3600, "00:30:00"),
        ("time", "09:59:50", "10:00:10.5", 20.5, "times of day"),
        ("date;time", "2024-03-01;10:00", "2024-03-02;10:00:20", 86420, "date: date"),
        ("time;date", "10:00;20240301", "10:01;20240302", 86460, "date: date"),
        ("date;hour", "2024-03-01;23", "2024-03-02;1", 7200, "hour: hour"),
        ("date;hour;minute", "45352;9;50", "45352;10;5", 900, "minute: minute"),
        ("day;time", "1;23:00:00", "2;01:00:00", 7200, "date: day"),
        ("year;month;day;hour", "2024;2;28;23", "2024;3;1;0", 90000, "month: month"),
    ],
)
def test_spellings(save, header, first, second, seconds, said):
    text = table(header, first, second)
    trace = read_trace(save(text))
    assert (elapsed(trace), trace.warnings) == ([0, seconds], [])
    assert said in trace.read_as and f"spanning {seconds:,} s" in trace.read_as
    times, _ = read_readings(save(text.replace(";i;j", ";node;value")))[1]
    assert times[1] - times[0] == pytest.approx(seconds, abs=1e-3)


@pytest.mark.parametrize(
    ("header", "first", "second", "readings"),
    [
        ("date", "01/02/2024", "01/03/2024", [29 * 86400, 86400]),
        ("date", "01/02/03", "01/02/04", [365 * 86400, 365 * 86400, 86400]),
        ("time", 45352.25, 45352.75, [43200, 0.5]),
        ("time_s", 1700000000000, 1700000040000, [40, 40000]),
        ("date", 3, 5, [172800, 2]),
        ("day;time", "1;30", "2;50", [86420, 20]),
        ("sent_time;seen_time", "1;5", "3;9", [2, 4]),
    ],
)
def test_a_doubt_is_refused_with_an_option_for_each_reading(
    save, refusal, advice, header, first, second, readings
):
    text = table(header, first, second)
    offered = advice(refusal(text, read_trace))
    assert [elapsed(read_trace(save(text), **options))[1] for options in offered] == readings


@pytest.mark.parametrize(
    ("header", "times", "options", "line", "cause"),
    [
        ("time", ["13/01/2024", "01/13/2024"], {}, 3, "an unexpected order"),
        ("time", ["2024-02-28", "2024-02-30", "2024-03-01"], {}, 3, "neither a number nor a date"),
        ("time", ["2024-03-01T10:00Z", "2024-03-01T11:00"], {}, 3, "time zone"),
        ("time", ["23:59:00", "00:01:00"], {}, 3, "pass midnight"),
        ("time", ["10:05", "10:20"], {}, 2, "minutes and seconds"),
        ("time", [1700000000, 1700000001, 1700000002000], {}, 4, "far from"),
        ("time", [*range(1700000000, 1700000040), 0], {}, 42, "far from"),
        ("date;hour", ["2024-03-01;975"], {}, 2, "the hour 975 is more than 24"),
        ("time", ["2024-03-01"], {"time_unit": "ms"}, None, "no unit"),
        ("time", [1], {"time_unit": "weeks"}, None, "not a valid time_unit"),
        ("time", [1], {"time": 9}, None, "no column 9"),
        ("time", [1], {"time": 1, "source": "time"}, None, "both name"),
    ],
)
def test_refusals(refusal, header, times, options, line, cause):
    error = refusal(table(header, *times), read_trace, **options)
    assert (cause in error.cause, error.line) == (True, line), error


def test_whole_numbers_that_may_be_a_spreadsheets_days_get_a_warning(save, advice):
    path = save(table("time", 45352, 45353))
    (warning,) = read_trace(path).warnings
    assert elapsed(read_trace(path, **advice(warning)[0])) == [0, 86400]
