"""Writes resources/sample-pool.xlsx. Run it from the top of the checkout:

python -m tests.pool.make_sample
"""

from dataclasses import replace
from pathlib import Path

from kidneygui.formats.excel.workbook import TEXT_FORMAT, ExcelColumn, ExcelRow, new_workbook
from kidneygui.pool.people import Antibody
from tests.pool.population import draw_people

SEED = 861
"""Chosen so that the fairness rules differ on the pool; test_sample.py says in what ways."""
WITH_DP_ANTIBODY = "P51"
"""Always in the default plan. No donor is typed at DP, so the plan shows a match that needs review."""

CENTRES = ("Northside", "Riverside", "University")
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
)


def sample_people(seed=SEED):
    patients, donors = draw_people(seed, pairs=60, non_directed=3, second_donor_share=0.2)
    patients = [
        replace(patient, antibodies=(*patient.antibodies, Antibody("DP5")))
        if patient.id == WITH_DP_ANTIBODY
        else patient
        for patient in patients
    ]
    return patients, [
        replace(donor, centre=CENTRES[int((donor.patient or donor.id)[1:]) % len(CENTRES)]) for donor in donors
    ]


def write_pairs(path, patients, donors):
    by_id = {patient.id: patient for patient in patients}
    with new_workbook(path, heading="Synthetic sample: nobody here is real") as book:
        book.add_table("Pairs", COLUMNS, (_row(by_id.get(donor.patient), donor) for donor in donors))


def _row(patient, donor):
    cells = {
        "Donor ID": donor.id,
        "Donor blood group": donor.blood_group.value,
        "Donor HLA": ", ".join(donor.hla),
        "Donor type": donor.type.value,
        "Donor age": donor.age,
        "Centre": donor.centre,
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
        }
    return ExcelRow([cells.get(column.header) for column in COLUMNS])


if __name__ == "__main__":
    write_pairs(Path(__file__).resolve().parents[2] / "resources" / "sample-pool.xlsx", *sample_people())
