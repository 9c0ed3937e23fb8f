"""Working out, in the background, why a patient is left out."""

from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from kidneygui.clearing.result import Result
from kidneygui.policy.settings import SettingsError
from kidneygui.ui.session.core import SessionCore
from kidneygui.ui.widgets import failures
from kidneygui.ui.widgets.tasks import Job, procedure

EXPLAIN = "explain"


class Explained(NamedTuple):
    message: str
    is_complete: bool


class Explainer(QObject):
    """One patient at a time, and only while the plan is current, so that it never competes with a search."""

    answered = Signal()

    def __init__(self, session: SessionCore) -> None:
        super().__init__(session)
        self._session = session
        self._result: Result | None = None
        self._answers: dict[str, Explained] = {}
        self.working_on: str | None = None
        session.status_changed.connect(self._follow_plan)
        session.selection_changed.connect(self._drop)

    def ask(self, patient_id: str) -> Explained | None:
        """None until `answered`, and while the plan is not current."""
        self._follow_plan()
        is_open = patient_id not in self._answers and patient_id != self.working_on
        if is_open and self._result and self._session.has_current_plan:
            self._work_out(self._result, patient_id)
        return self._answers.get(patient_id)

    @procedure
    async def _work_out(self, result: Result, patient_id: str) -> None:
        engine, self.working_on = self._session.engine, patient_id

        def work(job: Job) -> Explained:
            from kidneygui.analysis.explain import explain

            found = explain(result, patient_id, job.stop, engine.clearing())
            return Explained(found.message, found.is_complete)

        try:
            answer = await self._session.tasks.run(EXPLAIN, work)
        except Exception as error:
            answer = Explained(failures.explain(error, expected=(SettingsError,)), False)
        self._keep(patient_id, answer)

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
        self._session.tasks.drop(EXPLAIN)
