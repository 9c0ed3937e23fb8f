"""Tells a table's data from the lines that people write among it: section titles, totals and signatures."""

import re
from collections.abc import Iterator
from enum import Enum, auto

from kidneygui.common.phrases import quoted, some_of
from kidneygui.formats.spreadsheet.antigens import holds_antigens
from kidneygui.formats.spreadsheet.cells import HOLD_WORDS, as_unpaired_type, is_nothing, is_typed
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.grid import Cell, Kind
from kidneygui.formats.spreadsheet.headers import squash
from kidneygui.formats.spreadsheet.meanings import CONTENTS_BY_LOCUS, ID_CONTENTS, LATE_CONTENTS, Known
from kidneygui.formats.spreadsheet.table import Table
from kidneygui.pool.people import DonorType

FOOTER = re.compile(
    r"(?i)\W*(((grand |sub ?)?totals?|sum|count|average|mean|signed|signature|prepared|checked|approved|reviewed"
    r"|verified|compiled|exported|generated|printed|(last )?updated|number of|end of"
    r"|(\w+ )?(director|co-?ordinator|manager))\b"
    r"|page \d|n ?= ?\d|date:|notes?:|source:|[a-z ]+:$)"
)
_BLOOD_CONTENTS = (Known.PATIENT_BLOOD_GROUP, Known.DONOR_BLOOD_GROUP)
_CHOICE_CONTENTS = (Known.DONOR_TYPE, Known.DONOR_STATUS, Known.PATIENT_STATUS)
_PEOPLE = "(?:pairs?|patients?|recipients?|candidates?|donors?|list)?"
_SHAPE_SAMPLE = 3000
_BLOOD_GROUP_START = re.compile(r"(?i)(A[12]?B?|B|O)\b(?!\. ?[a-z])")
_HINT = re.compile(
    r"(?i)%|\(.*\)|\[.*\]|(e\.?g\.?|example)[ :].*|\d+ ?([-–]|to) ?1\d\d ?%?|[dmy]{2,4}[-/.][dmy]{2,4}[-/.][dmy]{2,4}"
    r"|(free )?text|number|numeric|unique|code|id|list|date|percent(age)?|years?|yrs|required|optional|mandatory"
    r"|-|kg|lbs?|cm|m|in|ml/min.*|kg/m.*|pos ?/ ?neg|l ?/ ?r"
    r"|comma.separated|y(es)? ?/ ?no?|abo|((ab|[abo])\W+(or )?){3}(ab|[abo])"
)


class Section(Enum):
    ORDINARY = auto()
    NON_DIRECTED = auto()
    BRIDGE = auto()
    ON_HOLD = auto()


def section_named(title: str) -> Section | None:
    title = re.sub(r"(?i)\(.*?\)|^list of", "", title)
    if unpaired := as_unpaired_type(title):
        return Section.BRIDGE if unpaired is DonorType.BRIDGE else Section.NON_DIRECTED
    if re.fullmatch(_PEOPLE + HOLD_WORDS + _PEOPLE, squash(title)):
        return Section.ON_HOLD
    is_plain = squash(title) and re.fullmatch(f"(?:active|paired|incompatible)?{_PEOPLE}", squash(title))
    return Section.ORDINARY if is_plain else None


def table_section(table: Table) -> Section:
    return section_named(table.title) or section_named(table.grid.name) or Section.ORDINARY


def data_rows(table: Table, findings: Findings) -> Iterator[tuple[int, Section]]:
    """Each row of data, with the section that it is in."""
    understood = [column for column in table.columns if column.content and column.content not in LATE_CONTENTS]
    indexes = {column.index for column in table.columns}
    id_columns = table.columns_for(*ID_CONTENTS)
    full_rows = [row for row in table.rows[:_SHAPE_SAMPLE] if 2 * len(table.grid.rows[row]) > len(understood)]
    shapes = {_shape(table.cell(row, column).text) for row in full_rows for column in id_columns}
    choice_indexes = {column.index for column in table.columns_for(*_CHOICE_CONTENTS)}
    section = table_section(table)
    last_row = table.rows[-1] if table.rows else 0
    for row in table.rows:
        cells = table.grid.rows[row]
        if not cells.keys() <= indexes:
            cells = {index: cell for index, cell in cells.items() if index in indexes}
        if not cells:
            continue
        if row == table.rows[0] and _is_units_row(table, cells):
            continue
        first = cells[min(cells)]
        is_sparse = len(cells) == 1 or (2 * len(cells) <= len(understood) and last_row - row < 12)
        is_title = len(cells) == 1 and min(cells) not in choice_indexes
        if is_title and (named := section_named(first.text)):
            section = named
        elif _is_footer(table, cells, shapes):
            continue
        elif not is_sparse or _holds_facts(table, cells) or _holds_id(table, cells, shapes):
            yield row, section
        elif any(column.index in cells and not is_nothing(cells[column.index]) for column in understood):
            place = table.place(row)._replace(column=min(cells))
            findings.warn(place, f"{quoted(first.text)} was taken for a remark, and this row was not read.")
    _warn_of_marked_rows(table, findings)


def _shape(text: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


def _is_units_row(table: Table, cells: dict[int, Cell]) -> bool:
    """Under the header, it says what to type: text, O/A/B/AB, 0-100. No ID in it may be a person's."""
    hints = {
        index
        for index, cell in cells.items()
        if _HINT.fullmatch(cell.text) and not section_named(cell.text.strip("()"))
    }
    ids = [cells[c.index].text for c in table.columns_for(*ID_CONTENTS) if c.index in cells.keys() - hints]
    groups = {column.index for column in table.columns_for(*_BLOOD_CONTENTS)} & cells.keys()
    return 2 * len(hints) >= len(cells) and groups <= hints and all(" " in text for text in ids)


def _is_footer(table: Table, cells: dict[int, Cell], shapes: set[str]) -> bool:
    """Not a donor called SUM-01, nor a row that starts with a note such as "Checked by the laboratory"."""
    first = cells[min(cells)].text
    if not FOOTER.match(first):
        return False
    id_indexes = [column.index for column in table.columns_for(*ID_CONTENTS)]
    # What follows "Checked by" may be initials such as AB.
    is_signature = min(cells) in id_indexes and re.match(r"(?i)sign(ed|ature)\b|\w+ by\b", first)
    if _holds_facts(table, cells) and not is_signature:
        return False
    if min(cells) in id_indexes:
        return not re.fullmatch(r"[\w./-]*\d[\w./-]*", first)
    return not (id_indexes and all(index in cells and _shape(cells[index].text) in shapes for index in id_indexes))


def _holds_id(table: Table, cells: dict[int, Cell], shapes: set[str]) -> bool:
    """A lone word in the first column, unlike any ID, is a remark."""
    for column in table.columns_for(*ID_CONTENTS):
        if cell := cells.get(column.index):
            is_code = " " not in cell.text and (column is not table.columns[0] or re.search(r"\d", cell.text))
            if (
                cell.kind is Kind.ERROR
                or _shape(cell.text) in shapes
                or (is_code and is_typed(cell) and squash(cell.text))
            ):
                return True
    return False


def _holds_facts(table: Table, cells: dict[int, Cell]) -> bool:
    """A blood group or antigens, which no total or signature has."""
    for column in table.columns_for(*_BLOOD_CONTENTS, *CONTENTS_BY_LOCUS):
        text = cells[column.index].text if column.index in cells else ""
        if _BLOOD_GROUP_START.match(text) if column.content in _BLOOD_CONTENTS else holds_antigens(text):
            return True
    return False


def _warn_of_marked_rows(table: Table, findings: Findings) -> None:
    grid = table.grid
    hidden = [row for row in table.rows if row in grid.hidden_rows]
    struck = [row for row in table.rows if grid.struck and any((row, c.index) in grid.struck for c in table.columns)]
    for rows, how in ((hidden, "hidden or filtered out in Excel"), (struck, "struck through, in whole or in part")):
        if rows:
            findings.warn(
                table.place(rows[0]),
                f"Rows that are {how} were read like the others: {some_of(row + 1 for row in rows)}. "
                "To leave a donor out, set their Status to On hold or delete the row.",
            )
