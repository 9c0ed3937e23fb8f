"""Reads the cells of one column of particulars, in the light of its header and of each other."""

import re
from collections.abc import Mapping
from statistics import median
from typing import Any

from kidneygui.common.phrases import quoted
from kidneygui.formats.spreadsheet.cells import CellError, as_flag, parse_number, plain_number, refuse
from kidneygui.formats.spreadsheet.grid import Cell, Kind
from kidneygui.formats.spreadsheet.meanings import Known, Meaning
from kidneygui.formats.spreadsheet.particulars import (
    DASH,
    NOT_READ,
    date_order,
    is_no_text,
    parse_particular,
    range_ends,
    sign_in,
    unit_in,
)
from kidneygui.pool.fields import (
    ChoiceKind,
    DateKind,
    Field,
    FieldKind,
    Infection,
    LenientKind,
    Owner,
    Side,
    Unreadable,
    YesNo,
)
from kidneygui.pool.people import FIELDS, YEARS

_SIDES = {Known.LEFT_ONLY: Side.LEFT, Known.RIGHT_ONLY: Side.RIGHT}
_ORDERS = {"dmy": r"(?i)\bdd?\W?mm?\W?yy", "mdy": r"(?i)\bmm?\W?dd?\W?yy"}
_HEAVIEST_MEDIAN = 135


class ColumnParser:
    def __init__(self, header: str, meaning: Meaning, field: Field, cells: Mapping[int, Cell]) -> None:
        self._meaning, self._field, self._kind = meaning, field, field.usual_kind
        self._texts = {cell.text.casefold() for cell in cells.values()}
        self._unit, self._order = unit_in(header, self._kind), ""
        if isinstance(self._kind, DateKind):
            stated = (order for order, pattern in _ORDERS.items() if re.search(pattern, header))
            self._order = date_order(cells, is_past=True)[0] or next(stated, "")
        self._are_pounds = False
        if field.key == "weight" and self._unit == 1 and "kg" not in header.casefold():
            numbers = [number for cell in cells.values() if (number := plain_number(cell)) > 0]
            self._are_pounds = len(numbers) > 2 and median(numbers) > _HEAVIEST_MEDIAN
        ends = (FIELDS[Owner.PATIENT].get(f"{end}_donor_{field.limits}") for end in ("min", "max"))
        self._ends = list(filter(None, ends))
        self._is_range = meaning.content in (Known.AGE_RANGE, Known.WEIGHT_RANGE)

    def __call__(self, cell: Cell) -> tuple[dict[str, Any], str]:
        """The values by key, since a range fills two fields, and what is wrong with the cell."""
        try:
            values = {field.key: value for field, value in self._read(cell).items() if value is not None}
            is_open = any(isinstance(value, Unreadable) for value in values.values())
            fault = f"The cell says {quoted(cell.text.removeprefix(NOT_READ))}." if is_open else ""
        except CellError as error:
            unreadable = Unreadable(cell.text + " (a time)" * (cell.kind is Kind.TIME))
            values, fault = (
                {field.key: unreadable for field in (self._ends if self._is_range else [self._field])},
                str(error),
            )
        if fault and self._field.key == "born":
            # Warnings are stored and exported, and a date of birth must not go with them.
            fault = "Expected a whole date such as 1980-01-31, in which the day cannot be taken for the month."
        return values, fault

    def _read(self, cell: Cell) -> dict[Field, Any]:
        field = self._field
        if field.key == "age":
            return {field: parse_number(cell, YEARS)}
        if not isinstance(field.kind, LenientKind):
            return {field: None if field.key != "notes" and (cell.may_be_empty or is_no_text(cell.text)) else cell.text}
        self._refuse_if_unclear(cell)
        if (side := _SIDES.get(self._meaning.content)) and as_flag(cell) is not None:
            return {field: side if self._parse(cell, ChoiceKind(YesNo)) is YesNo.YES else Side.EITHER}
        if len(self._ends) == 2 and (ends := range_ends(cell)):
            return {each: self._parse(end, each.usual_kind) for each, end in zip(self._ends, ends, strict=True)}
        if self._is_range and sign_in(cell) in (">", "≥"):
            field = self._ends[0]
        value = self._parse(cell, field.usual_kind)
        if self._is_range and isinstance(value, float) and not sign_in(cell):
            raise refuse(cell, "a range, such as 50-70, or one end with its sign, such as <70")
        return {field: value}

    def _parse(self, cell: Cell, kind: FieldKind) -> Any:
        return parse_particular(cell, kind, self._unit, order=self._order, is_reversed=self._meaning.is_reversed)

    def _refuse_if_unclear(self, cell: Cell) -> None:
        texts = self._texts
        if cell.text in ("x", "X") and any(as_flag(Cell(text)) for text in texts - {"x"}):
            raise refuse(cell, "Yes or No, since an x among other marks could be either")
        if DASH.fullmatch(cell.text) and self._kind == ChoiceKind(Infection) and "+" not in texts and len(texts) > 1:
            raise refuse(cell, "Positive or Negative, since a dash among words may mean that there is no result")
        if self._are_pounds and plain_number(cell) > 0:
            raise refuse(cell, "“kg” or “lb” in the header, since these weights look like pounds")
