"""IDs that say who somebody is, and the codes that stand in for them."""

from collections.abc import Iterable

from kidneygui.common.telling import has_day, has_number, has_part_of_name
from kidneygui.formats.spreadsheet.corrections import Corrections
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.headers import Topic, name_header
from kidneygui.formats.spreadsheet.layout.phrases import are_names, phrase_of
from kidneygui.formats.spreadsheet.meanings import FIELD_CONTENTS, Known, Meaning, Role
from kidneygui.formats.spreadsheet.parse.facts import PersonRecord
from kidneygui.formats.spreadsheet.parse.people import People
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import unused_codes

_KEYS = ("record_number", "name")
_KINDS = {"record_number": "record numbers", "name": "names", "born": "dates of birth"}


def _identity_in(table: Table, column: Column) -> str:
    """The key of the field that a column of IDs really holds, if any."""
    if key := next((key for key in phrase_of(column.header).subjects if key in _KEYS), ""):
        return key
    name = name_header(column.header)
    texts = [cell.text for cell in table.sample(column.index)]
    return "name" if are_names(texts, of_two_words=not (name and name.topic is Topic.PERSON)) else ""


def give_codes(people: People, findings: Findings) -> None:
    held: dict[tuple[Table, int, Owner], str] = {}
    everyone = [person for owner in Owner for person in people.of[owner].values()]
    for person in everyone:
        table, at = person.table, person.place.column
        if (table, at, person.owner) not in held:
            ids = table.columns_for(Known.PATIENT_ID if person.owner is Owner.PATIENT else Known.DONOR_ID)
            # A bare MRN that is a table's only ID is read as the pair's.
            ids = [column for column in ids if column.index == at] if ids else table.columns_for(Known.PAIR_ID)
            held[table, at, person.owner] = next((_identity_in(table, column) for column in ids), "")
        if (key := held[table, at, person.owner]) and not _is_unnamed(person, people):
            known = person.particulars.get(key, "")
            person.particulars[key] = known or person.id
            if key == "record_number" and person.id not in known.split("; "):
                person.particulars[key] = "; ".join(filter(None, (person.id, known)))
    exposed = {person: key for person in everyone if (key := _exposure(person, held, people))}
    patients = people.of[Owner.PATIENT]
    followers = {
        each for each in everyone if each.patient and patients[each.patient] in exposed and each.patient in each.id
    }
    taken = {text for person in everyone for text in (person.id, person.particulars.get("code"))}
    codes = {owner: unused_codes(owner, taken) for owner in Owner}
    for person in (person for person in everyone if person in exposed or person in followers):
        person.particulars["code"] = person.particulars.get("code") or next(codes[person.owner])
    for person in {(person.table, person.place.column): person for person in reversed(exposed)}.values():
        has_pairs = person.table.has(Known.PAIR_ID) and person.table.has(Known.PATIENT_ID, Known.DONOR_ID)
        findings.warn(
            person.place._replace(row=person.table.header_row),
            f"The {person.owner}s' IDs are their {_KINDS[exposed[person]]}, so a code stands in "
            "for each in reports, charts and studies. "
            + (
                "The window's import preview offers the pair number instead."
                if has_pairs
                else f"To avoid that, add a column of codes headed “{person.owner.capitalize()} ID”."
            ),
        )


def _is_unnamed(person: PersonRecord, people: People) -> bool:
    return person.owner is Owner.DONOR and person.id in people.unnamed_donors


def _exposure(person: PersonRecord, held: dict[tuple[Table, int, Owner], str], people: People) -> str:
    if _is_unnamed(person, people):
        return ""
    repeated = (key for key in _KEYS if person.id in person.particulars.get(key, "").split("; "))
    return held[person.table, person.place.column, person.owner] or next(repeated, "") or _source_of_id(person)


def _source_of_id(person: PersonRecord) -> str:
    facts = person.particulars
    sources = {
        "record_number": has_number(person.id, facts.get("record_number", "")),
        "name": has_part_of_name(person.id, facts.get("name", ""), facts.get("centre", "")),
        "born": has_day(person.id, facts.get("born")),
    }
    return next((key for key, is_source in sources.items() if is_source), "")


def with_pair_numbers(tables: Iterable[Table], corrections: Corrections) -> Corrections | None:
    """The corrections under which people go by their pair's number, where their IDs say who they are."""
    changed, tables = corrections, list(tables)
    for table in tables:
        if table.role is Role.PEOPLE and table.has(Known.PAIR_ID):
            for owner, content in ((Owner.PATIENT, Known.PATIENT_ID), (Owner.DONOR, Known.DONOR_ID)):
                for column in table.columns_for(content):
                    if key := _identity_in(table, column):
                        changed = changed.with_column(table, column, Meaning(FIELD_CONTENTS[owner, key]))
    return None if changed is corrections or any(table.role.is_matrix for table in tables) else changed
