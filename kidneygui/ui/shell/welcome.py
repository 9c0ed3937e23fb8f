"""The first screen."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QPushButton

from kidneygui.ui.session.exports import save_template
from kidneygui.ui.session.session import Session
from kidneygui.ui.shell.opening import choose_file, new_project, open_path, open_sample
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, row
from kidneygui.ui.widgets.text import OneLine, label, without_mnemonics
from kidneygui.ui.widgets.theme import MARGIN, icon, styled

_WIDTH = 850
_WIDEST_NAME = 380


class Welcome(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.open_button = button("Open…", partial(choose_file, session))
        self.new_button = button("New project…", partial(new_project, session))
        self.continue_button = button("Continue", self._continue, "primary")
        self._last_name, self._last_folder = OneLine("heading"), OneLine("caption")
        self.sample_button = button("Try the sample", partial(open_sample, session))
        self.template_button = button("Get the template…", partial(save_template, session))
        self.recent_buttons: list[QPushButton] = []
        self._session = session
        self._recent = QFrame()

        logo = QLabel()
        logo.setPixmap(icon("kidneygui").pixmap(60, 60))
        promise = label("The best cycles and chains for your pool, and what fairness costs.", wrap=True)
        names = column(STRETCH, label("KidneyGUI", "figure"), promise, STRETCH, gap=0)
        choices = row(
            _choice("Your own pool", "Open your spreadsheet or project, or drop it here.", self.open_button),
            _choice("A first look", "Explore a made-up pool, with no real patients in it.", self.sample_button),
            _choice("A new spreadsheet", "Save an empty Excel workbook with the columns ready.", self.template_button),
            _choice("An empty project", "Type your patients and donors in, one by one.", self.new_button),
        )
        last = column(label("Your last project", "section"), self._last_name, self._last_folder, gap=2)
        self.continue_button.setMinimumSize(170, 36)
        self._last = frame(row(last, self.continue_button, margins=MARGIN, grow=last), "card")
        privacy = label("Everything stays on this computer: KidneyGUI never uses the network.", "caption")
        privacy.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._content = column(
            row(logo, names, gap=MARGIN, grow=names), 8, self._last, choices, self._recent, 4, privacy
        )
        content = frame(self._content)
        content.setFixedWidth(_WIDTH)
        self.setLayout(column(STRETCH, row(STRETCH, content, STRETCH), STRETCH, 40))
        self.setTabOrder(self.continue_button, self.open_button)
        self.show_recent()

    def show_recent(self) -> None:
        recent = self._session.keeper.recent
        last = recent.last_project
        self._last.setVisible(last is not None)
        self._last_name.setText(last.name if last else "")
        self._last_folder.setText(str(last.parent) if last else "")
        styled(self.open_button, "" if last else "primary")
        lines = column(label("Recent files", "section"), gap=3, margins=MARGIN)
        self.recent_buttons = []
        for path in recent.paths:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, _WIDEST_NAME)
            self.recent_buttons.append(button(without_mnemonics(name), partial(open_path, self._session, path), "link"))
            folder = OneLine("caption", Qt.AlignmentFlag.AlignRight)
            folder.setText(str(path.parent))
            lines.addLayout(row(self.recent_buttons[-1], folder, gap=MARGIN))
        if recent.problem:
            lines.addWidget(label(recent.problem, "caption", wrap=True))
        earlier, self._recent = self._recent, frame(lines, "card")
        self._content.replaceWidget(earlier, self._recent)
        earlier.hide()
        earlier.deleteLater()
        if not recent.paths and not recent.problem:
            self._recent.hide()

    def _continue(self) -> None:
        if last := self._session.keeper.recent.last_project:
            open_path(self._session, last)


def _choice(title: str, text: str, action: QPushButton) -> QFrame:
    action.setMinimumHeight(36)
    card = frame(
        column(label(title, "heading"), label(text, wrap=True), STRETCH, action, gap=8, margins=MARGIN), "card"
    )
    card.setFixedWidth((_WIDTH - 30) // 4)
    return card
