"""What the user corrected in the preview, and the file in which that is remembered.

The file holds hashes of headers, column numbers and the names of meanings: nothing about any person. Each
table is stored under the hash of its headers in order, and since version 2 under that of the same in any order too.
No header is hashed alone, since it may be somebody's ID, which could then be guessed.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from itertools import chain, combinations, islice
from typing import NamedTuple

from kidneygui.common.files import WriteError
from kidneygui.common.store import JsonStore, NewerFileError, StoreError
from kidneygui.formats.spreadsheet.findings import CellPlace
from kidneygui.formats.spreadsheet.meanings import MEANINGS, REPEATABLE_CONTENTS, Known, Meaning, Role
from kidneygui.formats.spreadsheet.table import Column, Table

FILE_NAME = "column-mappings.json"

_MOST_HEADERS_TRIED = 150_000


class Answer(Enum):
    NON_DIRECTED = "non-directed"
    PATIENT_ABOVE = "patient above"


class ResultQuestion(NamedTuple):
    """What a table of crossmatch results leaves open, with the two answers."""

    place: CellPlace
    text: str
    if_true: str
    if_false: str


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
    replies: Mapping[ResultQuestion, bool] = field(default_factory=dict)
    """Never remembered either: next time another laboratory may have filled in the sheet."""

    def with_column(self, table: Table, column: Column, meaning: Meaning | None) -> "Corrections":
        return replace(self, columns={**self.columns, (table.headers_key, column.index): meaning})

    def with_role(self, table: Table, role: Role) -> "Corrections":
        return replace(self, roles={**self.roles, table.role_key: role})

    def with_answer(self, sheet: str, row: int, answer: Answer | None) -> "Corrections":
        answers = {**self.answers, (sheet, row): answer}
        return replace(self, answers={place: given for place, given in answers.items() if given})

    def with_reply(self, question: ResultQuestion, reply: bool | None) -> "Corrections":
        replies = {**self.replies, question: reply}
        return replace(self, replies={asked: given for asked, given in replies.items() if given is not None})

    def without(self, tables: tuple[Table, ...]) -> "Corrections":
        return self._without({key for table in tables for key in (table.headers_key, table.role_key)})

    def _without(self, keys: set[str]) -> "Corrections":
        return replace(
            self,
            columns={place: meaning for place, meaning in self.columns.items() if place[0] not in keys},
            roles={key: role for key, role in self.roles.items() if key not in keys},
        )

    def carried_to(self, tables: tuple[Table, ...]) -> "Corrections":
        """With what was stored for these tables before columns were added to them or moved."""
        columns, roles = dict(self.columns), dict(self.roles)
        known = {key for key, _ in columns}
        for table in tables if columns or roles else ():
            for key, now_at in _earlier_layouts(table):
                if key in known or table.role_key_for(key) in self.roles:
                    stored = {at: meaning for (of, at), meaning in self.columns.items() if of == key and at in now_at}
                    columns |= {(table.headers_key, now_at[at]): meaning for at, meaning in stored.items()}
                    if role := self.roles.get(table.role_key_for(key)):
                        roles[table.role_key] = role
                    break
        return replace(self, columns=columns, roles=roles)

    def apply_to_columns(self, table: Table) -> Table:
        def corrected(column: Column) -> Column:
            if (table.headers_key, column.index) not in self.columns:
                return column
            meaning = self.columns[table.headers_key, column.index]
            return replace(column, meaning=meaning, doubt="", corrected=True)

        columns = [corrected(column) for column in table.columns]
        chosen = {
            (column.content, column.donor_number)
            for column in columns
            if column.corrected and column.content not in (*REPEATABLE_CONTENTS, Known.CROSSMATCH)
        }
        return replace(
            table,
            columns=tuple(
                replace(column, meaning=None, doubt="")
                if not column.corrected and (column.content, column.donor_number) in chosen
                else column
                for column in columns
            ),
        )


def _earlier_layouts(table: Table) -> Iterator[tuple[str, dict[int, int]]]:
    """The keys that the table would have had without some columns, each with where its columns are now.

    Tried are none, any run of neighbours and any few, as long as over half of the columns remain.
    """
    headers, indexes = table.headers, list(table.headers)
    sizes = range(1, (len(indexes) + 1) // 2)
    additions = chain(
        [[]],
        (indexes[-size:] for size in sizes),
        (indexes[start : start + size] for size in sizes for start in range(len(indexes) - size)),
        (list(some) for size in sizes[1:] for some in combinations(indexes, size)),
    )
    for added in islice(additions, _MOST_HEADERS_TRIED // len(indexes)):
        kept = {at: header for at, header in headers.items() if at not in added}
        # Of two columns with one header, it cannot be told which is the new one, unless that is at the end.
        if any(headers[at] in kept.values() and at < max(kept) for at in added if headers[at]):
            continue
        now_at = {at - bisect_left(added, at): at for at in kept}
        yield table.key_in_order({before: kept[at] for before, at in now_at.items()}), now_at
        key, order = table.key_in_any_order(kept)
        yield key, dict(enumerate(order))


@dataclass(frozen=True)
class _StoredMappings:
    columns: dict[str, dict[int, Meaning | None]]
    roles: dict[str, Role]


def _stored_name(meaning: Meaning) -> str:
    return ":".join(filter(None, [meaning.content.name, meaning.locus, "reversed" * meaning.is_reversed]))


_STORE = JsonStore(
    "",
    _StoredMappings,
    FILE_NAME,
    upgrades=(dict, dict),  # Version 2 has more keys, of the same kind, and version 3 more meanings.
    forms={
        Meaning: (_stored_name, {_stored_name(meaning): meaning for meaning in MEANINGS}.__getitem__),
        Role: (lambda role: role.name, lambda name: Role[name]),
    },
)


def load_corrections() -> Corrections:
    try:
        stored = _STORE.load() or _StoredMappings({}, {})
    except StoreError as error:
        is_newer = isinstance(error, NewerFileError)
        why = (
            "are from a later release of KidneyGUI" if is_newer else "cannot be read. Delete that file to start afresh"
        )
        raise UnusableMappingsError(f"The remembered columns in {_STORE.path} {why}.") from None
    columns = {(key, index): meaning for key, each in stored.columns.items() for index, meaning in each.items()}
    return Corrections(columns, stored.roles)


def remember(corrections: Corrections, tables: tuple[Table, ...]) -> None:
    """Replaces what is stored for these tables, and keeps what is stored for others. Raises WriteError."""
    try:
        kept = load_corrections()
    except UnusableMappingsError as error:
        raise WriteError(f"{error} These corrections were not remembered.") from None
    own_columns, own_roles, outdated = dict[tuple[str, int], Meaning | None](), dict[str, Role](), set[str]()
    for table in tables:
        any_order, order = table.key_in_any_order(table.headers)
        keys, rank = [table.headers_key, any_order], {at: rank for rank, at in enumerate(order)}
        chosen = {at: meaning for (key, at), meaning in corrections.columns.items() if key == keys[0] and at in rank}
        for at, meaning in chosen.items():
            own_columns[table.headers_key, at] = own_columns[any_order, rank[at]] = meaning
        if role := corrections.roles.get(table.role_key):
            own_roles |= dict.fromkeys(map(table.role_key_for, keys), role)
        elif not chosen and (kept.columns or kept.roles):
            # Undone corrections would come back from the layout that they were carried from.
            keys += [key for key, _ in _earlier_layouts(table)]
        outdated.update(keys, map(table.role_key_for, keys))
    kept = kept._without(outdated)
    stored = _StoredMappings({}, {**kept.roles, **own_roles})
    for (key, index), meaning in {**kept.columns, **own_columns}.items():
        stored.columns.setdefault(key, {})[index] = meaning
    _STORE.write(stored)
