from datetime import date

from kidneygui.policy.settings import Settings
from kidneygui.research.simulation.population import Population
from kidneygui.research.simulation.question import Simulation
from kidneygui.research.simulation.run import run_simulation
from kidneygui.research.simulation.scenario import Scenario, with_baseline

DAY = date(2025, 1, 31)
COUNT = Settings(rule="efficient", weights="count")


def asked(people, settings=COUNT, further=(), **assumptions):
    scenario = Scenario(**{"months": 6, "every": 1, "pairs_per_month": 0, "leave": 0, "futures": 1} | assumptions)
    population = people if isinstance(people, Population) else Population.of(people, DAY)
    return Simulation(population, scenario, with_baseline(settings, scenario.every, further))


def lived(simulation, in_parallel=False):
    """The summary, and the events by future and policy."""
    events = []
    return run_simulation(simulation, on_events=lambda _, each: events.append(each), in_parallel=in_parallel), events


def story(*arguments, **assumptions):
    """The chosen policy's first future, as "MONTH EVENT ID DONOR"."""
    return [" ".join(map(str, each)).strip() for each in lived(asked(*arguments, **assumptions))[1][0][0]]
