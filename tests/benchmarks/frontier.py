"""How soon the frontier is useful, and how soon it is complete. Run it from the top of the checkout:

python -m tests.benchmarks.frontier [SECONDS FOR EACH POOL]

The targets: uk-100.json complete in a few seconds, and uk-500.json useful in about five.
"""

import sys
import time

from kidneygui import read_pool
from kidneygui.analysis.frontier import find_frontier
from kidneygui.clearing.engine import Clearing
from kidneygui.policy.settings import Settings
from tests.shared_data import SHARED_DATA

CASES = [
    ("uk-100.json", "score", 1),
    ("uk-100.json", "score", 0.7),
    ("uk-250.json", "score", 1),
    ("uk-500.json", "count", 1),
    ("uk-500.json", "score", 1),
]
USEFUL_POINTS = 10


def measure(pool, settings):
    """A picture is useful once it has both ends and ten points in all, or is complete."""
    useful, start = [], time.perf_counter()

    def note(frontier):
        if frontier.complete or len(frontier.points) >= USEFUL_POINTS:
            useful.append(f"{time.perf_counter() - start:.1f}")

    frontier = find_frontier(Clearing(pool), settings, on_progress=note)
    ending = f"{time.perf_counter() - start:.1f}" if frontier.complete else frontier.cause
    return f"{len(frontier.points)} | {useful[0] if useful else 'never'} | {ending}"


if __name__ == "__main__":
    limit = float(sys.argv[1]) if sys.argv[1:] else 600
    print("| pool | weights | p | points | seconds until useful | seconds until complete |\n|---|---|---|---|---|---|")
    for name, weights, success in CASES:
        figures = measure(
            read_pool(SHARED_DATA / "uk" / name), Settings(weights=weights, success=success, time_limit=limit)
        )
        print(f"| {name} | {weights} | {success} | {figures} |", flush=True)
