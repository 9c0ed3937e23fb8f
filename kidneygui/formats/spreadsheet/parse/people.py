"""Joins the tables of people into one list of patients and one of donors."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from kidneygui.common.cancel import Stop
from kidneygui.common.phrases import quoted, some_of
from kidneygui.formats.spreadsheet.corrections import Answer
from kidneygui.formats.spreadsheet.findings import CellPlace, Findings
from kidneygui.formats.spreadsheet.headers import loose_id
from kidneygui.formats.spreadsheet.layout.rows import Section, table_section
from kidneygui.formats.spreadsheet.meanings import FIELD_CONTENTS, IDENTITIES, LATE_CONTENTS, Known
from kidneygui.formats.spreadsheet.parse.entries import Entry, EntryReader, Question, ask
from kidneygui.formats.spreadsheet.parse.facts import FactReader, PersonRecord
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import Donor, DonorType, Patient


class Seat(NamedTuple):
    """Somebody on a row."""

    row: int
    person: PersonRecord
    donor_number: int = 0


class IdIndex:
    def __init__(self, ids: Iterable[str]) -> None:
        self._exact = {person_id: person_id for person_id in ids}
        self._loose: dict[str, set[str]] = {}
        self.respelled: dict[str, str] = {}
        """Each ID that was found only by overlooking its zeros, spaces or letter case."""
        for person_id in self._exact:
            self._loose.setdefault(loose_id(person_id), set()).add(person_id)

    def add_alias(self, alias: str, person_id: str) -> None:
        if alias not in self._exact:
            self._exact[alias] = person_id
            self._loose.setdefault(loose_id(alias), set()).add(person_id)

    def find(self, text: str) -> str | None:
        if text in self._exact:
            return self._exact[text]
        candidates = self._loose.get(loose_id(text), set())
        if len(candidates) != 1:
            return None
        (self.respelled[text],) = candidates
        return self.respelled[text]

    def look_alikes(self) -> list[list[str]]:
        groups = (sorted(person for person in people if loose_id(person) == key) for key, people in self._loose.items())
        return [group for group in groups if len(group) > 1]


_BLOOD_GROUP = {Owner.PATIENT: Known.PATIENT_BLOOD_GROUP, Owner.DONOR: Known.DONOR_BLOOD_GROUP}
_DONORS_FACTS = (
    {each for each in FIELD_CONTENTS.values() if each.owner is Owner.DONOR} - LATE_CONTENTS - {Known.DONOR_ID}
)


class People:
    def __init__(self, tables: list[Table], answers: Mapping[tuple[str, int], Answer], findings: Findings) -> None:
        self._tables, self._answers, self._findings = tables, answers, findings
        self.questions: list[Question] = []
        self.unnamed_donors: set[str] = set()
        self.of: dict[Owner, dict[str, PersonRecord]] = {Owner.PATIENT: {}, Owner.DONOR: {}}
        self.on_row: dict[tuple[Table, int], list[PersonRecord]] = {}
        self.seats: dict[Table, list[Seat]] = {table: [] for table in tables}
        self._readers = {
            table: EntryReader(table, findings, has_own_patients=self._introduces(table, Owner.PATIENT))
            for table in tables
        }
        self._entries = {table: reader.read(answers, self.questions) for table, reader in self._readers.items()}
        self.index = {Owner.PATIENT: self._introduce_patients(), Owner.DONOR: self._introduce_donors()}
        self._let_former_ids_stand()

    def read_facts(self, stop: Stop) -> None:
        for table, entries in self._entries.items():
            facts = FactReader(table, list(dict.fromkeys(entry.row for entry in entries)), self._findings)
            for entry in entries:
                stop.check()
                self._read_entry(table, entry, facts)
            if held := [entry for entry in entries if entry.section is Section.ON_HOLD]:
                names = some_of(entry.donor or entry.patient for entry in held)
                self._findings.warn(
                    table.place(held[0].row), f"Read as on hold, because of the title over them: {names}."
                )
        self._settle_unlinked_donors()
        self._let_patients_stand_for_donors()

    def find(self, owner: Owner, text: str, place: CellPlace) -> PersonRecord | None:
        if (person_id := self.index[owner].find(text)) is not None:
            return self.of[owner][person_id]
        self._findings.error(
            place,
            f"Found {quoted(text)}, which is no {owner}'s ID. Expected one of {some_of(self.of[owner], 3)}."
            if self.of[owner]
            else f"Found {quoted(text)}, but no {owner}s were read.",
        )
        return None

    def require_blood_groups(self) -> None:
        expected = "Expected O, A, B or AB for everyone, unless the matches are listed."
        for owner, content in _BLOOD_GROUP.items():
            for person in self.of[owner].values():
                if content in person.facts or content in person.unreadable:
                    continue
                if columns := person.table.columns_for(content):
                    column = next((each for each in columns if each.index >= person.place.column), columns[0])
                    found = f"{owner.capitalize()} {person.id} has no blood group"
                    self._findings.error(person.table.place(person.row, column), f"{found}. {expected}")
                else:
                    self._findings.error(person.table.place(), f"No column was taken for {content}. {expected}")

    def patients(self) -> tuple[Patient, ...]:
        return tuple(Patient(**person.values()) for person in self.of[Owner.PATIENT].values())

    def donors(self) -> tuple[Donor, ...]:
        return tuple(map(self._donor, self.of[Owner.DONOR].values()))

    def _donor(self, person: PersonRecord) -> Donor:
        patient = self.of[Owner.PATIENT].get(person.patient or "")
        on_hold, is_bridge = person.on_hold or bool(patient and patient.on_hold), person.type is DonorType.BRIDGE
        return Donor(**person.values(), patient=person.patient, is_bridge=is_bridge, on_hold=on_hold)

    def _introduces(self, table: Table, owner: Owner) -> bool:
        """Whether an ID that is first met here is a new person, and not a typing mistake."""
        if table.describes(owner) or (owner is Owner.DONOR and table_section(table) is Section.NON_DIRECTED):
            return True
        main = [other for other in self._tables if table_section(other) is Section.ORDINARY and other.rows]
        if any(other.describes(owner) for other in main):
            return False
        links = [other for other in main if other.has(Known.DONOR_ID) and other.has(Known.PATIENT_ID, Known.PAIR_ID)]
        has_one_kind = not table.has(Known.DONOR_ID if owner is Owner.PATIENT else Known.PATIENT_ID)
        return not (links and has_one_kind and table.has(Known.ANTIBODIES, Known.ANTIGEN_MFI, Known.DONOR_HLA))

    def _introduce(self, owner: Owner, person_id: str, table: Table, row: int, column: Column | None) -> PersonRecord:
        place = table.place(row, column)
        return self.of[owner].setdefault(person_id, PersonRecord(owner, person_id, table, row, place))

    def _report_duplicate(self, person: PersonRecord, place: CellPlace) -> None:
        self._findings.error(
            place,
            f"Found {quoted(person.id)}, which is also the {person.owner}'s ID in {person.place.seen_from(place)}. "
            f"Expected each {person.owner} once, under an ID of their own.",
        )

    def _introduce_patients(self) -> IdIndex:
        pairs = {}
        for table, entries in self._entries.items():
            if not self._introduces(table, Owner.PATIENT):
                continue
            column = self._readers[table].patient_column
            may_repeat = (
                table.is_antibody_list or not table.describes(Owner.PATIENT) or any(e.has_donor for e in entries)
            )
            for entry in entries:
                if entry.patient:
                    person = self._introduce(Owner.PATIENT, entry.patient, table, entry.row, column)
                    if person.table is table and person.row != entry.row and not may_repeat:
                        self._report_duplicate(person, table.place(entry.row, column))
                    pairs[table.cell(entry.row, table.column_for(Known.PAIR_ID)).text] = entry.patient
        self.patient_of_pair = IdIndex(())
        for pair, patient in pairs.items():
            self.patient_of_pair.add_alias(pair, patient)
        return IdIndex(self.of[Owner.PATIENT])

    def _introduce_donors(self) -> IdIndex:
        typed = {entry.donor for entries in self._entries.values() for entry in entries}
        counts = Counter[str]()
        for table, entries in self._entries.items():
            introduces = self._introduces(table, Owner.DONOR)
            for entry in (entry for entry in entries if entry.has_donor and introduces):
                column = self._readers[table].donor_id_column(entry.donor_number)
                if entry.donor is None:
                    stem = f"{entry.patient}-D" if entry.patient else "NDD-"
                    while entry.donor is None or entry.donor in typed:
                        counts[stem] += 1
                        entry.donor = f"{stem}{counts[stem]}"
                    self.unnamed_donors.add(entry.donor)
                    if column:
                        message = f"This donor has no ID, and was given the ID {entry.donor}."
                        self._findings.warn(table.place(entry.row, column), message)
                known = self.of[Owner.DONOR].get(entry.donor)
                if known and (known.table is table or known.table.headers_key == table.headers_key):
                    self._report_duplicate(known, table.place(entry.row, column))
                    entry.has_donor = False
                else:
                    self._introduce(Owner.DONOR, entry.donor, table, entry.row, column)
        return IdIndex(self.of[Owner.DONOR])

    def _read_entry(self, table: Table, entry: Entry, facts: FactReader) -> None:
        patient, column = None, self._readers[table].patient_column
        if entry.patient:
            by_pair = column and column.content is Known.PAIR_ID and self.patient_of_pair.find(entry.patient)
            patient = self.find(Owner.PATIENT, by_pair or entry.patient, table.place(entry.row, column))
            entry.is_faulty |= patient is None
        donors = self._donors_on(table, entry)
        is_patients_row = not donors or (table.describes(Owner.PATIENT) and not self._introduces(table, Owner.DONOR))
        self.on_row.setdefault((table, entry.row), []).extend([patient, *donors] if patient else donors)
        self.seats[table] += [Seat(entry.row, each, entry.donor_number) for each in (patient, *donors) if each]
        if patient:
            facts.read(entry.row, patient, is_alone=is_patients_row)
            patient.on_hold |= entry.section is Section.ON_HOLD and not donors
        for donor in donors:
            if not is_patients_row or table.has(Known.DONOR_STATUS, Known.DONOR_ON_HOLD, *_DONORS_FACTS):
                facts.read(entry.row, donor, entry.donor_number, is_alone=patient is None)
            donor.on_hold |= entry.section is Section.ON_HOLD
            donor.is_faulty |= entry.is_faulty
            if entry.type and not entry.is_faulty:
                self._link(donor, entry.type, patient, table.place(entry.row, column))

    def _donors_on(self, table: Table, entry: Entry) -> list[PersonRecord]:
        if not entry.has_donor:
            return []
        place = table.place(entry.row, self._readers[table].donor_id_column(entry.donor_number))
        if entry.donor is None:
            self._findings.error(place, "This row describes a donor but has no donor's ID. Expected one.")
            return []
        is_one = self.index[Owner.DONOR].find(entry.donor) is not None
        ids = [entry.donor] if is_one else split_ids(entry.donor)
        return [donor for donor_id in ids if (donor := self.find(Owner.DONOR, donor_id, place))]

    def _link(self, donor: PersonRecord, kind: DonorType, patient: PersonRecord | None, place: CellPlace) -> None:
        def standing(patient_id: str | None) -> str:
            return f"gives for patient {patient_id}" if patient_id else "has no patient"

        patient_id = patient.id if patient else None
        if donor.type and donor.patient != patient_id:
            self._findings.error(
                place,
                f"Here donor {donor.id} {standing(patient_id)}, but in {donor.place.seen_from(place)} "
                f"{standing(donor.patient)}. Expected one patient for each donor.",
            )
        elif not donor.type:
            donor.type, donor.patient = kind, patient_id

    def _settle_unlinked_donors(self) -> None:
        """Donors on a sheet with no column of patients, whom no other sheet pairs with anyone."""
        unlinked = [donor for donor in self.of[Owner.DONOR].values() if not (donor.type or donor.is_faulty)]
        if unlinked and not any(donor.patient for donor in self.of[Owner.DONOR].values()):
            self._findings.error(
                unlinked[0].table.place(),
                "Nothing says whom these donors give for. Expected a column headed Patient ID beside them.",
            )
            return
        for donor in unlinked:
            entry = Entry(donor.row, Section.ORDINARY, None)
            question = Question(donor.place, donor.id, None, self._answers.get(donor.place[:2]))
            self.questions.append(question)
            ask(question, entry, self._findings)
            donor.type = entry.type

    def _let_former_ids_stand(self) -> None:
        """Where the user chose the pair number as the ID, other sheets still go by the record number or name."""
        for table, entries in self._entries.items():
            for column in (column for column in table.columns_for(*IDENTITIES) if column.corrected):
                owner = (column.content and column.content.owner) or Owner.PATIENT
                for entry in (entry for entry in entries if column.donor_number in (0, entry.donor_number)):
                    person_id = entry.patient if owner is Owner.PATIENT else entry.donor
                    if person_id in self.of[owner] and (text := table.cell(entry.row, column).text):
                        self.index[owner].add_alias(text, person_id or "")

    def _let_patients_stand_for_donors(self) -> None:
        """Where donors have no IDs of their own, a list of matches names each by their patient's."""
        if not any(table.has(Known.DONOR_ID) for table in self._tables):
            counts = Counter(donor.patient for donor in self.of[Owner.DONOR].values())
            for donor in self.of[Owner.DONOR].values():
                if donor.patient and counts[donor.patient] == 1:
                    self.index[Owner.DONOR].add_alias(donor.patient, donor.id)


def split_ids(text: str) -> list[str]:
    return [part for part in re.split(r"\s*[,;|&]\s*" if re.search("[,;|&]", text) else r"[\s/]+", text) if part]
