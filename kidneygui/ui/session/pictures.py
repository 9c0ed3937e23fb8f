"""Saving, copying and printing a view: always in the colours for paper, and with codes where IDs would identify."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QGuiApplication, QImage, QPainter

from kidneygui.clearing.wording import status_sentence
from kidneygui.common.cancel import Stop
from kidneygui.common.files import WriteError, write_atomically
from kidneygui.formats.chart_file import chart_bytes
from kidneygui.present.charts.canvas import Drawing
from kidneygui.present.masking import Mask, people_of
from kidneygui.ui.session.display import stand_ins
from kidneygui.ui.session.exports import Export, exported
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.choosing import PNG, SVG, FileKind
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.paper import Paper, png_of
from kidneygui.ui.widgets.tasks import procedure
from kidneygui.ui.widgets.text import VEIL
from kidneygui.ui.widgets.theme import paper_colours

MOST_MEGABYTES = 20

Compose = Callable[[], Paper]
"""Called once the colours and the codes are in force."""


def plan_status(session: Session) -> str:
    result = session.result
    if result is None:
        return f"Drawn on {date.today()}, with no plan."
    stale = "This plan is out of date: the pool or the settings have changed since it was made."
    return f"Drawn on {date.today()}. {stale if session.is_stale else status_sentence(result)}"


@contextmanager
def _on_paper(session: Session, compose: Compose) -> Iterator[Paper]:
    people, criteria = people_of(session.display.pool), session.criteria
    mask = Mask(people)
    masked = {each.id: mask.person(each, criteria).id for each in people if mask.is_needed and not each.code}  # type: ignore[type-var]
    shown = stand_ins(session.state, session.departed()) | {old: new for old, new in masked.items() if old != new}
    with paper_colours(), VEIL.held_over(shown):
        yield compose()


@exported
def save_picture(session: Session, name: str, compose: Compose, kind: FileKind) -> Export:
    with _on_paper(session, compose) as paper:
        made = paper.image() if kind == PNG else paper.svg() if kind == SVG else paper.pdf()

    def write(path: Path, stop: Stop) -> None:
        content, refusal = png_of(made) if isinstance(made, QImage) else made, f"{path.name} could not be written"
        if path.suffix.lower() != kind[1]:
            raise WriteError(f"{refusal}: its name must end in {kind[1]}.")
        if len(content) > MOST_MEGABYTES * 1_000_000:
            raise WriteError(f"{refusal}: it would be over {MOST_MEGABYTES} MB. Show fewer people with Filter.")
        write_atomically(path, content)

    return Export("picture", f"{name} {date.today()}", kind, write)


def copy_picture(session: Session, compose: Compose) -> None:
    with _on_paper(session, compose) as paper:
        image = paper.image()
    QGuiApplication.clipboard().setImage(image)
    session.notify(Notice("info", "The picture was copied", "Paste it into a document or a slide."))


@dataclass(frozen=True)
class _ChartImage:
    image: QImage

    def picture_size(self) -> QSizeF:
        return self.image.size().toSizeF() / 2

    def paint_picture(self, painter: QPainter) -> None:
        painter.drawImage(QRectF(QPointF(), self.picture_size()), self.image)


@procedure
async def share_chart(session: Session, name: str, drawing: Drawing, share: Callable[[Session, Compose], None]) -> None:
    """By `copy_picture` or `print_picture`."""
    content = await session.tasks.run("share a chart", lambda _: chart_bytes(drawing))
    share(session, lambda: Paper(_ChartImage(QImage.fromData(content)), name, (), ()))


def print_picture(session: Session, compose: Compose) -> None:
    with _on_paper(session, compose) as paper:
        orientation = paper.orientation
    if (pages := session.chooser.to_print(session.window, orientation)) is None:
        return
    with _on_paper(session, compose) as paper:
        is_taken = paper.print_on(pages)
    refused = Notice("error", "The picture was not printed", "The printer would not take it. Save it as PDF instead.")
    session.notify(Notice("info", "The picture was sent to the printer") if is_taken else refused)
