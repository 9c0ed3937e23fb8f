"""Names, conditions and health, as different centres write them. Every name and number here is made up."""

import shutil
from dataclasses import replace
from datetime import date, time
from pathlib import Path

import pytest

from kidneygui.common.files import user_folder
from kidneygui.formats.pool_export import export_pool
from kidneygui.formats.read import open_file, read_pool, read_rows
from kidneygui.formats.spreadsheet.corrections import FILE_NAME, Corrections
from kidneygui.formats.spreadsheet.kept_columns import put_to_use
from kidneygui.formats.spreadsheet.meanings import Known, Meaning
from kidneygui.formats.spreadsheet.parse.identities import with_pair_numbers
from kidneygui.pool.fields import Bound, Infection, Side, Unreadable, YesNo
from kidneygui.pool.people import Antibody, Donor, Patient
from tests.formats.spreadsheet.books import CLEAN, Formatted, by_place, with_column

YES, NO, POSITIVE, NEGATIVE = *YesNo, *Infection
FORMATS = Path(__file__).parents[1]


def pair(patients=(), donors=()):
    row = {"Patient ID": "P1", "Patient ABO": "A", **dict(patients), "Donor ID": "D1", "Donor ABO": "B", **dict(donors)}
    pool = read_rows([row])
    return pool.patients[0], pool.donors[0], " ".join(each.message for each in pool.warnings if each.cell)


def given(person):
    empty = type(person)(person.id, **{"patient": "P1"} if isinstance(person, Donor) else {})
    keys = set(person.__slots__) - {"blood_group"}
    return {key: getattr(person, key) for key in keys if getattr(person, key) != getattr(empty, key)}


@pytest.mark.parametrize(
    ("header", "text", "values"),
    [
        ("Pt D.O.B.", "31/01/55", {"born": date(1955, 1, 31)}),
        ("Candidate birth date (mm/dd/yyyy)", "03/04/1948", {"born": date(1948, 3, 4)}),
        ("Recipient NHS number", "999 000 0001", {"record_number": "999 000 0001"}),
        ("Recipient hospital", "North", {"centre": "North"}),
        ("Recipient hospital", "TBC", {}),
        ("On dialysis since", "5 Mar 2021", {"dialysis_start": date(2021, 3, 5)}),
        ("Dialysis start", "Pre-emptive", {}),
        ("Donor age range", "25 to 60 yrs", {"min_donor_age": 25, "max_donor_age": 60}),
        ("Donor age range", "30+", {"min_donor_age": 30}),
        ("Donor age (min)", "21", {"min_donor_age": 21}),
        ("Oldest acceptable donor", "<60", {"max_donor_age": Bound("<", 60)}),
        ("Max donor age", "no limit", {}),
        ("Min donor wt (lbs)", "150", {"min_donor_weight": 68.04}),
        ("Min donor wt (lbs)", "70 kg", {"min_donor_weight": 70}),
        ("Donor BMI limit", "32,5", {"max_donor_bmi": 32.5}),
        ("Minimum GFR (mL/min/1.73m²)", "≥ 60", {"min_donor_egfr": 60}),
        ("Will accept CMV+? (Y/N)", "y", {"accepts_cmv": YES}),
        ("Refuses CMV+", "Y", {"accepts_cmv": NO}),
        ("Refuses CMV+", "Accepts", {"accepts_cmv": YES}),
        ("CMV neg donor only", "Yes", {"accepts_cmv": NO}),
        ("CMV requirement", "Negative only", {"accepts_cmv": NO}),
        ("Will not accept EBV+ donor", "No", {"accepts_ebv": YES}),
        ("Accepts Hep B core antibody positive donor", "N", {"accepts_hbcab": NO}),
        ("Hep C+ OK?", "n/a", {}),
        ("Left kidney only", "Y", {"side_accepted": Side.LEFT}),
        ("Accepts right kidney", "N", {"side_accepted": Side.LEFT}),
        ("R kidney only", "Y", {"side_accepted": Side.RIGHT}),
        ("Local donor only", "Y", {"accepts_shipped": NO}),
        ("ABO-incompatible OK", "TRUE", {"accepts_aboi": YES}),
        ("Anti A IgG titer", "1/64", {"anti_a_titre": 64}),
        ("Anti-B titre", ">1:256", {"anti_b_titre": Bound(">", 256)}),
        ("Compatible pair?", "Y", {"compatible_pair": YES}),
    ],
)
def test_a_patients_column(header, text, values):
    patient, donor, warnings = pair({header: text})
    assert (given(patient), given(donor), warnings) == (values, {}, "")


@pytest.mark.parametrize(
    ("header", "text", "values"),
    [
        ("Donor hospital no", "007", {"record_number": "007"}),
        ("Donor weight", "12 st 4 lb", {"weight": 78.02}),
        ("Donor weight in pounds", "176", {"weight": 79.83}),
        ("Donor height", "5'10\"", {"height": 177.8}),
        ("Donor height", "1,78", {"height": 178}),
        ("Donor Ht (in)", "70", {"height": 177.8}),
        ("Donor height in cm", "170", {"height": 170}),
        ("Donor GFR", "<60", {"egfr": Bound("<", 60)}),
        ("Donor CMV IgG", "non-reactive", {"cmv": NEGATIVE}),
        ("Donor CMV negative", "Y", {"cmv": NEGATIVE}),
        ("Donor EBV status", "+ve", {"ebv": POSITIVE}),
        ("Donor anti-HBc", "Detected", {"hbcab": POSITIVE}),
        ("Donor Hep B surface antigen", "not detected", {"hbsag": NEGATIVE}),
        ("Donor HIV 1/2", "-", {"hiv": NEGATIVE}),
        ("Laterality", "Both", {"side": Side.EITHER}),
        ("Donor kidney", "R", {"side": Side.RIGHT}),
        ("Willing to travel?", "N", {"will_travel": NO}),
        ("Donor unwilling to travel", "Y", {"will_travel": NO}),
    ],
)
def test_a_donors_column(header, text, values):
    patient, donor, warnings = pair(donors={header: text})
    assert (given(patient), given(donor), warnings) == ({}, values, "")


@pytest.mark.parametrize(
    ("header", "text", "key"),
    [
        ("Max donor age", "ask Dr Made-up", "max_donor_age"),
        ("Max donor age", ">60", "max_donor_age"),
        ("Donor age range", "60", "min_donor_age"),
        ("Min donor eGFR", "pending", "min_donor_egfr"),
        ("Accepts CMV+", "Y?", "accepts_cmv"),
        ("Accepts HCV+", "none", "accepts_hcv"),
        ("Left kidney only", "if possible", "side_accepted"),
        ("Anti-A titre", "0", "anti_a_titre"),
        ("Anti-A titre", "1:08", "anti_a_titre"),
        ("Patient DOB", "03/04/1980", "born"),
        ("Donor DOB", "1980", "born"),
        ("Donor BMI", "0", "bmi"),
        ("Donor height", "70", "height"),
        ("Donor HCV", "+/-", "hcv"),
    ],
)
def test_what_cannot_be_read_is_kept_with_a_warning_that_names_the_person(header, text, key):
    patient, donor, warnings = pair(donors={header: text})
    person = patient if key in given(patient) else donor
    assert getattr(person, key) == Unreadable(text)
    assert f"{person.noun} {person.id}" in warnings
    assert key != "born" or text not in warnings.replace("1980-01-31", "")


@pytest.mark.parametrize("header", ["Recipient CMV", "CMV IgG", "Patient weight (kg)", "eGFR", "Recipient will travel"])
def test_the_patients_own_health_is_nobodys_limit_and_not_the_donors(header):
    patient, donor, _ = pair({header: "1"})
    assert given(patient).keys() | given(donor).keys() == {"other_columns"}


@pytest.mark.parametrize("header", ["Accepts CMV- donor", "Min CrCl", "Max arteries", "Donor CMV IgM"])
def test_an_unused_condition_is_said_plainly(header):
    assert f"“{header}” was NOT used, though it may bear on a condition" in pair({header: "Y"})[2]


def test_a_column_that_names_nobody_is_never_given_away_in_silence():
    patient, donor, warnings = pair({"DOB": "1970-01-02"}, {"Weight": 80})
    assert (patient.born, donor.weight, warnings.count("does not say whose")) == (date(1970, 1, 2), 80, 2)
    patient, donor, warnings = pair(donors={"DOB": "1970-01-02"})
    assert (patient.born, donor.born) == (None, None)
    assert "whether it is the patient's or the donor's" in warnings


def test_every_ignored_column_is_named():
    assert "“Ward 29”" in pair({f"Ward {number}": "x" for number in range(30)})[2]


def test_an_unreadable_age_is_unknown_and_its_text_kept():
    _, donor, warnings = pair(donors={"Donor age": "fifty"})
    assert (donor.age, [text for _, text in donor.other_columns], "donor D1" in warnings) == (None, ["fifty"], True)


def test_cells_are_read_in_the_light_of_their_column(save):
    rows = with_column(CLEAN, "Anti-A titre", Formatted(time(1, 16), "h:mm"), None, None, 8, None)
    rows = with_column(rows, "Accepts CMV+", None, "Y", "N", None, None)
    rows = with_column(rows, "Donor EBV", "Pos", "Neg", "-", None, None)
    rows = with_column(rows, "Donor weight", 150, 180, 200, "70 kg", None)
    pool = read_pool(save(with_column(rows, "Donor DOB", "03/04/1970", "25/04/1970", None, None, None)))
    warnings = by_place(pool.warnings)
    assert "format the column as Text" in warnings["Pairs!I2"]
    assert "patient 002 is not the same here as in J3" in warnings["Pairs!J4"]
    unread = (pool.patient("001").anti_a_titre, pool.patient("002").accepts_cmv, pool.donor("D2b").ebv)
    assert all(isinstance(each, Unreadable) for each in (*unread, pool.donor("D1").weight))
    assert (pool.donor("D3").weight, pool.donor("D1").born) == (70, date(1970, 4, 3))


def test_a_row_of_units_says_what_a_weight_is_in(save):
    header, *rows = with_column(CLEAN, "Donor weight", 130, None, None, None, None)
    assert read_pool(save([header, [None, None, "%", *[None] * 5, "lb"], *rows])).donor("D1").weight == 58.97


def test_a_centre_that_names_nobody_is_both_peoples(save):
    rows = with_column(CLEAN, "Centre", "North", "South", "South", "East", "West")
    pool = read_pool(save(with_column(rows, "Donor hospital", "Far", None, None, None, None)))
    assert [each.centre for each in pool.patients] == ["North", "South", "East"]
    assert [each.centre for each in pool.donors] == ["Far", "South", "South", "East", "West"]


AMERICAN = [
    [None, "Candidate", *[None] * 5, "Candidate preferences", None, "Living donor"],
    ["Pair #", "Last Name", "First Name", "DOB", "Center", "Blood Type", "Weight (lbs)", "Max BMI", "HCV+ OK"],
    [
        1,
        "Madeup",
        "Ann",
        "12/25/1961",
        "North",
        "A",
        130,
        30,
        "No",
        "Unreal",
        "Bo",
        "7/4/80",
        "South",
        "B",
        176,
        "Reactive",
    ],
]
AMERICAN[1] += ["Last Name", "First Name", "DOB", "Center", "Blood Type", "Weight (lbs)", "Hep C"]
BRITISH = {
    "Recipients": [
        [
            "Recipient no",
            "Surname",
            "Forename",
            "D.O.B.",
            "Unit",
            "Blood group",
            "Weight",
            "Donor BMI max",
            "Declines Hep C+",
        ],
        ["1", "Madeup", "Ann", "25.12.61", "North", "A", 59, "≤30", "Yes"],
    ],
    "Donors": [
        ["Donor no", "Recipient no", "Full name", "Date of birth", "Hospital", "Blood group", "Weight"],
        ["1-D1", "1", "Bo Unreal", "4 July 1980", "South", "B", "12st 8"],
    ],
    "Virology": [["Donor no", "Anti-HCV"], ["1-D1", "+"], ["Nobody", "-"]],
}


@pytest.mark.parametrize("sheets", [AMERICAN, BRITISH], ids=["American", "British"])
def test_lists_that_are_laid_out_otherwise(save, sheets):
    if sheets is AMERICAN:
        sheets = [*AMERICAN, [2, *[None] * 4, "O", *[None] * 5, "1/31/75", None, "O"]]
    pool = read_pool(save(sheets))
    patient, donor = given(pool.patient("1")), given(pool.donor("1-D1"))
    assert len(patient.pop("other_columns")) == 1
    expected = {"name": "Ann Madeup", "born": date(1961, 12, 25), "centre": "North"}
    assert patient == expected | {"max_donor_bmi": 30, "accepts_hcv": NO}
    expected = {"patient": "1", "name": "Bo Unreal", "born": date(1980, 7, 4), "centre": "South"}
    assert donor == expected | {"weight": 79.83, "hcv": POSITIVE}


@pytest.mark.parametrize(
    ("header", "ids", "key"),
    [("Patient MRN", ["900", "800"], "record_number"), ("Recipient", ["Madeup, Zed", "Unreal, Al"], "name")],
)
def test_an_id_that_says_who_somebody_is_gets_a_code_or_gives_way_to_the_pair_number(save, tmp_path, header, ids, key):
    pairs = [["Pair", header, "Patient ABO", "Donor ABO"], [7, ids[0], "A", "B"], [8, ids[1], "B", "A"]]
    reading = open_file(save({"Pairs": pairs, "Antibodies": [[header, "Antibodies"], [ids[1], "A2"]]}))
    people = (*reading.pool.patients, *reading.pool.donors)
    assert [(each.id, getattr(each, key)) for each in reading.pool.patients] == [(each, each) for each in ids]
    assert [each.code for each in people] == ["PX-001", "PX-002", "DX-001", "DX-002"]
    assert "pair number" in (warning := by_place(reading.problems)["Pairs!B1"])
    assert ids[0] not in warning
    export_pool(reading.pool, tmp_path / "out.xlsx")
    back = read_pool(tmp_path / "out.xlsx")
    assert (*back.patients, *back.donors) == people

    pool = reading.corrected(with_pair_numbers(reading.tables, Corrections())).pool
    assert [(each.id, getattr(each, key), each.code) for each in pool.patients] == [
        ("7", ids[0], ""),
        ("8", ids[1], ""),
    ]
    assert pool.patient("8").antibodies == (Antibody("A2"),)


def awkward_pool():
    patient = {"Patient name": "Ann Madeup", "Max donor age": "<60", "Anti-A titre": "1:08", "Refuses CMV+": "Y"}
    donor = {
        "Donor DOB": "03/04/1980",
        "Donor eGFR": ">90",
        "Donor weight": "176 lb",
        "Donor age": "old",
        "Centre": "N",
    }
    row = {"Patient ID": "P1", "Patient ABO": "A", **patient, "Donor ID": "D1", "Donor ABO": "B", **donor}
    return read_rows([row])


@pytest.mark.parametrize("suffix", [".xlsx", ".json", None])
def test_bounds_and_unreadable_cells_survive_an_export(tmp_path, suffix):
    pool, path = awkward_pool(), FORMATS / "stored" / "exported-pool-2.json"
    if suffix:
        export_pool(pool, path := tmp_path / f"pool{suffix}")
    back = read_pool(path)
    assert (back.patients, back.donors) == (pool.patients, pool.donors)


ODD = with_column(with_column(CLEAN, "Objects", "Y", None, None, None, None), "Where", *"NSSEW")


def test_remembered_columns_may_be_reversed_or_both_peoples(save):
    user_folder().mkdir(parents=True, exist_ok=True)
    shutil.copy(FORMATS / "spreadsheet" / "samples" / "column-mappings-3.json", user_folder() / FILE_NAME)
    reading = open_file(save(ODD))
    assert reading.tables[0].columns[-1].meaning == Meaning(Known.CENTRE)
    assert (reading.pool.patient("001").accepts_ebv, reading.pool.patient("001").centre) == (NO, "N")


def test_columns_that_were_kept_as_text_are_put_to_use():
    gap = Antibody("[unused column: Donor Hep B core antibody]")
    kept = (("Recipient name", "Ann Madeup"), ("Donor Hep B core antibody", "Pos"), ("Ward", "7"))
    patient = Patient("P1", antibodies=(gap,), other_columns=kept, centre="Typed")
    donor = Donor("D1", "P1", other_columns=(("Refuses CMV+", "Y"), ("Donor eGFR", "low"), ("Patient centre", "Old")))
    patients, donors, warnings = put_to_use([patient, plain := Patient("P2")], [donor])
    changes = {"name": "Ann Madeup", "accepts_cmv": NO, "antibodies": (), "other_columns": (("Ward", "7"),)}
    assert patients == (replace(patient, **changes), plain)
    assert donors == (Donor("D1", "P1", hbcab=POSITIVE, egfr=Unreadable("low")),)
    assert [("donor D1" in each.message, "Patient P1 keeps" in each.message) for each in warnings] == [(1, 0), (0, 1)]


@pytest.mark.parametrize(
    ("patients", "donors", "values"),
    [
        ({}, {"Donor HBV": "Pos"}, {"hbsag": POSITIVE}),
        ({}, {"Donor Hep B status": "reactive"}, {"hbsag": POSITIVE}),
        ({"Accepts Hep B": "N"}, {}, {"accepts_hbsag": NO}),
        ({"Accept CMV mismatch": "N"}, {}, {"accepts_cmv": NO}),
    ],
)
def test_a_loosely_named_infection_is_read_in_its_strictest_sense_with_a_warning(patients, donors, values):
    patient, donor, warnings = pair(patients, donors)
    assert (given(patient) | given(donor), "Check it" in warnings) == (values, True)


def test_a_loosely_named_infection_gives_way_to_an_exact_one():
    _, donor, warnings = pair(donors={"Donor Hep B": "Pos", "Donor HBsAg": "Neg"})
    assert (donor.hbsag, "“Donor Hep B”" in warnings) == (NEGATIVE, True)


@pytest.mark.parametrize("header", ["MRN", "NHS number", "Hospital number", "Pair"])
def test_a_record_number_that_is_the_only_id_in_a_sheet_gets_a_code(header):
    headers = ("Patient blood group", header, "Donor blood group", "Donor type")
    rows = [("A", "7700001", "B", "Paired"), ("", "7700002", "O", "Non-directed")]
    pool = read_rows(dict(zip(headers, row, strict=True)) for row in rows)
    found = {each.id: (each.record_number, each.code) for each in (*pool.patients, *pool.donors)}
    coded = {"7700001": ("7700001", "PX-001"), "7700001-D1": ("", "DX-001"), "7700002": ("7700002", "DX-002")}
    assert found == (dict.fromkeys(coded, ("", "")) if header == "Pair" else coded)
    assert "pair number" not in " ".join(each.message for each in pool.warnings)


@pytest.mark.parametrize(("pair_id", "code"), [("Pair A", ""), ("Couple two", ""), ("Ann Demo", "PX-001")])
def test_a_pair_gets_a_code_only_if_it_goes_by_a_name(pair_id, code):
    pool = read_rows([{"Pair": pair_id, "Patient blood group": "A", "Donor blood group": "B"}])
    assert pool.patients[0].code == code
