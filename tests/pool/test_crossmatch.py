import pytest

from kidneygui.pool.assess import assess
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.words import is_readable, read_words, split_words
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Antibody, Donor
from tests.pool.cases import donor, judged, patient, verdict
from tests.shared_data import shared_rows

# Antibodies | typing | verdict
CASES = """
A2 | A1 A2 | blocked
A2 | A23 A24 | clear
A9 | A2403 | blocked
A2403 | A9 | review
A203 | A2 | review
A203 | A210 | clear
A23 | A24(9) | clear
B21 | B4005 | blocked
B40 | B4005 | clear
Cw3 | C*03:04 | blocked
Cw9 | C*03:04 | clear
Cw9 | C*03 | review
Cw12 | C*12:03 | blocked
B15 | B*15 | blocked
B71 | B*15 | review
B71 | B15 | clear
B71 | B*15:999 | review
B71 | B*15:01 | clear
B45 | B*44 | review
B45 | B*44:02 | clear
B53 | B*53:62 | clear
A25 | A*26 | clear
A25 | A*26:10 | review
A203 | A*02:03 | blocked
A203 | A*02:999 | review
DR103 | DRB1*01:01 | clear
DR103 | DRB1*01 | review
A3 | A*24:18 | review
Cw1 | C*14:02 | review
Cw1 | C*14 | review
A*02 | A*02:05 | blocked
A*02 | A2 | blocked
B*15 | B*15:03 | blocked
B*15 | B72 | review
A*24:02 | A9 | review
A*24:02 | A*24 | review
A*24:02 | A23 | clear
B*15:01 | B62 | review
B*15:01 | B63 | clear
B*15:03 | B15 | review
B*44:09 | B45 | review
A*02:01:02 | A*02:01:01 | blocked
A*02:01 | A*02:01:01G | blocked
A*02:01P | A*02:01 | blocked
A*03:01 | A*02:01:01G | clear
DRB1*14:54 | DRB1*14:01:01G | review
DRB1*14:01P | DRB1*14:54 | review
DRB1*14:01 | DRB1*14:04P | clear
DPB1*105:01 | DPB1*04:02P | review
DP105 | DPB1*04:02P | review
DP4 | DPB1*105:01 | review
DP3 | DPB1*04:02P | clear
A*02:01 | A*02:01/05 | review
A*02:05 | A*02:01/05 | review
A*02:06 | A*02:01/05 | clear
A2 | A*02:01/05 | blocked
A24 | A*24:02/09N | review
A*02:01/05 | A*02:05 | blocked
A24 | A*24:09N | clear
A*24:09 | A*24:09N A3 | clear
A24 | A*24:02:01:02L | blocked
A2 | B7 DR4 | review
DP401 | DP4 | review
DP4 | DP402 | blocked
DQA1*05 | DQA1*05:05 | blocked
DQA1*05:01 | DQA1*05:05 | review
DQA1*05:01 | DQA1*05:02 | clear
DQA1*05:01 | DQA1*05 | review
DQA1*05:01 | DQ2 | review
DQ5 | DQA1*05:01 DQ2 | clear
DPA1*02:01 | DPA1*01:03 DP2 | clear
DPA1*02:01 | DP2 | review
Bw4 | A1 B7 Bw4 | blocked
Bw4 | A1 B5102 | blocked
Bw4 | A1 B2708 | clear
Bw6 | A1 B2708 | blocked
Bw6 | A1 B27 | clear
Bw6 | A1 B*27 | review
Bw4 | A1 B*08:01 | clear
Bw4 | A1 B*08:02 | blocked
Bw6 | A1 B*08:02 | clear
Bw4 | A1 B*15:24 | blocked
Bw6 | A1 B*15:01 | blocked
Bw4 | A1 B*15:01 | clear
Bw4 | A1 B4005 | clear
Bw4 | A1 B21 | review
Bw4 | A1 B73 | review
Bw4 | A1 B*44:19N B7 | clear
Bw4 | A19 B7 | review
Bw4 | A2403 B7 | review
Bw4 | A*32:01 B7 | review
Bw4 | A29 B7 | clear
Bw4 | B7 B8 | review
Bw6 | B44 | clear
Bw6 | A1 A2 | review
Bw6 | Bw4 | clear
DR51 | DRB1*15:01 | review
DR51 | DRB5*01:01 | blocked
DR51 | DR1 DR103 | clear
DR52 | DR1404 | review
DR52 | DR13 DR4 DR53 | review
DR52 | DR1 DR4 DR53 | clear
DR52 | A1 B7 | review
DR53 | DR7 DRB4*01:03:01:02N | clear
DRB3*01:01 | DR13 DR52 | review
DRB3*01:01 | DR13 DRB3*02:02 | clear
DRB3*01:01 | DR4 DRB4*01:01 | clear
DR4 | DR53 | review
A3 | A1 XQ9 | review
B99 | A1 B7 | review
A1 XQ9 | A1 XQ9 | blocked
| A1 XQ9 | review
"""
ANTIGENS_OF_2026 = """
A0201 | A*02:06 | blocked
A0201 | A*02:05 | clear
A0201 | A2 | review
A0201 | A0202 | clear
A2 | A0201 | blocked
A*02:01 | A0201 | blocked
A*02:06 | A0201 | review
A*02:05 | A0201 | clear
A0205 | A*02:05 | blocked
A0205 | A*02:02 | clear
A0305 | A*11:04 | review
A3 | A*11 | clear
B4402 | B*44:03 | blocked
B4402 | B*44:04 | clear
B44 | B*51 | clear
B48 | B4802 | blocked
B72 | B4802 | blocked
Cw0304 | C*03:02 | blocked
Cw0304 | C*03:03 | clear
Cw0304 | B*46:77 Cw1 | review
Cw0304 | B*46:01 Cw1 | clear
B*46:77 | B7 Cw0304 | review
DR0401 | DRB1*04:05 | blocked
DR0401 | DRB1*04:02 | clear
DR4 | DRB1*14 | clear
DR52 | DR5202 | blocked
DR5201 | DRB3*01:01 | blocked
DR5201 | DRB3*02:02 | clear
DR52 | DR1301 | review
DQ8 | DQB1*03:19 | clear
DPB03 | DPB1*14:01 | blocked
DPB03 | DP14 | review
DPB03 | DPB1*04:01 | clear
DP3 | DPB1*14:01 | clear
DP3 | DPB03 | blocked
DP14 | DPB03 | review
DPB10 | DPB1*16:01 | blocked
DPB0401 | DPB1*23:01 | blocked
DPB0401 | DPB1*04:02 | clear
DPB01 | DPB1*697:01Q | review
DPA02 | DPA1*02:01 | blocked
DPA02 | DPA1*01:03 | clear
DQA01 | DQA1*01:02 | blocked
DQA1*01:02 | DQA01 | review
DQA01 | DQA05 | clear
"""
FORMER_AND_UNKNOWN_NAMES = """
B35 | B*1522 | blocked
B62 | B*1522 | clear
B35 | B1522 | blocked
B*1522 | B*35:43 | blocked
B*35:43 | B*15:22 | blocked
B*15:22 | B*35:01 | clear
B71 | B*7901 | blocked
Cw1 | C*03:99 | blocked
DPB1*106:01 | DPB1*0802 | blocked
DP8 | DPB1*0802 | clear
DP4 | DPB1*0602 | review
A1 | A*01:34N | blocked
A*02:101 | A*9201 | blocked
B*15:120 | B*150105 | blocked
A*02:01 | A*02011 | blocked
DR53 | DR7 DRB4*0101102N | clear
DP105 | DPB1*10501 | blocked
A1 | A*02:1999 | review
A*01:01 | A*02:1999 | review
A*01:01 | A*02:01/1999 | review
A2 | A*02:1999 | blocked
B7 | A*02:1999 B8 | clear
Bw6 | B*44:1999 | review
DP4 | DP7 | review
A*02:1999 | A*01:01 | review
A*02:1999 | A*02:1999 | blocked
B7 | B*0701 | blocked
B8 | B*0701 | review
"""
DOMAINS_AND_EPITOPES = """
DPB1*04:02 | DPB1*105:01 | review
DPB1*04:01 | DPB1*105:01 | clear
DPB1*04:01 | DPB1*04:02P | clear
DP3 | DP104 | review
C*02:02 | C*02:10:01G | review
DQB1*02:02 | DQB1*02:01 | review
A*02:05 | A*02:01P | clear
A*74:21 | A*02:65 | review
A74 | A*02:65P | review
Bw6 | A1 B*27:12 | blocked
Bw4 | A1 B*27:12 | clear
Bw4 | A1 B*40:13 | blocked
Bw4 | A1 B*07:36 | blocked
Bw4 | A1 B0736 | blocked
Bw4 | A1 B*07 | clear
Bw4 | A1 B*08 | review
Bw6 | B*47:03 | review
Bw6 | B*46:01 | review
Bw4 | A*01:289 B7 | review
Bw4 | A*68:36 B7 | review
Bw4 | A68 A*68 B7 | clear
Bw6 | B44 C*12:12 | review
Bw6 | B44 Cw12 C*12 | clear
B5 | B78 | review
B78 | B5 | review
B78 | B51 | clear
B50 | B*40:05 | review
A10 | A43 | review
A26 | A43 | clear
B7 | B2708 | review
B7 | B27 | clear
B53 | B5102 | review
B53 | B51 | clear
"""
ALL_CASES = CASES + ANTIGENS_OF_2026 + FORMER_AND_UNKNOWN_NAMES + DOMAINS_AND_EPITOPES


@pytest.mark.parametrize("case", list(filter(None, ALL_CASES.splitlines())))
def test_antibodies_against_typing(case):
    antibodies, typing, expected = (part.strip() for part in case.split("|"))
    assert verdict(antibodies, typing) == expected


@pytest.mark.parametrize("row", shared_rows("crossmatch-cases.csv"))
def test_reference_cases(row):
    the_patient = patient(
        "P", row["patient_group"], row["unacceptable"], float(row["cpra"]), accepts_a2=row["accepts_a2"] == "yes"
    )
    assert judged(the_patient, donor("D", row["donor_group"], row["donor_hla"])).verdict == row["verdict"], row["why"]


@pytest.mark.parametrize(
    ("group", "gives_to", "also_if_accepted"),
    [
        ("O", "O A B AB", ""),
        ("A", "A AB", ""),
        ("A1", "A AB", ""),
        ("A2", "A AB", "O B"),
        ("B", "B AB", ""),
        ("AB", "AB", ""),
        ("A1B", "AB", ""),
        ("A2B", "AB", "B"),
    ],
)
def test_blood_groups(group, gives_to, also_if_accepted):
    for accepts, expected in ((False, gives_to), (True, f"{gives_to} {also_if_accepted}")):
        for own in ("O", "A", "B", "AB"):
            found = judged(patient(group=own, accepts_a2=accepts), donor(group=group)).verdict
            assert found == ("clear" if own in expected.split() else "blocked")


def test_a_missing_blood_group_is_never_clear():
    assert judged(patient(group=None), donor()).verdict == "review"
    assert judged(patient(), donor(group=None)).reasons == ("the donor's blood group is not given",)


@pytest.mark.parametrize(
    ("mfi", "cutoff", "expected"),
    [
        (2000, 2000, "blocked"),
        (1999, 2000, "clear"),
        (1999, 1000, "blocked"),
        (None, 9000, "blocked"),
        (float("nan"), 2000, "blocked"),
    ],
)
def test_the_mfi_cutoff(mfi, cutoff, expected):
    assert verdict((Antibody("A2", mfi), Antibody("A3")), "A1 A2", Criteria(mfi_cutoff=cutoff)) == expected


def test_a_weak_antibody_is_mentioned():
    reasons = judged(patient(antibodies=(Antibody("A2", 1500),), cpra=0), donor(typing="A2")).reasons
    assert "anti-A2 may meet this donor, but its MFI of 1,500 is below the MFI cut-off of 2,000" in reasons


def test_weak_antibodies_do_not_account_for_a_cpra():
    assert verdict((Antibody("A2", 1500),), "A1") == "review"


@pytest.mark.parametrize(("age", "expected"), [(55, "clear"), (55.5, "blocked"), (None, "review")])
def test_the_donor_age_limit(age, expected):
    assert judged(patient(max_donor_age=55), donor(age=age)).verdict == expected


def test_words_that_a_script_did_not_tidy_still_count():
    assert judged(patient(antibodies=(Antibody("b7, hla-a02"),)), Donor("D", hla=("a1 a2",))).verdict == "blocked"


@pytest.mark.parametrize(
    ("antibodies", "typing", "reasons"),
    [
        ("A9 DQ7", "A24", ["anti-A9 against the donor's A24", "anti-DQ7, and the donor is not typed at DQ"]),
        ("Bw4", "A1 B44", ["anti-Bw4 against the donor's B44, which carries Bw4"]),
        ("DR52", "DR13", ["anti-DR52, and the donor's DR13 usually comes with DR52"]),
        ("B35", "B*1522", ["anti-B35 against the donor's B*15:22 (B*15:22 is now B*35:43)"]),
        ("A1", "A*02:1999", ["anti-A1, and the donor's A*02:1999 is in no loaded HLA table"]),
        ("A*02:1999", "A1 A3", ["A*02:1999 among the patient's antibodies is in no loaded HLA table"]),
        ("A2 B7", "", ["the patient has antibodies, and the donor has no HLA typing"]),
        (
            "A24 DQ7",
            "A9",
            ["anti-A24 against the donor's A9, which may be A24", "anti-DQ7, and the donor is not typed at DQ"],
        ),
    ],
)
def test_reasons_are_in_a_laboratorys_words(antibodies, typing, reasons):
    assert list(judged(patient(antibodies=antibodies), donor(typing=typing)).reasons) == reasons


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("a0201, B4402 c0304 DR0401 A0203 A0205", "A0201 B4402 Cw0304 DR0401 A203 A0205"),
        ("DPB03, 06; DPB10 DPB0401 DPA01 DQA01 DR5202", "DPB03 DPB06 DPB10 DPB0401 DPA01 DQA01 DR5202"),
        ("A*9201 B*9501 Cw*0702 A*02011 DPB1*10501", "A*02:101 B*15:101 C*07:02 A*02:01:01 DPB1*105:01"),
    ],
)
def test_new_and_old_names_read_back_as_they_are_stored(typed, words):
    assert split_words(typed) == tuple(words.split())
    assert read_words(words) == read_words(typed)


@pytest.mark.parametrize("word", ["A201", "A*02101", "DRB1*14125"])
def test_digits_that_fit_no_name_or_two_are_not_read(word):
    assert not is_readable(word)


@pytest.mark.parametrize(
    ("antibodies", "typing", "expected"),
    [("A1", "A*02:1999 B8", "review"), ("A*02:1999", "A1", "review"), ("B7", "A*02:1999 B8", "clear")],
)
def test_a_name_in_no_table_is_in_doubt_even_in_a_list_of_matches(antibodies, typing, expected):
    listed = MatchTable.of([0], [0])
    found = assess(build_pool([patient(antibodies=antibodies)], [donor(typing=typing)], listed=listed), "D", "P")
    assert (found.verdict, "in no loaded HLA table" in found.reasons[0]) == (expected, expected == "review")
