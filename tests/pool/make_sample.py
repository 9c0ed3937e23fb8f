"""Writes resources/sample-pool.xlsx. Run it from the top of the checkout:

python -m tests.pool.make_sample
"""

from dataclasses import replace
from pathlib import Path

from kidneygui.formats.excel.workbook import TEXT_FORMAT, ExcelColumn, ExcelRow, new_workbook
from kidneygui.pool.build import build_pool
from kidneygui.pool.fields import Infection, YesNo
from kidneygui.pool.people import Antibody
from tests.pool.population import draw_people

SEED = 861
"""Chosen so that the fairness rules differ on the pool; test_sample.py says in what ways."""
WITH_DP_ANTIBODY = "P51"
"""Always in the default plan. No donor is typed at DP, so the plan shows a match that needs review."""

CENTRES = ("Northside", "Riverside", "University")
TREES = ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Juniper", "Larch", "Maple", "Rowan", "Willow")
ABOUT = "Nobody here is real. Every name, number and centre in this workbook is made up."
COLUMNS = (
    ExcelColumn("Patient ID", TEXT_FORMAT),
    ExcelColumn("Patient blood group", centred=True),
    ExcelColumn("cPRA", "0.0", centred=True),
    ExcelColumn("Unacceptable antigens", TEXT_FORMAT),
    ExcelColumn("Donor ID", TEXT_FORMAT),
    ExcelColumn("Donor blood group", centred=True),
    ExcelColumn("Donor HLA", TEXT_FORMAT),
    ExcelColumn("Donor type"),
    ExcelColumn("Accepts A2", centred=True),
    ExcelColumn("Patient HLA", TEXT_FORMAT),
    ExcelColumn("Patient age", centred=True),
    ExcelColumn("Donor age", centred=True),
    ExcelColumn("Max donor age", centred=True),
    ExcelColumn("Centre"),
    ExcelColumn("Listed on", "yyyy-mm-dd"),
    *(ExcelColumn(header, TEXT_FORMAT) for header in ("Patient name", "Patient record number")),
    *(
        ExcelColumn(header, centred=True)
        for header in ("Min donor eGFR", "Accepts CMV+ donor", "Accepts shipped kidney")
    ),
    *(ExcelColumn(header, TEXT_FORMAT) for header in ("Donor name", "Donor record number")),
    *(ExcelColumn(header, centred=True) for header in ("Donor eGFR", "Donor CMV", "Donor will travel")),
)


def drawn_people(seed=SEED):
    patients, donors = draw_people(seed, pairs=60, non_directed=3, second_donor_share=0.2)
    patients = [
        replace(patient, antibodies=(*patient.antibodies, Antibody("DP5")))
        if patient.id == WITH_DP_ANTIBODY
        else patient
        for patient in patients
    ]
    return patients, donors


def sample_people(seed=SEED):
    """A patient sets only conditions that all their matches keep. Nobody has a birthday, which could break one."""
    patients, donors = drawn_people(seed)
    donors = [
        replace(
            donor,
            **_who(donor.patient or donor.id, at, "Example", 2000),
            egfr=float(75 + at * 7 % 40),
            cmv=Infection.NEGATIVE if at % 3 else Infection.POSITIVE,
            will_travel=YesNo.YES if at % 4 else YesNo.NO,
        )
        for at, donor in enumerate(donors)
    ]
    pool = build_pool([replace(each, accepts_shipped=YesNo.YES) for each in patients], donors)

    def with_conditions(at, patient):
        givers = [pool.donor(match.donor) for match in pool.matches_to(patient.id)]
        conditions = {
            "min_donor_egfr": 80.0 if at % 2 and all(each.egfr >= 80 for each in givers) else None,
            "accepts_cmv": YesNo.NO if givers and all(each.cmv is Infection.NEGATIVE for each in givers) else None,
            "accepts_shipped": YesNo.NO
            if at % 2 and all(each.will_travel is YesNo.YES for each in givers)
            else YesNo.YES,
        }
        return replace(patient, **_who(patient.id, at, "Sample", 1000), **conditions)

    return [with_conditions(at, patient) for at, patient in enumerate(patients)], donors


def _who(pair_id, at, surname, first_number):
    return {
        "name": f"{TREES[at % len(TREES)]} {'ABCDEFGH'[at // len(TREES)]}. {surname}",
        "record_number": f"TEST-{first_number + at}",
        "centre": CENTRES[int(pair_id[1:]) % len(CENTRES)],
    }


def write_pairs(path, patients, donors):
    by_id = {patient.id: patient for patient in patients}
    with new_workbook(path, heading="Synthetic sample: nobody here is real") as book:
        book.add_table("Pairs", COLUMNS, (_row(by_id.get(donor.patient), donor) for donor in donors))
        book.add_page("About", (90,), [[ABOUT]])


def _row(patient, donor):
    cells = {
        "Donor ID": donor.id,
        "Donor blood group": donor.blood_group.value,
        "Donor HLA": ", ".join(donor.hla),
        "Donor type": donor.type.value,
        "Donor age": donor.age,
        "Centre": donor.centre,
        "Donor name": donor.name,
        "Donor record number": donor.record_number,
        "Donor eGFR": donor.egfr,
        "Donor CMV": donor.cmv,
        "Donor will travel": donor.will_travel,
    }
    if patient:
        cells |= {
            "Patient ID": patient.id,
            "Patient blood group": patient.blood_group.value,
            "cPRA": patient.cpra,
            "Unacceptable antigens": ", ".join(antibody.antigen for antibody in patient.antibodies),
            "Accepts A2": "yes" if patient.accepts_a2 else "no",
            "Patient HLA": ", ".join(patient.hla),
            "Patient age": patient.age,
            "Max donor age": patient.max_donor_age,
            "Listed on": patient.listed_on,
            "Patient name": patient.name,
            "Patient record number": patient.record_number,
            "Min donor eGFR": patient.min_donor_egfr,
            "Accepts CMV+ donor": patient.accepts_cmv,
            "Accepts shipped kidney": patient.accepts_shipped,
        }
    return ExcelRow([cells.get(column.header) for column in COLUMNS])


if __name__ == "__main__":
    write_pairs(Path(__file__).resolve().parents[2] / "resources" / "sample-pool.xlsx", *sample_people())
