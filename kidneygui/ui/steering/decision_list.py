"""The one place that lists every decision, and lets her lift any."""

from PySide6.QtWidgets import QDialog, QTreeWidget, QTreeWidgetItem

from kidneygui.common.phrases import in_reading_order
from kidneygui.project.edits.choices import DecisionInForce, all_decisions, lift_all
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, row
from kidneygui.ui.widgets.text import label, tooltip, without_mnemonics
from kidneygui.ui.widgets.theme import MARGIN, as_field

_NONE = (
    "There are none. To hold or require somebody, or to refuse or lock a match, right-click them in any view, or "
    "select them and use the buttons beside the graph or the table."
)
_SOME = "Every plan keeps to these. Choose one or several to lift them."
_FIXED = "This follows from a round, and cannot be lifted here."


class DecisionsDialog(QDialog):
    def __init__(self, session: Session) -> None:
        super().__init__(session.window)
        self.setWindowTitle("Decisions")
        self._session = session
        self._listed: list[DecisionInForce] = []
        self._about, self._hint = label(wrap=True), label(role="caption", wrap=True)
        self.list = as_field(QTreeWidget(), "Decisions")
        self.list.setHeaderLabels(["Decision", "About", "Reason"])
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.list.setColumnWidth(0, 150)
        self.list.setColumnWidth(1, 230)
        self.list.itemSelectionChanged.connect(self._offer)
        self.lift_button, self.close_button = button("", self._lift), button("Close", self.accept)
        foot = row(self.lift_button, self._hint, STRETCH, self.close_button, grow=self._hint)
        heading = label("Decisions", "heading")
        self.setLayout(column(heading, self._about, self.list, foot, margins=MARGIN, grow=self.list))
        self.close_button.setDefault(True)
        self.resize(760, 460)
        session.project_changed.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        self.list.clear()
        self._listed = all_decisions(self._session.state)
        for decision in self._listed:
            item = QTreeWidgetItem(self.list, [decision.kind, in_reading_order(decision.about), decision.reason])
            item.setToolTip(1, tooltip(decision.about))
            item.setToolTip(2, tooltip(decision.reason))
        self._about.setText(_SOME if self._listed else _NONE)
        self._offer()

    def _chosen(self) -> list[DecisionInForce]:
        return [self._listed[index.row()] for index in self.list.selectionModel().selectedRows()]

    def _offer(self) -> None:
        chosen = self._chosen()
        liftable = [decision for decision in chosen if decision.lift]
        text = liftable[0].lifting if len(liftable) == 1 else f"Lift these {len(liftable):,}" if liftable else "Lift"
        self.lift_button.setText(without_mnemonics(text))
        self.lift_button.setEnabled(bool(liftable))
        self._hint.setText(_FIXED if chosen and not liftable else "")

    def _lift(self) -> None:
        chosen = self._chosen()
        self.list.setFocus()
        self._session.change(lambda now: lift_all(now, chosen))
