"""Living through the futures on every core. Each is kept as soon as it is done, and they are handed on in order."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

from kidneygui.common.cancel import NEVER, Cancelled, Stop
from kidneygui.policy.settings import Settings, SettingsError
from kidneygui.research.experiment import workers
from kidneygui.research.experiment.run import StudyProgress
from kidneygui.research.simulation.cast import Cast
from kidneygui.research.simulation.future import Course, Happening
from kidneygui.research.simulation.question import Simulation
from kidneygui.research.simulation.summary import SimulationSummary
from kidneygui.research.simulation.tally import FutureTally, tally_of

Value = TypeVar("Value")


class LivedFuture(NamedTuple):
    """One of each for each policy."""

    tallies: Sequence[FutureTally]
    events: Sequence[Sequence[Happening]] | None = None


class FutureStore(Protocol):
    def has(self, key: str, with_events: bool) -> bool: ...

    def get(self, key: str) -> LivedFuture: ...

    def put(self, key: str, future: LivedFuture) -> None: ...


def live(simulation: Simulation, with_events: bool, number: int, stop: Stop = NEVER) -> LivedFuture:
    cast = Cast(simulation.originals, simulation.scenario, number)
    chosen: Settings = simulation.policies[0].settings
    alike = simulation.firsts_alike
    courses = {place: Course(cast, simulation.policies[place], chosen, stop).lived() for place in dict.fromkeys(alike)}
    tallies = {place: tally_of(course, chosen) for place, course in courses.items()}
    events = [courses[place].events for place in alike] if with_events else None
    return LivedFuture([tallies[place] for place in alike], events)


def as_finished(
    work: Callable[..., Value], numbers: Sequence[int], stop: Stop, in_parallel: bool
) -> Generator[tuple[int, Value], None, None]:
    """Ends early after a stop. A future that fails raises SettingsError: leaving it out would bias every mean."""
    if not in_parallel:
        with suppress(Cancelled):
            for number in numbers:
                yield number, work(number, stop)
        return
    with closing(workers.in_parallel(work, {number: (number,) for number in numbers}, stop)) as answers:
        for number, answer in answers:
            if isinstance(answer, workers.Failure):
                raise SettingsError(f"Future {number} could not be finished. {answer.message}")
            yield number, answer


def run_simulation(
    simulation: Simulation,
    stop: Stop = NEVER,
    on_future: Callable[[SimulationSummary, StudyProgress], object] = lambda summary, progress: None,
    *,
    store: FutureStore | None = None,
    on_events: Callable[[int, Sequence[Sequence[Happening]]], object] | None = None,
    in_parallel: bool = True,
) -> SimulationSummary:
    """After a stop, of the futures up to the first that is not finished, which may be none."""
    total, with_events = simulation.scenario.futures, on_events is not None

    def key(number: int) -> str:
        return f"{simulation.fingerprint} {number}"

    def is_stored(number: int) -> bool:
        return bool(store and store.has(key(number), with_events))

    wanted = [number for number in range(total) if not is_stored(number)]
    summary, ahead = SimulationSummary(simulation), dict[int, LivedFuture]()
    started, finished = time.monotonic(), 0

    def catch_up() -> None:
        nonlocal summary
        while (number := summary.futures) < total and (number in ahead or is_stored(number)):
            future = store.get(key(number)) if store else ahead.pop(number)
            if on_events and future.events is not None:
                on_events(number, future.events)
            summary, left = summary.plus(future.tallies), len(wanted) - finished
            seconds = (time.monotonic() - started) / finished * left if left and finished > 1 else None
            on_future(summary, StudyProgress("Futures", summary.futures, total, seconds))

    catch_up()
    with closing(as_finished(partial(live, simulation, with_events), wanted, stop, in_parallel)) as futures:
        for number, future in futures:
            finished += 1
            if store:
                store.put(key(number), future)
            else:
                ahead[number] = future
            catch_up()
    return summary
