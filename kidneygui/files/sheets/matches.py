"""The matches that a workbook lists: as a list, as a matrix, or in a column beside the people."""

from kidneygui.files.sheets.cells import CellError, is_nothing, typed_text
from kidneygui.files.sheets.fields import Owner, Role
from kidneygui.files.sheets.findings import Findings
from kidneygui.files.sheets.grid import Cell
from kidneygui.files.sheets.listing import Listing
from kidneygui.files.sheets.match_list import read_list
from kidneygui.files.sheets.match_matrix import read_matrix
from kidneygui.files.sheets.people import People, split_ids
from kidneygui.files.sheets.table import Table
from kidneygui.files.storage import Cancelled
from kidneygui.pool.matches import MatchTable


def read_matches(tables: list[Table], people: People, findings: Findings, cancelled: Cancelled) -> MatchTable | None:
    """None where the workbook does not list matches."""
    listing = Listing(people, findings, cancelled)
    for table in tables:
        if table.role is Role.MATCH_LIST:
            read_list(listing, table)
        elif table.role.is_matrix:
            read_matrix(listing, table)
    _read_columns(listing)
    return listing.finish()


def _read_columns(listing: Listing) -> None:
    for person in listing.everyone:
        for fact in (fact for fact in person.facts.values() if isinstance(fact.value, Cell)):
            listing.is_listed = True
            try:
                text = "" if is_nothing(fact.value) else typed_text(fact.value, "a list of IDs")
            except CellError as error:
                listing.findings.error(fact.place, str(error))
                continue
            owner = person.owner.other
            for each in [text] if text in listing.people.of[owner] else split_ids(text):
                if other := listing.people.find(owner, each, fact.place):
                    donor, patient = (person, other) if owner is Owner.PATIENT else (other, person)
                    listing.add(donor, patient, 1.0, fact.place)
