import os
import subprocess
import sys
import time
from pathlib import Path

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.research.experiment import workers
from kidneygui.research.experiment.workers import Failure, in_parallel

ORPHANING = """
from kidneygui.common.cancel import NEVER
from kidneygui.research.experiment.workers import in_parallel
from tests.research.experiment.test_workers import act
list(in_parallel(act, {1: ("hang",)}, NEVER))
"""


def act(what):
    if what == "die":
        os._exit(3)
    if what == "hang":
        os.write(1, b"hanging\n")
        time.sleep(300)
    return 1 / what


class FatalToLoad:
    def __reduce__(self):
        return os._exit, (3,)


def test_a_job_that_fails_or_kills_its_process_stops_no_other(monkeypatch):
    monkeypatch.setattr(workers, "core_count", lambda: 1)
    too_large = FatalToLoad()
    answers = dict(in_parallel(act, {job: (job,) for job in (2, 0, "die", too_large, 4)}, NEVER))
    assert (answers[2], answers[4]) == (0.5, 0.25)
    assert answers[0] == Failure("KidneyGUI met a fault of its own (ZeroDivisionError).")
    assert "ended early" in answers["die"].message
    assert answers[too_large] == answers["die"]


def test_jobs_run_side_by_side_and_cancelling_ends_them(monkeypatch):
    monkeypatch.setattr(workers, "core_count", lambda: 2)
    answers = []
    for answer in in_parallel(act, {"slow": ("hang",), "quick": (1,)}, Stop(lambda: bool(answers))):
        answers.append(answer)
    assert answers == [("quick", 1)]
    assert not workers.multiprocessing.active_children()


def test_a_worker_dies_with_its_parent():
    root = Path(__file__).parents[3]
    with subprocess.Popen([sys.executable, "-c", ORPHANING], stdout=subprocess.PIPE, cwd=root) as parent:
        assert parent.stdout.readline().strip() == b"hanging"
        parent.kill()
        # The pipe closes only when the worker, which shares it, has gone too.
        assert parent.communicate(timeout=120)[0] == b""
