"""Searching in the background: for a plan that keeps in step with the settings, and for why a patient is left out."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from PySide6.QtCore import QObject, Signal

from kidneygui.analysis.most_sensitized import find_most_sensitized, known_most_sensitized
from kidneygui.clearing.network import shape_of
from kidneygui.clearing.result import Result
from kidneygui.policy.rules import PARAMETERS
from kidneygui.policy.settings import NoPlanError, SettingsError
from kidneygui.pool.pool import Pool
from kidneygui.project.project import Project
from kidneygui.project.round import Round
from kidneygui.ui.session.core import SessionCore
from kidneygui.ui.session.replans import Replans
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.tasks import Job, procedure, timer

if TYPE_CHECKING:
    from kidneygui.clearing.engine import Progress

SEARCH = "search"
COUNT = "most sensitized"

_RULE_SETTINGS = ("rule", "delta_unit", *(parameter.setting for parameter in PARAMETERS.values()))
_SETTLE_MILLISECONDS = 40
_GRACE_MILLISECONDS = 400
"""For the search of a slider's last position. If every step stopped it, a drag would show no plan until it ended."""
_SLOW_MILLISECONDS = 500
_SECONDS_TO_COUNT = 60
EXPLAIN = "explain"


class Planner(QObject):
    """Once a plan has been asked for, it follows the rule, its slider and the decisions, until a round moves on.

    A changed limit can make a search far longer, so it only restarts one that is under way; otherwise the plan goes
    stale until it is asked for again.
    """

    asked = Signal()
    stage_changed = Signal(str)
    most_found = Signal()

    def __init__(self, session: SessionCore) -> None:
        super().__init__(session)
        self._session, self._tasks = session, session.tasks
        self.replans = Replans(session)
        self.conflict: NoPlanError | None = None
        """It has the decisions and floors to blame for the session's refusal."""
        self.gave_way: Literal["accepted", "round changed"] | None = None
        """Why the plan that was on show is gone."""
        self._project: Project | None = None
        self._pool: Pool | None = None
        self._rounds: tuple[Round, ...] = ()
        self._settings = session.settings
        self._following = False
        self._early: Result | None = None
        self._counted: tuple[object, int | None] = None, None
        self._next_search = timer(self, 0, self._start)
        self._slow = timer(self, _SLOW_MILLISECONDS, self._announce)
        session.settings_changed.connect(self._follow_settings)
        session.display_changed.connect(self._follow_pool)
        session.project_changed.connect(self._note_project)

    def find_plan(self) -> None:
        self.asked.emit()
        self.update_plan()

    def update_plan(self) -> None:
        """Whichever tab is on show stays so."""
        self._following, self.gave_way = True, None
        self._supersede()
        self._start()

    def most_sensitized(self) -> int | None:
        """How many any plan reaches, beside the plan on show. If that needs a search, None until `most_found`."""
        if (result := self._session.result) is None:
            return None
        subject, known = (result.pool, shape_of(result.settings)), known_most_sensitized(result)
        if known is None and subject == self._counted[0]:
            return self._counted[1]
        if (
            known is None
            and self._session.has_current_plan
            and not (result.open_level or self._tasks.is_running(COUNT))
        ):
            self._count(result, subject)
        return known

    @procedure
    async def _count(self, result: Result, subject: object) -> None:
        engine, seconds = self._session.engine, result.settings.time_limit or _SECONDS_TO_COUNT
        most = await self._tasks.run(
            COUNT, lambda job: find_most_sensitized(result, engine.clearing(), seconds, job.stop)
        )
        self._counted = subject, most
        self.most_found.emit()

    def adopt(self, result: Result) -> None:
        """One of the next best plans, once those before it are passed over. It needs no second search."""
        pool = self._session.pool
        if pool and pool.match_table is result.pool.match_table and pool.steering == result.pool.steering:
            self._tasks.drop(SEARCH)
            self._session.set_result(replace(result, pool=pool))
            self._end()

    def cancel(self) -> None:
        """The search returns the best plan that it has."""
        if self._tasks.is_running(SEARCH) and not self._next_search.isActive():
            self._tasks.cancel(SEARCH)
        else:
            self.abandon()

    def abandon(self) -> None:
        self._tasks.drop(SEARCH)
        self._end()

    def _follow_pool(self) -> None:
        session, before = self._session, self._pool
        if session.pool is None or session.pool is before:
            return
        self._pool, rounds = session.pool, session.state.rounds
        self._tasks.drop(COUNT)
        self._counted = None, None
        if before is None or session.project is not self._project:
            self.gave_way = None
        elif rounds != self._rounds:
            if session.result or session.searching or self.gave_way:
                self.gave_way = "accepted" if len(rounds) > len(self._rounds) else "round changed"
            session.result = session.previous_result = None
        elif self._following and session.pool.criteria == before.criteria:
            self._supersede()
            self._start_within(_SETTLE_MILLISECONDS)
            return
        self._following = False
        self.abandon()

    def _note_project(self) -> None:
        self._project, self._rounds = self._session.project, self._session.state.rounds

    def _follow_settings(self) -> None:
        before, now = self._settings, self._session.settings
        self._settings = now
        only_the_rule = replace(before, **{name: getattr(now, name) for name in _RULE_SETTINGS}) == now
        if only_the_rule and before.rule == now.rule and self._tasks.is_running(SEARCH):
            self._early = None
            self._start_within(_GRACE_MILLISECONDS)
        elif self._session.searching or (self._following and only_the_rule):
            self._supersede()
            self._start_within(_SETTLE_MILLISECONDS)

    def _start_within(self, milliseconds: int) -> None:
        if not self._next_search.isActive() or self._next_search.remainingTime() > milliseconds:
            self._next_search.start(milliseconds)

    def _supersede(self) -> None:
        self._tasks.drop(COUNT)
        self._tasks.drop(SEARCH)
        self._early = None
        if not self._session.searching:
            self._slow.start()
            self._session.set_searching(True)

    @procedure
    async def _start(self) -> None:
        self._next_search.stop()
        engine, settings = self._session.engine, self._session.settings
        try:
            result = await self._tasks.run(
                SEARCH, lambda job: engine.clearing().clear(settings, job.stop, job.report), self._advance
            )
        except Exception as error:
            self.conflict = error if isinstance(error, NoPlanError) else None
            self._go_on(refusal=explain(error, expected=(SettingsError, NoPlanError)))
        else:
            self._session.set_result(result)
            self._go_on()

    def _advance(self, progress: "Progress") -> None:
        self.stage_changed.emit(progress.stage)
        if progress.result and progress.result.plan.exchanges and not self._next_search.isActive():
            self._early = progress.result
            if self._session.slow_search and not self._slow.isActive():
                self._slow.start()

    def _announce(self) -> None:
        """Early plans are shown at most twice a second, and not at all in a quick search, where they would flicker."""
        early, self._early = self._early, None
        if early is not None:
            self._session.set_result(early)
        self._session.set_searching(True, slow=True)

    def _go_on(self, refusal: str = "") -> None:
        if self._next_search.isActive():
            self._slow.start()
            self._session.set_searching(True)
            self._start()
        else:
            self._end(refusal)

    def _end(self, refusal: str = "") -> None:
        self._next_search.stop()
        self._slow.stop()
        self._early = None
        result = self._session.result
        if result and result.open_level and result.open_level.cause == "searching":
            # An early plan that outlives its search must not go on saying, on screen or in Excel, that it is running.
            self._session.set_result(replace(result, open_level=replace(result.open_level, cause="cancelled")))
        self._session.set_searching(False, refusal=refusal)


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
            from kidneygui.analysis.explain import explain as explain_patient

            found = explain_patient(result, patient_id, job.stop, engine.clearing())
            return Explained(found.message, found.is_complete)

        try:
            answer = await self._session.tasks.run(EXPLAIN, work)
        except Exception as error:
            answer = Explained(explain(error, expected=(SettingsError,)), False)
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
