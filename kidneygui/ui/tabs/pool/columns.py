"""The pool as a table with a row for each donor, as in the workbook."""

from collections.abc import Callable, Iterable
from functools import partial
from operator import attrgetter, countOf
from typing import Any, NamedTuple

import numpy as np

from kidneygui.clearing.wording import class_names
from kidneygui.pool.fields import Field, NumberKind, Owner
from kidneygui.pool.people import DETAIL_FIELDS, Donor, Patient, age_on, as_text, other_headers
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId
from kidneygui.ui.people.table import TableColumn
from kidneygui.ui.session.display import (
    PersonId,
    PoolDisplay,
    id_of,
    is_hidden,
    joined,
    name_of,
    percent,
    with_unit,
)
from kidneygui.ui.widgets.text import VEIL

_FURTHER = sorted(
    (field for field in DETAIL_FIELDS if field.key not in ("name", "centre", "age")),
    key=lambda field: (field.owner is Owner.DONOR, field.group),
)


class PoolRow(NamedTuple):
    person: PersonId
    patient: Patient | None
    donor: Donor | None


def pool_rows(display: PoolDisplay) -> list[PoolRow]:
    return [
        PoolRow(person, display.pool.patient(person.id) if person.kind == "patient" else None, donor)
        for person in display.people
        for donor in display.donors(person) or (None,)
    ]


def pool_columns(display: PoolDisplay, rows: list[PoolRow]) -> list[TableColumn]:
    """Columns that are empty for everyone are left out."""
    pool, names = display.pool, class_names(display.settings)
    offers = np.bincount(pool.match_table.patient[display.usable], minlength=len(pool.patients))
    match_ids = np.bincount(pool.match_table.donor[display.usable], minlength=len(pool.donors))
    recipients = {donor: match_id.patient for donor, match_id in display.transplant_from.items()}
    locked, refused = _by_donor(pool.steering.locked), _by_donor(pool.steering.refused)
    count, of_patient, of_donor = "{:,}".format, partial(_of, Owner.PATIENT), partial(_of, Owner.DONOR)
    columns = [
        TableColumn("Patient", of_patient(id_of), mark=lambda row: display.mark(row.person)),
        TableColumn("Name", of_patient(name_of)),
        TableColumn("Centre", _centres),
        TableColumn("Group", of_patient(lambda patient: patient.blood_group)),
        TableColumn("cPRA", of_patient(lambda patient: patient.cpra), percent),
        TableColumn("Donor", of_donor(id_of)),
        TableColumn("Donor name", of_donor(name_of)),
        TableColumn("Donor group", of_donor(lambda donor: donor.blood_group)),
        TableColumn("In the plan", lambda row: display.exchange_of(row.person)),
        TableColumn("Status", lambda row: _status(display, row)),
        TableColumn("Class", lambda row: names[display.class_of(row.patient.id)] if row.patient else row.donor.type),
        TableColumn("Gives to", of_donor(lambda donor: recipients.get(donor.id))),
        TableColumn("Matches in", of_patient(lambda patient: int(offers[pool.patient_index[patient.id]])), count),
        TableColumn("Matches out", of_donor(lambda donor: int(match_ids[pool.donor_index[donor.id]])), count),
        TableColumn("Locked to", of_donor(lambda donor: ", ".join(locked.get(donor.id, ())))),
        TableColumn("Refused for", of_donor(lambda donor: ", ".join(refused.get(donor.id, ())))),
        TableColumn("Patient age", of_patient(partial(age_on, day=pool.criteria.day)), "{:g}".format),
        TableColumn("Donor age", of_donor(partial(age_on, day=pool.criteria.day)), "{:g}".format),
        *(_field_column(field) for field in _FURTHER if not is_hidden(field) and _is_given(field, pool)),
    ]
    if not VEIL.is_drawn:
        columns += [_other_column(Owner.PATIENT, header) for header in other_headers(pool.patients)]
        columns += [_other_column(Owner.DONOR, header) for header in other_headers(pool.donors)]
    return columns[:1] + [column for column in columns[1:] if any(column.value(row) not in (None, "") for row in rows)]


def _centres(row: PoolRow) -> str:
    """The donor's too, where it is another."""
    patient, donor = (person.centre if person else "" for person in (row.patient, row.donor))
    return joined(patient, f"donor at {donor}" if donor and donor != patient else "") if patient else donor


def _status(display: PoolDisplay, row: PoolRow) -> str:
    standing = display.badge_texts(row.person, row.donor) if row.person in display.badges else []
    return joined(*standing) or ("" if row.donor else "No donor")


def _by_donor(match_ids: Iterable[MatchId]) -> dict[str, list[str]]:
    patients: dict[str, list[str]] = {}
    for donor, patient in sorted(match_ids):
        patients.setdefault(donor, []).append(patient)
    return patients


def _of(owner: Owner, read: Callable[[Any], str | float | None]) -> Callable[[PoolRow], str | float | None]:
    return lambda row: read(person) if (person := getattr(row, owner)) else None


def _is_given(field: Field, pool: Pool) -> bool:
    people = pool.patients if field.owner is Owner.PATIENT else pool.donors
    return countOf(map(attrgetter(field.key), people), field.default) < len(people)


def _field_column(field: Field) -> TableColumn:
    def read(person: Patient | Donor) -> str | float:
        return value if isinstance(value := field.of(person), float) else as_text(value, 6)

    is_number = isinstance(field.usual_kind, NumberKind)
    return TableColumn(
        with_unit(field.header, field), _of(field.owner, read), partial(as_text, digits=6) if is_number else None
    )


def _other_column(owner: Owner, header: str) -> TableColumn:
    def read(person: Patient | Donor) -> str:
        return "; ".join(text for name, text in person.other_columns if name == header)

    return TableColumn(f"{header} (not used)", _of(owner, read))
