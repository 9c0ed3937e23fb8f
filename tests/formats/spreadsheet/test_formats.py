import csv
import io
import random
import zipfile
from pathlib import Path

import pytest
from openpyxl import load_workbook

from kidneygui.common.cancel import Cancelled, Stop
from kidneygui.formats.content import MAX_FILE_BYTES
from kidneygui.formats.excel.template import write_template
from kidneygui.formats.read import open_file, read_pool
from kidneygui.formats.spreadsheet.load import archive
from kidneygui.formats.spreadsheet.load.grids import load_grids
from kidneygui.pool.problems import PoolError
from tests.formats.spreadsheet.books import CLEAN, HEADER, assert_clean, by_place, errors, with_column

SAMPLES = Path(__file__).parent / "samples"


def delimited(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(rows)
    return text.getvalue()


def rewritten(path, part, change):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in members.items():
            new.writestr(name, change(content) if name == part else content)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t|")
def test_separators_and_encodings(tmp_path, encoding, separator):
    rows = [["Pool, May; second run"], [], *with_column(CLEAN, "Centre", *["Hôpital d’Évry"] * 5)]
    (tmp_path / "pool.csv").write_bytes(delimited(rows, separator).encode(encoding))
    pool = read_pool(tmp_path / "pool.csv")
    assert_clean(pool)
    assert pool.donor("D1").centre == "Hôpital d’Évry"


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\r\n" + delimited(CLEAN, ";").replace("85.5", "85,5"),
        delimited(CLEAN, lineterminator="\r"),
        delimited(CLEAN, quoting=csv.QUOTE_ALL).replace('","', '", "'),
        delimited(CLEAN).replace("A2, B7", "A2\nB7").replace("001", '="001"'),
        delimited(CLEAN).replace("\r\n", ",,,\r\n,,,\r\n") + "\x1a",
    ],
)
def test_habits_of_text_files(tmp_path, text):
    (tmp_path / "pool.txt").write_bytes(text.encode())
    assert_clean(read_pool(tmp_path / "pool.txt"))


def test_an_unclosed_quote_does_not_swallow_the_rows_after_it(tmp_path):
    rows = ["Patient,ABO,Donor,ABO,Notes", 'P1,A,D1,B,"see letter', "P2,B,D2,A,", "P3,B,D3,A,"]
    (tmp_path / "pool.csv").write_text("\n".join(rows))
    assert "does not close" in errors(tmp_path / "pool.csv")["E2"]


@pytest.mark.parametrize("name", ["untidy.xls", "untidy.ods"])
def test_older_and_open_formats_keep_merges_percentages_padded_ids_and_marks(name):
    pool = read_pool(SAMPLES / name)
    assert_clean(pool)
    warnings = by_place(pool.warnings)
    assert "hidden" in warnings["Pairs!A2"]
    assert "struck" in warnings["Pairs!A5"]
    assert "hidden" in warnings["April!A1"]
    assert "fractions" not in str(warnings)


@pytest.mark.parametrize("name", ["faulty.xls", "faulty.ods"])
def test_older_and_open_formats_keep_error_values_and_dates(name):
    found = errors(SAMPLES / name)
    assert list(found) == ["Pairs!D2", "Pairs!E3"]
    assert "#N/A" in found["Pairs!D2"]


@pytest.mark.parametrize("name", ["locked.xlsx", "locked.xls", "locked.ods"])
def test_a_password(name):
    assert "password" in errors(SAMPLES / name)[""]


@pytest.mark.parametrize("name", ["pool.xls", "pool.csv", "pool.json", "POOL.XLSM", "pool"])
def test_a_workbook_under_the_wrong_ending(save, tmp_path, name):
    assert_clean(read_pool(save(CLEAN).rename(tmp_path / name)))


def test_text_under_a_workbooks_ending(tmp_path):
    (tmp_path / "pool.xls").write_bytes(delimited(CLEAN, "\t").encode())
    assert_clean(read_pool(tmp_path / "pool.xls"))


def test_a_sheet_that_declares_the_wrong_size(save):
    path = rewritten(save(CLEAN), "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b'ref="A1:H6"', b'ref="A1"'))
    assert_clean(read_pool(path))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b",,\n,,\n", "empty"),
        (b"<html><table><tr><td>Patient ID", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a spreadsheet"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_what_is_no_spreadsheet(tmp_path, content, cause):
    (tmp_path / "pool.xlsx").write_bytes(content)
    assert cause in "".join(errors(tmp_path / "pool.xlsx").values())


def test_what_is_no_file(tmp_path):
    assert "no such file" in errors(tmp_path / "pool.xlsx")[""]
    assert "folder" in errors(tmp_path)[""]


@pytest.mark.parametrize("name", ["pool.xlsx", "untidy.xls", "untidy.ods"])
def test_damage_gives_a_message_or_a_reading(save, tmp_path, name):
    whole = (save(CLEAN) if name == "pool.xlsx" else SAMPLES / name).read_bytes()
    chance, refused = random.Random(1), 0
    for attempt in range(40):
        content = bytearray(whole[: chance.randrange(len(whole))] if attempt % 4 == 0 else whole)
        for _ in range(5):
            content[chance.randrange(len(content))] = chance.randrange(256)
        (tmp_path / "damaged").write_bytes(content)
        try:
            open_file(tmp_path / "damaged")
        except PoolError:
            refused += 1
    assert refused >= 10


def test_the_limits_are_named(save, tmp_path, monkeypatch):
    rows = [[f"P{n}", "A", 0, "", f"D{n}", "B"] for n in range(10_001)]
    (tmp_path / "large.csv").write_text(delimited([HEADER, *rows]), newline="")
    assert "10,000" in errors(tmp_path / "large.csv")[""]
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(MAX_FILE_BYTES + 1)
    assert "200 MB" in errors(tmp_path / "huge.csv")[""]
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 1_000_000)
    assert "unpacked" in errors(rewritten(save(CLEAN), "xl/styles.xml", lambda xml: xml + b" " * 1_000_000))[""]


def test_a_small_file_that_repeats_a_cell_billions_of_times(tmp_path):
    row = (
        b'<table:table-row table:number-rows-repeated="1000000">'
        b'<table:table-cell table:number-columns-repeated="16000">'
        b"<text:p>x</text:p></table:table-cell></table:table-row>"
    )
    (tmp_path / "pool.ods").write_bytes((SAMPLES / "faulty.ods").read_bytes())
    path = rewritten(
        tmp_path / "pool.ods",
        "content.xml",
        lambda xml: xml.replace(b"</table:table-row>", b"</table:table-row>" + row, 1),
    )
    assert "limit" in errors(path)[""]


def test_reading_can_be_cancelled(save):
    with pytest.raises(Cancelled):
        open_file(save(CLEAN), stop=Stop(lambda: True))


def test_an_exported_plan_is_refused(save):
    sheets = {"Summary": [["Rule"]], "Transplants": CLEAN, "Exchanges": [], "Comparison": [], "Unmatched": []}
    assert "exported plan" in errors(save(sheets))[""]


def test_the_template_filled_in(tmp_path):
    path = tmp_path / "template.xlsx"
    write_template(path)
    assert "no patients" in errors(path)["Pairs!A1"]
    book = load_workbook(path)
    for row in CLEAN[1:]:
        book["Pairs"].append(row)
    book.save(path)
    assert_clean(read_pool(path))


def test_a_row_of_countless_empty_cells(save, monkeypatch):
    monkeypatch.setattr(archive, "_MOST_ELEMENTS_HELD", 1000)
    assert_clean(read_pool(save(CLEAN)))
    path = rewritten(
        save(CLEAN), "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"</row>", b"<c/>" * 2000 + b"</row>")
    )
    assert "limit" in errors(path)[""]


def test_an_old_workbook_tells_a_typed_zero_from_a_formulas_and_prints_nothing(capfd):
    """The made-up sample also has a comment, a link and a named range."""
    (grid,), _ = load_grids((SAMPLES / "formulas.xls").read_bytes(), Stop())
    assert [(grid.cell(row, 2).text, grid.cell(row, 2).may_be_empty) for row in (1, 2)] == [("0", True), ("0", False)]
    assert capfd.readouterr() == ("", "")


def test_an_old_workbook_whose_small_sectors_run_in_a_circle(tmp_path):
    content = bytearray((SAMPLES / "faulty.xls").read_bytes())
    small_table = 512 * (1 + int.from_bytes(content[60:64], "little"))
    content[small_table : small_table + 512] = bytes(512)
    (tmp_path / "pool.xls").write_bytes(content)
    assert "damaged" in errors(tmp_path / "pool.xls")[""]
