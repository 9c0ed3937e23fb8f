import openpyxl
import pytest

LIST = """Patient ID,Patient name,Patient ABO,Centre,Compatible pair,Donor ID,Donor ABO,Donor will travel
P1,Ann Madeup,A,North,,D1,B,Yes
P2,Bo Madeup,B,South,,D2,A,
P3,Cy Madeup,O,South,Yes,D3,O,
"""


@pytest.fixture
def people(tmp_path):
    (tmp_path / "list.csv").write_text(LIST)
    return tmp_path / "list.csv"


@pytest.mark.parametrize("flags", [[], ["--names"]])
def test_names_are_exported_only_when_asked_for(run, people, tmp_path, flags):
    outcome = run("clear", people, "--export", tmp_path / "plan.xlsx", *flags)
    assert "North to South: donor travels" in outcome.out
    cells = str([list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx")])
    assert ("Ann Madeup" in cells) == ("Confidential" in cells) == bool(flags)


def test_names_need_a_workbook(run, people, tmp_path):
    in_a_report = run("clear", people, "--export", tmp_path / "plan.pdf", "--names")
    assert (in_a_report.status, in_a_report.out) == (2, "")
    assert "report never holds names" in in_a_report.err
    assert not (tmp_path / "plan.pdf").exists()
    assert "Add --export" in run("clear", people, "--names").err


def test_a_direct_transplant_is_marked_in_text_and_json(run, people):
    assert "Direct 1 (a compatible pair" in run("clear", people).out
    answer = run("clear", people, "--json").json
    assert [(each["kind"], each.get("direct")) for each in answer["exchanges"]] == [("cycle", None), ("cycle", True)]
    assert (answer["transplants"], answer["direct_transplants"]) == (3, 1)
    assert "counted as unmarked" in str(run("clear", people, "--json", "--forbid", "D3:P3").json["problems"])
