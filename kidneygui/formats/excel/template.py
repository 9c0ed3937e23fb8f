"""An empty pool workbook to fill in."""

from collections.abc import Iterator
from pathlib import Path

from kidneygui.formats.excel.pool_layout import MATCHES, PAIRS, add_entry_checks
from kidneygui.formats.excel.workbook import HEADER, TITLE, Line, Styled, new_workbook

_STEPS = (
    "Fill in the Pairs sheet with one row for each donor, save the workbook, and open it in KidneyGUI.",
    "For a patient with several donors, add a row for each and repeat the patient's ID on every one.",
    "For a non-directed donor, leave the patient's cells empty and choose Non-directed under Donor type.",
    "Use codes, not names, as IDs: they appear in every plan that you export. Columns of your own are kept and shown.",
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
    yield [Styled("The Pairs sheet", HEADER)]
    yield from ([each.header, each.help] for each in PAIRS)
    yield []
    yield [Styled("The Matches sheet", HEADER)]
    yield [_ABOUT_MATCHES]
    yield from ([each.header, each.help] for each in MATCHES)
