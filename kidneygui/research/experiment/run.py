"""Running a study, in steps of one pool at one chance of success, each of which is kept as soon as it is done."""

import hashlib
import json
import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import NamedTuple, Protocol

from kidneygui.common.cancel import Stop
from kidneygui.common.phrases import counted, setting_percent, some_of
from kidneygui.policy.settings import SettingsError
from kidneygui.pool.problems import Severity
from kidneygui.research.experiment.findings import PoolResults, StudyFindings, StudyPool, TrialResult, Trouble
from kidneygui.research.experiment.grid import StudyGrid

DEFAULT_TIME_LIMIT = 300.0
MOST_PLANS = 3_000_000
_STEPS_BEFORE_ESTIMATING = 10


class Step(NamedTuple):
    time_limit: float
    outcomes: Sequence[TrialResult]

    def serves(self, time_limit: float) -> bool:
        """What ran out of time is tried again only with more."""
        return time_limit <= self.time_limit or not any(each.unproven == "time limit" for each in self.outcomes)


class Store(Protocol):
    def get(self, key: str) -> Step | None: ...

    def put(self, key: str, step: Step) -> None: ...


class StudyProgress(NamedTuple):
    stage: str
    done: int = 0
    total: int = 0
    """0 for a stage of unknown length."""
    seconds_left: float | None = None

    def __str__(self) -> str:
        count = f": {self.done:,} of {self.total:,}" if self.total else ""
        left = "" if self.seconds_left is None else f", about {_duration_text(self.seconds_left)} left"
        return f"{self.stage}{count}{left}"


def require_within_limit(pool_count: int, grid: StudyGrid) -> None:
    if (plans := pool_count * len(grid.cells_at(1)) * len(grid.successes)) > MOST_PLANS:
        raise SettingsError(f"A study can hold {MOST_PLANS:,} plans, not {plans:,}. Use fewer pools or fewer settings.")


def run_study(
    subjects: Sequence[StudyPool],
    grid: StudyGrid,
    store: Store,
    time_limit: float,
    stop: Stop,
    on_progress: Callable[[StudyProgress], object],
) -> StudyFindings | None:
    """None if it was cancelled. The time limit is for one pool at one chain cap and chance of success."""
    # Imported here so that the window does not load OR-Tools to show the study's settings.
    from kidneygui.research.experiment.sweep import sweep
    from kidneygui.research.experiment.workers import Failure, in_parallel

    require_within_limit(len(subjects), grid)
    keys = {(subject, success): _key(subject, grid, success) for subject in subjects for success in grid.successes}
    jobs = {
        key: (subject.pool, grid, success, time_limit)
        for (subject, success), key in keys.items()
        if not ((step := store.get(key)) and step.serves(time_limit))
    }
    size, total = len(grid.cells_at(1)), len(set(keys.values()))
    failures: dict[str, str] = {}
    on_progress(StudyProgress("Finding plans", (total - len(jobs)) * size, total * size))
    started, left = time.monotonic(), len(jobs)
    with closing(in_parallel(sweep, jobs, stop)) as answers:
        for key, answer in answers:
            if isinstance(answer, Failure):
                failures[key] = answer.message
            else:
                store.put(key, Step(time_limit, answer))
            left -= 1
            finished = len(jobs) - left
            is_telling = left and finished >= min(_STEPS_BEFORE_ESTIMATING, left)
            seconds_left = (time.monotonic() - started) / finished * left if is_telling else None
            on_progress(StudyProgress("Finding plans", (total - left) * size, total * size, seconds_left))
    if stop.requested:
        return None

    results, troubles = [], []
    for subject in subjects:
        steps = {success: store.get(keys[subject, success]) for success in grid.successes}
        outcomes = [each for step in steps.values() for each in (step.outcomes if step else [None] * size)]
        results.append(PoolResults(subject, outcomes))
        failed = {success: failures[key] for success in steps if (key := keys[subject, success]) in failures}
        for message in dict.fromkeys(failed.values()):
            chances = some_of(setting_percent(success) for success in failed if failed[success] == message)
            troubles.append(Trouble(Severity.ERROR, subject.name, f"Not cleared at a chance of {chances}. {message}"))
    return StudyFindings(grid, time_limit, results, troubles)


def _key(subject: StudyPool, grid: StudyGrid, success: float) -> str:
    """Stored progress is found by it, so it must never change."""
    parameters = [grid.chain_caps, grid.alphas, grid.gammas, grid.deltas]
    question = [subject.fingerprint, success, *parameters, grid.cycle_cap, grid.weights, grid.threshold]
    return hashlib.sha256(json.dumps(question).encode()).hexdigest()


def _duration_text(seconds: float) -> str:
    if seconds < 55:
        return counted(5 * math.ceil(seconds / 5), "second")
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(counted(count, unit) for count, unit in ((hours, "hour"), (minutes, "minute")) if count)
