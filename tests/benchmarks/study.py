"""Times the study's full grid on one pool, against clearing each cell afresh. Also checks that the two agree."""

import argparse
import math
import random
import time

from kidneygui.clearing.engine import clear
from kidneygui.common.cancel import NEVER
from kidneygui.research.experiment.findings import StudyPool
from kidneygui.research.experiment.grid import StudyGrid
from kidneygui.research.experiment.run import DEFAULT_TIME_LIMIT, run_study
from kidneygui.research.experiment.workers import core_count
from kidneygui.research.generators import MODELS, generate

MOST_SECONDS = 10
LEAST_SPEED_UP = 10


class Memory(dict):
    put = dict.__setitem__


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", choices=MODELS, action="append")
    parser.add_argument("--pairs", type=int, default=64)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--fresh", type=int, default=120, help="how many of the 1,320 cells to clear afresh")
    arguments = parser.parse_args()

    grid = StudyGrid()
    print(
        f"Targets at 64 pairs: {MOST_SECONDS} s, and {LEAST_SPEED_UP} times faster than afresh. {core_count()} cores."
    )
    for model in arguments.model or ("uk", "saidman"):
        pool = generate(model, arguments.pairs, round(arguments.pairs / 20), arguments.seed)
        started = time.perf_counter()
        findings = run_study([StudyPool(model, pool)], grid, Memory(), DEFAULT_TIME_LIMIT, NEVER, lambda _: None)
        reused = time.perf_counter() - started

        cells = list(zip(grid.cells, findings.results[0].outcomes, strict=True))
        sample = random.Random(0).sample(cells, arguments.fresh)
        started = time.perf_counter()
        differing = 0
        for cell, outcome in sample:
            fresh = clear(pool, grid.settings(cell))
            pairs = ((fresh.price_of_fairness, outcome.price), (fresh.fair_fraction, outcome.fair_fraction))
            differing += not all(math.isclose(*pair, abs_tol=1e-6) for pair in pairs)
        afresh = (time.perf_counter() - started) * len(cells) / len(sample)
        print(
            f"{model}: {reused:.1f} s, against {afresh:.0f} s afresh (from {len(sample)} cells, of which {differing} "
            f"differ): {afresh / reused:.0f} times faster. {findings.summary}"
        )


if __name__ == "__main__":
    main()
