"""Any two plans, trade by trade, with their people to hover over, click and walk through by the arrow keys."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

from PySide6.QtCore import QEvent, QPointF, QRectF, QSizeF, Qt, QTimer
from PySide6.QtGui import QFocusEvent, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy, QToolTip, QWidget

from kidneygui.analysis.trades import Trade
from kidneygui.pool.people import Donor, Patient
from kidneygui.present.trade_layout import PlacedShape, Strip, TradeLayout
from kidneygui.present.trades import Narrator, PlanPair, code_or_id
from kidneygui.ui.people.trades_painting import TradesDrawing, person_of, ruler
from kidneygui.ui.people.view import announce, step_of, walk
from kidneygui.ui.session.display import PersonId, cpra_text, group_text, id_of, joined
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import button, column, scrolling
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.marks import pen
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.text import tooltip
from kidneygui.ui.widgets.theme import COLOURS

TAKE = "Take the efficient side"

_FAILED = "The plans could not be compared"
_PICTURE_WIDTH, _PICTURE_MARGIN = 1100, 16
_BAR_ROOM = 14
_BUTTON_WIDTH, _BUTTON_HEIGHT = 170, 26


class TradesView(QFrame):
    def __init__(self, session: Session, take: Callable[[Trade], object] | None = None) -> None:
        """With `take`, each trade has a button for its first side."""
        super().__init__()
        self._session, self._task = session, f"trades {id(self)}"
        self.pair: PlanPair | None = None
        self.sheet = TradesSheet(session, take, lambda place: self.area.ensureVisible(0, round(place.y()), 0, 70))
        self.area = scrolling(self.sheet)
        self.setLayout(column(self.area))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setFocusProxy(self.sheet)
        self.destroyed.connect(partial(session.tasks.drop, self._task))

    def show_plans(self, pair: PlanPair) -> None:
        session, self.pair = self._session, pair
        session.tasks.start(
            self._task,
            lambda _: pair.difference,
            on_done=lambda _: self.sheet.show_pair(pair),
            on_error=lambda error: session.tell(Notice("error", _FAILED, explain(error, expected=()))),
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The scroll bar's room is always left free, or its coming could change the height that called for it."""
        self.sheet.fit(self.width() - _BAR_ROOM)

    def picture_size(self) -> QSizeF:
        drawing = self._picture()
        return QSizeF(drawing.width + 2 * _PICTURE_MARGIN, drawing.height + 2 * _PICTURE_MARGIN)

    def paint_picture(self, painter: QPainter) -> None:
        drawing = self._picture()
        painter.save()
        painter.translate(_PICTURE_MARGIN, _PICTURE_MARGIN)
        drawing.paint(painter, QRectF(0, 0, drawing.width, drawing.height))
        painter.restore()

    def _picture(self) -> TradesDrawing:
        pair = self.pair
        drawing = TradesDrawing(_PICTURE_WIDTH, pair.settings.class_count if pair else 0)
        if pair:
            layout = TradeLayout(pair, _PICTURE_WIDTH, ruler)
            drawing.add([layout.head()])
            for row in layout.rows():
                drawing.add(row.strips, framed=True)
            if pair.difference.shared:
                drawing.add([layout.caption(f"{layout.narrator.shared()}.")])
                if self.sheet.is_unfolded:
                    drawing.add(layout.shared(), framed=True)
        return drawing


class TradesSheet(QWidget):
    """One widget paints every row, so a thousand patients cost only what is on show."""

    def __init__(
        self, session: Session, take: Callable[[Trade], object] | None, reveal: Callable[[QPointF], object]
    ) -> None:
        super().__init__()
        self._session, self._take, self._reveal = session, take, reveal
        self.pair: PlanPair | None = None
        self.drawing = TradesDrawing(0, 0)
        self.hovered: PersonId | None = None
        self.take_buttons: list[QPushButton] = []
        self._cursor: int | None = None
        """Among the drawing's shapes, where a person can be twice."""
        self._width, self._pitch, self._is_by_key = _PICTURE_WIDTH, 0.0, False
        self.fold_button = button("", self._lay_out, "link")
        self.fold_button.setCheckable(True)
        self.fold_button.setParent(self)
        self.setAccessibleName("The two plans, trade by trade")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        session.selection_changed.connect(self._follow_selection)
        session.names_switched.connect(self._lay_out)
        session.status_changed.connect(self._offer)

    @property
    def is_unfolded(self) -> bool:
        return self.fold_button.isChecked()

    def show_pair(self, pair: PlanPair) -> None:
        if not pair.difference.trades or (self.pair and not self.pair.difference.trades):
            self.fold_button.setChecked(not pair.difference.trades)
        self.pair, self.hovered, self._cursor = pair, None, None
        count = len(pair.difference.trades) if self._take else 0
        while len(self.take_buttons) < count:
            self.take_buttons.append(button(TAKE, partial(self._take_side, len(self.take_buttons))))
            self.take_buttons[-1].setParent(self)
        for earlier, later in pairwise([self, *self.take_buttons, self.fold_button]):
            QWidget.setTabOrder(earlier, later)
        narrator = Narrator(pair, self._called)
        said = narrator.headline(), pair.caution, *(each.text for each in narrator.head()), narrator.summary()
        self.setAccessibleDescription(" ".join(filter(None, said)))
        self._lay_out()
        self._offer()

    def _called(self, person: Patient | Donor) -> str:
        """The veil may not know of somebody who is only in the earlier plan."""
        pool = self._session.display.pool
        is_present = person.id in (pool.patient_index if isinstance(person, Patient) else pool.donor_index)
        return id_of(person) if is_present else code_or_id(person)

    def _lay_out(self) -> None:
        pair, width = self.pair, self._width
        self.fold_button.setVisible(bool(pair and pair.difference.shared))
        if pair is None:
            return
        layout = TradeLayout(pair, width, ruler, self._called)
        self._pitch = layout.pitch
        self.drawing = drawing = TradesDrawing(width, pair.settings.class_count)
        drawing.add([layout.head()])
        for place, row in enumerate(layout.rows(_BUTTON_WIDTH if self._take else 0)):
            top = drawing.add(row.strips, framed=True)
            for each in self.take_buttons[place : place + 1]:
                each.setGeometry(round(row.button_at[0]), round(top + row.button_at[1]), _BUTTON_WIDTH, _BUTTON_HEIGHT)
                each.setAccessibleName(f"{TAKE} of trade {place + 1}")
                each.setAccessibleDescription(row.title)
        trades = pair.difference.trades
        for place, each in enumerate(self.take_buttons):
            each.setVisible(place < len(trades) and bool(trades[place].before))
        if pair.difference.shared:
            self.fold_button.setText(f"{'Hide' if self.is_unfolded else 'Show'}: {layout.narrator.shared()}")
            self.fold_button.adjustSize()
            self.fold_button.move(0, round(drawing.add([Strip(self.fold_button.height() - 4)])) - 2)
            if self.is_unfolded:
                drawing.add(layout.shared(), framed=True)
        if self._cursor is not None and self._cursor >= len(drawing.shapes):
            self._cursor = None
        self.setMinimumHeight(round(drawing.height) + 4)
        self.update()

    def _offer(self) -> None:
        for each in self.take_buttons:
            each.setEnabled(self._session.has_current_plan)

    def _take_side(self, place: int) -> None:
        result = self._session.result
        if self._take and self.pair and result and result.plan is self.pair.after.plan:
            self._take(self.pair.difference.trades[place])

    def _follow_selection(self) -> None:
        people = [person_of(shape) for _, shape in self.drawing.shapes]
        selection = self._session.selection
        if selection in people and (self._cursor is None or people[self._cursor : self._cursor + 1] != [selection]):
            self._cursor = people.index(selection)
            self._reveal_cursor()
        self.update()

    def _go_to(self, place: int | None) -> None:
        """Somebody who has left the pool can be marked, but not selected."""
        self._cursor = place
        self.hovered = person = None if place is None else person_of(self.drawing.shapes[place][1])
        self._session.select(person if person and self._session.display.includes(person) else None)
        self.update()

    def _place_at(self, point: QPointF) -> int | None:
        return next((at for at, each in enumerate(self.drawing.shapes) if self._box(*each).contains(point)), None)

    def _box(self, centre: QPointF, shape: PlacedShape) -> QRectF:
        """With the first line under the shape."""
        return QRectF(-self._pitch / 2, -shape.radius - 9, self._pitch, 2 * shape.radius + 28).translated(centre)

    def _about(self, shape: PlacedShape) -> str:
        pair = self.pair
        assert pair
        if shape.rank is None:
            donor = pair.donors[shape.id]
            lines = [joined(f"Donor {self._called(donor)}", group_text(donor))]
        else:
            patient = pair.patients[shape.id]
            lines = [joined(f"Patient {self._called(patient)}", group_text(patient), cpra_text(patient))]
        for title, plan in (pair.before, pair.after):
            theirs = (t for t in plan.transplants if shape.id == (t.donor if shape.rank is None else t.patient))
            what = "does not give" if shape.rank is None else "no transplant"
            if transplant := next(theirs, None):
                giver, taker = pair.donors[transplant.donor], pair.patients[transplant.patient]
                what = f"{self._called(giver)} gives to {self._called(taker)}, in {plan.exchange_of[taker.id]}"
            lines.append(f"{title}: {what}.")
        return "\n".join(lines)

    def fit(self, width: int) -> None:
        if width != self._width:
            self._width = width
            self._lay_out()
            # Selecting somebody opens their panel, which must not push them out of sight.
            QTimer.singleShot(0, self, self._reveal_cursor)

    def _reveal_cursor(self) -> None:
        if self._cursor is not None:
            self._reveal(self.drawing.shapes[self._cursor][0])

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.drawing.paint(painter, QRectF(event.rect()), (self.hovered, self._session.selection))
            if self.hasFocus() and self._is_by_key:
                for centre, shape in self.drawing.shapes[self._cursor or 0 :][:1]:
                    painter.setPen(pen(COLOURS.primary, 1.5, dashed=True))
                    painter.setBrush(Qt.BrushStyle.NoBrush)
                    painter.drawRoundedRect(self._box(centre, shape), 6, 6)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := step_of(event):
            shapes, self._is_by_key = self.drawing.shapes, True
            if (place := walk(dict(enumerate(centre for centre, _ in shapes)), self._cursor, step)) is not None:
                self._go_to(place)
                self._reveal_cursor()
                announce(self, self._about(shapes[place][1]))
        elif event.key() == Qt.Key.Key_Escape and self._cursor is not None:
            self._go_to(None)
        else:
            super().keyPressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = self._place_at(event.position())
        self._hover(None if place is None else person_of(self.drawing.shapes[place][1]))

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def _hover(self, person: PersonId | None) -> None:
        if person != self.hovered:
            self.hovered = person
            self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._is_by_key = False
        self._go_to(self._place_at(event.position()))

    def focusInEvent(self, event: QFocusEvent) -> None:
        self._is_by_key = event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        super().focusInEvent(event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            place = self._place_at(QPointF(event.pos()))
            words = "" if place is None else self._about(self.drawing.shapes[place][1])
            QToolTip.showText(event.globalPos(), tooltip(words), self)
            return True
        return super().event(event)
