"""How long an edit to a saved project of 1,000 patients takes to show. Run it from the top of the checkout:

python -m tests.benchmarks.editing [PATIENTS]

The target is about 0.1 s, from asking until the tab on show has been painted. `project` times the file's part alone.
"""

import os
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from PySide6.QtCore import QEventLoop

from kidneygui.project.project import Project
from kidneygui.ui.app import build_window
from kidneygui.ui.self_test.driving import settle
from tests.benchmarks.project import PATIENTS, edits, pools

TURNS = 3


def timed(window, edit):
    """Seconds until it is painted, and how many of them the window itself spent on showing it."""
    loop, start = QEventLoop(), time.perf_counter()
    window.session.change(edit, loop.quit, otherwise=loop.quit, slow=True, warned=True)
    busy = time.thread_time()
    loop.exec()
    window.repaint()
    return time.perf_counter() - start, time.thread_time() - busy


def main(size, folder):
    os.environ["KIDNEYGUI_HOME"] = str(folder)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    window = build_window()
    window.show()
    print("| pool | edit | seconds | the window's own |\n|---|---|---|---|")
    for kind, pool in pools(size):
        project = Project.new(pool)
        project.save_as(folder / f"{kind}.kpd")
        window.session.open_project(project)
        settle(window)
        times = defaultdict(list)
        for turn in range(TURNS):
            for name, edit in edits(project, turn):
                before = project.state
                times[name].append(timed(window, edit))
                assert project.state is not before or "retype" in name, window.banner.notice
        for name, each in times.items():
            whole, own = map(statistics.median, zip(*each, strict=True))
            print(f"| {kind} | {name} | {whole:.3f} | {own:.3f} |", flush=True)
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(int(sys.argv[1]) if sys.argv[1:] else PATIENTS, Path(temporary))
