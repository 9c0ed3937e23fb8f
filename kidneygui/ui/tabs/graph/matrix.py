"""The graph as a matrix of donors by patients, which reads at any size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter

from kidneygui.pool.assess import assess
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Donor, Patient, id_order
from kidneygui.pool.pool import Pool
from kidneygui.ui.people.view import announce
from kidneygui.ui.session.display import PersonId, PoolDisplay, decided_text, id_with_name
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import Subject
from kidneygui.ui.tabs.graph.canvas import Canvas
from kidneygui.ui.tabs.graph.layout import GROUPS, Size, group_of
from kidneygui.ui.widgets.marks import Mark, brush, draw_badge, draw_mark, draw_text, pen, text_width
from kidneygui.ui.widgets.theme import COLOURS

_VERDICTS = {Verdict.CLEAR: "Clear", Verdict.REVIEW: "Needs review", Verdict.BLOCKED: "Blocked"}
_CELL = 14
_SMALLEST_DOT = 0.7
_BAND = 20
_SPACE = 6
_SMALLEST_NAMED_CELL = 9


class _Cells:
    """Donors and patients in order, and what lies between them: 0 for no match, 1 for clear, 2 for review."""

    def __init__(self, display: PoolDisplay) -> None:
        self.pool = pool = display.pool
        self.donors = sorted(pool.donors, key=lambda one: (GROUPS.index(group_of(one)), id_order(one.id)))
        self.patients = sorted(
            pool.patients, key=lambda one: (GROUPS.index(group_of(one)), -(one.cpra or 0), id_order(one.id))
        )
        self.row_of = {donor.id: row for row, donor in enumerate(self.donors)}
        self.column_of = {patient.id: column for column, patient in enumerate(self.patients)}
        rows = np.array([self.row_of[donor.id] for donor in pool.donors], np.int32)
        columns = np.array([self.column_of[patient.id] for patient in pool.patients], np.int32)
        table = pool.match_table
        self.values: NDArray[np.uint8] = np.zeros((len(rows), len(columns)), np.uint8)
        self.values[rows[table.donor], columns[table.patient]] = (
            table.needs_review.astype(np.uint8) + 1
        ) * display.usable
        for match in (match for matches in pool.direct_matches.values() for match in matches):
            self.values[self.row_of[match.donor], self.column_of[match.patient]] = 1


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
        if not (pool := display.pool).patients or not pool.donors:
            self._cells = None
            return 1
        if self._cells is None or self._cells.pool is not pool:
            before, self._cells = self._cells, _Cells(display)
            if before is None or before.pool.match_table is not pool.match_table:
                self._cursor = None
        cells = self._cells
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

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        cells, display = self._cells, self.session.display
        if cells is None or display.pool is not cells.pool:
            return
        painter.save()
        painter.resetTransform()
        whole, first = self.viewport().rect(), self.cell_box(0, 0)
        rows = _in_view(first.top(), first.height(), whole.height(), len(cells.donors))
        columns = _in_view(first.left(), first.width(), whole.width(), len(cells.patients))
        if rows and columns:
            self._draw_cells(painter, cells, rows, columns)
            self._draw_selection(painter, cells, display)
            radius = max(_SMALLEST_DOT, min(first.width(), first.height()) * 0.3)
            dot = Mark("circle", COLOURS.plan)
            for each in display.transplant_from.values():
                row, column = cells.row_of[each.donor], cells.column_of[each.patient]
                if row in rows and column in columns:
                    draw_mark(painter, dot, self.cell_box(row, column).center(), radius)
            self._draw_decided(painter, cells, radius)
            if self._cursor and self.hasFocus():
                painter.setPen(pen(COLOURS.text, 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(self.cell_box(*self._cursor).adjusted(-1, -1, 1, 1))
            self._draw_headings(painter, cells, display, rows, columns)
        painter.restore()

    def _draw_cells(self, painter: QPainter, cells: _Cells, rows: range, columns: range) -> None:
        first, area = self.cell_box(0, 0), self.cell_box(rows.start, columns.start, len(rows), len(columns))
        down, across = max(1, int(0.5 / first.height())), max(1, int(0.5 / first.width()))
        colours = np.array(
            [QColor(each).rgb() for each in (COLOURS.canvas, COLOURS.match_cell, COLOURS.review_mark)], np.uint32
        )
        pixels = colours[cells.values[rows.start : rows.stop : down, columns.start : columns.stop : across]]
        content = pixels.tobytes()
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, min(first.width(), first.height()) < 1.5)
        painter.drawImage(area, QImage(content, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGB32))
        if min(first.width(), first.height()) >= 5:
            blank = QColor(COLOURS.surface)
            for row in rows:
                painter.fillRect(QRectF(area.left(), round(first.top() + row * first.height()), area.width(), 1), blank)
            for column in columns:
                painter.fillRect(
                    QRectF(round(first.left() + column * first.width()), area.top(), 1, area.height()), blank
                )

    def _draw_decided(self, painter: QPainter, cells: _Cells, dot: float) -> None:
        steering = cells.pool.steering
        for match_id in (*steering.refused, *steering.locked):
            centre = self.cell_box(cells.row_of[match_id[0]], cells.column_of[match_id[1]]).center()
            draw_badge(painter, "refused" if match_id in steering.refused else "locked", centre, max(4.5, dot * 1.5))

    def _draw_selection(self, painter: QPainter, cells: _Cells, display: PoolDisplay) -> None:
        if (person := self.session.selection) is None:
            return
        painter.setPen(pen(COLOURS.selection, 1.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for donor in display.donors(person):
            painter.drawRect(self.cell_box(cells.row_of[donor.id], 0, 1, len(cells.patients)))
        if person.kind == "patient":
            painter.drawRect(self.cell_box(0, cells.column_of[person.id], len(cells.donors), 1))

    def _draw_headings(
        self, painter: QPainter, cells: _Cells, display: PoolDisplay, rows: range, columns: range
    ) -> None:
        whole, first = QRectF(self.viewport().rect()), self.cell_box(0, 0)
        left, top = self._margins
        painter.fillRect(QRectF(0, 0, whole.width(), top), QColor(COLOURS.surface))
        painter.fillRect(QRectF(0, 0, left, whole.height()), QColor(COLOURS.surface))
        across = Headings(display, cells.patients, True, first.left(), first.width(), left, whole.width(), top)
        across.draw(painter, columns, self.session.search)
        down = Headings(display, cells.donors, False, first.top(), first.height(), top, whole.height(), left)
        down.draw(painter, rows, self.session.search)


def _about_match(pool: Pool, donor: Donor, patient: Patient) -> str:
    found = assess(pool, donor.id, patient.id)
    own = ", their own patient" * (donor.patient == patient.id)
    lines = [f"{id_with_name(donor)} to {id_with_name(patient)}{own}", decided_text(pool, (donor.id, patient.id))]
    return "\n".join([*filter(None, lines), f"{_VERDICTS[found.verdict]}: {'; '.join(found.reasons)}"])


def _in_view(origin: float, step: float, extent: int, count: int) -> range:
    return range(max(0, math.floor(-origin / step)), min(count, math.ceil((extent - origin) / step)))


def heading_room(display: PoolDisplay) -> Size:
    """At the left and at the top."""
    pool = display.pool
    longest = [max((person.id for person in people), key=len) for people in (pool.donors, pool.patients)]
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

    def draw(self, painter: QPainter, in_view: range, search: str) -> None:
        self._draw_groups(painter)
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
                _write(painter, box, one.id, upright=self.across, size=10)
            if mark.badges and (isinstance(one, Patient) or one.on_hold):
                draw_badge(painter, mark.badges[0], self._box(along, step, depth - 11, 11).center(), 5)

    def _draw_groups(self, painter: QPainter) -> None:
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
                    painter.fillRect(self._box(far, 1, _BAND, 10_000), brush(COLOURS.match))

    def _box(self, along: float, length: float, out: float, thickness: float) -> QRectF:
        return QRectF(along, out, length, thickness) if self.across else QRectF(out, along, thickness, length)


def _write(painter: QPainter, box: QRectF, text: str, *, upright: bool, size: int, bold: bool = False) -> None:
    length = box.height() if upright else box.width()
    painter.save()
    painter.translate(box.center())
    painter.rotate(-90 if upright else 0)
    draw_text(painter, QRectF(-length / 2, -10, length, 20), text, size=size, bold=bold)
    painter.restore()
