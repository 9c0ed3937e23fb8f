"""How long the chances take, from a pool in memory. Run it from the top of the checkout:

python -m tests.benchmarks.lottery

The target: uk-250.json by count in 10 seconds.
"""

import time

from kidneygui import read_pool
from kidneygui.clearing.engine import Clearing
from kidneygui.policy.settings import Settings
from tests.shared_data import SHARED_DATA

CASES = [
    ("uk-100.json", "count", "efficient"),
    ("uk-250.json", "count", "efficient"),
    ("uk-250.json", "count", "hybrid"),
    ("uk-250.json", "count", "lexicographic"),
    ("uk-250.json", "score", "hybrid"),
    ("uk-500.json", "count", "efficient"),
]

if __name__ == "__main__":
    print("| pool | weights | rule | sometimes | plans | seconds |\n|---|---|---|---|---|---|")
    for name, weights, rule in CASES:
        pool, start = read_pool(SHARED_DATA / "uk" / name), time.perf_counter()
        lottery = Clearing(pool).lottery(Settings(weights=weights, rule=rule, time_limit=60))
        seconds = f"{time.perf_counter() - start:.1f}" if lottery.complete else lottery.cause
        sometimes = list(lottery.standings.values()).count("sometimes")
        print(f"| {name} | {weights} | {rule} | {sometimes} | {len(lottery.plans)} | {seconds} |", flush=True)
