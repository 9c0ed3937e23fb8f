"""Listed on and Left on, on the rows of donors who have no patient. Only a replay uses them, so none is an error."""

from contextlib import suppress
from datetime import date

from kidneygui.formats.spreadsheet.cells import CellError, parse_dates
from kidneygui.formats.spreadsheet.meanings import FIELD_CONTENTS
from kidneygui.formats.spreadsheet.parse.people import People
from kidneygui.formats.spreadsheet.particulars import date_order, settled_date
from kidneygui.pool.fields import Owner


def donor_dates(people: People) -> dict[tuple[str, str], date | None]:
    """By the donor's ID and the field's key. None where the cell cannot be read."""
    found: dict[tuple[str, str], date | None] = {}
    for table, seats in people.seats.items():
        alone = [seat for seat in seats if seat.person.owner is Owner.DONOR and seat.person.patient is None]
        for key in ("listed_on", "left_on") if alone else ():
            column = table.column_for(FIELD_CONTENTS[Owner.PATIENT, key])
            if not (dated := [seat for seat in alone if table.cell(seat.row, column).text]):
                continue
            order = date_order({seat.row: table.cell(seat.row, column) for seat in seats})[0]
            for row, donor, _ in dated:
                found[donor.id, key] = None
                with suppress(CellError):
                    if days := parse_dates(table.cell(row, column)):
                        found[donor.id, key] = settled_date(days, order)
                    else:
                        del found[donor.id, key]
    return found
