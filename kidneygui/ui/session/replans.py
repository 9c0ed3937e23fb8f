"""Keeps the plan from before the last change, and what would take that change back."""

from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QSlider

from kidneygui.clearing.result import Result
from kidneygui.policy.settings import Settings
from kidneygui.ui.session.core import SessionCore

EditStep = Literal["made", "undone", "elsewhere"]


@dataclass(frozen=True)
class Replan:
    before: Result
    after: Result
    settings_before: Settings
    steps: tuple[EditStep, ...]
    """What happened to the project between the two."""


class Replans(QObject):
    changed = Signal()
    comparison_asked = Signal()

    def __init__(self, session: SessionCore) -> None:
        super().__init__(session)
        self._session = session
        self.latest: Replan | None = None
        self._settings, self._state = session.settings, session.state
        self._steps: list[EditStep] = []
        self._dragged: QSlider | None = None
        session.status_changed.connect(self._follow_plan)
        session.project_changed.connect(self._follow_project)
        session.changed_elsewhere.connect(self._note_news)

    def _follow_plan(self) -> None:
        session = self._session
        result, settled = session.result, session.settled_result
        if result is None:
            self._forget()
        elif session.has_current_plan and result is not settled:
            is_news = settled and (result.pool is not settled.pool or session.settings != self._settings)
            if settled and (is_news or result.plan.match_ids != settled.plan.match_ids):
                self.latest = Replan(settled, result, self._settings, tuple(self._steps) if is_news else ())
            else:
                self.latest = None
            if not self._is_dragging():
                session.settled_result, self._settings, self._steps = result, session.settings, []
        self.changed.emit()

    def _is_dragging(self) -> bool:
        """All the plans of one drag are held against the one from before it."""
        held = next((each for each in self._session.window.findChildren(QSlider) if each.isSliderDown()), None)
        if held and held is not self._dragged:
            held.sliderReleased.connect(self._end_drag, Qt.ConnectionType.SingleShotConnection)
            self._dragged = held
        return held is not None

    def _end_drag(self) -> None:
        self._dragged = None
        self._follow_plan()

    def _follow_project(self) -> None:
        session, project = self._session, self._session.project
        if project is None or project.state is self._state:
            return
        self._state, self.latest, what = project.state, None, project.history[-1].what
        if what == f"Undo: {project.redo_name}":
            self._note("undone")
        elif project.undo_name in (what, what.removeprefix("Redo: ")):
            self._note("made")
        else:
            # Such as forgetting somebody, whom the earlier plan would go on naming.
            self._forget()
        if session.settled_result and session.settled_result.pool is session.pool:
            self._steps = []
        self.changed.emit()

    def _note_news(self) -> None:
        if self._steps:
            self._steps.append("elsewhere")

    def _note(self, step: EditStep) -> None:
        self._steps = self._steps[:-1] if self._steps[-1:] == ["made"] and step == "undone" else [*self._steps, step]

    def _forget(self) -> None:
        self._session.settled_result, self.latest, self._steps = None, None, []
