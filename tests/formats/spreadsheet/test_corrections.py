import shutil
from pathlib import Path

import pytest

from kidneygui.common.files import WriteError, user_folder
from kidneygui.formats.read import open_file, read_pool
from kidneygui.formats.spreadsheet.corrections import FILE_NAME, Corrections, remember
from kidneygui.formats.spreadsheet.meanings import Known, Meaning, Role
from tests.formats.spreadsheet.books import CLEAN, assert_clean, changed, scores

ODD = changed(CLEAN, D1="Lab says")
SHEETS = {"Pairs": ODD, "Matches": [["Giver", "Taker"], ["D1", "002"]], "Crossmatches": [["On", "By"], ["D1", "Jo"]]}


def correct_and_remember(path):
    reading = open_file(path)
    pairs, matches, log = reading.tables
    corrections = (
        Corrections()
        .with_column(pairs, pairs.columns[3], Meaning(Known.ANTIBODIES))
        .with_column(matches, matches.columns[0], Meaning(Known.DONOR_ID))
        .with_column(matches, matches.columns[1], Meaning(Known.PATIENT_ID))
        .with_role(log, Role.UNUSED)
    )
    remember(corrections, reading.corrected(corrections).tables)


def test_corrections_apply_to_another_file_with_the_same_headers_and_say_so(save):
    correct_and_remember(save(SHEETS))
    path = save({"Next month": [["A title"], *changed(ODD, A1="PATIENT ID")]})
    pool = read_pool(path)
    assert_clean(pool)
    assert any("as corrected" in warning.message for warning in pool.warnings)
    assert "unused column" in read_pool(path, remembered=False).patient("001").antibodies[0].antigen


def test_other_headers_are_left_alone(save):
    correct_and_remember(save(SHEETS))
    pool = read_pool(save(changed(CLEAN, D1="Surgeon says")))
    assert "unused column" in pool.patient("001").antibodies[0].antigen
    assert not any("as corrected" in warning.message for warning in pool.warnings)


def test_nothing_from_the_workbook_is_stored(save):
    correct_and_remember(save(SHEETS))
    stored = (user_folder() / FILE_NAME).read_text()
    assert not [word for word in ("D1", "Lab", "Giver", "Pairs", "Jo") if word in stored]


def test_a_correction_displaces_the_column_that_had_its_meaning(save):
    reading = open_file(save([[*row, 7 if at else "Latest"] for at, row in enumerate(CLEAN[:5])]))
    (table,) = reading.tables
    pool = reading.corrected(Corrections().with_column(table, table.columns[8], Meaning(Known.CPRA))).pool
    assert {patient.cpra for patient in pool.patients} == {7}


def test_a_file_of_version_1_still_opens(save):
    user_folder().mkdir(parents=True, exist_ok=True)
    shutil.copy(Path(__file__).parent / "samples" / "column-mappings-1.json", user_folder() / FILE_NAME)
    pool = read_pool(save(SHEETS))
    assert scores(pool) == {("D1", "002"): 1}
    assert pool.patient("003").antibodies


@pytest.mark.parametrize(
    ("content", "cause"), [('{"version": 4}', "later release"), ("{", "cannot be read"), ("[]", "cannot")]
)
def test_a_newer_or_damaged_file_is_reported_and_never_overwritten(save, content, cause):
    user_folder().mkdir(parents=True, exist_ok=True)
    (user_folder() / FILE_NAME).write_text(content)
    assert any(cause in warning.message for warning in read_pool(save(CLEAN)).warnings)
    with pytest.raises(WriteError, match=cause):
        correct_and_remember(save(SHEETS))
    assert (user_folder() / FILE_NAME).read_text() == content


def rearranged(order):
    """ODD's columns in this order, with a new column for each text."""
    return [[row[at] if isinstance(at, int) else at if row is ODD[0] else "x" for at in order] for row in ODD]


ADDED = [[*range(8), "Ward"], [*range(8), *"UVWXYZ"], ["Ward", *range(8)], [0, "Ward", 1, 2, "Bed", *range(3, 8), "Z"]]
MOVED = [[3, 0, 1, 2, 4, 5, 6, 7], [7, 6, "Ward", 5, 4, 3, 2, 1, 0]]


@pytest.mark.parametrize(
    ("version", "order"), [*((1, order) for order in ADDED), *((2, order) for order in ADDED + MOVED)], ids=str
)
def test_stored_corrections_survive_added_and_moved_columns(save, version, order):
    user_folder().mkdir(parents=True, exist_ok=True)
    shutil.copy(Path(__file__).parent / "samples" / f"column-mappings-{version}.json", user_folder() / FILE_NAME)
    assert_clean(read_pool(save(rearranged(order))))


def test_a_repeated_header_is_known_by_the_column_before_it(save):
    rows = [["Patient ID", "ABO", "Lab", "Donor ID", "ABO", "Lab"], ["P1", "O", "A2", "D1", "O", "B7"]]
    reading = open_file(save(rows))
    (table,) = reading.tables
    corrections = Corrections().with_column(table, table.columns[2], Meaning(Known.ANTIBODIES))
    remember(corrections.with_column(table, table.columns[5], Meaning(Known.DONOR_HLA)), reading.tables)
    pool = read_pool(save([row[3:] + row[:3] for row in rows]))
    assert (pool.patients[0].antibodies[0].antigen, pool.donors[0].hla) == ("A2", ("B7",))


def test_corrections_that_were_carried_over_can_be_undone(save):
    correct_and_remember(save(SHEETS))
    reading = open_file(path := save(rearranged(MOVED[1])))
    assert reading.has_corrections
    remember(reading.corrections.without(reading.tables), reading.tables)
    assert not open_file(path).has_corrections
