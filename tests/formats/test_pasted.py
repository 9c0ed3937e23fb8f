import pytest

from kidneygui.formats.pasted import PasteError, read_pasted
from kidneygui.formats.read import read_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.fields import YesNo
from kidneygui.project.project import Project

HEADERS = "Donor ID\tDonor blood group\tDonor weight (lb)\tPatient ID\tPatient blood group\tcPRA\tRefuses CMV+ donor"
ROWS = "D7\tA\t220\tP7\tB\t85\tYes\r\nD8\tO\t\tP7\tB\t85\tYes\r\n"


@pytest.fixture
def source(tmp_path):
    """Of a project that was saved and opened again, from a table that starts in column B."""
    (sheet := tmp_path / "list.tsv").write_text(f"\t{HEADERS}\n\tD1\tA\t150\tP1\tO\t0\tNo\n", encoding="utf-8")
    Project.new(read_pool(sheet)).save_as(tmp_path / "list.kpd")
    return Project.open(tmp_path / "list.kpd").state.roster.source


@pytest.mark.parametrize("text", [f"{HEADERS}\n{ROWS}", ROWS, "".join(f"\t{row}\n" for row in ROWS.splitlines())])
def test_rows_mean_what_they_would_in_the_pools_own_sheet(source, text):
    patient, donors, remarks = read_pasted(text, source, Criteria())
    assert (patient.id, patient.blood_group, patient.cpra, patient.accepts_cmv) == ("P7", "B", 85, YesNo.NO)
    assert [(each.id, each.patient, each.blood_group) for each in donors] == [("D7", "P7", "A"), ("D8", "P7", "O")]
    assert donors[0].weight == pytest.approx(99.8, abs=0.1)
    assert any("taken as in list.tsv" in each for each in remarks) == (HEADERS not in text)


def test_with_no_sheet_to_go_by_a_row_has_the_templates_first_columns():
    patient, (donor,), remarks = read_pasted(
        "P7\tB\t85\tA1, A2, B7, B8, DR4, DR7, DQ2, DQ7\tD7\tA\tA3", None, Criteria()
    )
    assert (len(patient.antibodies), donor.hla) == (8, ("A3",))
    assert "taken as in the template" in remarks[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "nothing to paste"),
        ("Dear colleague", "Copy the row of headers too"),
        ("<html>", "not a row of a spreadsheet"),
        (ROWS.replace("85", "high"), "high"),
        (ROWS.replace("D8\tO\t\tP7", "D8\tO\t\tP8"), "These rows have 2 patients"),
        ("D7\tA\t220\tP7\tB\t85\tYes\tand\tmore", "fall under none"),
        ("x" * 200_000, "too much"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_refused_with_its_cause(source, text, cause):
    with pytest.raises(PasteError, match=cause):
        read_pasted(text, source, Criteria())
