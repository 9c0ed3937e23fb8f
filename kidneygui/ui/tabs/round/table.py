"""The exchanges and their transplants as one table, each line with a button for its next step."""

from collections.abc import Iterator

from PySide6.QtCore import QModelIndex, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QFrame, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from kidneygui.project.round import COURSE, Round, Stage
from kidneygui.ui.session.display import joined
from kidneygui.ui.tabs.round.lines import ANSWERS, RoundLine
from kidneygui.ui.widgets.boxes import is_enter
from kidneygui.ui.widgets.grid import Index, PlainTable, Rows
from kidneygui.ui.widgets.marks import draw_plate, pen
from kidneygui.ui.widgets.text import draw_text, text_width
from kidneygui.ui.widgets.theme import BODY_SIZE, COLOURS

NAME, STAGE, NOTE, STEP = range(4)

_TITLES = ("Donor to patient", "Stage", "Notes", "Next step")
_INDENT = 22
_RADIUS = 6.5
_SMALL_SIZE = 11
_TWO_LINES = 38
_NARROWEST_STAGE, _NARROWEST_NAME = 100, 190


class Lines(Rows):
    def __init__(self, has_steps: bool) -> None:
        super().__init__(_TITLES)
        self.has_steps, self.names_rounds = has_steps, False

    def text(self, line: RoundLine, column: int) -> str:
        return "\n".join(filter(None, [self.main_text(line, column), self.small_text(line, column)]))

    def small_text(self, line: RoundLine, column: int) -> str:
        return joined(line.names, line.centres) if column == NAME else ""

    def main_text(self, line: RoundLine, column: int) -> str:
        if column == NAME:
            return str(line.leg or (line.title if self.names_rounds else line.exchange.name))
        if column == NOTE:
            return joined(line.when, line.fallbacks_in_brief if self.has_steps and line.leg is None else line.note)
        return line.status if column == STAGE else line.step


class RoundTable(PlainTable):
    """Without `has_steps` it is a record, with nothing to press."""

    step_asked = Signal(object)
    chosen = Signal()

    def __init__(self, name: str, *, has_steps: bool = True) -> None:
        super().__init__(shown := Lines(has_steps), name, 30 if has_steps else 26)
        self.shown, self._one_line = shown, self.verticalHeader().defaultSectionSize()
        self._has_steps, self._name_width = has_steps, 0
        self.setItemDelegate(_LinePainter(self))
        self.setAccessibleDescription("Enter takes the next step." if has_steps else "")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.horizontalHeader().setStretchLastSection(False)
        self.setColumnHidden(STEP, not has_steps)
        self.horizontalHeader().setSectionsClickable(False)
        # Qt sends no second `clicked` for a double click, which therefore takes one step and not two.
        self.clicked.connect(lambda index: self._ask_step() if index.column() == STEP else None)
        self.selectionModel().selectionChanged.connect(self.chosen)

    @property
    def line(self) -> RoundLine | None:
        return next(iter(self.selected), None)

    def show_lines(self, lines: list[RoundLine], *, names_rounds: bool = False) -> None:
        """The same line stays selected, and the same part on show."""
        model, keys = self.shown, [line.key for line in lines]
        model.names_rounds = names_rounds
        if keys == [line.key for line in model.rows]:
            model.rows = lines
            if lines:
                model.dataChanged.emit(model.index(0, 0), model.index(len(lines) - 1, STEP))
        else:
            chosen, scrolled = self.line, self.verticalScrollBar().value()
            model.show_rows(lines)
            if chosen and chosen.key in keys:
                self.blockSignals(True)
                self.selectRow(keys.index(chosen.key))
                self.blockSignals(False)
            self.updateGeometries()
            self.verticalScrollBar().setValue(scrolled)
        longest = max((model.main_text(line, NAME) for line in lines), key=len, default="")
        self._name_width = min(max(140, round(text_width(longest, BODY_SIZE)) + _INDENT + 14), 300)
        has_two_lines = any(model.small_text(line, NAME) for line in lines)
        self.verticalHeader().setDefaultSectionSize(_TWO_LINES if has_two_lines else self._one_line)
        self._share_width()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if is_enter(event) and self._has_steps and self.line and self.line.step:
            self._ask_step()
        else:
            super().keyPressEvent(event)

    def open_at(self, index: QModelIndex) -> None:
        if index.column() != STEP:
            super().open_at(index)

    def _ask_step(self) -> None:
        if self._has_steps and (line := self.line) and line.step:
            self.step_asked.emit(line)

    def _share_width(self) -> None:
        stage = max(text_width(each.value, BODY_SIZE) for each in Stage) + _INDENT + 14
        step = (
            max(text_width(each, BODY_SIZE, bold=True) for each in ("Mark all accepted", "Mark all negative…", ANSWERS))
            + 26
        )
        widths = {NAME: self._name_width, STEP: round(step) * self._has_steps}
        room, least_note = self.viewport().width() - sum(widths.values()), 60 if self._has_steps else 160
        # In a narrow window long IDs give way, and then the stage, so that the buttons stay in sight.
        squeeze = max(0, min(round(stage) + least_note - room, widths[NAME] - _NARROWEST_NAME))
        widths[NAME], room = widths[NAME] - squeeze, room + squeeze
        widths[STAGE] = min(round(stage), max(_NARROWEST_STAGE, room - least_note))
        widths[NOTE] = max(least_note, room - widths[STAGE])
        for column, width in widths.items():
            self.setColumnWidth(column, width)


class _LinePainter(QStyledItemDelegate):
    def __init__(self, table: RoundTable) -> None:
        super().__init__(table)
        self._model, self._header = table.shown, table.horizontalHeader()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        line, column, box = self._model.rows[index.row()], index.column(), QRectF(option.rect)
        text, small, leg = self._model.main_text(line, column), self._model.small_text(line, NAME), line.leg
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, QColor(COLOURS.selection_row))
        elif leg is None:
            painter.fillRect(box, QColor(COLOURS.error_tint if line.troubles else COLOURS.canvas))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if column == STEP and text:
            _draw_button(painter, box.adjusted(4.5, 3.5, -6.5, -3.5), text, bold=leg is None)
        elif text or small:
            left = Qt.AlignmentFlag.AlignLeft
            if small and column != STEP:
                # Names and centres run on under three columns, and each cell paints its own part.
                painter.setClipRect(box)
                below = box.adjusted(0, box.height() / 2, 0, -2)
                below.setLeft(self._header.sectionViewportPosition(NAME) + 20)
                below.setRight(self._header.sectionViewportPosition(NOTE) + self._header.sectionSize(NOTE) - 4)
                draw_text(painter, below, small, size=_SMALL_SIZE, colour=COLOURS.secondary, align=left)
                box.adjust(0, 2, 0, 1 - box.height() / 2)
            box.adjust(8, 0, -4, 0)
            if leg and column == STAGE:
                draw_stage(painter, leg.stage, QPointF(box.left() + 7, box.center().y()))
            if leg and column != NOTE:
                box.setLeft(box.left() + (_INDENT if column == STAGE else 12))
            size, bold = (12 if column == NOTE else BODY_SIZE), leg is None and column != NOTE
            if column == NOTE:
                text = option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideRight, round(box.width() * 1.04))
            draw_text(painter, box, text, size=size, bold=bold, colour=_colour(line, column), align=left)
        painter.restore()


def _colour(line: RoundLine, column: int) -> str:
    stage = line.leg.stage if line.leg else None
    if column != NAME and (line.troubles or stage is Stage.FAILED):
        return COLOURS.error
    if column == NOTE and line.pending and line.note:
        return COLOURS.review
    return COLOURS.secondary if column == NOTE or stage is Stage.WITHDRAWN else COLOURS.text


def _draw_button(painter: QPainter, box: QRectF, text: str, *, bold: bool) -> None:
    draw_plate(painter, box, 5, COLOURS.surface, COLOURS.primary if bold else COLOURS.control_border)
    draw_text(painter, box, text, bold=bold, colour=COLOURS.primary if bold else COLOURS.text)


def stage_colour(stage: Stage) -> str:
    ends = {Stage.DONE: COLOURS.non_directed, Stage.FAILED: COLOURS.error, Stage.WITHDRAWN: COLOURS.secondary}
    return ends.get(stage, COLOURS.primary)


def draw_stage(painter: QPainter, stage: Stage, centre: QPointF) -> None:
    """A ring that fills by thirds and ends with a tick; a cross for a failure, and a dash for a withdrawal."""
    colour, ring = stage_colour(stage), QRectF(-_RADIUS, -_RADIUS, 2 * _RADIUS, 2 * _RADIUS)
    painter.save()
    painter.translate(centre)
    painter.setPen(pen(colour, 1.4 if stage in COURSE else 2.2))
    if stage is Stage.FAILED:
        painter.drawLine(QPointF(-5, -5), QPointF(5, 5))
        painter.drawLine(QPointF(-5, 5), QPointF(5, -5))
    elif stage is Stage.WITHDRAWN:
        painter.drawLine(QPointF(-5, 0), QPointF(5, 0))
    else:
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(ring)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawPie(ring, 90 * 16, -120 * 16 * COURSE.index(stage))
    if stage is Stage.DONE:
        painter.setPen(pen(COLOURS.on_colour, 1.7))
        painter.drawPolyline([QPointF(-3.2, 0), QPointF(-1, 2.5), QPointF(3.2, -2.5)])
    painter.restore()


def stage_shares(shown: Round) -> Iterator[tuple[float, str]]:
    """Of the transplants that go ahead, those that have come as far as each stage."""
    reached = [COURSE.index(leg.stage) for leg in shown.legs if leg.goes_ahead]
    for place, colour in enumerate(
        (COLOURS.control_border, COLOURS.match_cell, COLOURS.primary, stage_colour(Stage.DONE))
    ):
        yield sum(each >= place for each in reached) / max(1, len(reached)), colour
