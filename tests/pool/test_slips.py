from datetime import date

import pytest

from kidneygui.formats.read import read_rows
from kidneygui.policy.settings import Settings
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.fields import Bound
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.slips import slips_in, slips_of
from kidneygui.project.edits.validation import check_donor
from kidneygui.project.project import Project

CRITERIA = Criteria(as_of=date(2026, 6, 1))


@pytest.mark.parametrize(
    ("person", "key"),
    [
        (Donor("X7", age=14), "age"),
        (Donor("X7", age=40, born=date(2008, 6, 2)), "born"),
        (Donor("X7", born=date(2008, 6, 1)), None),
        (Patient("X7", age=14), None),
        (Patient("X7", born=date(2061, 1, 1)), "born"),
        (Donor("X7", hla=("A1", "A2", "A3", "B8")), "hla"),
        (Patient("X7", hla=("DRB1*04:01", "DRB1*04:04", "DR7")), "hla"),
        (
            Donor("X7", hla=("A2", "A*02:01", "A24", "A9", "B8", "B44", "Bw4", "Bw6", "DR4", "DR17", "DR52", "DR53")),
            None,
        ),
        (Patient("X7", hla=("A*02:01",), antibodies=(Antibody("A2"),)), "antibodies"),
        (Patient("X7", hla=("A*02:01",), antibodies=(Antibody("A*02:06"), Antibody("A2", 100))), None),
        (Patient("X7", min_donor_age=60, max_donor_age=Bound("<", 40)), "min_donor_age"),
        (Patient("X7", min_donor_weight=70, max_donor_weight=70), None),
    ],
)
def test_a_slip_names_the_person_and_the_field(person, key):
    slips = list(slips_of(person, CRITERIA))
    assert [slip.key for slip in slips] == [key] * bool(key)
    assert all("X7" in slip.sentence and "20" not in slip.sentence for slip in slips)


def test_very_many_slips_end_in_one_sentence():
    sentences = list(slips_in([Donor(f"D{number}", age=4) for number in range(25)], CRITERIA))
    assert len(sentences) == 21
    assert "D20, D21, D22, D23, D24" in sentences[-1]


def test_slips_are_pointed_out_on_import_and_in_the_form():
    row = {"Patient ID": "P1", "Patient ABO": "A", "Donor ID": "D1", "Donor ABO": "B", "Donor age": 14}
    pool = read_rows([row | {"Donor HLA": "A1, Q9"}])
    messages = " ".join(warning.message for warning in pool.warnings)
    assert "Donor D1 is aged 14" in messages
    assert "“Q9” for donor D1" in messages
    problems = check_donor(Project.new(pool, Settings()).state, pool.donors[0], "D1")
    assert [each.severity for each in problems if each.field == "age"] == ["warning"]
