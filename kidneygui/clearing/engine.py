"""The entry point: from a pool and settings to an audited result."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from kidneygui.clearing.measures import Candidate
from kidneygui.clearing.network import Network, Shape
from kidneygui.clearing.plan import Plan
from kidneygui.clearing.reach import Reach
from kidneygui.clearing.report import Reporter
from kidneygui.clearing.result import OpenCause, Result
from kidneygui.clearing.rules import RULES
from kidneygui.clearing.search.closest import closest_efficient
from kidneygui.clearing.search.model import Model
from kidneygui.clearing.search.search import Scout, Search
from kidneygui.clearing.search.watch import POLL_SECONDS, Unfinished, Watch
from kidneygui.clearing.settings import Settings
from kidneygui.clearing.stop import Stop
from kidneygui.pool.pool import Pool

_SECONDS_BEFORE_HELP = 0.3
"""A second thread only slows a clearing that is over in a blink."""
_SECONDS_BEFORE_SCOUTING = 2.0
_SECONDS_BETWEEN_REPORTS = 0.5


@dataclass(frozen=True)
class Progress:
    stage: str
    result: Result | None = None
    """The best plan so far, audited."""


def clear(pool: Pool, settings: Settings | None = None) -> Result:
    return Clearing(pool).clear(settings or Settings())


class Clearing:
    """Clears one pool again and again, reusing the model and every answer while only the rule changes."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._lock, self._preparing = threading.Lock(), threading.Lock()
        self._prepared: tuple[Shape, Model, Reach] | None = None

    def clear(
        self, settings: Settings, stop: Stop | None = None, on_progress: Callable[[Progress], None] | None = None
    ) -> Result:
        """After a stop or the time limit, returns the best plan so far. Progress arrives on the calling thread."""
        with self._lock:
            started = time.perf_counter()
            watch = Watch(stop or Stop(), settings.time_limit)
            if on_progress:
                on_progress(Progress("Finding cycles and chains"))
            model, reach = self._prepare(settings)
            return _Run(model, Reporter(model, reach, settings), watch, started).finish(on_progress)

    @contextmanager
    def exploring(self, settings: Settings, stop: Stop | None = None) -> Iterator["Explorer"]:
        """For asking many exact questions. After a stop or the time limit, a question raises Unfinished.

        It does not hold up `clear`, and shares every answer with it.
        """
        watch = Watch(stop or Stop(), settings.time_limit)
        model, reach = self._prepare(settings)
        with watch.polled():
            yield Explorer(model, watch, Reporter(model, reach, settings))

    def _prepare(self, settings: Settings) -> tuple[Model, Reach]:
        shape = Shape.of(settings)
        with self._preparing:
            if self._prepared is None or self._prepared[0] != shape:
                self._prepared = None
                network = Network(self.pool, settings)
                self._prepared = shape, Model(network), Reach(network)
            return self._prepared[1:]


class Explorer(Search):
    """A search for one thread, which can also turn what it finds into plans."""

    def __init__(self, model: Model, watch: Watch, reporter: Reporter) -> None:
        super().__init__(model, watch)
        self._reporter = reporter

    def plan(self, candidate: Candidate) -> Plan:
        """Filled up and audited."""
        return self._reporter.plan(candidate)

    def twin(self) -> "Explorer":
        """For another thread."""
        return Explorer(self.model, self.watch, self._reporter)


class _Run:
    """One thread follows the rule, one finds the best share for the highly sensitized, and the caller's watches."""

    def __init__(self, model: Model, reporter: Reporter, watch: Watch, started: float) -> None:
        self.model = model
        self.reporter = reporter
        self.settings = reporter.settings
        self.rule = RULES[self.settings.rule]
        self.watch = watch
        self.started = started
        self.main, self.side = Search(model, watch), Search(model, watch)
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
        chosen = self.rule.choose(self.main, self.settings)
        self._seconds_to_choose = self._seconds
        self.chosen = chosen
        efficient = self.main.efficient
        if chosen.utilities == efficient.utilities:
            self.chosen = efficient
        else:
            with suppress(Unfinished):
                efficient = closest_efficient(self.main, chosen)
        self.efficient = efficient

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
        return self.reporter.unproven(self.chosen, self.efficient, working_on, cause, self._seconds)
