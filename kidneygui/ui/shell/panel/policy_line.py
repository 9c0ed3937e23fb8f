"""The line that says which policy is in force. Without one it is not there."""

from dataclasses import replace

from PySide6.QtWidgets import QFrame

from kidneygui.policy.layers import has_policy, policy_title, without_policy
from kidneygui.policy.readout import policy_sentences
from kidneygui.policy.settings import Settings
from kidneygui.ui.dialogs.policy.editor import edit_policy, use_policy
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import button, icon_button, row
from kidneygui.ui.widgets.text import OneLine, tooltip
from kidneygui.ui.widgets.theme import styled


class PolicyLine(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._before: Settings | None = None
        """The last settings without a policy, in this pool."""
        self.title = OneLine("strong")
        self.edit_button = button("Edit", lambda: edit_policy(session), "link")
        self.edit_button.setAccessibleName("Edit the policy")
        self.stop_button = icon_button("close", "Stop using this policy", self._stop)
        self.setLayout(row(self.title, self.edit_button, self.stop_button, gap=4, margins=(7, 2, 2, 2)))
        styled(self, "info")
        session.settings_changed.connect(self._show_settings)
        session.pool_opened.connect(self._start_afresh)
        self._show_settings()

    def _start_afresh(self) -> None:
        self._before = None
        self._show_settings()

    def _show_settings(self) -> None:
        settings = self._session.settings
        self.title.setText(f"Policy: {policy_title(settings.policy_name)}")
        self.title.setToolTip(tooltip(" ".join(policy_sentences(settings))))
        self.setHidden(not has_policy(settings))
        if not has_policy(settings):
            self._before = settings

    def _stop(self) -> None:
        now = self._session.settings
        use_policy(self._session, replace(self._before or without_policy(now), time_limit=now.time_limit))
