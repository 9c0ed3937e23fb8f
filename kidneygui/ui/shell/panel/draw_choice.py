"""The choice, beside the rule, to draw lots between equally good plans."""

from PySide6.QtWidgets import QCheckBox, QFrame

from kidneygui.ui.dialogs.lottery import draw_again, new_seed, show_chances, use_seed
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import button, row
from kidneygui.ui.widgets.text import OneLine, tooltip

_ABOUT = "Where several plans are equally good, a fair draw chooses among them. Otherwise the order of the IDs does."


class DrawChoice(QFrame):
    """The line with the seed, which is there only while `box` is ticked."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._last_seed: int | None = None
        """Ticking again brings it back, so that the box is no way to draw again."""
        self.box = QCheckBox("Draw lots")
        self.box.setAccessibleName("Draw lots between equally good plans")
        self.box.setToolTip(tooltip(_ABOUT))
        self.box.clicked.connect(self._switch)
        self.seed = OneLine()
        self.chances_button = button("Chances…", lambda: show_chances(session), "link")
        self.again_button = button("Again…", lambda: draw_again(session), "link")
        self.again_button.setAccessibleName("Draw lots again")
        self.setLayout(row(self.seed, self.chances_button, self.again_button, gap=6, margins=(7, 0, 0, 0)))
        session.settings_changed.connect(self._show_settings)
        session.pool_opened.connect(self._start_afresh)
        self._show_settings()

    def _start_afresh(self) -> None:
        self._last_seed = self._session.settings.lottery

    def _switch(self, is_on: bool) -> None:
        use_seed(self._session, (new_seed() if self._last_seed is None else self._last_seed) if is_on else None)

    def _show_settings(self) -> None:
        seed = self._session.settings.lottery
        self.box.setChecked(seed is not None)
        self.setHidden(seed is None)
        if seed is not None:
            self._last_seed = seed
            self.seed.setText(f"Seed {seed}")
