"""The graph as a matrix of donors by patients, which reads at any size."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPoint, QPointF, QRect, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter

from kidneygui.pool.assess import assess
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Donor, Patient, id_order
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId
from kidneygui.ui.people.view import announce
from kidneygui.ui.session.display import PersonId, PoolDisplay, decided_text, id_of, id_with_name
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import Subject
from kidneygui.ui.tabs.graph.canvas import Canvas
from kidneygui.ui.tabs.graph.layout import GROUPS, Size, group_of
from kidneygui.ui.widgets.marks import Mark, brush, draw_badge, draw_mark, pen
from kidneygui.ui.widgets.text import draw_text, text_width
from kidneygui.ui.widgets.theme import COLOURS

_VERDICTS = {Verdict.CLEAR: "Clear", Verdict.REVIEW: "Needs review", Verdict.BLOCKED: "Blocked"}
_CELL = 14
_SMALLEST_DOT = 0.7
_BAND = 20
_SPACE = 6
_SMALLEST_NAMED_CELL = 9
_SMALLEST_RULED_CELL = 5
_PAPER = Size(1000, 620)
_LONGEST_SIDE_ON_PAPER = 3000


class _Cells:
    """Donors and patients in order, and what lies between them: 0 for no match, 1 for clear, 2 for review."""

    def __init__(self, display: PoolDisplay, hidden: frozenset[PersonId]) -> None:
        self.pool = pool = display.pool
        self.hidden = hidden
        donors = (one for one in pool.donors if PersonId.giving(one) not in hidden)
        patients = (one for one in pool.patients if PersonId("patient", one.id) not in hidden)
        self.donors = sorted(donors, key=lambda one: (GROUPS.index(group_of(one)), id_order(one.id)))
        self.patients = sorted(
            patients, key=lambda one: (GROUPS.index(group_of(one)), -(one.cpra or 0), id_order(one.id))
        )
        self.row_of = {donor.id: row for row, donor in enumerate(self.donors)}
        self.column_of = {patient.id: column for column, patient in enumerate(self.patients)}
        # Those who are hidden share a last row and column, which are cut off.
        rows = np.array([self.row_of.get(donor.id, -1) for donor in pool.donors], np.int32)
        columns = np.array([self.column_of.get(patient.id, -1) for patient in pool.patients], np.int32)
        table, values = pool.match_table, np.zeros((len(self.donors) + 1, len(self.patients) + 1), np.uint8)
        values[rows[table.donor], columns[table.patient]] = (table.needs_review.astype(np.uint8) + 1) * display.usable
        for match in (match for matches in pool.direct_matches.values() for match in matches):
            values[self.row_of.get(match.donor, -1), self.column_of.get(match.patient, -1)] = 1
        self.values: NDArray[np.uint8] = values[:-1, :-1]


class _Frame(NamedTuple):
    """Where the matrix is painted, in pixels."""

    whole: QRectF
    margins: Size
    first: QRectF
    """The top left cell."""

    def box(self, row: int, column: int, rows: int = 1, columns: int = 1) -> QRectF:
        width, height = self.first.width(), self.first.height()
        return QRectF(self.first.x() + column * width, self.first.y() + row * height, columns * width, rows * height)


class Matrix(Canvas):
    """The scene is empty and only scrolls: cells and the headings that stay in view are painted in pixels."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Matrix of donors by patients")
        self._cells: _Cells | None = None
        self._cell = Size(_CELL, _CELL)
        self._margins = Size(0, 0)
        self._cursor: tuple[int, int] | None = None
        session.selection_changed.connect(self.viewport().update)
        session.search_changed.connect(self.viewport().update)

    def build(self, room: Size) -> float:
        display = self.session.display
        before = cells = self._cells
        if cells is None or cells.pool is not display.pool or cells.hidden != self.hidden:
            cells = _Cells(display, self.hidden)
            if before is None or before.pool.match_table is not cells.pool.match_table or before.hidden != self.hidden:
                self._cursor = None
        self._cells = cells if cells.values.size else None
        if self._cells is None:
            return 1
        self._margins = heading_room(display)
        rows, columns = cells.values.shape
        height = min((room.height - self._margins.height) / rows, 2 * _CELL)
        width = min((room.width - self._margins.width) / columns, 3 * _CELL)
        scale = min(width, height) / _CELL
        self._cell = Size(width / scale, height / scale)
        self._fit_scene(scale)
        return scale

    def _fit_scene(self, scale: float) -> None:
        if self._cells:
            rows, columns = self._cells.values.shape
            left, top = self._margins.width / scale, self._margins.height / scale
            self.setSceneRect(-left, -top, left + columns * self._cell.width, top + rows * self._cell.height)

    def fit(self) -> None:
        super().fit()
        self._fit_scene(self.zoom)

    def zoom_by(self, factor: float, around: QPointF | None = None) -> None:
        super().zoom_by(factor, around)
        self._fit_scene(self.zoom)

    def focus_point(self) -> QPointF:
        """The top, since the middle of the matrix is mostly blood groups that cannot match."""
        person, cells = self.session.selection, self._cells
        if cells and person and person.kind == "patient" and person.id in cells.column_of:
            return QPointF(self.cell_box(0, cells.column_of[person.id]).center().x(), self._margins.height)
        return QPointF(self.viewport().width() / 2, self._margins.height)

    def cell_box(self, row: int, column: int, rows: int = 1, columns: int = 1) -> QRectF:
        """In the viewport's pixels."""
        width, height = self._cell
        return self.viewportTransform().mapRect(QRectF(column * width, row * height, columns * width, rows * height))

    def pair_at(self, point: QPoint) -> tuple[Donor | None, Patient | None]:
        if self._cells is None:
            return None, None
        at = self.mapToScene(point)
        row, column = math.floor(at.y() / self._cell.height), math.floor(at.x() / self._cell.width)
        has_donor = point.y() >= self._margins.height and 0 <= row < len(self._cells.donors)
        has_patient = point.x() >= self._margins.width and 0 <= column < len(self._cells.patients)
        return self._cells.donors[row] if has_donor else None, self._cells.patients[column] if has_patient else None

    def person_at(self, point: QPoint) -> PersonId | None:
        donor, patient = self.pair_at(point)
        return PersonId("patient", patient.id) if patient else PersonId.giving(donor) if donor else None

    def subject_at(self, point: QPoint | None) -> Subject | None:
        if point is None and self._cursor:
            point = self.cell_box(*self._cursor).center().toPoint()
        donor, patient = (None, None) if point is None else self.pair_at(point)
        if donor and patient:
            return Subject(PersonId("patient", patient.id), (donor.id, patient.id), point)
        return super().subject_at(point)

    def about(self, point: QPoint) -> str:
        donor, patient = self.pair_at(point)
        if donor is None or patient is None or self._cells is None:
            return f"Donor {id_with_name(donor)}" if donor else f"Patient {id_with_name(patient)}" if patient else ""
        return _about_match(self._cells.pool, donor, patient)

    def walk(self, step: tuple[int, int]) -> None:
        """From cell to cell, selecting the patient when going across and the donor when going down."""
        if (cells := self._cells) is None:
            return
        (across, down), (row, column) = step, self._cursor or (0, 0)
        moves = self._cursor is not None
        row = max(0, min(row + down * moves, len(cells.donors) - 1))
        column = max(0, min(column + across * moves, len(cells.patients) - 1))
        self._cursor = row, column
        donor, patient = cells.donors[row], cells.patients[column]
        self.session.select(PersonId("patient", patient.id) if across else PersonId.giving(donor))
        cell = self.mapToScene(self.cell_box(row, column).toAlignedRect()).boundingRect()
        self.ensureVisible(cell, round(self._margins.width), round(self._margins.height))
        announce(self, _about_match(cells.pool, donor, patient))
        self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self._cells and self._cursor:
            row, column = self._cursor
            self.session.why_not_asked.emit(self._cells.donors[row].id, self._cells.patients[column].id)
        else:
            super().keyPressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        donor, patient = self.pair_at(event.position().toPoint())
        if donor and patient:
            self.session.why_not_asked.emit(donor.id, patient.id)

    def picture_size(self) -> QSizeF:
        return self._paper_frame(self._cells).whole.size() if self._cells else QSizeF(_PAPER.width, 1)

    def paint_picture(self, painter: QPainter) -> None:
        if self._cells:
            _paint(painter, self._paper_frame(self._cells), self._cells, self.session, search="")

    def _paper_frame(self, cells: _Cells) -> _Frame:
        margins, (rows, columns) = heading_room(self.session.display), cells.values.shape
        side = min(max(_CELL, min(_PAPER.height / rows, 2 * _CELL)), _LONGEST_SIDE_ON_PAPER / max(rows, columns))
        width = min(max(side, (_PAPER.width - margins.width) / columns), 3 * _CELL)
        whole = QRectF(0, 0, margins.width + columns * width, margins.height + rows * side)
        return _Frame(whole, margins, QRectF(*margins, width, side))

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        if (cells := self._cells) is None or self.session.display.pool is not cells.pool:
            return
        painter.save()
        painter.resetTransform()
        frame = _Frame(QRectF(self.viewport().rect()), self._margins, self.cell_box(0, 0))
        _paint(painter, frame, cells, self.session, self.session.search)
        if self._cursor and self.hasFocus():
            painter.setPen(pen(COLOURS.text, 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(frame.box(*self._cursor).adjusted(-1, -1, 1, 1))
        painter.restore()


def _paint(painter: QPainter, frame: _Frame, cells: _Cells, session: Session, search: str) -> None:
    (whole, (left, top), first), display = frame, session.display
    rows = _in_view(first.top(), first.height(), whole.height(), len(cells.donors))
    columns = _in_view(first.left(), first.width(), whole.width(), len(cells.patients))
    if not (rows and columns):
        return
    _draw_cells(painter, frame, cells, rows, columns)
    if person := session.selection:
        painter.setPen(pen(COLOURS.selection, 1.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for donor in display.donors(person) if person not in cells.hidden else ():
            painter.drawRect(frame.box(cells.row_of[donor.id], 0, 1, len(cells.patients)))
        if person.kind == "patient" and person not in cells.hidden:
            painter.drawRect(frame.box(0, cells.column_of[person.id], len(cells.donors), 1))

    def centres(match_ids: Iterable[MatchId]) -> Iterator[QPointF]:
        places = ((cells.row_of.get(donor, -1), cells.column_of.get(patient, -1)) for donor, patient in match_ids)
        return (frame.box(row, column).center() for row, column in places if row in rows and column in columns)

    radius, dot = max(_SMALLEST_DOT, min(first.width(), first.height()) * 0.3), Mark("circle", COLOURS.plan)
    for centre in centres(display.result.plan.match_ids if display.result else ()):
        draw_mark(painter, dot, centre, radius)
    for centre in centres(cells.pool.steering.locked):
        draw_badge(painter, "locked", centre, max(4.5, radius * 1.5))
    for centre in centres(cells.pool.steering.refused):
        draw_badge(painter, "refused", centre, max(4.5, radius * 1.5))
    painter.fillRect(QRectF(0, 0, whole.width(), top), QColor(COLOURS.surface))
    painter.fillRect(QRectF(0, 0, left, whole.height()), QColor(COLOURS.surface))
    across = Headings(display, cells.patients, True, first.left(), first.width(), left, whole.width(), top)
    across.draw(painter, columns, search, whole.height())
    down = Headings(display, cells.donors, False, first.top(), first.height(), top, whole.height(), left)
    down.draw(painter, rows, search, whole.width())


def _draw_cells(painter: QPainter, frame: _Frame, cells: _Cells, rows: range, columns: range) -> None:
    first, area = frame.first, frame.box(rows.start, columns.start, len(rows), len(columns))
    down, across = max(1, int(0.5 / first.height())), max(1, int(0.5 / first.width()))
    side = min(first.width(), first.height())
    colours = [QColor(each).rgb() for each in (COLOURS.canvas, COLOURS.match_cell, COLOURS.review_mark)]
    values = cells.values[rows.start : rows.stop : down, columns.start : columns.stop : across]
    # Several dots to a cell, since the readers of a saved picture smooth them.
    dots = max(1, min(int(side), 12))
    pixels = np.array(colours, np.uint32)[values.repeat(dots, 1).repeat(dots, 0)]
    content = pixels.tobytes()
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, side < 1.5)
    painter.drawImage(area, QImage(content, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGB32).copy())
    if side < _SMALLEST_RULED_CELL:
        return
    blank = QColor(COLOURS.surface)
    for row in rows:
        painter.fillRect(QRectF(area.left(), round(frame.box(row, 0).top()), area.width(), 1), blank)
    for column in columns:
        painter.fillRect(QRectF(round(frame.box(0, column).left()), area.top(), 1, area.height()), blank)
    to_review = (frame.box(rows[row], columns[column]) for row, column in np.argwhere(values == 2).tolist())
    painter.setPen(pen(COLOURS.text, 1))
    painter.drawLines([QLineF(box.bottomLeft() + QPointF(2, -1), box.topRight() + QPointF(-1, 2)) for box in to_review])


def _about_match(pool: Pool, donor: Donor, patient: Patient) -> str:
    found = assess(pool, donor.id, patient.id)
    own = ", their own patient" * (donor.patient == patient.id)
    lines = [f"{id_with_name(donor)} to {id_with_name(patient)}{own}", decided_text(pool, (donor.id, patient.id))]
    return "\n".join([*filter(None, lines), f"{_VERDICTS[found.verdict]}: {'; '.join(found.reasons)}"])


def _in_view(origin: float, step: float, extent: float, count: int) -> range:
    return range(max(0, math.floor(-origin / step)), min(count, math.ceil((extent - origin) / step)))


def heading_room(display: PoolDisplay) -> Size:
    """At the left and at the top."""
    pool = display.pool
    longest = [max(map(id_of, people), key=len) for people in (pool.donors, pool.patients)]
    return Size(*(_BAND + _badge_room(display) + min(text_width(name, 10) + 8, 120) for name in longest))


def _badge_room(display: PoolDisplay) -> int:
    return 6 * bool(display.badges)


@dataclass(frozen=True)
class Headings:
    """The patients' run across, and the donors' down. Lengths are in pixels, along them but for `depth`."""

    display: PoolDisplay
    people: Sequence[Patient] | Sequence[Donor]
    across: bool
    origin: float
    step: float
    start: float
    end: float
    depth: float

    def draw(self, painter: QPainter, in_view: range, search: str, reach: float) -> None:
        self._draw_groups(painter, reach)
        display, step, depth = self.display, self.step, self.depth
        for index in in_view[:: max(1, int(1 / step))]:
            one, along = self.people[index], self.origin + index * step
            person = PersonId.giving(one) if isinstance(one, Donor) else PersonId("patient", one.id)
            if along < self.start - 1 or (search and not display.is_found(person, search)):
                continue
            mark = display.mark(person)
            painter.fillRect(self._box(along, max(1, step), depth - 5, 3), brush(mark.colour))
            if step >= _SMALLEST_NAMED_CELL:
                box = self._box(along, step, _BAND, depth - _BAND - 6 - _badge_room(display))
                _write(painter, box, id_of(one), upright=self.across, size=10)
            if mark.badges and (isinstance(one, Patient) or one.on_hold):
                draw_badge(painter, mark.badges[0], self._box(along, step, depth - 11, 11).center(), 5)

    def _draw_groups(self, painter: QPainter, reach: float) -> None:
        """From the last, since the rare groups come last and their names push the others back."""
        kind, position, free = "Patient" if self.across else "Donor", len(self.people), self.end
        for group, members in groupby(group_of(one) for one in self.people[::-1]):
            is_last, far = position == len(self.people), min(self.end, self.origin + position * self.step)
            position -= len(list(members))
            near = max(self.start, self.origin + position * self.step)
            if far > near:
                name = f"{kind} {group}" if self.display.has_blood_groups else f"{kind}s"
                name = name if text_width(name, bold=True) + _SPACE < min(far, free) - near else group
                length = text_width(name, bold=True)
                along = min((near + far - length) / 2, free - length)
                _write(painter, self._box(along, length, 0, _BAND), name, upright=not self.across, size=12, bold=True)
                free = along - _SPACE
                if not is_last:
                    painter.fillRect(self._box(far, 1, _BAND, reach - _BAND), brush(COLOURS.match))

    def _box(self, along: float, length: float, out: float, thickness: float) -> QRectF:
        return QRectF(along, out, length, thickness) if self.across else QRectF(out, along, thickness, length)


def _write(painter: QPainter, box: QRectF, text: str, *, upright: bool, size: int, bold: bool = False) -> None:
    length = box.height() if upright else box.width()
    painter.save()
    painter.translate(box.center())
    painter.rotate(-90 if upright else 0)
    draw_text(painter, QRectF(-length / 2, -10, length, 20), text, size=size, bold=bold)
    painter.restore()
