"""Five-year futures of uk-500, in seconds of CPU, beside kep_solver's DynamicSimulation. It needs ../shared/data.

Both meet the same arrivals, departures and failures. Their plans differ in ties, and a chain that breaks is lost
whole in kep_solver, so their transplants are only alike.

python -m tests.benchmarks.simulation [--futures N] [--start pool] [--peer PYTHON]
"""

import argparse
import json
import resource
import subprocess
import time
from datetime import date
from pathlib import Path

import kidneygui
from kidneygui.research.simulation.cast import Cast
from kidneygui.research.simulation.match_run import Waiter, pool_of_run
from kidneygui.research.simulation.population import Population
from kidneygui.research.simulation.question import Simulation
from kidneygui.research.simulation.run import run_simulation
from kidneygui.research.simulation.scenario import Scenario, with_baseline
from tests.shared_data import SHARED_DATA

LEAST_SPEED_UP = 10
SIZE = {"pairs_per_month": 25, "non_directed_per_month": 4, "leave": 0.03, "real_success": 0.92}
POLICIES = {"count": kidneygui.Settings(rule="efficient", weights="count"), "uk": kidneygui.read_policy("uk")}


def for_the_peer(simulation, number):
    cast, scenario = Cast(simulation.originals, simulation.scenario, number), simulation.scenario
    everyone = [Waiter(each.party, each.patient, each.donors) for each in cast.members]
    matches = pool_of_run(simulation.originals, everyone, cast.days[0], {}).matches()
    return {
        "months": scenario.months,
        "every": scenario.every,
        "members": [
            [each.patient and each.id, each.patient and each.patient.cpra, each.arrives, each.leaves, donors]
            for each in cast.members
            for donors in [{donor.id: donor.age for donor in each.donors}]
        ],
        "matches": [[*each[:3], cast.luck.share("passes", *each[:2]) >= scenario.real_success] for each in matches],
    }


def peers_future(python, policy, future):
    command = [python, Path(__file__).with_name("peer_simulation.py"), policy]
    return json.loads(
        subprocess.run(command, input=json.dumps(future), stdout=subprocess.PIPE, text=True, check=True).stdout
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--futures", type=int, default=2)
    parser.add_argument("--start", choices=("empty", "pool"), default="empty")
    parser.add_argument("--peer", help="a Python that has kep_solver")
    arguments = parser.parse_args()
    population = Population.of(kidneygui.read_pool(SHARED_DATA / "uk" / "uk-500.json"), date(2026, 1, 1))
    scenario = Scenario(**SIZE, futures=arguments.futures, start=arguments.start)
    print(f"For one future. The target is {LEAST_SPEED_UP} times as fast.\n")
    print(
        "| policy | seconds | transplants | peak MB | kep_solver | its transplants | times as fast |\n"
        + "|---" * 7
        + "|"
    )
    for name, settings in POLICIES.items():
        simulation, started = Simulation(population, scenario, with_baseline(settings, 3)), time.process_time()
        summary = run_simulation(simulation, in_parallel=False)
        seconds, peak = (
            (time.process_time() - started) / scenario.futures,
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
        )
        cells = [name, f"{seconds:.2f}", f"{summary.figures.mean[0, 0, 1]:.0f}", f"{peak / 1024:.0f}", "", "", ""]
        if arguments.peer:
            runs = [peers_future(arguments.peer, name, for_the_peer(simulation, n)) for n in range(scenario.futures)]
            theirs, count = (sum(each[key] for each in runs) / len(runs) for key in ("seconds", "transplants"))
            cells[4:] = f"{theirs:.1f}", f"{count:.0f}", f"{theirs / seconds:.1f}"
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
