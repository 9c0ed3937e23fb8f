"""How the report's tables show a patient or a donor."""

from kidneygui.clearing.result import Result
from kidneygui.common.phrases import setting_text
from kidneygui.formats.pdf.blocks import PrintedCell
from kidneygui.formats.pdf.diagram import patient_mark
from kidneygui.formats.pdf.drawing import SMALL
from kidneygui.pool.people import Donor, Patient


def patient_cell(result: Result, patient_id: str) -> PrintedCell:
    return PrintedCell(patient_id, SMALL._replace(bold=True), patient_mark(result, patient_id))


def group_text(person: Patient | Donor) -> str:
    return person.blood_group or "–"


def cpra_text(patient: Patient) -> str:
    return "–" if patient.cpra is None else f"{setting_text(round(patient.cpra, 3))}%"
