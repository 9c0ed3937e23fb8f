"""Time and memory of reading and crossmatching a typed workbook. On Linux or macOS, from the top of the checkout:

python -m tests.benchmarks.reading

Each reading is the first in a process of its own, so nothing is cached. Exits with 1 if a target is missed.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIZES = (300, 1000, 3000)
TARGET_SECONDS = {300: 0.5, 3000: 10}
TARGET_MEGABYTES = 1000
REPEATS = 3


def read_once(path):
    import resource

    from kidneygui.formats.read import read_pool

    start, cpu_start = time.perf_counter(), time.process_time()
    pool = read_pool(path, remembered=False)
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    pairs = len(pool.patients) * len(pool.donors)
    return {"seconds": seconds, "cpu": cpu_seconds, "mb": peak / 1e6, "pairs": pairs, "matches": len(pool.match_table)}


def measure(path):
    command = [sys.executable, "-m", __spec__.name, str(path)]
    runs = [json.loads(subprocess.run(command, check=True, capture_output=True).stdout) for _ in range(REPEATS)]
    return sorted(runs, key=lambda run: run["seconds"])[REPEATS // 2]


def main():
    from tests.pool.make_sample import write_pairs
    from tests.pool.population import draw_people

    print(f"Median of {REPEATS} runs.\n\n| patients | matches | seconds | CPU seconds | µs a pair | peak MB |")
    print("|---|---|---|---|---|---|")
    missed, last_rate = [], float("inf")
    with tempfile.TemporaryDirectory() as folder:
        for size in SIZES:
            path = Path(folder) / f"typed-{size}.xlsx"
            write_pairs(path, *draw_people(0, pairs=size, non_directed=size // 20))
            run = measure(path)
            rate = run["cpu"] / run["pairs"] * 1e6
            times = f"{run['seconds']:.2f} | {run['cpu']:.2f} | {rate:.2f}"
            print(f"| {size:,} | {run['matches']:,} | {times} | {run['mb']:.0f} |")
            if run["seconds"] > TARGET_SECONDS.get(size, float("inf")) or run["mb"] > TARGET_MEGABYTES:
                missed.append(f"{size:,} patients took too long or too much memory.")
            if rate > last_rate:
                missed.append(f"Time grew faster than the pairs up to {size:,} patients.")
            last_rate = rate
    print("", *missed or ["Every target is met."], sep="\n")
    return bool(missed)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(read_once(sys.argv[1])))
    else:
        sys.exit(main())
