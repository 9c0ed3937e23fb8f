"""What a packet's workbook and its PDF both say."""

from collections.abc import Iterator
from datetime import date

from kidneygui.common.phrases import all_of, counted
from kidneygui.pool.assess import as_sentence
from kidneygui.pool.fields import Field, MeasureKind, Owner
from kidneygui.pool.people import COLUMN_FIELDS, FIELDS, Donor, Patient, as_text
from kidneygui.present.lines import QUIET, REVIEW, STRONG, TITLE, Line, Styled, Value
from kidneygui.present.papers.packet import UNCLEAR, Packet, PacketExchange, PacketMatch
from kidneygui.project.round import today

PACKET_TITLE = "Kidney exchange packet"

_ABOUT = (
    "Confidential: it names this centre's own patients and donors. Their partners elsewhere have an ID and only the "
    "facts that the transplant needs. Every match needs the laboratory's crossmatch."
)
_ABOUT_CODES = "Where an ID is a name or a record number, a code stands in for it. Use the code with other centres."
_ABOUT_UNCLEAR = f"“{UNCLEAR}” stands for an entry that could not be read. Ask the coordinator what it says."


def summary_lines(packet: Packet) -> Iterator[Line]:
    people = people_in(packet)
    going = [match for each in packet.exchanges for match in each.matches if match.goes_ahead]
    patients, donors = (
        sum(packet.is_own(each.patient) for each in going),
        sum(packet.is_own(each.donor) for each in going),
    )
    yield [Styled(packet.centre, TITLE)]
    yield [Styled(f"{PACKET_TITLE} · {packet.title}" + f", as it stood on {today()}" * packet.is_accepted, STRONG)]
    yield [
        f"This centre has {counted(patients, 'patient')} and {counted(donors, 'donor')} in it. "
        f"Ages are those of {packet.day}."
    ]
    yield from ([Styled(notice, REVIEW)] for notice in packet.notices)
    due: dict[date, list[str]] = {}
    for exchange in packet.exchanges:
        if exchange.due:
            due.setdefault(exchange.due, []).append(exchange.title)
    for day, titles in sorted(due.items()):
        asked = f"Your answer was due by {day}" if day < today() else f"Please answer by {day}"
        yield [Styled(f"{asked}: {all_of(titles)}.", REVIEW)]
    yield [Styled(_ABOUT, QUIET)]
    if any(each.code for each in people):
        yield [Styled(_ABOUT_CODES, QUIET)]
    if any(UNCLEAR in str(value) for each in people for value in facts_of(each).values()):
        yield [Styled(_ABOUT_UNCLEAR, QUIET)]


def exchange_text(exchange: PacketExchange) -> str:
    shown, size = len(exchange.matches), counted(exchange.size, "transplant")
    text = f"{size}." if shown == exchange.size else f"{size}, {shown} of them with this centre's people."
    return text + " It needs repair: wait to hear from the coordinator." * exchange.needs_repair


def to_check_text(match: PacketMatch) -> str:
    return " ".join(map(as_sentence, match.to_check))


def people_in(packet: Packet) -> list[Patient | Donor]:
    """The centre's own come first. A partner who is there twice has the facts of the transplant that goes ahead."""
    matches = sorted((match for each in packet.exchanges for match in each.matches), key=lambda each: each.goes_ahead)
    people = {(person.noun, person.id): person for match in matches for person in match[:2]}
    return sorted(people.values(), key=lambda person: not packet.is_own(person))


def fact_fields(person: Patient | Donor) -> list[Field]:
    fields = (each for each in COLUMN_FIELDS if each.owner is person.noun and each.key != "id")
    gives_for = [FIELDS[Owner.DONOR]["patient"]] * isinstance(person, Donor)
    return sorted([*fields, *gives_for], key=lambda each: (each.group, each.key != "name"))


def fact_label(field: Field) -> str:
    kind = field.usual_kind
    return f"{field.label} ({kind.unit})" if isinstance(kind, MeasureKind) and kind.unit else field.label


def facts_of(person: Patient | Donor) -> dict[str, Value]:
    """Those that are given, by their labels."""
    values = {fact_label(field): field.of(person) for field in fact_fields(person)}
    shown = {
        label: round(value, 2) if isinstance(value, float) else value if isinstance(value, date) else as_text(value, 6)
        for label, value in values.items()
    }
    return {label: value for label, value in (*shown.items(), *person.other_columns) if value != ""}
