"""The entry point: from a pool and settings to an audited result."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from kidneygui.clearing.assembly import Comparisons, Reporter
from kidneygui.clearing.conflict import obeying_plan
from kidneygui.clearing.drawing import Draw, Drawn, weight_of
from kidneygui.clearing.lottery import DRAW, Lottery, nothing_known, progress_text
from kidneygui.clearing.network import Network, shape_of
from kidneygui.clearing.reasons import Reasons
from kidneygui.clearing.result import OpenCause, OpenLevel, Plan, Result
from kidneygui.clearing.search.search import Scout
from kidneygui.clearing.search.stages.model import Answers
from kidneygui.clearing.search.ties import TieSearch
from kidneygui.clearing.search.watch import POLL_SECONDS, Unfinished, Watch
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.policy.objectives import Candidate
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings, SettingsError
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import Steering

_SECONDS_BEFORE_HELP = 0.8
"""A second thread only slows a clearing that is soon over."""
_SECONDS_BEFORE_SCOUTING = 2.0
_SECONDS_BEFORE_REPORTS, _SECONDS_BETWEEN_REPORTS = 0.3, 0.5
_LEAST_SECONDS_TO_OBEY = 2.0
"""Whatever the time limit: until one plan obeys the locks, requirements and floors, there is nothing to show."""
_DEMANDS = "the locks, requirements and floors"
_NO_FIRST_PLAN = {
    "cancelled": f"The search was cancelled before it found a plan that meets {_DEMANDS}.",
    "time limit": f"The time ran out before a plan was found that meets {_DEMANDS}. Raise the limit.",
    "too large": f"There are too many exchanges to tell whether {_DEMANDS} can be met. Lower the caps.",
}


@dataclass(frozen=True)
class Progress:
    stage: str
    result: Result | None = None
    """The best plan so far, audited."""


def clear(pool: Pool, settings: Settings | None = None) -> Result:
    return Clearing(pool).clear(settings or Settings())


class Clearing:
    """Clears one pool again and again, reusing the model and every answer while only the rule changes.

    Under locks and requirements, ties go to a plan close to the one chosen without them, so that a decision changes
    no more than it must. A draw is made with the requirements, and only locks and plans passed over come after it.
    """

    def __init__(self, pool: Pool, *, _free: "Clearing | None" = None) -> None:
        self.pool = pool
        self._lock, self._preparing = threading.Lock(), threading.Lock()
        self._prepared: tuple[Answers, Reasons] | None = None
        self._shape: object = None
        self._free = _free
        if _free is None and pool.steering.has_demands:
            self._free = Clearing(replace(pool, steering=pool.steering.without_demands))

    def demanding(self, demands: Steering) -> "Clearing":
        """With further locks, requirements or plans passed over. The two share what they learn without any."""
        return Clearing(self.pool.steered(demands), _free=self._free or self)

    def followed_by(self, pool: Pool) -> "Clearing":
        """For the pool as it has become. After a lock, the plan and the draw without it are not worked out again."""
        free = self._free or self
        was, now = (
            (p.match_table, p.own_matches, p.patients, p.donors, p.criteria, p.steering.without_demands)
            for p in (free.pool, pool)
        )
        return Clearing(pool, _free=free if pool.steering.has_demands and was == now else None)

    def clear(
        self,
        settings: Settings,
        stop: Stop = NEVER,
        on_progress: Callable[[Progress], None] | None = None,
        near: Plan | None = None,
    ) -> Result:
        """After a stop or the time limit, returns the best plan so far. Progress arrives on the calling thread.

        Ties go to a plan close to `near`. Raises NoPlanError if no plan obeys the pool's decisions and the floors.
        """
        with self._lock:
            started = time.perf_counter()
            watch = Watch(stop, settings.time_limit)
            if on_progress:
                on_progress(Progress("Finding cycles and chains"))
            try:
                reporter = self._prepare(settings, stop)
            except Unfinished as unfinished:
                raise SettingsError(_NO_FIRST_PLAN[unfinished.cause]) from None
            return _Run(self, reporter, watch, started, near).finish(on_progress)

    @contextmanager
    def exploring(self, settings: Settings, stop: Stop = NEVER) -> Iterator["Explorer"]:
        """For asking many exact questions. After a stop or the time limit, a question raises Unfinished.

        It does not hold up `clear`, and shares every answer with it.
        """
        watch = Watch(stop, settings.time_limit)
        reporter = self._prepare(settings, stop)
        with watch.polled():
            yield Explorer(reporter, watch)

    def chosen_plan(self, settings: Settings, stop: Stop = NEVER, near: Plan | None = None) -> Plan:
        """The plan that `clear` would prove, without the figures beside it. Raises Unfinished if it is not proven."""
        with self.exploring(settings, stop) as explorer:
            return explorer.plan(self._chosen(explorer, settings, near))

    def lottery(
        self, settings: Settings, stop: Stop = NEVER, on_progress: Callable[[Lottery], object] = lambda _: None
    ) -> Lottery:
        """Over the equally best plans that obey every decision. After a stop or the time limit, what is proven."""
        known = [nothing_known(self.pool, "searching")]

        def note(so_far: Lottery) -> None:
            known[0] = so_far
            on_progress(so_far)

        try:
            with self.exploring(settings, stop) as explorer:
                return Draw(explorer, explorer.reporter, explorer.rules_choice, on_progress=note).lottery()
        except Unfinished as unfinished:
            return replace(known[0], cause=unfinished.cause)

    def reasons(self, settings: Settings) -> Reasons:
        with self._preparing:
            return self._free.reasons(settings) if self._free else self._network(settings)[1]

    def _chosen(self, explorer: "Explorer", settings: Settings, near: Plan | None = None) -> Candidate:
        chosen = RULES[settings.rule].choose(explorer, settings)
        if settings.lottery is not None:
            return self._drawn(explorer, chosen, near).plan
        return explorer.untied(chosen, near or self._free_plan(settings, explorer.watch))

    def _drawn(
        self,
        explorer: "Explorer",
        found: Candidate,
        near: Plan | None,
        on_progress: Callable[[Lottery], object] = lambda _: None,
    ) -> Drawn:
        settings, watch = explorer.reporter.settings, explorer.watch
        assert settings.lottery is not None
        if self._unlocked is None:
            return Draw(explorer, explorer.reporter, found, near, on_progress).drawn(settings.lottery)
        free = Explorer(self._unlocked._prepare(settings, Stop(lambda: watch.cause is not None)), watch)
        drawn = self._unlocked._drawn(free, free.rules_choice, near, on_progress)
        kept = explorer.untied(found, free.plan(drawn.plan))
        watch.check()
        return drawn._replace(plan=kept)

    @cached_property
    def _unlocked(self) -> "Clearing | None":
        """The one in which the draw is made, if that is another."""
        steering = self.pool.steering
        unlocked = steering.without_demands | Steering(required=steering.required)
        if self._free is None or unlocked == steering:
            return None
        return Clearing(replace(self.pool, steering=unlocked), _free=self._free) if steering.required else self._free

    def _free_plan(self, settings: Settings, watch: Watch) -> Plan | None:
        if self._free is None:
            return None
        explorer = Explorer(self._free._prepare(settings, Stop(lambda: watch.cause is not None)), watch)
        return explorer.plan(self._free._chosen(explorer, settings))

    def _prepare(self, settings: Settings, stop: Stop) -> Reporter:
        with self._preparing:
            answers, reasons = self._network(settings)
            plan = answers.to(("first plan", settings.at_least), lambda: self._first_plan(answers, settings, stop))
            return Reporter(answers.model(plan, settings.at_least, settings.stages.first), reasons, settings)

    def _network(self, settings: Settings) -> tuple[Answers, Reasons]:
        if self._prepared is None or self._shape != shape_of(settings):
            self._prepared = None
            answers = Answers(Network(self.pool, settings))
            self._shape = shape_of(settings)
            self._prepared = answers, self._free.reasons(settings) if self._free else Reasons(answers.reach)
        return self._prepared

    def _first_plan(self, answers: Answers, settings: Settings, stop: Stop) -> Candidate:
        watch = Watch(stop, settings.time_limit and max(settings.time_limit, _LEAST_SECONDS_TO_OBEY))
        with watch.polled():
            return obeying_plan(answers, settings, watch)


class Explorer(TieSearch):
    """A search for one thread, which can also turn what it finds into plans."""

    def __init__(self, reporter: Reporter, watch: Watch) -> None:
        super().__init__(reporter.model, watch, reporter.settings.stages.ties)
        self.reporter = reporter

    @cached_property
    def rules_choice(self) -> Candidate:
        settings = self.reporter.settings
        return RULES[settings.rule].choose(self, settings)

    def heaviest(self, weights: Mapping[str, float]) -> Candidate:
        """Of the equally best plans, one whose patients weigh most, proven. A weight is 0 if not given.

        They agree on `first`, the class utilities and `ties`, and are full. Closeness to another plan plays no part.
        Whole weights are proven exactly, and quickest.
        """
        return self.heaviest_equal(self.rules_choice, weight_of(weights).level)

    def with_ties(self, count: int) -> "Explorer":
        """With only the first few of the objectives that settle ties."""
        settings = self.reporter.settings
        first, ties = settings.stages
        return self.under(replace(settings, first=first, ties=ties[:count], policy_name=""))

    def plan(self, candidate: Candidate) -> Plan:
        """Filled up and audited."""
        return self.reporter.plan(candidate)

    def under(self, settings: Settings) -> "Explorer":
        """With another rule or other stages, whose objectives are among these settings' own."""
        model = self.model.answers.model(self.model.first_plan, settings.at_least, settings.stages.first)
        return Explorer(Reporter(model, self.reporter.reasons, settings), self.watch)

    def twin(self) -> "Explorer":
        """For another thread."""
        return Explorer(self.reporter, self.watch)


class _Run:
    """One thread follows the rule, one finds the figures beside its plan, and the caller's watches."""

    def __init__(self, clearing: Clearing, reporter: Reporter, watch: Watch, started: float, near: Plan | None) -> None:
        self.clearing = clearing
        self.model = reporter.model
        self.near = near
        self.reporter = reporter
        self.settings = reporter.settings
        self.rule = RULES[self.settings.rule]
        self.watch = watch
        self.started = started
        self.main, self.side = Explorer(reporter, watch), Explorer(reporter, watch)
        self.found: Candidate | None = None
        """The rule's choice, before its ties are settled."""
        self.chosen: Candidate | None = None
        self.efficient: Candidate | None = None
        self.chances: Mapping[str, float] = {}
        self._stage = "Searching"
        self._is_drawing = False
        self._seconds_to_choose: float | None = None

    def finish(self, on_progress: Callable[[Progress], None] | None) -> Result:
        with ThreadPoolExecutor(3, "clearing") as threads:
            following = threads.submit(self._follow_rule)
            most = threads.submit(self._compare, following)
            scouting = threads.submit(self._scout, following)
            work: list[Future[Any]] = [following, most]
            try:
                self._watch_over(work, on_progress)
            finally:
                self.watch.end()
                while wait([*work, scouting], POLL_SECONDS).not_done:
                    self.watch.poll()
        scouting.result()
        try:
            following.result()
            assert self.chosen
            assert self.efficient
            return self.reporter.result(self.chosen, self.efficient, most.result(), None, self._seconds, self.chances)
        except Unfinished as unfinished:
            return self._best_so_far(unfinished.cause)

    def _watch_over(self, work: list[Future[Any]], on_progress: Callable[[Progress], None] | None) -> None:
        next_report = time.perf_counter() + _SECONDS_BEFORE_REPORTS
        shown: object = None
        while wait(work, POLL_SECONDS).not_done and not self.watch.cause:
            if any(each.done() and not isinstance(each.exception(), Unfinished | None) for each in work):
                return
            if on_progress and (now := time.perf_counter()) > next_report:
                searches = (self.main.working_on, self.side.working_on)
                state = self.model.plans, self.chosen, self._stage, [each and each[1].bound for each in searches]
                if state != shown:
                    shown, result = state, self._best_so_far("searching")
                    on_progress(Progress("Working out the comparison" if self.chosen else self._stage, result))
                    next_report = now + max(_SECONDS_BETWEEN_REPORTS, 10 * (time.perf_counter() - now))

    def _follow_rule(self) -> None:
        self.found = found = self.rule.choose(self.main, self.settings)
        chosen = self._untied(found) if self.settings.lottery is None else self._drawn(found)
        self.chosen, self._seconds_to_choose = chosen, self._seconds
        is_efficient = found.utilities == self.main.efficient.utilities
        self.efficient = chosen if is_efficient else self.main.efficient_beside(chosen)

    def _untied(self, found: Candidate) -> Candidate:
        if not (self.main.ties or self.model.first or self.model.floors):
            self.chosen, self._seconds_to_choose = found, self._seconds
        near = None
        with suppress(Unfinished):
            near = self.near or self.clearing._free_plan(self.settings, self.watch)
        return self.main.untied(found, near)

    def _drawn(self, found: Candidate) -> Candidate:
        def note(so_far: Lottery) -> None:
            self._stage = progress_text(so_far)

        self.found = self.main.untied(found)
        self._is_drawing = True
        chosen, self.chances = self.clearing._drawn(self.main, found, self.near, note)
        return chosen

    def _compare(self, following: Future[None]) -> Comparisons:
        wait([following], _SECONDS_BEFORE_HELP)
        settings, figures = self.settings, Comparisons(float(self.side.max_sensitized))
        if self.model.first:
            self.side = self.side.under(replace(settings, first=()))
            figures = figures._replace(max_sensitized_without_first=float(self.side.max_sensitized))
        if settings.stages.first != settings.first:
            self.side = self.side.under(own := replace(settings, rule="efficient", lottery=None))
            own_plan = self.clearing._chosen(self.side, own, self.near)
            figures = figures._replace(policy_objectives=self.side.reporter.objectives(own_plan))
        return figures

    def _scout(self, following: Future[None]) -> None:
        wait([following], _SECONDS_BEFORE_SCOUTING)
        if self.efficient is None and not self._is_drawing:
            scout = Scout(self.model, self.watch)
            with suppress(Unfinished):
                scout.best(scout.total_then_classes)
                self.rule.choose(scout, self.settings)

    @property
    def _seconds(self) -> float:
        return self._seconds_to_choose or time.perf_counter() - self.started

    def _best_so_far(self, cause: OpenCause) -> Result:
        chosen, efficient, is_proven = self.chosen or self.found, self.efficient, self.chosen is not None
        if self._is_drawing and chosen and not is_proven:
            utility = float(sum(chosen.utilities))
            return self.reporter.unproven(chosen, None, OpenLevel(DRAW, utility, utility, cause), self._seconds)
        search = self.side if efficient else self.main
        working_on = search.working_on
        if chosen and working_on and working_on[0] in self.main.ties and not is_proven:
            chosen = working_on[1].best or chosen
        open_level = search.reporter.open_level(working_on, cause, is_proven)
        return self.reporter.unproven(chosen, efficient, open_level, self._seconds, self.chances if is_proven else {})
