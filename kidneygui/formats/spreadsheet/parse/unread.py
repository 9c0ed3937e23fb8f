"""Reports what was not read or only guessed at, so that no column of antibodies or holds is lost in silence."""

import re
from collections.abc import Iterator
from itertools import takewhile

from kidneygui.common.phrases import quoted, some_of
from kidneygui.formats.spreadsheet.antigens import holds_antigens, says_none
from kidneygui.formats.spreadsheet.cells import HOLD_WORDS
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.headers import loose_id, squash
from kidneygui.formats.spreadsheet.layout.columns import ANTIBODY_SHEET
from kidneygui.formats.spreadsheet.layout.particulars import adds_particulars, advice_on_unused
from kidneygui.formats.spreadsheet.layout.phrases import names_a_particular
from kidneygui.formats.spreadsheet.layout.roles import is_help, is_named_for_matches, is_set_aside
from kidneygui.formats.spreadsheet.layout.unused import concerned
from kidneygui.formats.spreadsheet.meanings import HOLD_CONTENTS, ID_CONTENTS, REMARKS, Known, Role
from kidneygui.formats.spreadsheet.parse.facts import PersonRecord
from kidneygui.formats.spreadsheet.parse.people import People
from kidneygui.formats.spreadsheet.table import SAMPLE_ROWS, Column, Table
from kidneygui.pool.compatibility.hla.words import gap
from kidneygui.pool.compatibility.programme import Programme
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import Antibody

_ABOUT_HOLDS = re.compile(r"(?<!thres)hold|status|activ|suspen|exclu|includ|withdr|availab|eligib|paus")
_HOLD_IN_NOTES = re.compile(
    r"(?i)\b(on hold|suspended|inactive|withdr[ae]wn?|do not (use|match|offer)|not available|unavailable)\b"
)


def report_unread(
    tables: list[Table], people: People, findings: Findings, programme: Programme, *, has_listed_matches: bool
) -> bool:
    """Returns whether a sheet of matches could not be read."""
    has_unread_matches = False
    for table in tables:
        if table.role in (Role.PEOPLE, Role.MATCH_LIST):
            _report_columns(table, people, findings, programme)
            _report_rows_above(table, tables, findings)
        elif adds_particulars(table):
            has_unread_matches |= _report_table(table, people, findings, has_listed_matches)
            _report_columns(table, people, findings, programme)
        elif table.role is Role.UNUSED and not table.role_corrected:
            has_unread_matches |= _report_table(table, people, findings, has_listed_matches)
            _mark_unread_table(table, people, findings)
        if (
            table.role not in (Role.PEOPLE, Role.UNUSED)
            and table.rows
            and not (table.role_corrected or table.holds_results)
        ):
            _report_unnamed_matches(table, findings)
    for owner, index in people.index.items():
        if index.respelled:
            pairs = some_of((f"{quoted(typed)} for {known}" for typed, known in index.respelled.items()), 4)
            findings.warn(None, f"Some {owner}s' IDs differ between tables in zeros, spaces or capitals. Took {pairs}.")
        for group in index.look_alikes():
            message = f"{' and '.join(map(quoted, group))} look alike, but were read as different {owner}s."
            findings.warn(people.of[owner][group[-1]].place, message)
    return has_unread_matches


def _report_columns(table: Table, people: People, findings: Findings, programme: Programme) -> None:
    plain = []
    for column in table.columns:
        place = table.place(None, column)
        if column.doubt:
            findings.warn(
                place, f"{quoted(column.label)} was taken for {column.meaning}, but {column.doubt}. Check it."
            )
        is_notes = column.content in REMARKS or re.search("note|comment|remark", squash(column.header))
        if is_notes and table.role is Role.PEOPLE:
            _report_holds_in_notes(table, column, findings)
        if column.content or column.is_set_apart or (table.role is Role.PEOPLE and programme.uses(column.header)):
            continue
        texts = [text for row in table.rows if (text := table.cell(row, column).text)]
        if table.role is Role.MATCH_LIST and findings.mentions(table.grid.name, column.index):
            continue
        if texts and _mark_unused(table, column, people, findings):
            continue
        if texts and table.role is not Role.MATCH_LIST and (advice := advice_on_unused(table, column)):
            findings.warn(place, f"The column {quoted(column.label)} was NOT used, {advice}")
        elif texts and _is_about_holds(column, texts) and not names_a_particular(column.header):
            findings.warn(
                place,
                f"The column {quoted(column.label)} was NOT used, though it seems to hold who is on hold. "
                "If it does, head it “Status”, or say so in the window's import preview.",
            )
        elif texts:
            plain.append(column)
    if plain:
        names = ", ".join(quoted(column.label) for column in plain)
        unless = " unless they say Positive, Failed or the like" * table.is_antibody_list
        message = f"These columns were not understood, and play no part in matching{unless}: {names}."
        findings.warn(table.place(None, plain[0]), message)


def _is_about_holds(column: Column, texts: list[str]) -> bool:
    return bool(_ABOUT_HOLDS.search(squash(column.header))) or any(
        re.match(HOLD_WORDS, squash(text)) for text in set(texts)
    )


def _mark_unused(table: Table, column: Column, people: People, findings: Findings) -> bool:
    """Leaves a gap in the antibodies or typing of everyone with an entry, if the column seems to hold either."""
    if not (owners := concerned(table, column)):
        return False
    word, is_marked = gap("unused column", column.label), False
    for row in (row for row in table.rows if not says_none(table.cell(row, column))):
        present = people.on_row.get((table, row)) or list(_named_on(table, row, people))
        for person in [each for each in present if each.owner in owners] or present * (table.role is Role.UNUSED):
            is_marked = True
            if person.owner is Owner.PATIENT:
                person.gathered[Known.ANTIBODIES][Antibody(word)] = None
            else:
                person.gathered[Known.DONOR_HLA][word] = None
    if is_marked or table.role is not Role.UNUSED:
        effect = " The matches of everyone with an entry in it need review." * is_marked
        findings.warn(
            table.place(None, column),
            f"The column {quoted(column.label)} was NOT used, though it seems to hold antibodies or typing.{effect} "
            "If it does, head it “Unacceptable antigens” or “Donor HLA”, or say so in the window's import preview. "
            "If not, choose “Not used” for it there, or add “(not used)” to its header.",
        )
    return True


def _named_on(table: Table, row: int, people: People) -> Iterator[PersonRecord]:
    for owner, content in ((Owner.PATIENT, Known.PATIENT_ID), (Owner.DONOR, Known.DONOR_ID)):
        for column in table.columns_for(content) or table.columns_for(*ID_CONTENTS) or table.columns[:1]:
            if (text := table.cell(row, column).text) and (person_id := people.index[owner].find(text)):
                yield people.of[owner][person_id]


def _mark_unread_table(table: Table, people: People, findings: Findings) -> None:
    """An archive of pairs is no part of the pool, but earlier antibodies of a patient who is in it may be."""
    is_left_out = is_set_aside(table) or table.has(Known.DONOR_ID) or table.describes(Owner.PATIENT)
    is_typing = not (is_set_aside(table) or table.has(Known.PATIENT_ID) or table.describes(Owner.DONOR))
    if not is_help(table) and (table.is_antibody_list or is_typing or not is_left_out):
        for column in table.columns_for(None, Known.ANTIBODIES, Known.ANTIGEN_MFI, Known.DONOR_HLA):
            if not column.is_set_apart and not findings.mentions(table.grid.name, column.index):
                _mark_unused(table, column, people, findings)


def _report_holds_in_notes(table: Table, column: Column, findings: Findings) -> None:
    rows = [row for row in table.rows if _HOLD_IN_NOTES.search(table.cell(row, column).text)]
    if rows and not table.has(*HOLD_CONTENTS):
        findings.warn(
            table.place(rows[0], column),
            f"The notes speak of a hold (rows {some_of(row + 1 for row in rows)}), but notes put nobody on hold. "
            "Add a column headed Status, with On hold on those rows.",
        )


def _report_rows_above(table: Table, tables: list[Table], findings: Findings) -> None:
    """Sorting a sheet together with its header leaves people above the header."""
    if table is not next(other for other in tables if other.grid is table.grid):
        return
    ids = table.columns_for(Known.PATIENT_ID, Known.DONOR_ID)
    rows = [
        row
        for row in takewhile(lambda row: row < table.header_row, table.grid.filled_rows)
        if 2 * len(table.grid.rows[row]) > max(len(table.columns), 4)
        and any(re.search(r"\d", table.cell(row, column).text) for column in ids)
    ]
    if rows:
        groups = table.columns_for(Known.PATIENT_BLOOD_GROUP, Known.DONOR_BLOOD_GROUP)
        are_people = any(table.cell(row, column).text in ("O", "A", "B", "AB") for row in rows for column in groups)
        (findings.error if are_people else findings.warn)(
            table.place(rows[0]),
            f"Rows above the header look like data, and were not read: {some_of(row + 1 for row in rows)}. "
            "Expected the header above all the data.",
        )


def _count_couples(rows: list[dict[int, Cell]], people: People) -> int:
    """How many rows name a donor and somebody else's patient."""
    patient_of = {loose_id(donor.id): loose_id(donor.patient or "") for donor in people.of[Owner.DONOR].values()}
    patients = set(map(loose_id, people.of[Owner.PATIENT]))
    count = 0
    for cells in rows:
        ids = {loose_id(cell.text) for cell in cells.values()}
        count += any((ids & patients) - {donor, patient_of[donor]} for donor in ids & patient_of.keys())
    return count


def _report_unnamed_matches(table: Table, findings: Findings) -> None:
    """Last month's plan, or a few crossmatches, look just like the list of all matches."""
    if not is_named_for_matches(table) or "crossmatch" in squash(table.grid.name):
        findings.warn(
            table.place(),
            "This table was read as the whole list of who can give to whom, so no other match exists. If it is "
            "something else, delete it or leave it out in the window's import preview.",
        )


def _report_table(table: Table, people: People, findings: Findings, has_listed_matches: bool) -> bool:
    """Returns whether the table seems to be the matches."""
    name, place = squash(table.grid.name), table.place()
    has_both_ids = table.has(Known.DONOR_ID) and table.has(Known.PATIENT_ID)
    known = {loose_id(person_id) for owner in Owner for person_id in people.of[owner]}
    rows = [table.grid.rows[row] for row in (table.header_row, *table.rows[:SAMPLE_ROWS])]
    with_ids = sum(any(loose_id(cell.text) in known for cell in cells.values()) for cells in rows)
    is_tabular = sum(len(cells) > 1 for cells in rows) > 1
    if is_set_aside(table):
        if table.rows and (with_ids or has_both_ids or table.is_antibody_list) and not is_help(table):
            findings.warn(
                place, "This table was not read, because its sheet's name says that it is not the current pool."
            )
        return False
    if has_both_ids or (table.grid.hidden and has_listed_matches and is_named_for_matches(table)):
        return False
    choice = "or say what it holds in the window's import preview."
    is_named = is_named_for_matches(table) and not re.search("note|about|info|cover|summary|log|setting", name)
    is_plainly_named = re.fullmatch("match(es|list)?|compatibility|matrix", name)
    has_labels = any(loose_id(cell.text.partition(" ")[0]) in known for cells in rows for cell in cells.values())
    seems_matches = (is_named and (with_ids or (has_labels and is_tabular))) or 2 * _count_couples(rows, people) > len(
        rows
    )
    if (is_plainly_named and (is_tabular or with_ids)) or (seems_matches and not has_listed_matches):
        findings.error(
            place,
            "This sheet seems to list matches, but its headers were not understood. Head its columns Donor ID, "
            f"Patient ID and Score, or lay it out as a matrix with the IDs along its edges, {choice}",
        )
        return True
    antigens = sum(any(holds_antigens(cell.text) for cell in list(cells.values())[:20]) for cells in rows)
    is_about_people = 2 * with_ids >= len(rows) or (
        is_tabular and len(table.columns_for(None)) < len(table.columns) > 2
    )
    if with_ids and (ANTIBODY_SHEET.search(name) or 2 * antigens > len(rows)):
        findings.error(
            place,
            "This sheet seems to hold antibodies or typing, but its headers were not understood. Head its columns "
            f"Patient ID, Unacceptable antigens and MFI (or Donor ID and Donor HLA), {choice}",
        )
    elif table.has(Known.CPRA) and 2 * with_ids >= len(rows):
        findings.error(
            place,
            f"This sheet seems to describe the patients, but has no column headed Patient ID. Give it one, {choice}",
        )
    elif not adds_particulars(table) and (
        is_about_people or (is_tabular and (is_named or ANTIBODY_SHEET.search(name)))
    ):
        findings.warn(
            place, f"This sheet was NOT read, though it may be about the pool. Give it the usual headers, {choice}"
        )
    return False
