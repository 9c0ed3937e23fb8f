"""What the user corrected in the preview, and the file in which that is remembered.

The file holds hashes of headers, column numbers and the names of meanings: nothing about any person.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path

from kidneygui.files.sheets.fields import MEANINGS, REPEATABLE_FIELDS, Meaning, Role
from kidneygui.files.sheets.table import Column, Table
from kidneygui.files.storage import WriteError, user_folder, write_atomically

FORMAT_VERSION = 1
FILE_NAME = "column-mappings.json"


class Answer(Enum):
    NON_DIRECTED = "non-directed"
    PATIENT_ABOVE = "patient above"


class UnusableMappingsError(Exception):
    """The stored file is damaged, or from a later release. It is left as it is."""


@dataclass(frozen=True)
class Corrections:
    columns: Mapping[tuple[str, int], Meaning | None] = field(default_factory=dict)
    """By a table's `headers_key` and the column's index."""
    roles: Mapping[str, Role] = field(default_factory=dict)
    """By a table's `role_key`."""
    answers: Mapping[tuple[str, int], Answer] = field(default_factory=dict)
    """By sheet and row. These are about people, so they are never remembered."""

    def with_column(self, table: Table, column: Column, meaning: Meaning | None) -> "Corrections":
        return replace(self, columns={**self.columns, (table.headers_key, column.index): meaning})

    def with_role(self, table: Table, role: Role) -> "Corrections":
        return replace(self, roles={**self.roles, table.role_key: role})

    def with_answer(self, sheet: str, row: int, answer: Answer | None) -> "Corrections":
        answers = {**self.answers, (sheet, row): answer}
        return replace(self, answers={place: given for place, given in answers.items() if given})

    def without(self, tables: tuple[Table, ...]) -> "Corrections":
        keys = {key for table in tables for key in (table.headers_key, table.role_key)}
        return Corrections(
            {place: meaning for place, meaning in self.columns.items() if place[0] not in keys},
            {key: role for key, role in self.roles.items() if key not in keys},
            self.answers,
        )

    def apply_to_columns(self, table: Table) -> Table:
        def corrected(column: Column) -> Column:
            if (table.headers_key, column.index) not in self.columns:
                return column
            meaning = self.columns[table.headers_key, column.index]
            return replace(column, meaning=meaning, doubt="", corrected=True)

        columns = [corrected(column) for column in table.columns]
        chosen = {
            (column.field, column.donor_number)
            for column in columns
            if column.corrected and column.field not in REPEATABLE_FIELDS
        }
        return replace(
            table,
            columns=tuple(
                replace(column, meaning=None, doubt="")
                if not column.corrected and (column.field, column.donor_number) in chosen
                else column
                for column in columns
            ),
        )


def _stored_name(meaning: Meaning | None) -> str | None:
    return meaning and ":".join(filter(None, [meaning.field.name, meaning.locus]))


def _path() -> Path:
    return user_folder() / FILE_NAME


def load_corrections() -> Corrections:
    path = _path()
    meanings = {_stored_name(meaning): meaning for meaning in (None, *MEANINGS)}
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] > FORMAT_VERSION:
            raise UnusableMappingsError(f"The remembered columns in {path} are from a later release of KidneyGUI.")
        return Corrections(
            {
                (key, int(index)): meanings[name]
                for key, columns in stored["columns"].items()
                for index, name in columns.items()
            },
            {key: Role[name] for key, name in stored["roles"].items()},
        )
    except (FileNotFoundError, NotADirectoryError):
        return Corrections()
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise UnusableMappingsError(
            f"The remembered columns in {path} cannot be read. Delete that file to start afresh."
        ) from None


def remember(corrections: Corrections, tables: tuple[Table, ...]) -> None:
    """Replaces what is stored for these tables, and keeps what is stored for others. Raises WriteError."""
    try:
        kept = load_corrections().without(tables)
    except UnusableMappingsError as error:
        raise WriteError(f"{error} These corrections were not remembered.") from None
    keys = {key for table in tables for key in (table.headers_key, table.role_key)}
    columns: dict[str, dict[int, str | None]] = {}
    own_columns = {place: meaning for place, meaning in corrections.columns.items() if place[0] in keys}
    for (key, index), meaning in {**kept.columns, **own_columns}.items():
        columns.setdefault(key, {})[index] = _stored_name(meaning)
    roles = {**kept.roles, **{key: role for key, role in corrections.roles.items() if key in keys}}
    stored = {"version": FORMAT_VERSION, "columns": columns, "roles": {key: role.name for key, role in roles.items()}}
    write_atomically(_path(), json.dumps(stored, indent=1).encode(), make_folder=True)
