"""The engine's speed beside kep_solver's, as Markdown tables. It needs Linux and the pools in ../shared/data.

    python -m tests.benchmarks.clearing --peer PYTHON_WITH_KEP_SOLVER [SECTION ...]

It exits 1 if any answer is wrong. A missed target is only reported.
"""

import argparse
import json
import os
import signal
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from multiprocessing import get_context
from pathlib import Path

from kidneygui.clearing.engine import Clearing, clear
from kidneygui.formats.read import read_pool
from kidneygui.policy.named import NAMED_POLICIES
from kidneygui.policy.settings import Settings
from kidneygui.research.generators import generate
from tests.clearing.reference import class_figures, expected_figures, settings_of
from tests.shared_data import SHARED_DATA, shared_rows

FAIR_RULES = {
    "lexicographic 1": {"rule": "lexicographic"},
    "lexicographic 0.9": {"rule": "lexicographic", "alpha": 0.9},
    "weighted 2": {"rule": "weighted"},
    "hybrid 10%": {"rule": "hybrid"},
    "price-cap 5%": {"rule": "price-cap"},
}
SLIDERS = {
    "lexicographic": ("alpha", [step / 100 for step in range(100, 79, -2)]),
    "weighted": ("gamma", [step / 2 for step in range(11)]),
    "hybrid": ("delta", [step / 100 for step in range(0, 21, 2)]),
    "price-cap": ("max_price", [step / 100 for step in range(11)]),
}
BANDS = {0: 0.95, 25: 0.8, 50: 0.65, 75: 0.5}
OUR_LIMIT = 240
LARGE = [
    ("preflib/00036-00000242.wmd", "efficient", "count", 3, 30),
    (1000, "efficient", "count", 3, 120),
    (1000, "efficient", "score", 3, 180),
    (1000, "hybrid", "count", 3, 60),
    (1000, "hybrid", "score", 3, 60),
    (1000, "efficient", "score", 10, 30),
    (1000, "efficient", "score", 20, 30),
    (2000, "efficient", "count", 3, 300),
    (2000, "efficient", "score", 3, 30),
]


@dataclass(frozen=True)
class Run:
    to_plan: float
    in_all: float
    megabytes: float
    values: list
    is_plan_proven: bool
    status: str
    gap: float
    objectives: dict

    @property
    def cell(self):
        return f"{self.in_all:.2f}" if self.status == "optimal" else "unproven"


def uk(size):
    return SHARED_DATA / "uk" / f"uk-{size}.json"


def peak_megabytes():
    """Not from getrusage, whose figure a process inherits from its parent."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def timed(path, settings):
    pool, runs = read_pool(path), []
    while len(runs) < 3 and sum(seconds for seconds, _ in runs) < 10:
        started = time.perf_counter()
        result = clear(pool, settings)
        runs.append((time.perf_counter() - started, result))
    level = result.open_level
    return Run(
        statistics.median(each.seconds for _, each in runs),
        statistics.median(seconds for seconds, _ in runs),
        peak_megabytes(),
        [result.plan.utility, result.plan.class_utilities[0]],
        level is None or level.only_for_comparison,
        result.status,
        level.gap if level else 0,
        dict(result.objectives),
    )


def ours(size, **settings):
    """In a process of its own, so that the peak memory is this clearing's. A pool's path can stand for the size."""
    path = SHARED_DATA / size if isinstance(size, str) else uk(size)
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(timed, path, Settings(**{"time_limit": OUR_LIMIT, **settings})).result()


class Benchmark:
    def __init__(self, peer_python, peer_limit):
        self.peer_python, self.peer_limit = peer_python, peer_limit
        self.wrong = []
        self.peer = cache(self._peer)

    def _peer(self, size, weights, chain_cap):
        """Its better mode. On the cases that take it minutes, the two modes race on a core each."""
        command = [self.peer_python, Path(__file__).with_name("peer.py"), uk(size), weights, str(chain_cap or size)]
        if chain_cap not in (2, 3, 10):
            return first_to_finish([[*command, "plain"], [*command, "rcvf"]], self.peer_limit)
        plain = first_to_finish([[*command, "plain"]], self.peer_limit)
        fixing = first_to_finish([[*command, "rcvf"]], plain["seconds"] + 3 if plain else self.peer_limit)
        return min(filter(None, [plain, fixing]), key=lambda answer: answer["seconds"], default=None)

    def _race(self, cases):
        table("pool", "weights", "chain cap", "u, u_H", "ours, s", "with max u_H, s", "MB", "peer, s", "times faster")
        ratios = []
        for size, weights, chain_cap in cases:
            run = ours(size, rule="efficient", weights=weights, chain_cap=chain_cap)
            peer = self.peer(size, weights, chain_cap)
            if peer and (peer["values"] != run.values if run.is_plan_proven else peer["values"] < run.values):
                self.wrong.append(f"uk-{size} by {weights}: ours {run.values}, the peer's {peer['values']}")
            ratio = (peer["seconds"] if peer else self.peer_limit) / run.to_plan
            ratios += [ratio] if run.is_plan_proven else []
            row(
                f"uk-{size}",
                weights,
                chain_cap or "none",
                "{:g}, {:g}".format(*run.values),
                f"{run.to_plan:.2f}" if run.is_plan_proven else f"unproven at {OUR_LIMIT}, gap {run.gap:.2%}",
                run.cell,
                f"{run.megabytes:.0f}",
                f"{peer['seconds']:.1f}" if peer else f"unfinished at {self.peer_limit:g}",
                f"{'' if peer else 'over '}{ratio:.1f}" if run.is_plan_proven else "",
            )
        print(f"\nGeometric mean of the {len(ratios)} proven: {statistics.geometric_mean(ratios):.1f}")

    def efficient(self):
        self._race([(size, weights, 3) for size in (250, 500) for weights in ("count", "score")])

    def chains(self):
        self._race([(250, "score", chain_cap) for chain_cap in (10, 20)])

    def fair(self):
        table("pool", "weights", *FAIR_RULES, "peer, efficient only")
        for size, weights in ((size, weights) for size in (250, 500) for weights in ("count", "score")):
            runs = [ours(size, weights=weights, **rule) for rule in FAIR_RULES.values()]
            times = [run.cell for run in runs]
            row(f"uk-{size}", weights, *times, f"{self.peer(size, weights, 3)['seconds']:.1f}")

    def policies(self):
        table("pool", *NAMED_POLICIES, "peer, uk", "times faster")
        for size in (250, 500):
            runs = {name: ours(size, **named_settings(name)) for name in NAMED_POLICIES}
            peer, found = self.peer(size, "uk", 2), [runs["uk"].objectives[name] for name in NAMED_POLICIES["uk"].first]
            # It counts a transplant for every non-directed donor.
            found[1] += len(read_pool(uk(size)).non_directed_donors)
            if peer and any(abs(a - b) > 1e-6 for a, b in zip(found, peer["values"], strict=True)):
                self.wrong.append(f"uk-{size} under the UK policy: ours {found}, the peer's {peer['values']}")
            seconds = peer["seconds"] if peer else self.peer_limit
            cells = [run.cell for run in runs.values()]
            row(f"uk-{size}", *cells, f"{seconds:.1f}", f"{seconds / runs['uk'].in_all:.0f}")

    def bands(self):
        table("chances by cPRA", "weights", "chain cap 3", "no chain cap")
        for size, weights in ((size, weights) for size in (250, 500) for weights in ("count", "score")):
            runs = [
                ours(size, weights=weights, chain_cap=cap, success_by_cpra=BANDS, time_limit=30) for cap in (3, None)
            ]
            row(f"uk-{size}", weights, *(run.cell for run in runs))

    def slider(self):
        table("uk-250", *(f"{rule}: median, slowest" for rule in SLIDERS))
        pool = read_pool(uk(250))
        for weights in ("count", "score"):
            cells = []
            for rule, (parameter, stops) in SLIDERS.items():
                clearing, settings, steps = Clearing(pool), Settings(rule=rule, weights=weights), []
                for stop in stops:
                    started = time.perf_counter()
                    clearing.clear(replace(settings, **{parameter: stop}))
                    steps.append(time.perf_counter() - started)
                cells.append(f"{statistics.median(steps[1:]):.2f}, {max(steps[1:]):.2f}")
            row(weights, *cells)

    def large(self):
        table("pool", "rule", "weights", "chain cap", "limit, s", "u, u_H", "plan, s", "with figures, s", "gap", "MB")
        for size, rule, weights, chain_cap, limit in LARGE:
            run = ours(size, rule=rule, weights=weights, chain_cap=chain_cap, time_limit=limit)
            to_plan = f"{run.to_plan:.1f}" if run.is_plan_proven else "unproven"
            values = "{:g}, {:g}".format(*run.values)
            row(
                size, rule, weights, chain_cap, limit, values, to_plan, run.cell, f"{run.gap:.2%}", round(run.megabytes)
            )

    def generated(self):
        table("1,000 pairs, seed", "by count: u, u_H", "plan, s", "by score: u, u_H", "plan, s")
        for seed in range(11, 17):
            pool, cells = generate("uk", 1000, 50, seed=seed), []
            for weights in ("count", "score"):
                result = clear(pool, Settings(rule="efficient", weights=weights, time_limit=30))
                level = result.open_level
                is_proven = level is None or level.only_for_comparison
                cells += [f"{result.plan.utility:g}, {result.plan.class_utilities[0]:g}"]
                cells += [f"{result.seconds:.1f}" if is_proven else f"gap {level.gap:.2%}"]
            row(seed, *cells)

    def known(self):
        table("known answers", "rows", "right and proven", "seconds, reading included")
        for name in ("published-optima.csv", "expected-fairness.csv"):
            rows, started = shared_rows(name), time.perf_counter()
            wrong = [f"{name}: {each}" for each in rows if not is_right(each)]
            self.wrong += wrong
            row(name, len(rows), len(rows) - len(wrong), f"{time.perf_counter() - started:.1f}")


def named_settings(name):
    named = NAMED_POLICIES[name]
    caps = {"cycle_cap": named.cycle_cap, "chain_cap": named.chain_cap}
    return {"rule": "efficient", "weights": "count", "first": named.first, **caps}


def is_right(known):
    result = clear(read_pool(SHARED_DATA / known["pool"]), settings_of(known))
    if "utility" in known:
        pairs = [(result.plan.utility, float(known["utility"]))]
    else:
        pairs = zip(class_figures(result), expected_figures(known), strict=True)
    return result.status == "optimal" and all(abs(found - expected) <= 1e-6 for found, expected in pairs)


def first_to_finish(commands, limit):
    running = [subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) for command in commands]
    deadline = time.monotonic() + limit
    try:
        while time.monotonic() < deadline:
            codes = [process.poll() for process in running]
            if 0 in codes:
                return json.loads(running[codes.index(0)].stdout.readlines()[-1])
            if None not in codes:
                sys.exit(f"The peer failed with status {codes}.")
            time.sleep(0.2)
        return None
    finally:
        for process in (process for process in running if process.poll() is None):
            # The whole group, since the peer's solver is a child of it.
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def table(*headers):
    print()
    row(*headers)
    print("|---" * len(headers) + "|")


def main():
    sections = ["known", "slider", "large", "generated", "fair", "policies", "bands", "efficient", "chains"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", default=sections, metavar="SECTION", help=", ".join(sections))
    parser.add_argument("--peer", default=sys.executable, help="a Python that has kep_solver")
    parser.add_argument("--peer-limit", type=float, default=600, help="seconds")
    arguments = parser.parse_args()
    if not SHARED_DATA.is_dir():
        sys.exit("The pools in ../shared/data are absent.")
    benchmark = Benchmark(arguments.peer, arguments.peer_limit)
    for section in arguments.sections:
        getattr(benchmark, section)()
    if benchmark.wrong:
        sys.exit("\n".join(["Wrong answers:", *benchmark.wrong]))


if __name__ == "__main__":
    main()
