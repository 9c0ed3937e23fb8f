"""What goes out to people: the hospitals' packets, each laboratory's worklist, and the meeting's paper."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage, QPagedPaintDevice, QPageLayout, QPainter

from kidneygui.clearing.result import Result
from kidneygui.common.cancel import Cancelled, Stop
from kidneygui.common.phrases import counted
from kidneygui.present.papers.centres import laboratory_of
from kidneygui.present.papers.meeting import meeting_of
from kidneygui.present.papers.proposals import Proposals, proposals_of_plan, proposals_of_rounds
from kidneygui.project.round import today
from kidneygui.project.rounds.steps import worklist
from kidneygui.ui.session.exports import EXPORT, Export, exported, save_worklist
from kidneygui.ui.session.session import Action, Session
from kidneygui.ui.steering.asking import labelled
from kidneygui.ui.widgets.boxes import Choices, show_dialog
from kidneygui.ui.widgets.choosing import FOLDER, PDF
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.question import StepDialog
from kidneygui.ui.widgets.tasks import procedure
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import as_field

_ABOUT_PACKETS = "Each hospital has a workbook and a PDF, which name its own people. Send it only those two."
_ABOUT_WORKLISTS = (
    "A crossmatch is listed for the laboratory of the patient's centre. A worklist names both people of each "
    "crossmatch on it, and nobody else."
)


def has_hospitals(session: Session) -> bool:
    return len(session.state.centres) > 1


def _packets(proposals: Callable[[], Proposals]) -> Export:
    def write(folder: Path, stop: Stop) -> list[str]:
        from kidneygui.formats.papers.folder import export_packets

        return export_packets(proposals(), folder, with_pdf=True, stop=stop).cautions

    return Export("folder of packets", "", FOLDER, write, _ABOUT_PACKETS)


@exported
def save_plan_packets(session: Session) -> Export | None:
    return _packets(partial(proposals_of_plan, result)) if (result := _plan(session)) else None


@exported
def save_round_packets(session: Session, number: int) -> Export | None:
    state = session.state
    return _packets(partial(proposals_of_rounds, state, [number])) if number <= len(state.rounds) else None


def _plan(session: Session) -> Result | None:
    return session.result if session.has_exchanges else None


class LaboratoryDialog(StepDialog):
    def __init__(self, session: Session, counts: Counter[str]) -> None:
        super().__init__(session.window, "Which laboratory is the worklist for?", "Save…", self._save)
        self._session, self.laboratory = session, as_field(Choices(), "Laboratory")
        for centre, count in sorted(counts.items(), key=lambda each: (not each[0], each[0].casefold())):
            self.laboratory.addItem(f"{centre or 'Patients with no centre'} ({count:,})", centre)
        self.laboratory.addItem(f"One laboratory does them all ({counts.total():,})", None)
        self.lay_out(labelled(self.laboratory), label(_ABOUT_WORKLISTS, "caption", wrap=True), width=480)

    def _save(self) -> None:
        save_worklist(self._session, self.laboratory.currentData())


def ask_for_worklist(session: Session) -> None:
    counts = Counter(laboratory_of(session.state, place) for place in worklist(session.state))
    if len(counts) > 1:
        show_dialog(LaboratoryDialog(session, counts))
    else:
        save_worklist(session)


@exported
def save_meeting(session: Session) -> Export:
    state, result = session.state, _plan(session)

    def write(path: Path, stop: Stop) -> None:
        from kidneygui.formats.papers.pages import export_meeting

        export_meeting(meeting_of(state, result), path, stop)

    return Export("meeting's paper", f"Meeting {today()}", PDF, write, "It names nobody.")


@procedure
async def print_meeting(session: Session) -> None:
    if (printer := session.chooser.to_print(session.window, QPageLayout.Orientation.Portrait)) is None:
        return
    state, result = session.state, _plan(session)

    def draw(stop: Stop) -> list[bytes]:
        from kidneygui.formats.papers.pages import meeting_pages
        from kidneygui.formats.pdf.drawing import page_picture

        return [page_picture(page, stop) for page in meeting_pages(meeting_of(state, result), stop)]

    try:
        pictures = await session.tasks.run(EXPORT, lambda job: draw(job.stop))
    except Cancelled:
        session.notify(Notice("info", "Nothing was printed"))
        return
    sent = Notice("info", "The meeting's paper was sent to the printer", f"It has {counted(len(pictures), 'page')}.")
    refused = Notice("error", "The paper was not printed", "The printer would not take it. Save it as PDF instead.")
    session.notify(sent if _print(pictures, printer) else refused)


def _print(pictures: list[bytes], printer: QPagedPaintDevice) -> bool:
    if not (painter := QPainter()).begin(printer):
        return False
    with painter:
        for number, picture in enumerate(pictures):
            if number and not printer.newPage():
                return False
            image = QImage.fromData(picture).convertToFormat(QImage.Format.Format_RGB32)
            size = image.size().scaled(printer.width(), printer.height(), Qt.AspectRatioMode.KeepAspectRatio)
            painter.drawImage(QRect(0, 0, size.width(), size.height()), image)
    return True


def _is_free(session: Session) -> bool:
    return not session.tasks.is_running(EXPORT)


def _has_meeting(session: Session) -> bool:
    return (bool(session.state.open_places) or session.has_exchanges) and _is_free(session)


PLAN_PACKETS = Action(
    "plan-packets",
    "Export a packet for each &hospital…",
    save_plan_packets,
    lambda s: s.has_exchanges and _is_free(s),
    needs="Find an up-to-date plan first. The packets of a round are exported from the Round menu.",
    offered=has_hospitals,
)
_NEEDS_A_MEETING = "It is about the open rounds, or else the plan. Find a plan first."
MEETING_ACTIONS = [
    Action(
        "print-meeting",
        "Print the &meeting's paper…",
        print_meeting,
        _has_meeting,
        starts_group=True,
        needs=_NEEDS_A_MEETING,
    ),
    Action("save-meeting", "&Save the meeting's paper as PDF…", save_meeting, _has_meeting, needs=_NEEDS_A_MEETING),
]
