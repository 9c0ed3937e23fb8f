"""The diagrams of a past plan, which can be looked at but not steered."""

from PySide6.QtCore import QEvent, QObject, QPointF
from PySide6.QtGui import QPainter

from kidneygui.ui.plan_tab.card_foot import Foot
from kidneygui.ui.plan_tab.cards import Cards
from kidneygui.ui.roster import Roster
from kidneygui.ui.state import State


class _BareFoot(Foot):
    def draw(self, painter: QPainter) -> None:
        """It has no buttons."""

    def part_at(self, point: QPointF) -> None:
        return None


class _NoMenu(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        return event.type() == QEvent.Type.ContextMenu


class PastCards(Cards):
    def __init__(self, past: State) -> None:
        super().__init__(past)
        self.installEventFilter(_NoMenu(self))

    def show_plan(self, roster: Roster) -> None:
        super().show_plan(roster)
        self.feet = {card: _BareFoot(card, roster) for card in self.feet}
