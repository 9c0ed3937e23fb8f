import pytest

from kidneygui.formats.read import open_file, read_pool
from tests.formats.spreadsheet.books import CLEAN, assert_clean, by_place, errors

STYLES = """<Styles><Style ss:ID="id"><NumberFormat ss:Format="000"/></Style>
<Style ss:ID="share"><NumberFormat ss:Format="Percent"/></Style>
<Style ss:ID="gone" ss:Parent="id"><Font ss:StrikeThrough="1"/></Style></Styles>"""
EXCEL = "urn:schemas-microsoft-com:office:excel"
HIDDEN = f'<WorksheetOptions xmlns="{EXCEL}"><Visible>SheetHidden</Visible></WorksheetOptions>'


def cell(value, more="", kind=None):
    kind = kind or ("String" if isinstance(value, str) else "Number")
    return "<Cell/>" if value is None else f'<Cell {more}><Data ss:Type="{kind}">{value}</Data></Cell>'


def row(*cells, more=""):
    return f"<Row {more}>{''.join(each if str(each).startswith('<') else cell(each) for each in cells)}</Row>"


def sheet(*rows, name="Pairs", after=""):
    return f'<Worksheet ss:Name="{name}"><Table>{"".join(rows)}</Table>{after}</Worksheet>'


def book(path, *sheets, encoding="utf-8", prologue=""):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    start = f'<?xml version="1.0" encoding="{encoding}"?>{prologue}<Workbook xmlns="{space}" xmlns:ss="{space}">'
    path.write_text(f"{start}{STYLES}{''.join(sheets)}</Workbook>", encoding)
    return path


@pytest.mark.parametrize(("name", "encoding"), [("p.xls", "utf-8"), ("p.xml", "utf-16"), ("p.xml", "windows-1250")])
def test_merges_skipped_cells_formats_and_marks(tmp_path, name, encoding):
    down = 'ss:MergeDown="1"'
    pairs = sheet(
        '<Column ss:StyleID="id"/>',
        row(cell("Łódź", 'ss:MergeAcross="7"')),
        row(*CLEAN[0], more='ss:Index="3"'),
        row(1, "A", cell(0.855, 'ss:StyleID="share"'), *CLEAN[1][3:], more='ss:Hidden="1"'),
        row(cell(2, down), cell("B", down), cell(0, down), cell("D2", 'ss:Index="5"'), *CLEAN[2][5:]),
        row(cell("D2b", 'ss:Index="5"'), *CLEAN[3][5:]),
        row(cell(3, 'ss:StyleID="gone"'), *CLEAN[4][1:]),
        row(*CLEAN[5]),
    )
    old = sheet(*(row(*values) for values in CLEAN[:2]), name="April", after=HIDDEN)
    reading = open_file(book(tmp_path / name, pairs, old, encoding=encoding))
    assert_clean(reading.pool)
    assert reading.tables[0].title == "Łódź"
    warnings = by_place(reading.problems)
    assert "hidden" in warnings["Pairs!A4"]
    assert "struck" in warnings["Pairs!A7"]
    assert "hidden" in warnings["April!A1"]


@pytest.mark.parametrize(
    ("group", "cause"),
    [
        (cell("#N/A", kind="Error"), "#N/A"),
        (cell("2026-02-01T00:00:00.000", kind="DateTime"), "the date 2026-02-01"),
        (cell("1899-12-31T02:01:00.000", kind="DateTime"), "the time 02:01"),
        ('<Cell ss:Formula="=RC[9]"/>', "without its value"),
        (cell(0, 'ss:Formula="=RC[9]"'), "empty cell"),
        (cell(0, 'ss:Formula="=VLOOKUP(RC1,C1:C2,2)"'), "empty cell"),
    ],
)
def test_what_is_not_a_typed_value(tmp_path, group, cause):
    path = book(tmp_path / "p.xls", sheet(row(*CLEAN[0]), row("001", group, *CLEAN[1][2:])))
    assert cause in errors(path)["Pairs!B2"]


def test_a_formula_that_fetches_a_typed_0_is_group_o(tmp_path):
    path = book(tmp_path / "p.xls", sheet(row(*CLEAN[0]), row("002", cell(0, 'ss:Formula="=RC[1]"'), *CLEAN[2][2:])))
    assert read_pool(path).patient("002").blood_group == "O"


def test_entities_and_a_file_cut_short_are_refused(tmp_path):
    pairs = sheet(*(row(*values) for values in CLEAN))
    assert "damaged" in errors(book(tmp_path / "p.xls", pairs, prologue='<!DOCTYPE a [<!ENTITY b "c">]>'))[""]
    path = book(tmp_path / "p.xls", pairs)
    path.write_bytes(path.read_bytes()[:-200])
    assert "damaged" in errors(path)[""]
