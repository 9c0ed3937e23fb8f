"""Working out, in the background, why a patient is left out."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QObject, Signal

from kidneygui.clearing.result import Result
from kidneygui.policy.settings import SettingsError
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets import failures
from kidneygui.ui.widgets.tasks import Job, TaskRunner

if TYPE_CHECKING:
    from kidneygui.ui.session.planner import PoolEngine

EXPLAIN = "explain"


class Explained(NamedTuple):
    message: str
    is_complete: bool


class Explainer(QObject):
    """One patient at a time, and only while the plan is current, so that it never competes with a search."""

    answered = Signal()

    def __init__(
        self, session: Session, tasks: TaskRunner, engine: Callable[[], "PoolEngine | None"], parent: QObject
    ) -> None:
        super().__init__(parent)
        self._session, self._tasks, self._engine = session, tasks, engine
        self._result: Result | None = None
        self._answers: dict[str, Explained] = {}
        self.working_on: str | None = None
        session.status_changed.connect(self._follow_plan)
        session.selection_changed.connect(self._drop)

    def ask(self, patient_id: str) -> Explained | None:
        """None until `answered`, and while the plan is not current."""
        self._follow_plan()
        result, engine = self._result, self._engine()
        is_open = patient_id not in self._answers and patient_id != self.working_on
        if is_open and result and engine and self._session.has_current_plan:
            self.working_on = patient_id
            self._tasks.start(
                EXPLAIN,
                lambda job: _work_out(engine, result, patient_id, job),
                on_done=lambda answer: self._keep(patient_id, answer),
                on_error=lambda error: self._keep(
                    patient_id, Explained(failures.explain(error, expected=(SettingsError,)), False)
                ),
            )
        return self._answers.get(patient_id)

    def stop(self) -> None:
        if (patient_id := self.working_on) and self._result:
            self._drop()
            known = self._result.left_out[patient_id].message
            self._keep(patient_id, Explained(f"{known} The rest was not worked out.", False))

    def ask_again(self, patient_id: str) -> None:
        self._answers.pop(patient_id, None)
        self.ask(patient_id)
        self.answered.emit()

    def _keep(self, patient_id: str, answer: Explained) -> None:
        self._answers[patient_id], self.working_on = answer, None
        self.answered.emit()

    def _follow_plan(self) -> None:
        if self._session.result is not self._result:
            self._result, self._answers = self._session.result, {}
            self._drop()
        elif not self._session.has_current_plan:
            self._drop()

    def _drop(self) -> None:
        self.working_on = None
        self._tasks.drop(EXPLAIN)


def _work_out(engine: "PoolEngine", result: Result, patient_id: str, job: Job) -> Explained:
    from kidneygui.analysis.explain import explain

    found = explain(result, patient_id, job.stop, engine.clearing())
    return Explained(found.message, found.is_complete)
