"""One hospital's packet as a workbook."""

import io

from kidneygui.common.cancel import Stop
from kidneygui.formats.excel.round_workbook import add_lines_table
from kidneygui.formats.excel.workbook import Book
from kidneygui.pool.fields import Owner
from kidneygui.present.lines import REVIEW, Line, Styled, Value, section_lines
from kidneygui.present.papers.packet import Packet, PacketExchange, PacketMatch
from kidneygui.present.papers.packet_lines import (
    PACKET_TITLE,
    exchange_text,
    fact_fields,
    fact_label,
    facts_of,
    people_in,
    summary_lines,
    to_check_text,
)
from kidneygui.present.plan_record import export_rows
from kidneygui.present.round_record import OFFER_HEADERS
from kidneygui.project.rounds.schedule import DATE_NAMES

Cells = dict[str, Value | Styled]


def packet_workbook(packet: Packet, stop: Stop) -> bytes:
    book = Book(stop, f"Confidential: {packet.title}")
    book.workbook.properties.title = PACKET_TITLE
    exchanges = section_lines("Exchanges", [[each.title, exchange_text(each)] for each in packet.exchanges])
    book.add_page("Summary", (26, 72), [*summary_lines(packet), *exchanges, *section_lines("Record", export_rows())])
    _add_table(book, "Transplants", [_cells(packet, each, one) for each in packet.exchanges for one in each.matches])
    for owner in Owner:
        people, noun = [each for each in people_in(packet) if each.noun is owner], owner.capitalize()
        blank: Cells = dict.fromkeys([f"{noun} ID", *map(fact_label, fact_fields(people[0]))])
        _add_table(book, f"{noun}s", [blank | {f"{noun} ID": each.id} | facts_of(each) for each in people])
    offers: list[Line] = [[each.title, *offer] for each in packet.exchanges for offer in each.offers]
    if offers:
        add_lines_table(book, "Offers", OFFER_HEADERS, offers)
    book.save(made := io.BytesIO())
    return made.getvalue()


def _cells(packet: Packet, exchange: PacketExchange, match: PacketMatch) -> Cells:
    cells: Cells = {"Exchange": exchange.title}
    for person in match[:2]:
        facts = {"ID": person.id, "name": person.name, "centre": person.centre or "Not given"}
        cells |= {f"{person.noun.capitalize()} {label}": value for label, value in facts.items()}
    return cells | {
        "Donor blood group": match.donor.blood_group,
        "Patient blood group": match.patient.blood_group,
        "Travel": match.travel,
        "Stage": match.stage * packet.is_accepted,
        **{name: getattr(match.dates, key) for key, name in DATE_NAMES.items()},
        "To check": Styled(to_check_text(match), REVIEW) if match.to_check else None,
    }


def _add_table(book: Book, title: str, rows: list[Cells]) -> None:
    """With only the columns that somebody fills."""
    every = dict.fromkeys(header for row in rows for header in row)
    headers = [header for header in every if any(row.get(header) not in (None, "") for row in rows)]
    add_lines_table(book, title, headers, [[row.get(header) for header in headers] for row in rows])
