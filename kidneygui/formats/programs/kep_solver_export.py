"""Writing a pool as kep_solver JSON, schema 3. What that has no place for goes under a key that it passes over."""

import json
from pathlib import Path

from kidneygui.common.cancel import Stop
from kidneygui.common.files import WriteError, atomic_write
from kidneygui.formats.content import MAX_FILE_BYTES
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import FIELDS, Donor, Patient, stored_values
from kidneygui.pool.pool import Pool

EXTRA_KEY = "kidneygui"
EXTRA_VERSION = 2
"""Version 2 has more fields, and values that are unreadable or only a bound."""

_THEIRS = {Owner.PATIENT: ("id", "cpra"), Owner.DONOR: ("id", "patient", "on_hold", "age")}
"""The fields that have a place of their own in the file. Every other is kept by its key."""
EXTRAS = {owner: {key: field for key, field in FIELDS[owner].items() if key not in _THEIRS[owner]} for owner in Owner}


def extras_of(person: Patient | Donor) -> dict[str, object]:
    extras = stored_values(person, EXTRAS[person.noun].values())
    # Only a subtype needs keeping: kep_solver knows the four groups.
    if person.blood_group and person.blood_group == person.blood_group.abo:
        del extras["blood_group"]
    return extras


def write_kep_solver_json(pool: Pool, path: Path, stop: Stop) -> None:
    """kep_solver knows no holds, so donors on hold are kept apart, where it will not plan with them."""
    openings = [f'{{"recipient":{json.dumps(patient.id)},"score":' for patient in pool.patients]

    def donors(*, on_hold: bool) -> str:
        entries = []
        for position, donor in enumerate(pool.donors):
            stop.check()
            if donor.on_hold == on_hold:
                entries.append(_entry(donor.id, _donor(donor, _matches(pool, position, openings))))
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
        stop.check()


def _matches(pool: Pool, donor: int, openings: list[str]) -> str:
    """Joined as text, since a dictionary for each of millions takes several times as long."""
    table, rows = pool.match_table, pool.match_table.rows_from(donor)
    columns = (column[rows.start : rows.stop].tolist() for column in (table.patient, table.score, table.needs_review))
    endings = ("}", ',"needs_review":true}')
    texts = [f"{openings[patient]}{score!r}{endings[review]}" for patient, score, review in zip(*columns, strict=True)]
    if table.chance is not None:
        chances = zip(texts, map(table.chance_at, rows), strict=True)
        texts = [text if chance is None else f'{text[:-1]},"chance":{chance!r}}}' for text, chance in chances]
    return ",".join(texts)


def _donor(donor: Donor, matches: str) -> str:
    details = _person(donor, age=donor.age, paired_recipients=[] if donor.patient is None else [donor.patient])
    return f'{details.removesuffix("}")},"outgoing_transplants":[{matches}]}}'


def _person(person: Patient | Donor, **details: object) -> str:
    group = person.blood_group and person.blood_group.abo
    values = {"id": person.id, "bloodtype": group, **details, EXTRA_KEY: extras_of(person) or None}
    known = {key: value for key, value in values.items() if value is not None}
    return json.dumps(known, separators=(",", ":"), allow_nan=False)


def _entry(person_id: str, values: str) -> str:
    return f"\n  {json.dumps(person_id)}: {values}"


def _group(entries: list[str]) -> str:
    """A line for each person, so that the file can be read and compared."""
    return "{" + ",".join(entries) + "\n}"
