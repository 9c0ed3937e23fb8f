import openpyxl

from kidneygui.formats.excel.round_workbook import export_worklist
from kidneygui.pool.blood import BloodGroup as Group
from kidneygui.pool.build import build_pool
from kidneygui.pool.people import Antibody, Donor, Patient


def test_what_needs_a_second_look_comes_first_with_its_reason(tmp_path):
    pool = build_pool(
        [Patient("007", Group.A, 0), Patient("=P", Group.A, 90, (Antibody("A2", 5000), Antibody("B8")))],
        [Donor("Typed", None, Group.O, ("A2", "B7")), Donor("Untyped", None, Group.O)],
    )
    match_ids = [("Typed", "007", ""), ("Untyped", "=P", ""), ("Typed", "=P", ""), ("Gone", "007", "")]
    export_worklist(pool, [(2, "Chain 1", *match_id) for match_id in match_ids], tmp_path / "list.xlsx")
    headers, *values = openpyxl.load_workbook(tmp_path / "list.xlsx")["Worklist"].values
    rows = [dict(zip(headers, row, strict=True)) for row in values]
    assert [(row["Donor ID"], row["Patient ID"], row["Virtual crossmatch"], row["Result"]) for row in rows] == [
        ("Untyped", "=P", "Review", None),
        ("Typed", "=P", "Blocked", None),
        ("Gone", "007", "Review", None),
        ("Typed", "007", "Clear", None),
    ]
    assert "no HLA typing" in rows[0]["Reason for review"]
    assert (rows[1]["Donor HLA"], rows[1]["Patient antibodies"]) == ("A2, B7", "A2 (MFI 5,000), B8")


def test_a_long_list_of_antibodies_is_not_cut_off(tmp_path):
    antibodies = tuple(Antibody(f"B*{number:02}:01", 9000) for number in range(1, 91))
    pool = build_pool([Patient("P", Group.A, 99, antibodies)], [Donor("D", None, Group.O)])
    export_worklist(pool, [(1, "Chain 1", "D", "P", "")], tmp_path / "list.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "list.xlsx")["Worklist"]
    assert sum(str(row[8]).count("B*") for row in sheet.values) == 90
    assert max(row.height for row in sheet.row_dimensions.values()) < 409
