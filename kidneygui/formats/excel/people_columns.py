"""The columns that say who and where people are. A workbook has only those that somebody in it fills."""

from collections.abc import Sequence

from kidneygui.formats.excel.workbook import TEXT_FORMAT, ExcelColumn
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import Donor, Patient
from kidneygui.present.lines import REVIEW, Line, Styled, Value
from kidneygui.present.masking import HIDDEN, codes_notes
from kidneygui.present.plan_record import has_centres, travel_text

NAMES_NOTE = "Confidential: this workbook holds names, dates of birth or record numbers."

_NOUNS = {"name": "name", "born": "date of birth", "record_number": "record number", "code": "code", "centre": "centre"}


class PeopleColumns:
    def __init__(self, people: Sequence[Patient | Donor], criteria: Criteria) -> None:
        self._criteria = criteria
        self._keys = [key for key in _NOUNS if any(_cell(person, key) for person in people)]
        self._has_centres = has_centres(people)
        self.notes: list[Line] = [[note] for note in codes_notes(people)]
        if set(self._keys) - {"centre"}:
            self.notes.append([Styled(NAMES_NOTE, REVIEW)])

    def of(self, owner: Owner) -> list[ExcelColumn]:
        return [
            ExcelColumn(f"{owner.capitalize()} {_NOUNS[key]}", TEXT_FORMAT, max_width=19 if key == "centre" else 24)
            for key in self._keys
        ]

    def cells(self, person: Patient | Donor) -> list[Value]:
        return [_cell(person, key) for key in self._keys]

    @property
    def of_match(self) -> list[ExcelColumn]:
        travel = [ExcelColumn("Travel", max_width=20)] * self._has_centres
        return [*self.of(Owner.DONOR), *self.of(Owner.PATIENT), *travel]

    def match_cells(self, donor: Donor, patient: Patient) -> list[Value]:
        travel = [travel_text(donor, patient, self._criteria)] * self._has_centres
        return [*self.cells(donor), *self.cells(patient), *travel]


def _cell(person: Patient | Donor, key: str) -> str | None:
    value = getattr(person, key)
    return None if not value or value == HIDDEN or (key == "code" and value == person.id) else str(value)
