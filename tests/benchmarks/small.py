"""The chosen plan alone in small pools, in milliseconds of CPU, each from a fresh start. It needs ../shared/data.

python -m tests.benchmarks.small [POOLS_OF_EACH_SIZE]
"""

import random
import statistics
import sys
import time
from dataclasses import replace

from kidneygui.clearing.engine import Clearing
from kidneygui.formats.read import read_pool
from kidneygui.policy.layers import named_changes
from kidneygui.policy.settings import Settings
from kidneygui.research.generators.drawing import draw_pool
from kidneygui.research.generators.models import UK
from tests.clearing.pools import pool_of
from tests.shared_data import SHARED_DATA

CASES = {
    "count": Settings(rule="efficient", weights="count"),
    "score": Settings(rule="efficient", weights="score"),
    "hybrid, count": Settings(rule="hybrid", weights="count"),
    "hybrid, score": Settings(rule="hybrid", weights="score"),
    "uk": replace(Settings(), **named_changes("uk")),
}


def part_of(pool, pairs, seed):
    """With its share of the non-directed donors."""
    rng = random.Random(seed)
    patients = rng.sample(pool.patients, pairs)
    starters = pool.non_directed_donors
    donors = [donor for patient in patients for donor in pool.donors_of(patient.id)]
    donors += rng.sample(starters, round(len(starters) * pairs / len(pool.patients)))
    kept = {patient.id for patient in patients}
    matches = (match for donor in donors for match in pool.matches_from(donor.id) if match.patient in kept)
    return pool_of(patients, donors, [(m.donor, m.patient, m.score, m.verdict == "review") for m in matches])


def sources():
    whole = read_pool(SHARED_DATA / "uk" / "uk-500.json")
    return {
        "uk-500": lambda pairs, seed: part_of(whole, pairs, seed),
        "generated": lambda pairs, seed: draw_pool(UK, pairs, pairs // 20, seed),
    }


def milliseconds(pool, settings):
    started = time.process_time()
    Clearing(pool).chosen_plan(settings)
    return 1000 * (time.process_time() - started)


def main(count=15):
    print("| median, mean | pairs |", " | ".join(CASES), "|\n" + "|---" * (len(CASES) + 2) + "|")
    for name, source in sources().items():
        for pairs in (60, 200):
            pools = [source(pairs, seed) for seed in range(count)]
            milliseconds(pools[0], CASES["hybrid, score"])
            times = [[milliseconds(pool, settings) for pool in pools] for settings in CASES.values()]
            cells = (f"{statistics.median(each):.1f}, {statistics.mean(each):.1f}" for each in times)
            print(f"| {name} | {pairs} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
