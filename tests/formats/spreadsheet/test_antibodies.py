"""What laboratories write about antibodies. Each pool has one patient, a donor with the antigen and one without."""

import csv
import random
import shutil
import subprocess
from dataclasses import replace

import pytest

from kidneygui.formats.pool_export import export_pool
from kidneygui.formats.read import open_file, read_pool
from kidneygui.formats.spreadsheet.cells import parse_cpra
from kidneygui.formats.spreadsheet.corrections import Corrections
from kidneygui.formats.spreadsheet.grid import Cell, Grid, Kind
from kidneygui.formats.spreadsheet.kinds import read_text
from kidneygui.formats.spreadsheet.load.formulas import mark_zeros
from kidneygui.pool.assess import assess
from kidneygui.pool.build import build_pool, with_criteria
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import FIELDS, Antibody, as_text
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.project import Project
from tests.formats.spreadsheet.books import Formatted, by_place, workbook
from tests.pool.test_build import WORDS, awkward_people

HEADER = ["Patient ID", "Patient ABO", "Unacceptable antigens", "Donor ID", "Donor ABO", "Donor HLA", "Donor type"]
WITH = "A*02:01 B*44:02 DRB1*15:01 DQB1*03:01 DPB1*04:01"
WITHOUT = "A*01:01 B*08:01 DRB1*03:01 DQB1*02:01 DPB1*01:01"
BLOCKED, REVIEW, CLEAR, ALL_REVIEW = ("blocked", "clear"), ("review", "clear"), ("clear", "clear"), ("review", "review")


def pairs(antibodies=None, typing=WITH):
    return [
        HEADER,
        ["P1", "O", antibodies, "D1", "A", WITHOUT, "Paired"],
        [None, None, None, "N1", "O", typing, "Non-directed"],
        [None, None, None, "N2", "O", WITHOUT, "Non-directed"],
    ]


def beside(rows, *values):
    return [[*row, value] for row, value in zip(rows, [*values, None, None, None], strict=False)]


def verdicts(pool):
    found = tuple(assess(pool, donor, "P1").verdict for donor in ("N1", "N2"))
    assert found == tuple(match.verdict if (match := pool.match(donor, "P1")) else "blocked" for donor in ("N1", "N2"))
    return found


def from_text(tmp_path, rows):
    with (tmp_path / "pool.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return read_pool(tmp_path / "pool.csv")


IN_A_CELL = {
    BLOCKED: "DQ7 [0301]|A2 (MFI 90; cut-off 62.5)"
    "|DQ7 (0301)|DQ7 (03:01)|DR15 (1501)|DP4 (401)|A2 (201)|A2:5000|A2: 5000|A2=5000|A2 5000|A2 - 5000|A2 5,000"
    "|A2 5k|A2 (5.000)|A2 MFI 5000|A2 (>2000)|A2 (3000-5000)|DQB1*03:01:5000|A*02:5000|A2:01|A2 (weak)|A2 (pos)"
    "|B7:3000, A2:2000|B7 500 A2 4000|A2 (MFI 1600, cut-off 1000)|anti-A2 [MFI: 5 000]|B7 (-45); A2 (12,000)",
    REVIEW: "A2 (>1500)|A2 (MFI ≥1500)|A2 >1500|A2>=1500|A2 1500+|A2 (1500+)|A2 (1000-3000)|A2 (1,000 to 3,000)"
    "|A2 (<5000)|A2 (≤2000)|A2 (failed)|A2 (NT)|A2 (equivocal)|A2 (250)|B44:138|DP4:401|DR15=1501"
    "|A2 (over 1k)",
    CLEAR: "B44 (850)|DR15 (1500)|A2:500|A2=1999|A2 800|A2 (<500)|A2 <2000|A2 (-45)|A2 (MFI -45)|A2 (0)|A2 (500-900)"
    "|A2 1.5k|DQ7 (MFI 301)|B7 (>1500)",
    ALL_REVIEW: "see lab report|B7 (see report)|DR4 1501",
}


@pytest.mark.parametrize(
    ("text", "expected"), [(text, v) for v, texts in IN_A_CELL.items() for text in texts.split("|")]
)
def test_a_number_beside_an_antigen(tmp_path, text, expected):
    pool = from_text(tmp_path, pairs(text))
    assert verdicts(pool) == expected
    was = pool.patient("P1").antibodies
    assert set(read_text(FIELDS["patient"]["antibodies"], as_text(was) + ", B57", ())) == {*was, Antibody("B57")}


def test_an_allele_in_brackets_in_a_typing(tmp_path):
    assert verdicts(from_text(tmp_path, pairs("DQB1*03:01", "A2 DQ7 (0301)"))) == BLOCKED
    assert verdicts(from_text(tmp_path, pairs("A3", "A2 (0201) DQ7 (0301)"))) == CLEAR


def long_table(header, value, mfi=1600):
    return [["Patient ID", "Antibody", "MFI", header], ["P1", "A2", mfi, value], ["P1", "B57", 9000, None]]


TABLES = [
    *((long_table(name, 1000), BLOCKED) for name in ("Cutoff", "Threshold", "Lab cut-off (MFI)", "Positive threshold")),
    (long_table("Cut-off", ">1,000"), BLOCKED),
    (long_table("Cut-off", 1700), CLEAR),
    (long_table("Cut-off", 5000, 3000), BLOCKED),
    (long_table("Cut-off", 1000, "<1500"), REVIEW),
    (long_table("Above cut-off?", "Yes"), BLOCKED),
    *((long_table("Result", word), BLOCKED) for word in ("Positive", "Pos", "+", "Weak positive", "POS", "Yes")),
    *((long_table("Status", word), CLEAR) for word in ("Negative", "neg", "-", "OK", None)),
    *(
        (long_table("Assignment", word), REVIEW)
        for word in ("Weak", "Invalid", "Low bead count", "NT", "Equivocal", "Zq")
    ),
    (long_table("Result", "Negative", 3000), BLOCKED),
    (long_table("Result", "Negative", None), CLEAR),
    (long_table("Result", "Weak", 3000), BLOCKED),
    (long_table("Result", "Failed", None), REVIEW),
    (long_table("Comment", "bead failed (repeat)"), REVIEW),
    (long_table("Comment", "after a transfusion"), CLEAR),
    (long_table("Valid", "No"), REVIEW),
    (long_table("Bead count", 12), REVIEW),
    (long_table("Bead count", 112), CLEAR),
    (long_table("NC MFI", 40), CLEAR),
    (long_table("Luminex", "Positive (weak)"), BLOCKED),
    (long_table("Luminex result", "Positive"), BLOCKED),
    (long_table("Antibody test date", "2026-01-05"), CLEAR),
    (long_table("Peak MFI", ">1000"), REVIEW),
    (long_table("MFI in January", 7000), ALL_REVIEW),
    *((long_table("Serum", "S1", mfi), v) for mfi, v in ((-45, CLEAR), ("failed", REVIEW), (">1500", REVIEW))),
    ([["Patient ID", "Antibody", "MFI (cut-off 1000)"], ["P1", "A2", 1600], ["P1", "A1", 900]], BLOCKED),
    ([["Cut-off:", 1000], [], ["Patient ID", "Antibody", "MFI"], ["P1", "A2", 1600], ["P1", "A1", 900]], BLOCKED),
    ([["Patient ID", "A1", "A2", "B7", "Threshold"], ["P1", 900, 1600, -3, 1000]], BLOCKED),
    ([["Patient ID", "A1 MFI", "A2 (cut-off 1000)", "B7"], ["P1", 1600, 1600, 0]], BLOCKED),
    ([["Patient ID", "A1", "A2", "A2 cut-off", "B7", "B8"], ["P1", 1600, 1600, 1000, 0, 1600]], BLOCKED),
    ([["Patient ID", "A1", "A2", "B7", "B8"], ["P1", 0, "Invalid", 5000, "neg"]], REVIEW),
]


@pytest.mark.parametrize(("table", "expected"), TABLES, ids=lambda each: str(each)[:90])
def test_a_table_of_antibodies(save, table, expected):
    pool = read_pool(save({"Pairs": pairs(), "Antibodies": table}))
    assert verdicts(pool) == expected
    assert not any("on hold" in warning.message for warning in pool.warnings)


def test_a_cutoff_beside_the_pairs(save):
    sheets = {"Pairs": beside(pairs(), "MFI threshold", 1000), "Antibodies": long_table("Serum", "S1")}
    assert verdicts(read_pool(save(sheets))) == BLOCKED
    sheets |= {"Pairs": pairs(), "Lab": [["Patient ID", "Cut-off"], ["P1", 1000]]}
    assert verdicts(read_pool(save(sheets))) == BLOCKED
    assert verdicts(read_pool(save(beside(pairs(), "Luminex results 2026", "A2")))) == BLOCKED
    rows = [[*HEADER[:2], "Luminex (cut-off 1000 MFI)", *HEADER[3:]], *pairs("A2 (1600), A1 (900)")[1:]]
    assert verdicts(read_pool(save(rows))) == BLOCKED


def test_doubts_follow_the_cutoff_of_the_project(tmp_path):
    def at(cutoff, text):
        pool = from_text(tmp_path, pairs(text))
        return verdicts(with_criteria(pool, replace(pool.criteria, mfi_cutoff=cutoff)))

    assert (at(1000, "A2 (>1500)"), at(9000, "A2 (>2000)"), at(300, "A2 (<500)")) == (BLOCKED, REVIEW, REVIEW)
    assert at(9000, "A2 (MFI 3000; cut-off 2500)") == at(9000, "A2 (MFI 3000; result: Positive)") == BLOCKED


UNUSED = {
    "antibodies": ({"Pairs": beside(pairs(), "DSA", "A2")}, ALL_REVIEW),
    "no antibodies": ({"Pairs": beside(pairs(), "DSA", "None")}, CLEAR),
    "typing": ({"Pairs": beside(pairs("B57"), "Donor HLA retest", None, "A2 B57")}, REVIEW),
    "on another sheet": ({"Pairs": pairs(), "Lab": [["Patient ID", "DSA"], ["P1", "see report"]]}, ALL_REVIEW),
    "a laboratory's name": ({"Pairs": beside(pairs(), "HLA lab", "North", "North")}, CLEAR),
}


@pytest.mark.parametrize("name", UNUSED)
def test_an_unused_column(save, name):
    assert verdicts(read_pool(save(UNUSED[name][0]))) == UNUSED[name][1]


def test_the_user_can_say_that_a_column_is_not_used(save, tmp_path):
    reading = open_file(save(beside(pairs(), "DSA", "A2")))
    assert "“Not used”" in by_place(reading.problems)["Pairs!H1"]
    assert "“DSA”" in assess(reading.pool, "N2", "P1").reasons[0]
    table = reading.tables[0]
    pool = reading.corrected(Corrections().with_column(table, table.columns[-1], None)).pool
    export_pool(pool, tmp_path / "out.xlsx")
    assert verdicts(pool) == verdicts(read_pool(tmp_path / "out.xlsx")) == CLEAR
    assert verdicts(read_pool(save(beside(pairs(), "DSA (not used)", "A2")))) == CLEAR


@pytest.mark.parametrize("suffix", ["xlsx", "json"])
@pytest.mark.parametrize(
    "sheets",
    [
        UNUSED["antibodies"][0],
        UNUSED["typing"][0],
        {"Pairs": pairs("A2 (>1500), B7 (<500), B27 (1000-3000)")},
        {"Pairs": pairs(), "Antibodies": long_table("Result", "Failed, low count (3)")},
        {"Pairs": pairs(), "Antibodies": long_table("Cut-off", 1000)},
    ],
)
def test_doubts_survive_an_export(save, tmp_path, sheets, suffix):
    pool = read_pool(save(sheets))
    export_pool(pool, tmp_path / f"out.{suffix}")
    back = read_pool(tmp_path / f"out.{suffix}")
    assert verdicts(back) == verdicts(pool)
    assert set(back.patient("P1").antibodies) == set(pool.patient("P1").antibodies)
    assert back.donor("N1").hla == pool.donor("N1").hla


@pytest.mark.parametrize("sheets", [UNUSED["antibodies"][0], UNUSED["typing"][0], {"Pairs": pairs("A2 (>1500)")}])
def test_doubts_survive_in_a_project_and_a_second_import(save, tmp_path, sheets):
    pool = read_pool(save(sheets))
    Project.new(pool).save_as(tmp_path / "kept.kpd")
    project = Project.open(tmp_path / "kept.kpd")
    assert verdicts(project.state.pool) == verdicts(pool)
    assert verdicts(preview_import(project.state, pool).edit.after.pool) == verdicts(pool)


@pytest.mark.parametrize(
    ("antibodies", "typing", "expected"),
    [
        ("see lab report", WITH, ALL_REVIEW),
        ("B57", "see lab report", REVIEW),
        ("A2 (failed)", WITH, REVIEW),
        ("A2 (failed)", None, CLEAR),
        ("A2", None, CLEAR),
    ],
)
def test_a_list_of_matches_makes_up_only_for_what_is_absent(save, antibodies, typing, expected):
    matches = [["Donor ID", "Patient ID"], ["N1", "P1"], ["N2", "P1"]]
    pool = read_pool(save({"Pairs": pairs(antibodies, typing), "Matches": matches}))
    assert verdicts(pool) == expected
    assert "marked for review" not in assess(pool, "N1", "P1").reasons[0]


@pytest.mark.parametrize("is_listed", [False, True])
def test_every_match_has_the_verdict_that_is_explained(is_listed):
    rng, (patients, donors) = random.Random(1), awkward_people(1)
    strengths = ["MFI >900", "MFI <900", "MFI 0; result: Failed", "MFI 900; cut-off 500"]
    doubts = [Antibody(f"{rng.choice(WORDS)} ({rng.choice(strengths)})") for _ in patients]
    patients = [
        replace(each, antibodies=(*each.antibodies[:1], doubt)) for each, doubt in zip(patients, doubts, strict=True)
    ]
    every = [(d, p) for d in range(len(donors)) for p in range(len(patients))]
    pool = build_pool(patients, donors, MatchTable.of(*zip(*every, strict=True)) if is_listed else None)
    for match in pool.matches():
        found = assess(pool, match.donor, match.patient)
        assert found.verdict == match.verdict
        assert "marked for review" not in found.reasons[0]


def converted(path, suffix):
    """LibreOffice works the formulas out, as Excel would."""
    if not (office := shutil.which("libreoffice")):
        pytest.skip("LibreOffice is not installed.")
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", suffix, "--outdir", path.parent / "out", path]
    subprocess.run(command, check=True, capture_output=True)
    return path.parent / "out" / f"{path.stem}.{suffix}"


def test_two_antigens_that_became_one_number(save):
    def with_dr(cell):
        return verdicts(read_pool(save(beside(pairs("DR1", "A2"), "Donor HLA-DR", None, cell))))

    assert with_dr(Formatted(1103, "#,##0")) == with_dr("1,103") == BLOCKED
    assert with_dr(1103) == with_dr(1.103) == REVIEW
    assert with_dr(1501) == CLEAR


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_a_formula_over_an_empty_cell(tmp_path, suffix):
    rows = beside(pairs("DR1", "A2"), "Donor HLA-DR", None, Formatted(1103, "#,##0"))
    rows = beside(beside(rows, "Max donor age", 60), "Donor age", 30, 30, "='The lab'!C1")
    rows[1][4], rows[2][4], rows[3][4] = "=VLOOKUP(D2,'The lab'!A:B,2,FALSE)", "='The lab'!$B$2", 0
    sheets = {"Pairs": rows, "The lab": [["D1", None], ["N1", 0]]}
    reading = open_file(converted(workbook(tmp_path / "pool.xlsx", sheets), suffix))
    refused = [problem.cell for problem in reading.problems if "gives 0" in problem.message]
    # The formulas of an .xls file are not read, so none of their zeros is trusted.
    assert refused == (["E2", "E3"] if suffix == "xls" else ["E2"])
    donors = {donor.id: donor for donor in reading.parsed.donors}
    assert (donors["N1"].hla, donors["N2"].blood_group, donors["N2"].age) == (("A2", "DR1", "DR103"), "O", None)


def test_a_formula_that_was_filled_down_refers_to_its_own_row():
    zero = Cell("0", Kind.NUMBER, 0)
    grid = Grid("Pairs", {0: {0: zero, 1: zero}, 1: {1: zero}})
    mark_zeros([grid], {(grid, row, 1): ("A1", 0, 1) for row in (0, 1)})
    assert [parse_cpra(grid.cell(row, 1)) for row in (0, 1)] == [0, None]


def test_a_patients_columns_stay_with_the_patient(save):
    rows = beside(beside(pairs(), "Patient centre", "North"), "Date of birth", "1970-01-02", "1980-03-04")
    pool = read_pool(save(rows))
    assert [text for _, text in pool.patient("P1").other_columns] == ["1970-01-02"]
    assert pool.patient("P1").centre == "North"
    assert (pool.donor("D1").centre, pool.donor("D1").other_columns) == ("", ())
    assert [text for _, text in pool.donor("N1").other_columns] == ["1980-03-04"]
    assert "does not say whether" in by_place(pool.warnings)["Pairs!I1"]
