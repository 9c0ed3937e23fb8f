"""The entry point: from a pool and settings to an audited result."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

from kidneygui.clearing.assemble import plan_of
from kidneygui.clearing.audit import audit
from kidneygui.clearing.measures import Candidate, KnownPlans, Measure, Plans
from kidneygui.clearing.network import Network, Shape
from kidneygui.clearing.reach import Reach
from kidneygui.clearing.result import OpenLevel, Result
from kidneygui.clearing.rules import RULES
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.model import Model
from kidneygui.clearing.search.search import Search
from kidneygui.clearing.search.watch import Unfinished, Watch
from kidneygui.clearing.settings import Settings
from kidneygui.clearing.stop import Stop
from kidneygui.pool.pool import Pool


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
        self._lock = threading.Lock()
        self._prepared: tuple[Shape, Model, Reach] | None = None

    def clear(
        self, settings: Settings, stop: Stop | None = None, on_progress: Callable[[Progress], None] | None = None
    ) -> Result:
        with self._lock:
            started = time.monotonic()
            watch = Watch(stop or Stop(), settings.time_limit)
            shape = Shape.of(settings)
            if self._prepared is None or self._prepared[0] != shape:
                self._prepared = None
                network = Network(self.pool, settings)
                self._prepared = shape, Model(network), Reach(network)
            return _Run(*self._prepared[1:], settings, watch, started).finish(on_progress or (lambda progress: None))


class _Run:
    def __init__(self, model: Model, reach: Reach, settings: Settings, watch: Watch, started: float) -> None:
        self.model = model
        self.reach = reach
        self.settings = settings
        self.watch = watch
        self.started = started
        self.rule = RULES[settings.rule]
        self.main = Search(model, watch)
        self.side = Search(model, watch)
        self.seconds: float | None = None

    def finish(self, on_progress: Callable[[Progress], None]) -> Result:
        with ThreadPoolExecutor(2, "clearing") as workers:
            chosen = workers.submit(self._choose)
            most = workers.submit(lambda: wait([chosen], 0.3) and self.side.max_sensitized)
            try:
                on_progress(Progress("Searching"))
                while wait([chosen, most], 0.02).not_done:
                    self.watch.poll()
            finally:
                self.watch.end()
        try:
            return self._result(*chosen.result(), float(most.result()), None)
        except Unfinished as unfinished:
            return self._best_so_far(unfinished.cause)

    def _choose(self) -> tuple[Candidate, Candidate]:
        chosen = self.rule.choose(self.main, self.settings)
        self.seconds = time.monotonic() - self.started
        efficient = self.main.efficient
        if chosen.utilities == efficient.utilities:
            chosen = efficient
        return self.reach.filled_up(chosen), self.reach.filled_up(efficient)

    def _best_so_far(self, cause) -> Result:
        known = KnownPlans(self.settings.class_count, list(self.model.found.values()))
        level = self.main.level or self.side.level
        goal = level.goal if level else Form(self.model.network, known.total)
        bound = level.bound if level else goal.simple_bound()
        value = float(goal.measure(level.best)) if level and level.best else 0.0
        open_level = OpenLevel("utility", value, bound * float(goal.unit), cause)
        return self._result(self.rule.choose(known, self.settings), known.efficient, float(known.max_sensitized), open_level)

    def _result(self, chosen: Candidate, efficient: Candidate, most: float, open_level: OpenLevel | None) -> Result:
        network = self.model.network
        plan = plan_of(network, self.settings, chosen)
        efficient_plan = plan if chosen.utilities == efficient.utilities else plan_of(network, self.settings, efficient)
        result = Result(
            pool=network.pool,
            settings=self.settings,
            plan=plan,
            efficient_plan=efficient_plan,
            max_sensitized_utility=max(most, plan.class_utilities[0], efficient_plan.class_utilities[0]),
            open_level=open_level,
            left_out=self.reach.left_out(plan.exchange_of),
            seconds=time.monotonic() - self.started if self.seconds is None else self.seconds,
        )
        audit(result)
        return result
