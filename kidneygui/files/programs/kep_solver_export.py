"""Writing a pool as kep_solver JSON, schema 3."""

import json
from pathlib import Path

from kidneygui.files.content import MAX_FILE_BYTES
from kidneygui.files.programs.extra_keys import EXTRA_KEY, EXTRA_VERSION, extras_of
from kidneygui.files.storage import Cancelled, WriteError, atomic_write, stop_if
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool


def write_kep_solver_json(pool: Pool, path: Path, cancelled: Cancelled) -> None:
    """kep_solver knows no holds, so donors on hold are kept apart, where it will not plan with them."""
    patient_ids = [patient.id for patient in pool.patients]

    def donors(*, on_hold: bool) -> str:
        entries = []
        for position, donor in enumerate(pool.donors):
            stop_if(cancelled)
            if donor.on_hold == on_hold:
                entries.append(_entry(donor.id, _donor(donor, _matches(pool, position, patient_ids))))
        return _group(entries)

    patients = _group([_entry(patient.id, _person(patient, cPRA=patient.cpra)) for patient in pool.patients])
    ours = f'"version": {EXTRA_VERSION}, "matches_from": "{pool.basis}", "donors_on_hold": {donors(on_hold=True)}'
    theirs = f'"schema": 3,\n"donors": {donors(on_hold=False)},\n"recipients": {patients}'
    text = f'{{{theirs},\n"{EXTRA_KEY}": {{{ours}}}}}\n'
    if len(text) > MAX_FILE_BYTES:
        raise WriteError(
            f"{path.name} was not written: it would be over {MAX_FILE_BYTES // 1_000_000} MB, too large to read back. "
            "Export a workbook instead."
        )
    with atomic_write(path) as stream:
        stream.write(text.encode("ascii"))
        stop_if(cancelled)


def _matches(pool: Pool, donor: int, patient_ids: list[str]) -> list[dict[str, object]]:
    table, rows = pool.match_table, pool.match_table.rows_from(donor)
    columns = (column[rows.start : rows.stop].tolist() for column in (table.patient, table.score, table.needs_review))
    return [
        {"recipient": patient_ids[patient], "score": score} | ({"needs_review": True} if needs_review else {})
        for patient, score, needs_review in zip(*columns, strict=True)
    ]


def _donor(donor: Donor, matches: list[dict[str, object]]) -> dict[str, object]:
    patients = [] if donor.patient is None else [donor.patient]
    return _person(donor, age=donor.age, paired_recipients=patients) | {"outgoing_transplants": matches}


def _person(person: Patient | Donor, **details: object) -> dict[str, object]:
    group = person.blood_group and person.blood_group.abo
    values = {"id": person.id, "bloodtype": group, **details, EXTRA_KEY: extras_of(person) or None}
    return {key: value for key, value in values.items() if value is not None}


def _entry(person_id: str, values: dict[str, object]) -> str:
    return f"\n  {json.dumps(person_id)}: {json.dumps(values, separators=(',', ':'), allow_nan=False)}"


def _group(entries: list[str]) -> str:
    """A line for each person, so that the file can be read and compared."""
    return "{" + ",".join(entries) + "\n}"
