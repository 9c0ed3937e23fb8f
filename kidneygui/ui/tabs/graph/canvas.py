"""What the graph's views share: zooming, dragging, and fitting the window."""

from PySide6.QtCore import QEvent, QPoint, QPointF, QSizeF, Qt
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QTransform, QWheelEvent
from PySide6.QtWidgets import QApplication, QGraphicsScene, QGraphicsView, QToolTip

from kidneygui.ui.people.view import step_of
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import ContextMenu, Subject
from kidneygui.ui.tabs.graph.layout import Size
from kidneygui.ui.widgets.text import tooltip
from kidneygui.ui.widgets.theme import COLOURS, styled

ZOOM_STEP = 1.4

_CLOSEST = 2.5
_SMALLEST_ROOM = Size(280, 180)


class Canvas(QGraphicsView):
    def __init__(self, session: Session, name: str, *, scrolls: bool = False) -> None:
        """One that scrolls fits only the window's width."""
        super().__init__()
        self.session, self.scrolls = session, scrolls
        self.hidden: frozenset[PersonId] = frozenset()
        self._fitting_scale = 1.0
        self._is_fitted = True
        self._is_wanted = False
        self._built_for: object = None
        self._pressed_at = QPoint()
        self.setScene(QGraphicsScene(self))
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.setAccessibleName(name)
        styled(self, "drawing")
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setDragMode(QGraphicsView.DragMode.ScrollHandDrag)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # Always, or the bar's coming would change the layout that made it come.
        policy = Qt.ScrollBarPolicy
        self.setVerticalScrollBarPolicy(policy.ScrollBarAlwaysOn if scrolls else policy.ScrollBarAlwaysOff)
        self.verticalScrollBar().rangeChanged.connect(lambda low, high: self.verticalScrollBar().setEnabled(high > low))
        self.setTransformationAnchor(QGraphicsView.ViewportAnchor.NoAnchor)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft)
        self.setAcceptDrops(False)
        self.setMinimumSize(round(_SMALLEST_ROOM.width) + 4, round(_SMALLEST_ROOM.height) + 4)
        ContextMenu(self, session, self.subject_at)

    def build(self, room: Size) -> float:
        """Fills the scene, and returns the scale at which it fits the room."""
        raise NotImplementedError

    def drawn_from(self) -> object:
        """It is built again when this changes."""
        return self.session.display, self.hidden, COLOURS.surface

    def picture_size(self) -> QSizeF:
        raise NotImplementedError

    def paint_picture(self, painter: QPainter) -> None:
        raise NotImplementedError

    def click_on(self, person: PersonId | None) -> None:
        self.session.select(person)

    def person_at(self, point: QPoint) -> PersonId | None:
        raise NotImplementedError

    def subject_at(self, point: QPoint | None) -> Subject | None:
        person = self.session.selection if point is None else self.person_at(point)
        return Subject(person, None, self.focus_point().toPoint()) if person else None

    def about(self, point: QPoint) -> str:
        raise NotImplementedError

    def walk(self, step: tuple[int, int]) -> None:
        """Selects whoever an arrow key leads to."""
        raise NotImplementedError

    def focus_point(self) -> QPointF:
        """What the zoom buttons and keys hold still."""
        return QPointF(self.viewport().rect().center())

    @property
    def zoom(self) -> float:
        return self.transform().m11()

    def rest(self) -> None:
        """Until the next `rebuild`, a change of size builds nothing."""
        self._is_wanted = False

    def rebuild(self) -> None:
        self._is_wanted = True
        if not self.isVisible():
            return
        size = self.viewport().size()
        room = Size(max(size.width() - 2, _SMALLEST_ROOM.width), max(size.height() - 2, _SMALLEST_ROOM.height))
        if self._built_for != (built_for := (self.drawn_from(), room)):
            self._built_for, self._fitting_scale = built_for, self.build(room)
        if self._is_fitted:
            self.fit()
        self.viewport().update()

    def fit(self) -> None:
        self._is_fitted = True
        self.setTransform(QTransform.fromScale(self._fitting_scale, self._fitting_scale))

    def zoom_by(self, factor: float, around: QPointF | None = None) -> None:
        around = self.focus_point() if around is None else around
        scale = min(self.zoom * factor, max(_CLOSEST, self._fitting_scale))
        if scale <= self._fitting_scale * 1.01:
            self.fit()
            return
        held = self.mapToScene(around.toPoint())
        self._is_fitted = False
        self.setTransform(QTransform.fromScale(scale, scale))
        self.centerOn(held + (QPointF(self.viewport().rect().center()) - around) / scale)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._is_wanted:
            self.rebuild()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.scrolls and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
        else:
            self.zoom_by(ZOOM_STEP ** (event.angleDelta().y() / 240), event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.text() in ("+", "=", "-"):
            self.zoom_by(1 / ZOOM_STEP if event.text() == "-" else ZOOM_STEP)
        elif step := step_of(event):
            self.walk(step)
        elif event.key() == Qt.Key.Key_Escape:
            self.session.select(None)
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position().toPoint()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        point = event.position().toPoint()
        if (point - self._pressed_at).manhattanLength() < QApplication.startDragDistance():
            self.click_on(self.person_at(point))

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), tooltip(self.about(event.pos())), self)
            return True
        return super().viewportEvent(event)
