"""The file of a programme's own conditions, and how its headers meet a pool's."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from kidneygui.common.cancel import NEVER
from kidneygui.common.phrases import quoted
from kidneygui.common.store import JsonStore, StoreError
from kidneygui.formats.spreadsheet.corrections import Corrections
from kidneygui.formats.spreadsheet.grid import cell_name
from kidneygui.formats.spreadsheet.layout.find import find_tables
from kidneygui.formats.spreadsheet.layout.particulars import meaning_of
from kidneygui.formats.spreadsheet.load.grids import load_grids
from kidneygui.formats.spreadsheet.meanings import Role
from kidneygui.formats.spreadsheet.reader import read_tables
from kidneygui.formats.spreadsheet.table import Table
from kidneygui.pool.compatibility.conditions import LIMIT_KEYS
from kidneygui.pool.compatibility.own_conditions import is_unreadable, lacking_columns
from kidneygui.pool.compatibility.points import CriteriaError
from kidneygui.pool.compatibility.programme import (
    ConditionKind,
    Default,
    NamedColumn,
    OwnCondition,
    Programme,
    plain_header,
    same_header,
)
from kidneygui.pool.fields import Owner, Unreadable
from kidneygui.pool.people import FIELDS, Donor, Patient, as_text
from kidneygui.pool.pool import Pool, Source
from kidneygui.pool.problems import MAX_PROBLEMS, PoolError, Problem, Severity

DEFAULTED_KEYS = (*LIMIT_KEYS, "accepts_aboi", "anti_a_titre", "anti_b_titre")
_CONDITION_KEYS = ("name", "kind", "donor", "patient")
_A_PAIR = {"Donor ID": "D", "Donor blood group": "O", "Patient ID": "P", "Patient blood group": "O"}


def heading(header: str, owner: Owner) -> NamedColumn:
    """With the person's field that a sheet's column of this name would be read into, if there is one."""
    meaning, fields = meaning_of(header, owner), FIELDS[owner]
    if meaning and (held := meaning.content.field) and meaning.content.owner is not owner.other and held.key in fields:
        if meaning.is_reversed and owner is Owner.DONOR:
            raise CriteriaError(f"{quoted(header)} is read as {quoted(held.header)}. Name that column instead.")
        return NamedColumn(header, held.key)
    plain = plain_header(header)
    spelt = (
        key for key, field in fields.items() if plain in map(plain_header, (field.header, f"{owner} {field.label}"))
    )
    return NamedColumn(header, next(spelt, ""))


def _default(header: str, entry: object, conditions: Sequence[OwnCondition]) -> Default:
    words = entry if isinstance(entry, list) else [entry]
    if not all(isinstance(word, str | int | float) and str(word).strip() for word in words) or not words:
        raise CriteriaError(f"The default for {quoted(header)} must be a number or a word.")
    text = ", ".join("No" if word is False else as_text(word).strip() for word in words)
    column, value, read = heading(header, Owner.PATIENT), None, _patient_with(header, text)
    filled = [key for key in DEFAULTED_KEYS if getattr(read, key, None) is not None]
    if len(filled) > 1 or (column.key and column.key not in DEFAULTED_KEYS):
        raise CriteriaError(f"{quoted(header)} cannot have a default: only the column of one condition can.")
    if key := next(iter(filled), column.key):
        column, value = NamedColumn(header, key), getattr(read, key, None)
        is_bad = value is None or isinstance(value, Unreadable)
    else:
        is_bad = any(same_header(own.patient.text, header) and is_unreadable(text, own.kind) for own in conditions)
    if is_bad:
        raise CriteriaError(f"The default {quoted(text)} is not an entry that {quoted(header)} can hold.")
    return Default(column, text, value)


@lru_cache(maxsize=1000)
def _patient_with(header: str, text: str) -> Patient | None:
    """Read as a sheet, so that a unit or a "Refuses" in the header means what it would there."""
    csv.writer(sheet := io.StringIO(), quoting=csv.QUOTE_ALL).writerows([[*_A_PAIR, header], [*_A_PAIR.values(), text]])
    grids, _ = load_grids(sheet.getvalue().encode(errors="replace"), NEVER, "utf-8")
    tables = [table for grid in grids for table in find_tables(grid)]
    return next(iter(read_tables(tables, Corrections()).parsed.patients), None)


def _condition(place: int, entry: object) -> OwnCondition:
    entry = _with_keys(f"Condition {place}", entry, _CONDITION_KEYS)
    for key in _CONDITION_KEYS:
        if not isinstance(entry.get(key), str) or not entry[key].strip():
            raise CriteriaError(f'Condition {place} needs a "{key}".')
    name, kind, donor, patient = (entry[key].strip() for key in _CONDITION_KEYS)
    if kind not in list(ConditionKind):
        raise CriteriaError(f"The kind of {quoted(name)} is one of {', '.join(ConditionKind)}, not {quoted(kind)}.")
    return OwnCondition(name, ConditionKind(kind), heading(donor, Owner.DONOR), heading(patient, Owner.PATIENT))


def _with_keys(name: str, found: object, allowed: Sequence[str]) -> Mapping[str, Any]:
    if isinstance(found, Mapping) and set(found) <= set(allowed):
        return found
    stray = f", not {quoted(min(map(str, set(found) - set(allowed))))}" if isinstance(found, Mapping) else ""
    raise CriteriaError(f"{name} takes the entries {', '.join(allowed)}{stray}.")


def programme_from_json(body: Mapping[str, Any]) -> Programme:
    """Raises CriteriaError, naming what is wrong."""
    entries = dict(_with_keys("The table", body, ("max_titre", "a2_titre", "defaults", "conditions")))
    defaults, listed = entries.pop("defaults", {}), entries.pop("conditions", [])
    if not isinstance(defaults, dict):
        raise CriteriaError('"defaults" must be like {"Max donor age": 65}.')
    if not isinstance(listed, list):
        raise CriteriaError('"conditions" must be a list.')
    conditions = tuple(_condition(place, entry) for place, entry in enumerate(listed, 1))
    filled = tuple(_default(header.strip(), entry, conditions) for header, entry in defaults.items())
    return Programme(**entries, defaults=filled, conditions=conditions)


def _programme_to_json(programme: Programme) -> dict[str, Any]:
    return {
        "max_titre": programme.max_titre,
        "a2_titre": programme.a2_titre,
        "defaults": {default.heading.text: default.text for default in programme.defaults},
        "conditions": [
            dict(zip(_CONDITION_KEYS, (own.name, own.kind, own.donor.text, own.patient.text), strict=True))
            for own in programme.conditions
        ],
    }


_CONDITIONS = JsonStore(
    "KidneyGUI conditions",
    Programme,
    forms={Programme: (_programme_to_json, programme_from_json)},
    refusals=(CriteriaError,),
)
write_conditions = _CONDITIONS.write


def read_conditions(path: Path) -> Programme:
    try:
        return _CONDITIONS.read(path)
    except StoreError as error:
        raise CriteriaError(str(error)) from error


def people_columns(tables: Sequence[Table]) -> tuple[str, ...]:
    columns = (column for table in tables if table.role is Role.PEOPLE for column in table.columns)
    headers = (field.header if each.content and (field := each.content.field) else each.header for each in columns)
    return tuple(dict.fromkeys(filter(None, headers)))


def column_problems(
    programme: Programme, people: Sequence[Patient | Donor], source: Source | None, tables: Sequence[Table] = ()
) -> Iterator[Problem]:
    """An error for each header that the pool lacks, and a warning at each cell that its condition cannot read."""
    columns = [(table, column) for table in tables if table.role is Role.PEOPLE for column in table.columns]
    for lacking, user in lacking_columns(programme, people) if people else ():
        if not any(_is_header_of(lacking, header) for header in (source.columns if source else ())):
            yield Problem(Severity.ERROR, f"The pool has no column {quoted(lacking.text)}, which {user} names.")
    cells = (
        (own, table.place(row, column), text)
        for own in programme.conditions
        for table, column in columns
        if not column.content and any(same_header(column.header, each.text) for each in (own.donor, own.patient))
        for row in table.rows
        if is_unreadable(text := table.cell(row, column).text, own.kind)
    )
    for _, (own, place, text) in zip(range(MAX_PROBLEMS // 10), cells, strict=False):
        expected = {ConditionKind.REFUSES: "Yes or No", ConditionKind.ONE_OF: "a word"}.get(own.kind, "a number")
        message = (
            f"Found {quoted(text)} where {quoted(own.name)} expects {expected}. Matches that rest on it need review."
        )
        yield Problem(Severity.WARNING, message, place.sheet or None, cell_name(place.row, place.column))


def require_columns(pool: Pool) -> Pool:
    """For a project's pool, whose conditions no reader has checked."""
    if problems := list(column_problems(pool.criteria.programme, (*pool.patients, *pool.donors), pool.source)):
        raise PoolError(pool.source.file_name if pool.source else "The pool", problems)
    return pool


def _is_header_of(named: NamedColumn, header: str) -> bool:
    declared = (fields[named.key].header for fields in FIELDS.values() if named.key in fields)
    return header in declared or same_header(header, named.text)
