"""Opening, reporting on and editing a project of 1,000 patients and 50 rounds. Run it from the top of the checkout:

python -m tests.benchmarks.project [ROUNDS [FOLDER]]

Each project is built once and kept in FOLDER. With KIDNEYGUI_PASSWORD set, it has that password.

The targets are 1 s to open, 5 s to report, and well under 0.1 s for an edit, saved and with its new pool.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from kidneygui.clearing.engine import clear
from kidneygui.policy.settings import Settings
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.points import EXAMPLE_POINTS
from kidneygui.pool.people import Antibody
from kidneygui.project.edits import decisions, people
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.project import Project
from kidneygui.project.round import Stage
from kidneygui.project.rounds import steps, surgery
from kidneygui.research.generators import generate
from tests.pool.population import draw_people
from tests.project.programme import add_pair

PATIENTS = 1000
DONE_IN_A_ROUND = 3
QUICK = Settings(rule="efficient", cycle_cap=2, chain_cap=0, weights="count", ties=(), time_limit=0.5)
CENTRES = ("North", "South", "East", "West")
TIMED = """
import sys, time, pathlib
start = time.perf_counter(), time.process_time()
%s
print(f"{time.perf_counter() - start[0]:.3f} | {time.process_time() - start[1]:.3f}")
"""
OPENING = "from kidneygui.project.project import Project; Project.open(pathlib.Path(sys.argv[1])).state.pool"
COMMAND = "from kidneygui.cli.main import main; assert main(sys.argv[1:]) == 0"


def pools(size):
    yield "listed", generate("uk", size, size // 20, 0)
    typed = [
        [replace(each, centre=CENTRES[place % len(CENTRES)]) for place, each in enumerate(some)]
        for some in draw_people(0, pairs=size, non_directed=size // 20)
    ]
    yield "typed", build_pool(*typed)
    yield "typed, with points", build_pool(*typed, criteria=Criteria(points=EXAMPLE_POINTS))


def run_rounds(project, pool, count):
    """Each round imports the sheet, accepts a whole plan, does a few exchanges, fails one and withdraws the rest."""
    for number in range(1, count + 1):
        project.apply(preview_import(project.state, pool).edit)
        result = clear(project.state.pool, QUICK)
        project.apply(steps.accept(project.state, result))
        done, failed = result.plan.exchanges[:DONE_IN_A_ROUND], result.plan.exchanges[-1]
        project.apply(surgery.mark_done(project.state, [each.donor for cycle in done for each in cycle.transplants]))
        project.apply(steps.fail(project.state, failed.transplants[0].donor, "Positive crossmatch"))
        project.apply(steps.withdraw(project.state, number))


def edits(project, turn):
    patient, donor = project.state.roster.patients[turn], project.state.roster.donors[100 + turn]
    new = replace(patient, id=f"new {turn}"), [replace(donor, id=f"new donor {turn}")]
    retyped = replace(patient, antibodies=(*patient.antibodies, Antibody("A2")))
    yield "hold", lambda state: decisions.hold_patient(state, patient.id)
    yield "retype a patient", lambda state: people.edit_patient(state, patient.id, retyped)
    yield "retype a donor", lambda state: people.edit_donor(state, donor.id, replace(donor, blood_group=BloodGroup.A2))
    yield "add a pair", lambda state: add_pair(state, new[0], *new[1])
    yield "remove a pair", lambda state: people.remove_patient(state, new[0].id)


def timed(work, *arguments):
    start = time.perf_counter(), time.process_time()
    work(*arguments)
    return time.perf_counter() - start[0], time.process_time() - start[1]


def measure(path):
    project, times = Project.open(path), {}

    def apply(make, *arguments):
        project.apply(make(project.state, *arguments))

    for turn in range(5):
        for name, make in edits(project, turn):
            times.setdefault(name, []).append(timed(apply, make))
        times.setdefault("undo", []).append(timed(project.undo))
    result = clear(project.state.pool, QUICK)
    times["accept"] = [timed(apply, steps.accept, result)]
    for cycle in result.plan.exchanges[:5]:
        donors = [each.donor for each in cycle.transplants]
        times.setdefault("crossmatch", []).append(timed(apply, steps.set_stage, donors, Stage.NEGATIVE))
        times.setdefault("transplant", []).append(timed(apply, surgery.mark_done, donors))
    times["show a past round"] = [timed(lambda: project.state.round(1).result)]
    return {name: [statistics.median(each) for each in zip(*taken, strict=True)] for name, taken in times.items()}


def build(pool, count, path):
    project = Project.new(pool)
    if password := os.environ.get("KIDNEYGUI_PASSWORD"):
        project.set_password(password)
    run_rounds(project, pool, count)
    project.save_as(path)


def from_the_start(code, *arguments):
    """In a new process, so that loading the libraries counts."""
    ran = subprocess.run([sys.executable, "-c", TIMED % code, *arguments], capture_output=True, text=True, check=True)
    return ran.stdout.splitlines()[-1]


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 50
    print("| pool | step | seconds | CPU seconds |\n|---|---|---|---|")
    for kind, pool in pools(PATIENTS + 2 * DONE_IN_A_ROUND * count):
        with tempfile.TemporaryDirectory() as folder:
            if not (kept := Path(sys.argv[2] if sys.argv[2:] else folder, f"{kind}, {count} rounds.kpd")).exists():
                build(pool, count, kept)
            path = shutil.copyfile(kept, Path(folder, "benchmark.kpd"))
            print(f"| {kind} | start and open ({path.stat().st_size / 1e6:.0f} MB) | {from_the_start(OPENING, path)} |")
            for suffix in (".pdf", ".xlsx"):
                taken = from_the_start(COMMAND, "report", path, "--export", path.with_suffix(suffix))
                print(f"| {kind} | start and report as {suffix} | {taken} |")
            for name, (seconds, cpu) in measure(path).items():
                print(f"| {kind} | {name} | {seconds:.3f} | {cpu:.3f} |", flush=True)
