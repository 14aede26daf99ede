import io
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest

from simnet.formats import limits
from simnet.formats.positions import read_positions
from simnet.formats.readings import read_readings
from simnet.formats.sources import add_attributes
from simnet.formats.traces import read_trace

EDGES = [["from", "to", "weight"], ["Lee, Ann", 'The "Boss"', 1.234], ["Lee, Ann", "Cy Dee", 2]]
WEIGHTS = {("Lee, Ann", 'The "Boss"'): 1.234, ("Cy Dee", "Lee, Ann"): 2}
SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def changed(data, old, new, part=SHEET):
    source, buffer = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    assert old in source.read(part)
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            content = source.read(name)
            archive.writestr(name, content.replace(old, new) if name == part else content)
    return buffer.getvalue()


def test_a_table_among_notes_and_empty_sheets(read, edges):
    rows = [["Our survey"], [], *([None, *row] for row in EDGES)]
    graph = read(workbook(About=[["Made in May"]], Ties=rows, Sheet3=[]))
    assert edges(graph) == WEIGHTS and "sheet 'Ties'" in graph.read_as


def test_several_tables_need_a_choice(read, edges, refusal, advice, save):
    data = workbook(Ties=EDGES, People=[["id", "age"], ["Cy Dee", 31]])
    assert edges(read(data, **advice(refusal(data))[0])) == WEIGHTS
    graph = read(data, sheet="ties")
    add_attributes(graph, save(data), None, sheet=2)
    assert graph.node_attrs == {"age": [None, None, 31]}
    assert refusal(data, sheet="Tie").fix == "Did you mean 'Ties'?"
    assert "not a workbook" in refusal("1 2\n", sheet=1).cause


def test_every_kind_of_table(read, edges, save):
    matrix = [[None, "a", "b", "c"], ["a", 0, 1, 0], ["b", 1, 0, 1], ["c", 0, 1, 0]]
    assert edges(read(workbook(M=matrix))) == {("a", "b"): 1, ("b", "c"): 1}
    assert read_positions(save(workbook(P=[["id", "x", "y"], [7.0, 1.5, 2]]))) == {7: (1.5, 2)}
    wide = [[None, 1], [datetime(2024, 3, 1), 5], [datetime(2024, 3, 1, 0, 1), 6]]
    assert read_readings(save(workbook(R=wide))) == {1: ([0, 60], [5, 6])}
    met = [["date", "time", "i", "j"], *([date(2024, 3, d), time(9, d), 1, 2] for d in (1, 2))]
    assert read_trace(save(workbook(T=met))).time.tolist() == [0, 86460]


def test_a_fault_has_the_sheets_row_as_its_line(refusal):
    assert refusal(workbook(A=[[], *EDGES, ["a", "b\nc", 1], ["a", "c", "#DIV/0!"]])).line == 6


def test_a_formula_is_read_by_its_stored_value(read, refusal):
    data = workbook(A=[*EDGES, ["a", "b", "=1+2"]])
    assert (refusal(data).cause, refusal(data).line) == ("a formula has no value", 4)
    stored = changed(data, b"<f>1+2</f>", b"<f>1+2</f><v>3</v>")
    assert read(stored).weight[-1] == 3


def test_a_wrong_stated_size_loses_no_rows(read, edges):
    assert edges(read(changed(workbook(A=EDGES), b'ref="A1:C3"', b'ref="A1:B2"'))) == WEIGHTS


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 2**23, "larger than the limit"),
        (
            b"</sheetData>",
            b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(4, 300))
            + b"</sheetData>",
            "larger than the limit",
        ),
        (b'<row r="3"', b'<row r="999999999"', "limit of 1,048,576 rows"),
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', "entity"),
        (b"<sheetData>", b"<sheetData>" + b"<a>" * 200, "nesting"),
        (b"</sheetData>", b"", "cannot be read"),
    ],
    ids=["packing", "far cells", "far row", "entity", "nesting", "damage"],
)
def test_the_limits_hold(refusal, monkeypatch, old, new, cause):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 2**20)
    assert cause in refusal(changed(workbook(A=EDGES), old, new)).cause


def test_one_long_string_in_many_cells_counts_each_time(refusal, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 2**20)
    assert "larger than the limit" in refusal(workbook(A=[["x" * 30_000, 1]] * 200)).cause


def test_the_limits_on_nodes_and_edges_hold(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_NODES", 2)
    assert "3 nodes is more" in refusal(workbook(A=EDGES)).cause
    monkeypatch.setattr(limits, "MAX_EDGES", 1)
    contacts = workbook(A=[["t", "i", "j"], [0, 1, 2], [5, 1, 2]])
    assert "2 edges is more" in refusal(contacts, read_trace).cause
