"""kep_solver's pools. Its JSON, XML and YAML spellings differ in little but the names of their keys."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from kidneygui.common.phrases import some_of
from kidneygui.formats.content import UnreadableFileError
from kidneygui.formats.programs.documents import RepeatedKeys
from kidneygui.formats.programs.kep_solver_export import EXTRA_KEY, EXTRA_VERSION, EXTRAS
from kidneygui.formats.programs.values import (
    ValueReader,
    as_number,
    listed_matches,
    percentage,
    read_text,
    require_within,
    shown,
)
from kidneygui.pool.matches import MAX_SCORE, MatchTable
from kidneygui.pool.parsed import ParsedPool
from kidneygui.pool.people import MAX_AGE, Donor, OtherColumns, Patient, Who
from kidneygui.pool.pool import MAX_PATIENTS, MatchBasis

NEWEST_SCHEMA = 3

Values = dict[str, Any]


def read_document(load: Callable[[str], object], path: Path, findings: ValueReader) -> ParsedPool:
    return _Reader(findings).read(load(read_text(path, findings)))


class _Reader:
    def __init__(self, findings: ValueReader) -> None:
        self.findings = findings
        self.patients: dict[str, Patient] = {}
        self.donors: list[Donor] = []
        self.matches_of_donor: list[list[Any]] = []
        self.unmarked_non_directed: list[str] = []
        self.unused_match_keys: dict[str, None] = {}

    def read(self, document: object) -> ParsedPool:
        if not isinstance(document, dict) or not {"data", "donors"} & {_plain(key) for key in document}:
            raise UnreadableFileError('This is not a kep_solver pool, which lists its donors under "data" or "donors".')
        top = self._fields("The file", document)
        schema = self._take("The file", top, "schema")
        if schema is not None and as_number(schema) not in range(1, NEWEST_SCHEMA + 1):
            raise UnreadableFileError(f"The file has schema {shown(schema)}; this version reads 1 to {NEWEST_SCHEMA}.")
        is_ours = EXTRA_KEY in top
        on_hold = self._read_our_part(top.pop(EXTRA_KEY)) if is_ours else {}
        donors = self._people("Donor", self._take("The file", top, "data", "donors"))
        for donor_id in filter(donors.__contains__, on_hold):
            self.findings.error(f"Donor {donor_id}", "listed both as active and as on hold.")
        donors |= on_hold
        patients = self._people("Patient", self._take("The file", top, "recipients"))
        require_within(len(patients), MAX_PATIENTS, "patients")
        self._read_patients(patients, in_percent=as_number(schema) >= 2, scale_is_sure=is_ours)
        for donor_id, fields in donors.items():
            self._read_donor(donor_id, fields, on_hold=donor_id in on_hold)
        require_within(len(self.patients), MAX_PATIENTS, "patients")
        listed = self._read_matches()

        if not donors:
            self.findings.error("The file", "no donors were found.")
        if patients and (undescribed := [name for name in self.patients if name not in patients]):
            self.findings.warn(f'These patients have a donor but are not among "recipients": {some_of(undescribed)}.')
        if self.unmarked_non_directed:
            names = some_of(self.unmarked_non_directed)
            self.findings.warn(f"These donors name no patient, and were read as non-directed: {names}.")
        if top:
            self.findings.warn(f"These parts of the file were not used: {', '.join(top)}.")
        return ParsedPool(tuple(self.patients.values()), tuple(self.donors), listed)

    def _read_our_part(self, value: object) -> dict[str, Values]:
        """Returns the donors on hold."""
        ours = self._fields(f'"{EXTRA_KEY}"', value)
        if ours.get("version") not in range(1, EXTRA_VERSION + 1):
            raise UnreadableFileError(
                f"The file is damaged, or from a newer KidneyGUI: its version is {shown(ours.get('version'))}, "
                f"and this release reads up to version {EXTRA_VERSION}."
            )
        if ours.get("matches_from") == MatchBasis.BLOOD_GROUPS:
            self.findings.warn("The file's matches rest on blood groups only: no antibodies or typing were compared.")
        return self._people("Donor", ours.get("donors_on_hold"))

    def _people(self, role: str, section: object) -> dict[str, Values]:
        """From a list of people who carry their IDs, or a dictionary by ID."""
        entries: list[tuple[str | None, object]] = []
        if isinstance(section, dict):
            entries = list(section.items())
        elif isinstance(section, list):
            entries = [(None, entry) for entry in section]
        elif section is not None:
            self.findings.refuse(f"The {role.lower()}s", section, "a list of people")
        repeated = list(section.repeated) if isinstance(section, RepeatedKeys) else []
        people: dict[str, Values] = {}
        for number, (key, entry) in enumerate(entries, 1):
            place = f"{role} {key}" if key else f"{role} number {number}"
            fields = self._fields(place, entry)
            own_id = self._take(place, fields, "id", f"{role.lower()}_id")
            person_id = self.findings.person_id(f"{place}, ID", own_id if key is None else key)
            if key and own_id is not None and self.findings.person_id(f"{place}, ID", own_id) != person_id:
                self.findings.refuse(f"{place}, ID", own_id, "the ID that the entry is listed under")
            if person_id in people:
                repeated.append(person_id)
            elif person_id is not None:
                people[person_id] = fields
        for person_id in repeated:
            self.findings.error(f"{role} {person_id}", f"listed twice. Each {role.lower()} needs an ID of their own.")
        return people

    def _read_patients(self, patients: dict[str, Values], *, in_percent: bool, scale_is_sure: bool) -> None:
        written = {name: self._take(f"Patient {name}", fields, "pra", "cpra") for name, fields in patients.items()}
        numbers = [as_number(value) for value in written.values()]
        has_fractions, has_percentages = any(0 < n < 1 for n in numbers), any(1 < n <= 100 for n in numbers)
        if in_percent and has_fractions and not has_percentages and not scale_is_sure:
            in_percent = False
            self.findings.warn("Every cPRA is at most 1, so they were read as fractions: 0.85 is 85%.")
        elif not in_percent and has_percentages and not has_fractions:
            in_percent = True
            self.findings.warn(
                "This format has cPRA as a fraction, but these run above 1 and were read as percentages."
            )
        for name, fields in patients.items():
            place = f"Patient {name}"
            cpra = self.findings.number(f"{place}, cPRA", written[name], 100 if in_percent else 1)
            group = self._take(place, fields, "bloodgroup", "bloodtype")
            extras = fields.pop(EXTRA_KEY, None)
            patient = Patient(
                name,
                self.findings.blood_group(f"{place}, blood group", group),
                cpra if in_percent or cpra is None else percentage(cpra),
                other_columns=_other_columns(fields),
            )
            self.patients[name] = _with_extras(patient, extras, self.findings, place)

    def _read_donor(self, donor_id: str, fields: Values, *, on_hold: bool) -> None:
        place = f"Donor {donor_id}"
        patient_id = self._own_patient(donor_id, fields)
        if patient_id is not None:
            self.patients.setdefault(patient_id, Patient(patient_id))
        matches = self._take(place, fields, "matches", "outgoing_transplants")
        self.matches_of_donor.append(self._list(f"{place}, matches", matches))
        group = self.findings.blood_group(f"{place}, blood group", self._take(place, fields, "bloodgroup", "bloodtype"))
        age = self.findings.number(f"{place}, age", self._take(place, fields, "dage", "age"), MAX_AGE)
        extras = fields.pop(EXTRA_KEY, None)
        donor = Donor(donor_id, patient_id, group, on_hold=on_hold, age=age, other_columns=_other_columns(fields))
        self.donors.append(_with_extras(donor, extras, self.findings, place))

    def _own_patient(self, donor_id: str, fields: Values) -> str | None:
        place = f"Donor {donor_id}"
        written = self._take(place, fields, "sources", "paired_recipients", "recipients")
        patients = [written] if isinstance(written, str | int) else self._list(f"{place}, patient", written)
        altruistic = self.findings.flag(f"{place}, altruistic", self._take(place, fields, "altruistic"))
        if len(patients) > 1:
            self.findings.error(place, f"gives for {len(patients)} patients; expected one, or none if non-directed.")
        elif altruistic is not None and altruistic == bool(patients):
            conflict = "altruistic but has a patient" if altruistic else "not altruistic but has no patient"
            self.findings.error(place, f"marked as {conflict}.")
        elif written is None and altruistic is None:
            self.unmarked_non_directed.append(donor_id)
        return self.findings.person_id(f"{place}, patient", patients[0]) if patients else None

    def _read_matches(self) -> MatchTable:
        index = {name: position for position, name in enumerate(self.patients)}
        donors, patients, scores, flags = list[int](), [], [], []
        chances: dict[int, float] = {}
        for donor, matches in enumerate(self.matches_of_donor):
            for number, match in enumerate(matches, 1):
                # Nearly every match is a known ID and a plain score, and there can be millions.
                patient, score, needs_review = None, None, False
                if type(match) is dict and len(match) == 2 + (needs_review := match.get("needs_review") is True):
                    name, score = match.get("recipient"), match.get("score")
                    if type(name) in (str, int):
                        patient = index.get(str(name))
                if patient is None or score is None or type(score) not in (int, float) or not 0 <= score <= MAX_SCORE:
                    place = f"Donor {self.donors[donor].id}, match {number}"
                    patient, score, needs_review, chance = self._read_match(place, match, index)
                    if patient is not None and chance is not None:
                        chances[len(donors)] = chance
                if patient is not None:
                    donors.append(donor)
                    patients.append(patient)
                    scores.append(score)
                    flags.append(needs_review)
        if self.unused_match_keys:
            self.findings.warn(f"These details of the matches were not used: {', '.join(self.unused_match_keys)}.")
        people = (self.donors, list(self.patients.values()))
        column = np.array([chances.get(row) for row in range(len(donors))], np.float64) if chances else None
        return listed_matches(self.findings, people, donors, patients, scores, flags, column)

    def _read_match(
        self, place: str, match: object, index: dict[str, int]
    ) -> tuple[int | None, float, bool, float | None]:
        if not isinstance(match, dict):
            self.findings.refuse(place, match, "a recipient and a score")
            return None, 1.0, False, None
        fields = self._fields(place, match)
        name = self.findings.person_id(f"{place}, recipient", self._take(place, fields, "recipient", "recipient_id"))
        if name is not None and name not in index:
            self.findings.refuse(f"{place}, recipient", name, "the ID of a patient in this file")
        if "score" in fields and fields["score"] is None:
            self.findings.refuse(f"{place}, score", None, "a number")
        score = self.findings.number(f"{place}, score", self._take(place, fields, "score"), MAX_SCORE)
        needs_review = self.findings.flag(f"{place}, needs_review", self._take(place, fields, "needs_review"))
        chance = self.findings.number(f"{place}, chance", self._take(place, fields, "chance"), 1)
        self.unused_match_keys.update(dict.fromkeys(fields))
        return index.get(name or ""), 1.0 if score is None else score, bool(needs_review), chance

    def _fields(self, place: str, value: object) -> Values:
        if isinstance(value, RepeatedKeys):
            for key in value.repeated:
                self.findings.error(place, f'"{key}" is given twice.')
        if isinstance(value, dict):
            return dict(value)
        if value is not None:
            self.findings.refuse(place, value, "a group of named values")
        return {}

    def _list(self, place: str, value: object) -> list[Any]:
        if isinstance(value, list):
            return value
        if value is not None:
            self.findings.refuse(place, value, "a list")
        return []

    def _take(self, place: str, fields: Values, *spellings: str) -> Any:
        """Removes the value, so that what is left at the end is what was not understood."""
        keys = [key for key in fields if _plain(key) in spellings]
        values = [value for key in keys if (value := fields.pop(key)) is not None]
        if any(value != values[0] for value in values[1:]):
            self.findings.error(place, f"{' and '.join(keys)} disagree. Keep one of them.")
        return values[0] if values else None


def _with_extras(person: Who, extras: object, findings: ValueReader, place: str) -> Who:
    if extras is None:
        return person
    if not isinstance(extras, dict) or isinstance(extras, RepeatedKeys):
        findings.refuse(f"{place}, {EXTRA_KEY}", extras, "a group of values, each named once")
        return person
    changes = {}
    for key, value in extras.items():
        try:
            changes[key] = EXTRAS[person.noun][key].kind.restored(value)
        except (KeyError, TypeError, ValueError, OverflowError):
            findings.refuse(f"{place}, {EXTRA_KEY}, {key}", value, "a value as KidneyGUI wrote it")
    if (subtype := changes.get("blood_group")) and subtype.abo != person.blood_group:
        findings.error(place, f"the subtype {subtype} does not fit the blood group {person.blood_group}.")
    changes["other_columns"] = changes.get("other_columns", ()) + person.other_columns
    return replace(person, **changes)


def _plain(key: str) -> str:
    return key.strip().lower()


def _other_columns(fields: Values) -> OtherColumns:
    columns: list[tuple[str, object]] = []
    for key, value in fields.items():
        columns += value.items() if key == "properties" and isinstance(value, dict) else [(key, value)]
    return tuple(
        (key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
        for key, value in columns
        if value is not None and value != ""
    )
