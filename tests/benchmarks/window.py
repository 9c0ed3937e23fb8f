"""How soon the window appears, and how long it ever stalls. Run it from the top of the checkout, on a display:

python -m tests.benchmarks.window [POOL] [SECONDS OF SEARCH] [graph]

With `graph` it stops after the Graph tab.
The targets: it appears in about a second, and never stalls for more than about 0.1 s with uk-1000.json.
A stall is the longest gap between the beats of a 5 ms timer. The window's own is the most processor time that its
thread used in one gap, which other programs and the workers affect less.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, QTimer

from kidneygui.present.trades import WHAT_CHANGED
from kidneygui.ui.app import application, build_window
from kidneygui.ui.dialogs.importing.preview import PreviewDialog
from kidneygui.ui.self_test.driving import PresetChooser, settle, wait_until
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.shell.opening import open_path
from kidneygui.ui.tabs.round.steps import AcceptDialog
from tests.shared_data import SHARED_DATA

STARTS = 5
USEFUL_POINTS = 10
PAN_STEPS = 30
UNTIL_PAINTED = """
import os
from kidneygui.cli.main import main
from kidneygui.ui.shell.main_window import MainWindow
from PySide6.QtCore import QTimer
MainWindow.paintEvent = lambda *_: QTimer.singleShot(0, lambda: os._exit(0))
main([])
"""


def seconds_until_painted():
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", UNTIL_PAINTED], check=True, timeout=60)
    return time.perf_counter() - start


def pause(seconds):
    end = time.perf_counter() + seconds
    wait_until(lambda: time.perf_counter() > end, "time to pass")


class Heartbeat:
    def __init__(self):
        self.timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.beat)
        self.timer.start()
        self.reset()

    def reset(self):
        self.last, self.last_own, self.longest, self.longest_own = time.perf_counter(), time.thread_time(), 0, 0

    def beat(self):
        now, own = time.perf_counter(), time.thread_time()
        self.last, self.longest = now, max(self.longest, now - self.last)
        self.last_own, self.longest_own = own, max(self.longest_own, own - self.last_own)

    @contextmanager
    def phase(self, name):
        start, own = time.perf_counter(), time.thread_time()
        self.reset()
        yield
        seconds, own = time.perf_counter() - start, time.thread_time() - own
        pause(0.15)
        print(f"| {name} | {seconds:.2f} | {own:.2f} | {self.longest:.3f} | {self.longest_own:.3f} |", flush=True)


def bring_in(window, phase, path):
    with phase(f"read and preview {path.name}"):
        open_path(window.session, path)
        settle(window)
    with phase("import, to the Pool tab"):
        window.findChild(PreviewDialog).import_button.click()
        settle(window)


def visit(window, phase, name, when=""):
    with phase(f"{name} tab{when}"):
        window.workspace.show_view(name)
        settle(window)


def look_at_the_graph(window, phase, when):
    visit(window, phase, "Graph", when)
    graph, patients = window.workspace.graph, window.session.pool.patients
    busiest = PersonId("patient", patients[np.bincount(window.session.pool.match_table.patient).argmax()].id)
    for name, button in graph.views.buttons.items():
        window.session.select(busiest if name == "Neighbourhood" else None)
        pause(0.1)
        is_canvas = name != WHAT_CHANGED
        with phase(f"{name}{when}: appears"):
            button.click()
            settle(window)
            window.repaint()
        if is_canvas and not graph.canvas.scrolls:
            for _ in range(3):
                graph.zoom_in.click()
        bar = (graph.canvas if is_canvas else graph.changes.trades.area).verticalScrollBar()
        with phase(f"{name}{when}: pans"):
            for step in range(PAN_STEPS):
                bar.setValue(bar.minimum() + (bar.maximum() - bar.minimum()) * step // PAN_STEPS)
                pause(0.016)
        with phase(f"{name}{when}: select the patient with most matches, and zoom"):
            window.session.select(None)
            pause(0.05)
            window.session.select(busiest)
            pause(0.05)
            graph.zoom_in.click()
        graph.canvas.fit()


def search(window, phase, seconds):
    window.session.set_settings(replace(window.session.settings, time_limit=seconds))
    with phase("search, with its early plans"):
        window.session.planner.find_plan()
        wait_until(lambda: not window.session.searching, "the plan")
        pause(1)


def weigh_fairness(window, phase, seconds):
    with phase("Fairness tab, searching"):
        window.workspace.show_view("Fairness")
        pause(seconds)
    for name in list(window.workspace.fairness.charts)[1:]:
        with phase(f"Fairness tab: {name}"):
            window.workspace.fairness.segments.buttons[name].click()
            pause(2)
    visit(window, phase, "Pool", " with a plan")


def export(window, phase, folder):
    for action, name in (("export", "plan.xlsx"), ("report", "report.pdf"), ("pool-workbook", "pool.xlsx")):
        window.session.chooser.saved = folder / name
        with phase(f"export {name}"):
            window.commands.actions[action].trigger()
            settle(window)
        assert window.session.chooser.saved.exists(), window.banner.notice


def start_a_round(window, phase, folder):
    window.session.chooser.saved = folder / "project.kpd"
    with phase("save as a project"):
        window.session.keeper.save_as()
        settle(window)
    with phase("ask to accept"):
        window.commands.actions["accept"].trigger()
    with phase("accept, to the Round tab"):
        window.findChild(AcceptDialog).accept()
        wait_until(lambda: window.session.project.state.rounds, "the round")
        settle(window)
    for name in ("History", "Pool", "Graph"):
        visit(window, phase, name, " in a round")


def explore_the_frontier(window, phase):
    """Its first useful picture has ten points, or is complete."""
    with phase("first useful frontier"):
        window.workspace.show_view("Fairness")
        tab, useful = window.workspace.fairness, []
        work = tab.work
        tab.frontier_chart.drawn.connect(lambda _: useful.append(len(tab.frontier_chart.places) >= USEFUL_POINTS))
        wait_until(lambda: any(useful) or work.frontier.complete, "a useful picture")
    for point in [point for point in work.frontier.points if not work.result_at(point)][1::3][:3]:
        with phase("the plan at a point"):
            tab.frontier_chart.pointed_at.emit(point)
            wait_until(lambda point=point: work.result_at(point) or point not in work.frontier.points, "its plan")


@contextmanager
def new_window():
    window = build_window(PresetChooser())
    window.show()
    pause(0.3)
    yield window
    window.close()


def main(path, seconds, folder, only_graph):
    # First, since a virtual display resets whenever its last client goes.
    application()
    print("| phase | seconds | the window's own | longest stall | the window's own |\n|---|---|---|---|---|")
    print(f"| start to first paint | {statistics.median(seconds_until_painted() for _ in range(STARTS)):.2f} | | | |")
    with new_window() as window:
        phase = Heartbeat().phase
        bring_in(window, phase, path)
        look_at_the_graph(window, phase, "")
        search(window, phase, seconds)
        look_at_the_graph(window, phase, " with a plan")
        if only_graph:
            window.hide()
            return
        weigh_fairness(window, phase, seconds / 2)
        export(window, phase, folder)
        start_a_round(window, phase, folder)
    with new_window() as window:
        bring_in(window, phase, SHARED_DATA / "uk" / "uk-500.json")
        explore_the_frontier(window, phase)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        os.environ["KIDNEYGUI_HOME"] = temporary
        pool = Path(sys.argv[1]) if sys.argv[1:] else SHARED_DATA / "uk" / "uk-1000.json"
        main(pool, float(sys.argv[2]) if sys.argv[2:] else 15, Path(temporary), sys.argv[3:] == ["graph"])
