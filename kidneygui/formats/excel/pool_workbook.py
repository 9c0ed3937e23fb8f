"""A pool as our own workbook. It is read back before it is kept, so that it cannot differ from the pool in silence."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from kidneygui.clearing.wording import decision_rows
from kidneygui.common.cancel import Stop
from kidneygui.common.files import WriteError
from kidneygui.formats.excel.template import ALWAYS_EXPORTED, MATCHES, PAIRS, add_entry_checks, column_of
from kidneygui.formats.excel.workbook import TEXT_FORMAT, Book, ExcelColumn, ExcelRow, labelled_lines, new_workbook
from kidneygui.formats.read import open_file
from kidneygui.formats.spreadsheet.grid import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, text_cell
from kidneygui.formats.spreadsheet.headers import owners_named
from kidneygui.formats.spreadsheet.parse.matches import NO_MATCHES
from kidneygui.formats.spreadsheet.particulars import NOT_READ, is_no_text
from kidneygui.formats.spreadsheet.table import OTHER_COLUMN
from kidneygui.pool.assess import assess
from kidneygui.pool.compatibility.criteria import criteria_rows
from kidneygui.pool.compatibility.own_conditions import lacking_columns
from kidneygui.pool.fields import AntigensKind, Bound, ColumnsKind, Field, Owner, PercentKind, Unreadable, YesNoKind
from kidneygui.pool.matches import Match, MatchTable, Verdict
from kidneygui.pool.people import FIELDS, AntibodiesKind, Donor, Patient, as_text, fields_of, other_headers
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.pool.problems import PoolError
from kidneygui.present.lines import HEADER, TITLE, Line, Styled, Value
from kidneygui.present.plan_record import MATCHES_FROM
from kidneygui.version import VERSION

_MOST_EXPLAINED = 50_000
_ANTIBODY_COLUMNS = [ExcelColumn("Patient ID", TEXT_FORMAT), ExcelColumn("Antigen", TEXT_FORMAT), ExcelColumn("MFI")]


class _ReadsBackDifferently(WriteError):
    pass


def write_pool_workbook(pool: Pool, path: Path, stop: Stop) -> None:
    if _lists_matches(pool) and len(pool.match_table) * len(_match_columns(pool)) > MAX_CELLS:
        raise WriteError(f"{path.name} was not written: {len(pool.match_table):,} matches are too many for a workbook.")
    try:
        _write(pool, path, stop, other_prefix="")
    except _ReadsBackDifferently:
        if not (other_headers(pool.patients) or other_headers(pool.donors)):
            raise
        # A column that was set aside, such as a Status that means something else, must not be taken for one of ours.
        _write(pool, path, stop, other_prefix=OTHER_COLUMN)


def _match_columns(pool: Pool) -> list[ExcelColumn]:
    columns = [each.column for each in MATCHES if each.header != "Chance" or pool.match_table.chance is not None]
    return [*columns, ExcelColumn("Verdict")]


def _lists_matches(pool: Pool) -> bool:
    """Working the matches out again would bring a refused one back."""
    return pool.basis is MatchBasis.LISTED or bool(pool.steering.refused)


def _write(pool: Pool, path: Path, stop: Stop, other_prefix: str) -> None:
    check = partial(_require_same, pool, path.name, stop)
    with new_workbook(path, stop=stop, check=check) as book:
        _add_pairs(book, pool, other_prefix)
        antibodies = (
            ExcelRow([patient.id, antibody.antigen, antibody.mfi])
            for patient in filter(_has_mfi, pool.patients)
            for antibody in patient.antibodies
        )
        _add_long_table(book, "Antibodies", _ANTIBODY_COLUMNS, antibodies)
        if _lists_matches(pool):
            _add_matches(book, pool)
        book.add_page("Help", (34, 66), _help(pool))


def _add_pairs(book: Book, pool: Pool, other_prefix: str) -> None:
    of_patients, of_donors = other_headers(pool.patients), other_headers(pool.donors)
    # A blank column that the programme names has to be there, or the sheet would lack it.
    blank = [column for column, _ in lacking_columns(pool.criteria.programme, (*pool.patients, *pool.donors))]
    of_donors += dict.fromkeys(column.text for column in blank if not column.key)
    # The reader gives a column that names nobody to the donor.
    headers = [header if owners_named(header) else f"Patient {header}" for header in of_patients] + of_donors
    filled = {
        field.header
        for people in (pool.patients, pool.donors)
        for field in (fields_of(people[0]) if people else ())
        if any(field.of(person) != field.default for person in people) or any(each.key == field.key for each in blank)
    }
    ours = (*PAIRS, *(column_of(FIELDS[owner]["code"]) for owner in Owner))
    ours = tuple(each for at, each in enumerate(ours) if at < ALWAYS_EXPORTED or each.header in filled)
    columns = [each.column for each in ours] + [ExcelColumn(other_prefix + header, TEXT_FORMAT) for header in headers]
    if len(columns) > MAX_COLUMNS or len(pool.donors) + len(pool.patients) >= MAX_ROWS:
        raise WriteError("The pool has more columns or rows than a sheet can hold. Export it as JSON instead.")
    couples: list[tuple[Patient | None, Donor | None]] = [
        (patient, donor) for patient in pool.patients for donor in pool.donors_of(patient.id) or [None]
    ]
    couples += [(None, donor) for donor in pool.non_directed_donors]

    def row(patient: Patient | None, donor: Donor | None) -> ExcelRow:
        cells = _cells(patient) | _cells(donor)
        others = [*_other_cells(patient, of_patients), *_other_cells(donor, of_donors)]
        return ExcelRow([*(cells.get(each.header) for each in ours), *others])

    add_entry_checks(book.add_table("Pairs", columns, (row(*couple) for couple in couples)), ours)


def _add_matches(book: Book, pool: Pool) -> None:
    def row(at: int, match: Match) -> ExcelRow:
        is_explained = has_room and match.verdict is Verdict.REVIEW
        reason = "; ".join(assess(pool, match.donor, match.patient).reasons) if is_explained else None
        chance = [] if table.chance is None else [table.chance_at(at)]
        return ExcelRow((*match[:3], *chance, match.verdict.capitalize(), reason)[: len(columns)])

    usual, table = _match_columns(pool), pool.match_table
    has_room = len(pool.match_table) * (len(usual) + 1) <= MAX_CELLS
    has_room &= int(pool.match_table.needs_review.sum()) <= _MOST_EXPLAINED
    with_reviews = usual + [ExcelColumn("Notes")] * has_room
    columns = with_reviews if pool.match_table.needs_review.any() else usual[:-1]
    matches = map(row, range(len(table)), pool.matches())
    nobody = iter([ExcelRow([NO_MATCHES, None, None])])
    _add_long_table(book, "Matches", columns, matches if len(pool.match_table) else nobody)


def _cells(person: Patient | Donor | None) -> dict[str, Value]:
    """By header."""
    fields = [field for field in fields_of(person) if field.has_column or field.key == "code"] if person else []
    cells = {field.header: _cell(field, person) for field in fields if person}
    if isinstance(person, Donor):
        cells |= {"Donor type": person.type, "Status": "On hold" if person.on_hold else "Active"}
    return cells


def _cell(field: Field, person: Patient | Donor) -> Value:
    if isinstance(given := field.of(person), Unreadable | Bound):
        return NOT_READ * isinstance(given, Unreadable) + str(given)
    value: Value = given
    if isinstance(field.kind, AntibodiesKind) and isinstance(person, Patient) and _has_mfi(person):
        return None
    # Alone, a cPRA such as 0.5 could be read back as a fraction.
    if isinstance(field.kind, PercentKind) and isinstance(value, float) and 0 < value < 1:
        return f"{value!r}%"
    return as_text(value) or None if isinstance(field.kind, AntigensKind | YesNoKind) else value


def _has_mfi(patient: Patient) -> bool:
    return any(antibody.mfi is not None for antibody in patient.antibodies)


def _other_cells(person: Patient | Donor | None, headers: list[str]) -> list[str]:
    texts = dict(person.other_columns if person else ())
    return [texts.get(header, "") for header in headers]


def _add_long_table(book: Book, title: str, columns: list[ExcelColumn], rows: Iterator[ExcelRow]) -> None:
    """Runs on to further sheets past Excel's last row. With no rows there is no sheet."""
    for number, first in enumerate(rows, 1):
        part = chain([first], islice(rows, MAX_ROWS - 2))
        book.add_table(title if number == 1 else f"{title} {number}", columns, part)


def _help(pool: Pool) -> Iterator[Line]:
    yield [Styled("About this pool", TITLE)]
    yield [f"Saved by KidneyGUI {VERSION}" + (f" from {pool.source.file_name}." if pool.source else ".")]
    if _lists_matches(pool):
        yield ["Only the matches that are listed here exist. If you add a patient or a donor, list their matches too."]
    else:
        yield [
            "The matches are not listed: they are worked out again each time that the workbook is opened, and so "
            "follow your changes. They are the same as when it was saved if the crossmatch settings are these."
        ]
    if pool.basis is not MatchBasis.LISTED:
        yield []
        yield [Styled("Crossmatch settings", HEADER)]
        yield ["Matches come from", MATCHES_FROM[pool.basis]]
        yield from criteria_rows(pool.criteria)
    if decisions := decision_rows(pool):
        yield []
        yield [Styled("Decisions", HEADER)]
        yield ["Holds are in the Status column, and refused matches are not listed. The rest is only a record."]
        yield from labelled_lines(decisions)


def _require_same(pool: Pool, file_name: str, stop: Stop, written: Path) -> None:
    try:
        back = open_file(written, criteria=pool.criteria, remembered=False, stop=stop).require_pool()
        difference = first_difference(pool, back)
    except PoolError as error:
        difference = str(error).partition("\n")[0].removeprefix(f"{written.name}: ")
    if difference:
        raise _ReadsBackDifferently(
            f"{file_name} was not written, because it would not read back as the same pool: {difference.rstrip('.')}. "
            "Export the pool as JSON instead, which holds everything."
        )


def first_difference(pool: Pool, back: Pool) -> str | None:
    """Order, the spacing of notes and the last digits of a number are not differences."""
    return (
        next(_changed_people(pool.patients, back.patients), None)
        or next(_changed_people(pool.donors, back.donors), None)
        or _lost_column(pool, back)
        or _changed_matches(pool, back)
    )


def _changed_people(ours: Sequence[Patient | Donor], theirs: Sequence[Patient | Donor]) -> Iterator[str]:
    read_back = {person.id: person for person in theirs}
    for person in ours:
        if (other := read_back.pop(person.id, None)) is None:
            yield f'a sheet cannot hold the {person.noun} ID "{person.id}"'
            continue
        for field in fields_of(person):
            # The reader may notice that an ID is a name, which loses nothing.
            is_noticed = not field.of(person) and (field.key == "code" or field.of(other) == person.id)
            if not (is_noticed or isinstance(field.kind, ColumnsKind) or _is_same(field.of(person), field.of(other))):
                yield f"the {field.key.replace('_', ' ')} of {person.noun} {person.id} would change"
    if read_back:
        yield f"it would have {len(read_back):,} more {theirs[0].noun}s"


def _is_same(ours: object, theirs: object) -> bool:
    if isinstance(ours, float) and isinstance(theirs, float):
        return math.isclose(ours, theirs, abs_tol=1e-9)
    if isinstance(ours, tuple) and isinstance(theirs, tuple):
        return set(ours) == set(theirs)
    return ours == theirs or (
        isinstance(ours, str) and (text_cell(ours).text == theirs or (not theirs and is_no_text(ours)))
    )


def _lost_column(pool: Pool, back: Pool) -> str | None:
    kept = {text for _, text in _other_columns(back)} | {""}
    lost = (header for header, text in _other_columns(pool) if text_cell(text).text not in kept)
    return next((f'the column "{header}" would not be kept' for header in lost), None)


def _other_columns(pool: Pool) -> Iterator[tuple[str, str]]:
    everyone: tuple[Patient | Donor, ...] = (*pool.patients, *pool.donors)
    return (column for person in everyone for column in person.other_columns)


def _changed_matches(pool: Pool, back: Pool) -> str | None:
    table, found = pool.match_table, back.match_table
    donors = np.array([back.donor_index[donor.id] for donor in pool.donors], np.int32)
    patients = np.array([back.patient_index[patient.id] for patient in pool.patients], np.int32)
    expected = MatchTable.of(donors[table.donor], patients[table.patient], *table.columns[2:])
    if not (np.array_equal(expected.donor, found.donor) and np.array_equal(expected.patient, found.patient)):
        return "its matches would change"
    # Excel keeps 15 digits.
    if not np.allclose(expected.score, found.score, rtol=1e-14, atol=0):
        return "its scores would change"
    if not np.allclose(expected.chances, found.chances, rtol=1e-14, atol=0, equal_nan=True):
        return "its chances would change"
    if not np.array_equal(expected.needs_review, found.needs_review):
        return "matches that need review would read as clear"
    return None
