"""The entry point: from a pool and settings to an audited result."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from kidneygui.clearing.assembly import Reporter
from kidneygui.clearing.conflict import obeying_routes
from kidneygui.clearing.network import Network, shape_of
from kidneygui.clearing.reach import Reach
from kidneygui.clearing.reasons import Reasons
from kidneygui.clearing.result import OpenCause, Plan, Result
from kidneygui.clearing.search.search import Model, Scout, Search
from kidneygui.clearing.search.watch import POLL_SECONDS, Unfinished, Watch
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.policy.objectives import Candidate, Route
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings, SettingsError
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import Steering

_SECONDS_BEFORE_HELP = 0.3
"""A second thread only slows a clearing that is over in a blink."""
_SECONDS_BEFORE_SCOUTING = 2.0
_SECONDS_BETWEEN_REPORTS = 0.5
_LEAST_SECONDS_TO_OBEY = 2.0
"""Whatever the time limit: until one plan obeys the locks and requirements, there is nothing to show."""
_NO_FIRST_PLAN = {
    "cancelled": "The search was cancelled before it found a plan that meets the locks and requirements.",
    "time limit": "The time ran out before a plan was found that meets the locks and requirements. Raise the limit.",
    "too large": "There are too many exchanges to tell whether the locks and requirements can be met. Lower the caps.",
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
    no more than it must.
    """

    def __init__(self, pool: Pool, *, _free: "Clearing | None" = None) -> None:
        self.pool = pool
        self._lock, self._preparing = threading.Lock(), threading.Lock()
        self._prepared: tuple[Model, Reach, Reasons] | None = None
        self._free = _free
        if _free is None and pool.steering.has_demands:
            self._free = Clearing(replace(pool, steering=pool.steering.without_demands))

    def demanding(self, demands: Steering) -> "Clearing":
        """With further locks, requirements or plans passed over. The two share what they learn without any."""
        return Clearing(self.pool.steered(demands), _free=self._free or self)

    def clear(
        self,
        settings: Settings,
        stop: Stop = NEVER,
        on_progress: Callable[[Progress], None] | None = None,
        near: Plan | None = None,
    ) -> Result:
        """After a stop or the time limit, returns the best plan so far. Progress arrives on the calling thread.

        Ties go to a plan close to `near`. Raises NoPlanError if no plan obeys the pool's decisions.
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
            run = _Run(reporter, watch, started, lambda: near or self._free_plan(settings, watch))
            return run.finish(on_progress)

    @contextmanager
    def exploring(self, settings: Settings, stop: Stop = NEVER) -> Iterator["Explorer"]:
        """For asking many exact questions. After a stop or the time limit, a question raises Unfinished.

        It does not hold up `clear`, and shares every answer with it.
        """
        watch = Watch(stop, settings.time_limit)
        reporter = self._prepare(settings, stop)
        with watch.polled():
            yield Explorer(reporter, watch)

    def chosen_plan(self, settings: Settings, stop: Stop = NEVER) -> Plan:
        """The plan that `clear` would prove, without the figures beside it. Raises Unfinished if it is not proven."""
        with self.exploring(settings, stop) as explorer:
            return self._chosen_plan(explorer, settings)

    def reasons(self, settings: Settings) -> Reasons:
        return (self._free or self)._prepare(settings, NEVER).reasons

    def _chosen_plan(self, explorer: "Explorer", settings: Settings) -> Plan:
        chosen = RULES[settings.rule].choose(explorer, settings)
        return explorer.plan(explorer.untied(chosen, self._free_plan(settings, explorer.watch)))

    def _free_plan(self, settings: Settings, watch: Watch) -> Plan | None:
        if self._free is None:
            return None
        return self._free._chosen_plan(Explorer(self._free._prepare(settings, NEVER), watch), settings)

    def _prepare(self, settings: Settings, stop: Stop) -> Reporter:
        with self._preparing:
            if self._prepared is None or shape_of(self._prepared[0].network.settings) != shape_of(settings):
                self._prepared = None
                routes = self._first_routes(settings, stop)
                network = Network(self.pool, settings)
                reach = Reach(network)
                reasons = self._free.reasons(settings) if self._free else Reasons(reach)
                self._prepared = Model(network, network.with_directs(routes, network.required)), reach, reasons
            return Reporter(*self._prepared, settings)

    def _first_routes(self, settings: Settings, stop: Stop) -> tuple[Route, ...]:
        if self._free is None:
            return ()
        watch = Watch(stop, settings.time_limit and max(settings.time_limit, _LEAST_SECONDS_TO_OBEY))
        with watch.polled():
            return obeying_routes(self.pool, settings, watch)


class Explorer(Search):
    """A search for one thread, which can also turn what it finds into plans."""

    def __init__(self, reporter: Reporter, watch: Watch) -> None:
        super().__init__(reporter.model, watch)
        self._reporter = reporter

    def plan(self, candidate: Candidate) -> Plan:
        """Filled up and audited."""
        return self._reporter.plan(candidate)

    def twin(self) -> "Explorer":
        """For another thread."""
        return Explorer(self._reporter, self.watch)


class _Run:
    """One thread follows the rule, one finds the best share for the highly sensitized, and the caller's watches."""

    def __init__(self, reporter: Reporter, watch: Watch, started: float, near: Callable[[], Plan | None]) -> None:
        self.model = model = reporter.model
        self.near = near
        self.reporter = reporter
        self.settings = reporter.settings
        self.rule = RULES[self.settings.rule]
        self.watch = watch
        self.started = started
        self.main, self.side = Search(model, watch), Search(model, watch)
        self.found: Candidate | None = None
        """The rule's choice, before its ties are settled."""
        self.chosen: Candidate | None = None
        self.efficient: Candidate | None = None
        self._seconds_to_choose: float | None = None

    def finish(self, on_progress: Callable[[Progress], None] | None) -> Result:
        with ThreadPoolExecutor(3, "clearing") as threads:
            following = threads.submit(self._follow_rule)
            most = threads.submit(self._max_sensitized, following)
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
            return self.reporter.proven(self.chosen, self.efficient, most.result(), self._seconds)
        except Unfinished as unfinished:
            return self._best_so_far(unfinished.cause)

    def _watch_over(self, work: list[Future[Any]], on_progress: Callable[[Progress], None] | None) -> None:
        next_report = time.perf_counter() + _SECONDS_BEFORE_HELP
        shown: object = None
        while wait(work, POLL_SECONDS).not_done and not self.watch.cause:
            if any(each.done() and not isinstance(each.exception(), Unfinished | None) for each in work):
                return
            if on_progress and (now := time.perf_counter()) > next_report:
                searches = (self.main.working_on, self.side.working_on)
                state = self.model.plans, self.chosen, [each and each[1].bound for each in searches]
                if state != shown:
                    shown, result = state, self._best_so_far("searching")
                    on_progress(Progress("Working out the comparison" if self.chosen else "Searching", result))
                    next_report = now + max(_SECONDS_BETWEEN_REPORTS, 10 * (time.perf_counter() - now))

    def _follow_rule(self) -> None:
        self.found = found = self.rule.choose(self.main, self.settings)
        if not self.main.ties:
            self.chosen, self._seconds_to_choose = found, self._seconds
        is_efficient, near = found.utilities == self.main.efficient.utilities, None
        with suppress(Unfinished):
            near = self.near()
        self.chosen, self._seconds_to_choose = self.main.untied(found, near), self._seconds
        self.efficient = self.chosen if is_efficient else self.main.efficient_beside(self.chosen)

    def _max_sensitized(self, following: Future[None]) -> float:
        wait([following], _SECONDS_BEFORE_HELP)
        return float(self.side.max_sensitized)

    def _scout(self, following: Future[None]) -> None:
        wait([following], _SECONDS_BEFORE_SCOUTING)
        if self.efficient is None:
            scout = Scout(self.model, self.watch)
            with suppress(Unfinished):
                scout.best(scout.total_then_classes)
                self.rule.choose(scout, self.settings)

    @property
    def _seconds(self) -> float:
        return self._seconds_to_choose or time.perf_counter() - self.started

    def _best_so_far(self, cause: OpenCause) -> Result:
        working_on = (self.side if self.efficient else self.main).working_on
        chosen, efficient = self.chosen or self.found, self.efficient
        if working_on and working_on[0] in self.main.ties and not self.chosen:
            chosen = working_on[1].best
        return self.reporter.unproven(chosen, efficient, working_on, cause, self._seconds, self.chosen is not None)
