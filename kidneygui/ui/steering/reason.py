"""Asking why, before a hold or a refusal."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QComboBox, QDialog, QWidget

from kidneygui.ui.widgets.boxes import STRETCH, button, column, row
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN, styled

_LONGEST_REASON = 200


class ReasonDialog(QDialog):
    def __init__(
        self, parent: QWidget, title: str, effect: str, usual: Sequence[str], decide: Callable[[str], object]
    ) -> None:
        """The title's first word names the button."""
        super().__init__(parent.window())
        verb = title.split()[0]
        self.setWindowTitle(verb)
        self.reason = styled(QComboBox(editable=True), "field")
        self.reason.setAccessibleName("Reason")
        self.reason.addItems(list(usual))
        self.reason.setCurrentIndex(-1)
        self.reason.setCompleter(None)  # type: ignore[arg-type]
        if field := self.reason.lineEdit():
            field.setMaxLength(_LONGEST_REASON)
            field.setPlaceholderText("Choose one, or type your own")
        self.confirm_button, self.cancel_button = button(verb, self.accept, "primary"), button("Cancel", self.reject)
        self.setLayout(
            column(
                label(title, "heading", wrap=True),
                label(effect, wrap=True),
                column(label("Reason, for the record", "section"), self.reason, gap=3),
                row(STRETCH, self.cancel_button, self.confirm_button),
                margins=MARGIN,
            )
        )
        self.confirm_button.setDefault(True)
        self.setMinimumWidth(420)
        self.accepted.connect(lambda: decide(" ".join(self.reason.currentText().split())))
