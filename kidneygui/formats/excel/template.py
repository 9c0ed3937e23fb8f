"""An empty pool workbook to fill in, whose columns an exported pool shares."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from kidneygui.formats.excel.workbook import TEXT_FORMAT, ExcelColumn, Worksheet, new_workbook
from kidneygui.formats.spreadsheet.grid import MAX_ROWS
from kidneygui.pool.fields import (
    ChoiceKind,
    DateKind,
    Field,
    MeasureKind,
    NumberKind,
    TitreKind,
    YesNoKind,
)
from kidneygui.pool.people import FURTHER_FIELDS, MAIN_FIELDS, DonorType
from kidneygui.present.lines import HEADER, TITLE, Line, Styled

_MAIN = "The main columns of the Pairs sheet"


class PoolColumn(NamedTuple):
    header: str
    help: str
    number_format: str = "General"
    choices: tuple[str, ...] = ()
    highest: int | None = None
    width: int = 0
    unit: str = ""
    section: str = _MAIN

    @property
    def column(self) -> ExcelColumn:
        return ExcelColumn(
            self.header, self.number_format, centred=bool(self.choices or self.highest), min_width=self.width
        )


def column_of(field: Field) -> PoolColumn:
    section = _MAIN if field in MAIN_FIELDS else f"{field.owner.capitalize()}: {field.group.title.lower()}"
    column = PoolColumn(field.header, field.help, width=field.width, section=section)
    match field.usual_kind:
        case TitreKind():
            return column._replace(number_format=TEXT_FORMAT, width=10)
        case MeasureKind(unit=unit):
            return column._replace(width=10, unit=unit)
        case ChoiceKind(choices, usual):
            return column._replace(choices=usual or tuple(choices))
        case YesNoKind():
            return column._replace(choices=("Yes", "No"))
        case NumberKind(highest):
            return column._replace(highest=highest)
        case DateKind():
            return column._replace(number_format="yyyy-mm-dd")
    return column._replace(number_format=TEXT_FORMAT)


PAIRS = (
    *map(column_of, MAIN_FIELDS),
    PoolColumn(
        "Donor type",
        "Paired, or Non-directed or Bridge for a donor with no patient, who can start a chain.",
        choices=tuple(DonorType),
        width=15,
    ),
    PoolColumn("Status", "On hold keeps this donor out of the plan. Empty is Active.", choices=("Active", "On hold")),
    *map(column_of, FURTHER_FIELDS),
)
ALWAYS_EXPORTED = len(PAIRS) - len(FURTHER_FIELDS)
"""An exported pool has the rest of the columns only where somebody has an entry."""
MATCHES = (
    PoolColumn("Donor ID", "As on the Pairs sheet.", TEXT_FORMAT, width=16),
    PoolColumn("Patient ID", "A patient whom that donor can give to.", TEXT_FORMAT, width=16),
    PoolColumn("Score", "0 or more; higher is better. Leave the whole column empty to count every match as 1."),
    PoolColumn("Chance", "That the match goes ahead, such as 0.8 or 80%. Where it is empty, the settings give it."),
)


def add_entry_checks(sheet: Worksheet, columns: tuple[PoolColumn, ...]) -> None:
    """Drop-downs, units and ranges. They warn and do not forbid, since the reader accepts more, such as >99."""
    for number, column in enumerate(columns, 1):
        if column.choices:
            check = DataValidation("list", formula1=f'"{",".join(column.choices)}"')
        elif column.unit:
            check = DataValidation(showInputMessage=True, prompt=f"In {column.unit}, unless you type another unit.")
        elif column.highest:
            check = DataValidation("decimal", operator="between", formula1="0", formula2=str(column.highest))
        else:
            continue
        check.allow_blank = check.showErrorMessage = True
        check.errorStyle, check.errorTitle, check.error = "warning", column.header, column.help
        check.add(f"{get_column_letter(number)}2:{get_column_letter(number)}{MAX_ROWS}")
        sheet.data_validations.append(check)


_STEPS = (
    "Fill in the Pairs sheet with one row for each donor, save the workbook, and open it in KidneyGUI.",
    "Only the first seven columns matter to begin with. Fill in any of the rest that you keep, and delete the others.",
    "For a patient with several donors, add a row for each and repeat the patient's ID on every one.",
    "For a non-directed donor, leave the patient's cells empty and choose Non-directed under Donor type.",
    "Use codes as IDs: names and record numbers have columns of their own. Any column that you add is kept and shown.",
    "A patient's empty condition is no objection, except as said below. One that is left open needs review.",
)
_ABOUT_MATCHES = (
    "Leave the Matches sheet empty, and KidneyGUI works out who can give to whom from blood groups, antibodies and "
    "typing. If your laboratory gives you a list of matches, put all of it there: a match that is not listed is then "
    "never used."
)


def write_template(path: Path) -> None:
    with new_workbook(path) as book:
        for title, columns in (("Pairs", PAIRS), ("Matches", MATCHES)):
            add_entry_checks(book.add_table(title, [each.column for each in columns], []), columns)
        book.add_page("Help", (26, 74), _help())


def _help() -> Iterator[Line]:
    yield [Styled("How to fill in this workbook", TITLE)]
    yield from ([step] for step in _STEPS)
    yield []
    for title, columns in groupby(PAIRS, attrgetter("section")):
        yield [Styled(title, HEADER)]
        yield from ([each.header, each.help] for each in columns)
        yield []
    yield [Styled("The Matches sheet", HEADER)]
    yield [_ABOUT_MATCHES]
    yield from ([each.header, each.help] for each in MATCHES)
