"""A sheet as a person sees it, whatever format it was saved in."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cached_property
from typing import NamedTuple

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.phrases import visible
from kidneygui.formats.content import UnreadableFileError

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_CELLS = 25_000_000

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_CELL_NAME = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})")


class Kind(StrEnum):
    TEXT = auto()
    NUMBER = auto()
    PERCENT = auto()
    DATE = auto()
    TIME = auto()
    ERROR = auto()
    FORMULA = auto()
    """A formula that was saved without its value."""


class Cell(NamedTuple):
    text: str
    """What the spreadsheet shows; a date is shown as 2026-01-31."""
    kind: Kind = Kind.TEXT
    number: float | None = None
    is_grouped: bool = False
    """The number is shown with a thousands separator, which `text` leaves out."""
    may_be_empty: bool = False
    """A 0 that a formula may have made of an empty cell."""


EMPTY = Cell("")


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


@dataclass(eq=False)
class Grid:
    """Rows and columns count from 0. Only filled cells are held, so a stray cell far away costs nothing."""

    name: str
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    """Cells whose text is struck through."""

    @cached_property
    def filled_rows(self) -> list[int]:
        return sorted(self.rows)

    @cached_property
    def _merges_by_row(self) -> dict[int, list[Merge]]:
        filled, by_row = self.filled_rows, dict[int, list[Merge]]()
        for merge in self.merges:
            for row in filled[bisect_left(filled, merge.top) : bisect_right(filled, merge.bottom)]:
                by_row.setdefault(row, []).append(merge)
        return by_row

    def merge_at(self, row: int, column: int) -> Merge | None:
        for merge in self._merges_by_row.get(row, ()):
            if merge.left <= column <= merge.right:
                return merge
        return None

    def cell(self, row: int, column: int) -> Cell:
        """A merged cell is seen in every place that it covers."""
        if self.merges and (merge := self.merge_at(row, column)):
            row, column = merge.top, merge.left
        cells = self.rows.get(row)
        return cells.get(column, EMPTY) if cells else EMPTY

    def cells_below(self, row: int) -> Iterator[tuple[int, dict[int, Cell]]]:
        return ((below, self.rows[below]) for below in self.filled_rows if below > row)


def text_cell(text: str) -> Cell:
    if not text.isascii():
        text = unicodedata.normalize("NFC", visible(text)).translate(_FULL_WIDTH)
    return Cell(" ".join(text.split()))


def column_letters(column: int) -> str:
    before, letter = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def cell_position(name: str) -> tuple[int, int]:
    """The row and column of a name such as C7."""
    if not (parts := _CELL_NAME.fullmatch(name)):
        raise ValueError("Not the name of a cell.")
    column = 0
    for letter in parts[1]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(parts[2]) - 1, column - 1


class Budget:
    """Stops a loader that has met too many cells, or whose user has given up."""

    def __init__(self, stop: Stop = NEVER) -> None:
        self._stop = stop
        self._cells = 0

    def spend(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            raise UnreadableFileError(f"The file has more than {MAX_CELLS:,} filled cells, which is the limit.")
        self._stop.check()
