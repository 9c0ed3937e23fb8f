"""Values with their emphasis, in lines that a workbook and a report can both show."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

Value = str | float | date | None


class Look(NamedTuple):
    colour: str = "1B2430"
    fill: str | None = None
    bold: bool = False
    size: int = 11


PLAIN = Look()
TITLE = Look("24476F", bold=True, size=16)
STRONG = Look(bold=True)
QUIET = Look("586373")
HEADER = Look("FFFFFF", "24476F", bold=True)
SENSITIZED = Look(fill="FBE9DF")
REVIEW = Look("6E4A00", "FDEFC8", bold=True)


class Styled(NamedTuple):
    value: Value
    look: Look = PLAIN
    number_format: str = "General"


Line = Sequence[Value | Styled]


def number_cell(value: float, look: Look = PLAIN) -> Styled:
    if value == round(value):
        return Styled(value, look, "#,##0")
    return Styled(value, look, "#,##0.00#" if abs(value) >= 0.01 else "0.00E+00")


def section_lines(title: str, lines: Sequence[Line]) -> Iterator[Line]:
    if lines:
        yield []
        yield [Styled(title, HEADER)]
        yield from lines
