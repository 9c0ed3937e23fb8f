"""Decides what each table is for: people, matches, or nothing."""

import re
from dataclasses import replace

from kidneygui.formats.spreadsheet.corrections import Corrections
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.headers import loose_id, squash, words_of
from kidneygui.formats.spreadsheet.layout.chances import with_chance_column
from kidneygui.formats.spreadsheet.layout.matrix import find_matrix
from kidneygui.formats.spreadsheet.layout.results import (
    is_named_for_results,
    may_name_results,
    result_columns,
    with_result_columns,
)
from kidneygui.formats.spreadsheet.meanings import CHANCE_CONTENTS, ID_CONTENTS, Content, Known, Role, contents_of_kind
from kidneygui.formats.spreadsheet.table import Table
from kidneygui.pool.fields import DateKind, Owner, TextKind

MATCH_SHEET = re.compile(r"(?<!mis)match(?!ing(run|round)|run|round)|compat|matri[xz]|^(edges?|arcs?|scores?|v?xm)$")
MATCH_CONTENTS = (Known.SCORE, Known.COMPATIBLE, Known.CROSSMATCH, *CHANCE_CONTENTS)

_SET_ASIDE = re.compile(
    r"archived?|old|previous|past|prior|history|backup|copy|transplanted|transplants|completed?|done|closed|removed"
    r"|examples?|help|instructions?|readme|guide|legend|refus\w+|declined|forbidden|blocked|failed|positive|exclusions?"
    r"|mismatch(es)?|distances?"
)


def assign_roles(found: list[Table], corrections: Corrections, findings: Findings) -> list[Table]:
    """The tables again, in the same order, with any matrices among them."""
    tables = [replace(table, role=Role.PEOPLE if _names_people(table) else Role.UNUSED) for table in found]
    tables = [_set_aside(table, tables) for table in tables]
    tables = [replace(table, role=Role.MATCH_LIST) if _lists_matches(table, tables) else table for table in tables]
    tables = [replace(table, role=Role.MATCH_LIST) if _lists_results(table, tables) else table for table in tables]
    tables = [_with_results(table) for table in _with_matrices(tables, corrections, findings)]
    tables = [_unless_hidden_twin(table, tables, corrections, findings) for table in tables]
    return [_fit_columns(_corrected(table, corrections)) for table in tables]


def is_set_aside(table: Table) -> bool:
    is_negative = squash(table.grid.name).startswith("incompat") and not _has_facts(table)
    return is_negative or any(map(_SET_ASIDE.fullmatch, words_of(table.grid.name)))


def is_help(table: Table) -> bool:
    return squash(table.grid.name).startswith(("help", "example", "instruction", "readme", "guide"))


def is_named_for_matches(table: Table) -> bool:
    return bool(MATCH_SHEET.search(squash(table.grid.name)) or MATCH_SHEET.match(squash(table.title)))


def _corrected(table: Table, corrections: Corrections) -> Table:
    role = corrections.roles.get(table.role_key)
    return _with_results(replace(table, role=role, role_corrected=True)) if role else table


def _names_people(table: Table) -> bool:
    understood = len(table.columns) - len(table.columns_for(None))
    has_people = table.has(*ID_CONTENTS) or (table.describes(Owner.PATIENT) and table.describes(Owner.DONOR))
    has_both = table.has(Known.DONOR_ID) and table.has(Known.PATIENT_ID, Known.PAIR_ID)
    is_half_a_list = not (has_both or _has_facts(table)) and (table.has(*MATCH_CONTENTS) or is_named_for_matches(table))
    return understood >= 2 and has_people and not is_half_a_list


def _has_facts(table: Table) -> bool:
    return any(
        column.content and column.content.owner and column.content not in ID_CONTENTS for column in table.columns
    )


def _set_aside(table: Table, tables: list[Table]) -> Table:
    """An archive, or a list of refused matches, has the same columns as the real thing."""
    current = [other for other in tables if other.role is Role.PEOPLE and other.rows and not is_set_aside(other)]
    is_empty = not table.rows and not is_named_for_matches(table) and not table.has(Known.SCORE)
    if table.role is not Role.PEOPLE or not current or not (is_set_aside(table) or is_empty):
        return table
    is_only_antibodies = table.rows and table.is_antibody_list and not any(other.is_antibody_list for other in current)
    return table if is_only_antibodies and not is_help(table) else replace(table, role=Role.UNUSED)


def _couples(table: Table) -> list[tuple[str, str]]:
    donors, patients = table.column_for(Known.DONOR_ID), table.column_for(Known.PATIENT_ID, Known.PAIR_ID)
    if not (donors and patients):
        return []
    couples = ((table.cell(row, donors).text, table.cell(row, patients).text) for row in table.rows[:2000])
    return [(loose_id(donor), loose_id(patient)) for donor, patient in couples if donor and patient]


def _lists_matches(table: Table, tables: list[Table]) -> bool:
    """Both pairs and matches are a donor beside a patient, so the rest of the workbook has to tell them apart."""
    if table.role is not Role.PEOPLE or not (table.has(Known.DONOR_ID) and table.has(Known.PATIENT_ID)):
        return False
    others = [other for other in tables if other is not table and other.role is Role.PEOPLE]
    couples = _couples(table)
    repeats_donors = 4 * len({donor for donor, _ in couples}) < 3 * len(couples)
    is_named, is_scored = is_named_for_matches(table), table.has(*MATCH_CONTENTS)
    earlier = tables[: tables.index(table)]
    if _has_facts(table):
        patient_of = dict(couple for other in others if other in earlier for couple in _couples(other))
        crosses_pairs = 2 * sum(patient_of.get(donor, patient) != patient for donor, patient in couples) >= max(
            len(couples), 1
        )
        is_called_matches = squash(table.grid.name) == "matches"
        has_rival = any(
            other.grid is not table.grid and _has_facts(other) and not other.is_antibody_list for other in others
        )
        return has_rival and (is_called_matches or is_named + is_scored + (repeats_donors or crosses_pairs) >= 2)
    if not others:
        return is_scored or repeats_donors
    if "pair" in squash(table.grid.name) and not is_named and table is next(t for t in tables if t.grid is table.grid):
        return False
    if is_named or repeats_donors or with_chance_column(table).has(Known.SCORE, *CHANCE_CONTENTS):
        return True
    pairs = {couple for other in others if _has_facts(other) or other in earlier for couple in _couples(other)}
    return bool(pairs) and 2 * len(pairs.intersection(couples)) < len(couples)


def _lists_results(table: Table, tables: list[Table]) -> bool:
    """Even if it is old, or short, or has the columns of a table of people: a positive result must not be lost."""
    is_named, results = is_named_for_results(table), result_columns(table)
    is_of_people = table.role is Role.UNUSED or any(map(table.describes, Owner))
    if is_help(table) or not table.has(Known.DONOR_ID) or not (is_named or (results and not is_of_people)):
        return False
    others = [t for t in tables if t is not table and t.role is Role.PEOPLE and not is_named_for_results(t)]
    patient_of = dict(couple for other in others for couple in _couples(other))
    known = [patient_of[donor] == patient for donor, patient in _couples(table) if donor in patient_of]
    rest = replace(table, columns=tuple(column for column in table.columns if column not in results))
    return bool(known) and (not all(known) or (is_named and not (_has_facts(rest) or table.has(Known.ANTIBODIES))))


def _with_results(table: Table) -> Table:
    if table.role is Role.MATCH_LIST:
        table = with_chance_column(table)
        offers_matches = is_named_for_matches(table) or table.has(Known.SCORE, Known.COMPATIBLE)
        has_results = bool(result_columns(table)) and not offers_matches
        return replace(table, holds_results=has_results or is_named_for_results(table))
    return replace(table, holds_results=table.role.is_matrix and is_named_for_results(table))


def _collect_ids(table: Table, patients: set[str], donors: set[str]) -> None:
    """Stops at a row that is all IDs already met: that is the head of a matrix under the table."""
    for row in table.rows:
        texts = [cell.text for cell in table.grid.rows[row].values()]
        if len(set(texts)) > 3 and (patients.issuperset(texts[1:]) or donors.issuperset(texts[1:])):
            return
        for ids, contents in ((patients, (Known.PATIENT_ID, Known.PAIR_ID)), (donors, (Known.DONOR_ID,))):
            ids.update(filter(None, (table.cell(row, column).text for column in table.columns_for(*contents))))


def _with_matrices(tables: list[Table], corrections: Corrections, findings: Findings) -> list[Table]:
    patients, donors = set[str](), set[str]()
    for table in (table for table in tables if table.role is Role.PEOPLE):
        _collect_ids(table, patients, donors)
    result = []
    for grid in dict.fromkeys(table.grid for table in tables):
        own = [table for table in tables if table.grid is grid]
        is_left_out = is_help(own[0]) or not may_name_results(grid.name)
        found = None if is_set_aside(own[0]) and is_left_out else find_matrix(own, patients, donors or patients)
        if found is None:
            result += own
            continue
        matrix, is_certain = found
        if not is_certain and matrix.role_key not in corrections.roles:
            findings.error(
                matrix.place(),
                "Patients and donors have the same IDs, so it cannot be told who gives to whom in this matrix. "
                "Type “Donor \\ Patient” in this corner if its rows are donors, "
                "or “Patient \\ Donor” if they are patients.",
            )
        taken = {column.index for column in matrix.columns[1:]}
        is_only_a_matrix = is_named_for_matches(matrix) and any(t.role is Role.PEOPLE and t not in own for t in tables)
        for table in [] if is_only_a_matrix else own:
            if table.role is Role.PEOPLE and table.header_row == matrix.header_row and _has_facts(table):
                result.append(
                    replace(table, columns=tuple(c for c in table.columns if c.index not in taken), part_of=table)
                )
            elif table.role is Role.PEOPLE and table.header_row < matrix.header_row and _has_facts(table):
                result.append(replace(table, rows=tuple(row for row in table.rows if row < matrix.header_row)))
        result.append(matrix)
    return result


def _unless_hidden_twin(table: Table, tables: list[Table], corrections: Corrections, findings: Findings) -> Table:
    if not table.grid.hidden or table.role is Role.UNUSED or not table.rows or table.role_key in corrections.roles:
        return table
    has_twin = any(not other.grid.hidden and other.rows and _kind(other) == _kind(table) for other in tables)
    if has_twin and not table.holds_results:
        findings.warn(
            table.place(), "This sheet is hidden and a visible one holds the same kind of table, so it was not read."
        )
        return replace(table, role=Role.UNUSED)
    findings.warn(table.place(), "This sheet is hidden in Excel, but it was read. Delete it if it is out of date.")
    return table


def _kind(table: Table) -> object:
    if table.role is Role.PEOPLE:
        return table.describes(Owner.PATIENT), table.describes(Owner.DONOR), table.is_antibody_list
    return table.role is Role.UNUSED or table.holds_results


def _fit_columns(table: Table) -> Table:
    """Drops meanings that make no sense in this kind of table: among the pairs, Weight is not a score."""
    if table.role is not Role.PEOPLE:
        return with_result_columns(table) if table.role is Role.MATCH_LIST else table
    unfit: tuple[Content, ...] = (*MATCH_CONTENTS, Known.MFI, Known.UNACCEPTABLE, Known.LOCUS)
    if table.is_antibody_list:
        unfit = (*MATCH_CONTENTS, Known.PATIENT_STATUS, Known.PATIENT_ON_HOLD, *contents_of_kind(DateKind, TextKind))
        unfit += (Known.CENTRE, Known.NOTES)
    columns = (replace(column, meaning=None) if column.content in unfit else column for column in table.columns)
    return replace(table, columns=tuple(columns))
