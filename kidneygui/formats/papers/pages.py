"""One hospital's packet, and the meeting's paper, as pages."""

import io
from collections.abc import Iterable
from pathlib import Path

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.files import WriteError, atomic_write
from kidneygui.formats.pdf.drawing import Drawing, write_pdf
from kidneygui.formats.pdf.lettering import QUIET, REVIEW, SMALL, STRONG, TITLE, width_of
from kidneygui.formats.pdf.pages import WIDTH, PageFiller, PrintedCell, Row
from kidneygui.formats.pdf.rounds import add_lines, printed_cell
from kidneygui.pool.people import Donor, Patient, as_text
from kidneygui.present.papers.meeting import Meeting
from kidneygui.present.papers.packet import Packet, PacketMatch
from kidneygui.present.papers.packet_lines import PACKET_TITLE, exchange_text, facts_of, summary_lines, to_check_text
from kidneygui.present.plan_record import export_rows
from kidneygui.present.round_record import OFFER_HEADERS
from kidneygui.project.overview.past import date_texts

MEETING_TITLE = "Kidney exchange meeting"

_MEETING_HEADERS = ("Donor", "Patient", "Mismatches (A-B-DR)", "Antibodies", "Waiting", "Still to check")
_MEETING_SHARES = (0.17, 0.17, 0.115, 0.17, 0.15, 0.225)
_ROOM_FOR_FACTS = WIDTH / 2 - 10
_DOUBT = REVIEW._replace(bold=False)
_LINES_OF_THEIR_OWN = (
    ("Date of birth", "Record number", "Gives for"),
    ("Centre", "Age", "Blood group", "cPRA"),
    ("HLA",),
    ("Unacceptable antigens",),
)


def packet_pdf(packet: Packet, stop: Stop) -> bytes:
    write_pdf(packet_pages(packet, stop), PACKET_TITLE, made := io.BytesIO(), stop)
    return made.getvalue()


def packet_pages(packet: Packet, stop: Stop = NEVER) -> list[Drawing]:
    paper = PageFiller(stop)
    add_lines(paper, summary_lines(packet))
    for exchange in packet.exchanges:
        paper.heading(exchange.title)
        paper.paragraph(exchange_text(exchange), REVIEW if exchange.needs_repair else SMALL, gap=0, keeps_next=True)
        if exchange.offers:
            paper.table(OFFER_HEADERS[1:], [list(map(printed_cell, offer)) for offer in exchange.offers])
        for match in exchange.matches:
            with paper.together():
                _add_match(paper, packet, match)
    corner = PrintedCell("Confidential", REVIEW)
    return paper.pages(f"{PACKET_TITLE} · {packet.title} · {packet.centre}", corner, dict(export_rows()))


def _add_match(paper: PageFiller, packet: Packet, match: PacketMatch) -> None:
    paper.paragraph(f"{match.donor.id} to {match.patient.id}", STRONG, gap=10)
    if standing := [*filter(None, [match.stage * packet.is_accepted, *date_texts(match.dates), match.travel])]:
        paper.paragraph(" · ".join(standing), SMALL, gap=0)
    people = match[:2]
    headers = [f"{each.noun.capitalize()} {each.id}" + f": {each.name}" * bool(each.name) for each in people]
    paper.table(headers, [[PrintedCell(_facts_text(each), has_lines=True) for each in people]], shares=(0.5, 0.5))
    if match.to_check:
        paper.notice(f"To check. {to_check_text(match)}", _DOUBT)


def _facts_text(person: Patient | Donor) -> str:
    facts = {label: f"{label}: {as_text(value, 6)}" for label, value in facts_of(person).items() if label != "Name"}
    facts.setdefault("Centre", "Centre: not given")
    lines = [[facts.pop(label) for label in labels if label in facts] for labels in _LINES_OF_THEIR_OWN]
    return "\n".join(line for group in (*lines, facts.values()) for line in _packed(group))


def _packed(facts: Iterable[str]) -> list[str]:
    """So that a line does not end between a label and its value."""
    lines: list[str] = []
    for fact in facts:
        if lines and width_of(longer := f"{lines[-1]} · {fact}", SMALL) <= _ROOM_FOR_FACTS:
            lines[-1] = longer
        else:
            lines.append(fact)
    return lines


def export_meeting(meeting: Meeting, path: Path, stop: Stop = NEVER) -> None:
    if path.suffix.lower() != ".pdf":
        raise WriteError(f"{path.name or path} could not be written: its name must end in .pdf.")
    with atomic_write(path) as stream:
        write_pdf(meeting_pages(meeting, stop), MEETING_TITLE, stream, stop)
        stop.check()


def meeting_pages(meeting: Meeting, stop: Stop = NEVER) -> list[Drawing]:
    paper = PageFiller(stop)
    paper.paragraph(MEETING_TITLE, TITLE)
    paper.paragraph(f"{meeting.title} · {meeting.summary}", STRONG)
    for notice in meeting.notices:
        paper.notice(notice, REVIEW)
    for note in meeting.notes:
        paper.paragraph(note, QUIET)
    for exchange in meeting.exchanges:
        with paper.together():
            paper.heading(exchange.title)
            if exchange.offers:
                paper.paragraph(f"{exchange.offers}.", SMALL, gap=0)
            rows: list[Row] = [[PrintedCell(text, has_lines=True) for text in row[:-1]] for row in exchange.rows]
            paper.table(_MEETING_HEADERS, rows, shares=_MEETING_SHARES)
            for doubts in filter(None, (row.doubts for row in exchange.rows)):
                paper.notice(doubts, _DOUBT)
    paper.heading("What needs doing")
    paper.table((), [["☐", text] for text in meeting.chores], shares=(0.04, 0.96), if_empty="Nothing is overdue.")
    return paper.pages(f"{MEETING_TITLE} · {meeting.title}", PrintedCell("Confidential", QUIET), dict(export_rows()))
