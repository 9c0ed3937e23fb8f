import pytest

from kidneygui import PoolError
from kidneygui.formats.read import open_file, read_pool
from kidneygui.pool.assess import assess
from tests.formats.spreadsheet.books import errors, scores
from tests.shared_data import shared_file, shared_rows

FILES = [
    *("clean.csv", "clean.xlsx", "excel-97.xls", "first-row-only.xlsx", "libreoffice.ods", "scored-list.xlsx"),
    *("scored-matrix.xlsx", "semicolons.csv", "three-sheets.xlsx", "typed-by-hand.xlsx", "unicode-text.txt"),
]


@pytest.mark.parametrize("name", FILES)
def test_every_saving_of_the_pool_reads_the_same(name):
    reading = open_file(shared_file(f"sheets/{name}"))
    pool = reading.require_pool()
    people = []
    for donor in pool.donors:
        patient = donor.patient and pool.patient(donor.patient)
        about = (patient.id, patient.blood_group, patient.cpra) if patient else ("", "", "")
        people.append((donor.id, donor.blood_group, *about))
    expected = (row.values() for row in shared_rows("sheets/expected-people.csv"))
    assert people == [(*texts, cpra and float(cpra)) for *texts, cpra in expected]
    assert scores(pool) == {
        (row["donor"], row["patient"]): float(row["score"]) if name.startswith("scored") else 1
        for row in shared_rows("sheets/expected-matches.csv")
    }
    assert reading.non_directed == ("N01", "N02")
    assert ["Windows-1252" in warning.message for warning in pool.warnings] == [True] * (name == "semicolons.csv")
    assert not pool.match_table.needs_review.any()


def test_all_seven_mistakes_are_named_at_once_and_in_order():
    assert list(errors(shared_file("sheets/mistakes.xlsx"))) == [
        *("Pairs!C2", "Pairs!B3", "Pairs!C5", "Pairs!C7", "Pairs!F9", "Pairs!D32", "Matches!B4")
    ]


def test_kpdgui_template():
    pool = read_pool(shared_file("kpdgui/KPDGUI-Template.csv"))
    assert (len(pool.patients), len(pool.donors), len(pool.non_directed_donors)) == (32, 44, 1)
    assert [donor.on_hold for donor in pool.donors_of("47")] == [False, True]
    assert [antibody.antigen for antibody in pool.patient("33").antibodies] == ["A11", "A32", "B44", "B76"]
    assert pool.donors_of("33")[0].hla[:5] == ("A2", "A11", "B44", "B51", "Bw4")


@pytest.mark.parametrize("row", shared_rows("reported/expected.csv"), ids=lambda row: row.get("file"))
def test_every_reported_file_gets_an_allowed_verdict(row):
    try:
        verdict = assess(read_pool(shared_file(f"reported/{row['file']}")), row["donor"], row["patient"]).verdict
    except PoolError:
        verdict = "error"
    assert verdict in row["allowed"].split(), row["why"]
