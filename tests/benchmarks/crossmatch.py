"""Time and memory of working out a typed pool's matches. Run it from the top of the checkout:

python -m tests.benchmarks.crossmatch
"""

import random
import time
import tracemalloc
from dataclasses import replace

from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.facts import built_in_facts
from kidneygui.pool.compatibility.hla.words import read_words
from kidneygui.pool.compatibility.points import EXAMPLE_POINTS
from kidneygui.pool.people import Antibody
from tests.pool.population import draw_people

GROUPS = sorted(map(str, built_in_facts().groups))


def as_alleles(patients, donors):
    """Over a thousand different alleles on each side, which is the hard case."""
    rng = random.Random(0)

    def alleles(count):
        return [f"{group}:{rng.randint(1, 12):02}" for group in rng.sample(GROUPS, count)]

    return (
        [replace(each, antibodies=tuple(map(Antibody, alleles(2 * len(each.antibodies))))) for each in patients],
        [replace(each, hla=tuple(alleles(16))) for each in donors],
    )


def measure(people, criteria):
    read_words.cache_clear()
    start = time.process_time()
    matches = len(build_pool(*people, criteria=replace(criteria)).match_table)
    seconds = time.process_time() - start
    tracemalloc.start()
    build_pool(*people, criteria=criteria)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{matches:,} | {seconds:.2f} | {peak / 1e6:.0f}"


if __name__ == "__main__":
    print("| patients | typing | matches | CPU seconds | peak MB |\n|---|---|---|---|---|")
    for size in (300, 3000):
        people = draw_people(0, pairs=size, non_directed=size // 20)
        print(f"| {size:,} | antigens | {measure(people, Criteria())} |")
        print(f"| {size:,} | antigens, with points | {measure(people, Criteria(points=EXAMPLE_POINTS))} |")
        print(f"| {size:,} | alleles | {measure(as_alleles(*people), Criteria())} |")
