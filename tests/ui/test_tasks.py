import gc
import threading
import time

import pytest

from kidneygui.ui.self_test.driving import wait_until
from kidneygui.ui.widgets.tasks import Later, TaskRunner, procedure


@pytest.fixture
def runner():
    runner = TaskRunner()
    yield runner
    runner.shutdown()


def until_cancelled(job):
    job.report("started")
    while not job.stop.requested:
        time.sleep(0.002)
    job.report("stopping")
    return "best so far"


def finish(runner):
    wait_until(lambda: runner.idle, "the work to end")


def start(runner, work, heard):
    runner.start("work", work, on_done=heard.append, on_error=heard.append, on_progress=heard.append)


def test_work_runs_elsewhere_and_is_heard_on_the_windows_thread(runner):
    threads = []
    runner.start(
        "work",
        lambda job: threading.current_thread(),
        on_done=lambda worker: threads.extend([worker, threading.current_thread()]),
        on_error=pytest.fail,
    )
    finish(runner)
    assert threads[0] is not threading.main_thread()
    assert threads[1] is threading.main_thread()


def test_cancelled_work_still_delivers_what_it_has(runner):
    heard = []
    start(runner, until_cancelled, heard)
    runner.cancel("work")
    finish(runner)
    assert heard == ["started", "stopping", "best so far"]


def test_a_new_request_stops_and_silences_the_old(runner):
    heard = []
    start(runner, until_cancelled, heard)
    start(runner, lambda job: "new", heard)
    finish(runner)
    assert heard == ["new"]


def test_an_error_is_delivered(runner):
    heard = []
    start(runner, lambda job: 1 / 0, heard)
    finish(runner)
    assert [type(error) for error in heard] == [ZeroDivisionError]


def test_shutdown_waits_and_delivers_nothing(runner):
    heard = []
    start(runner, until_cancelled, heard)
    runner.shutdown()
    assert runner.idle
    wait_until(lambda: True, "a turn of the event loop")
    assert heard == []


def test_garbage_is_never_collected_on_a_worker(runner):
    collectors = set()

    def note(phase, info):
        collectors.add(threading.current_thread())

    gc.callbacks.append(note)
    try:
        start(runner, lambda job: len([[] for _ in range(100_000)]), [])
        finish(runner)
    finally:
        gc.callbacks.remove(note)
    assert collectors <= {threading.main_thread()}
    assert gc.isenabled()


def test_a_procedure_runs_to_its_first_wait_and_goes_on_once_with_a_value_or_an_error():
    seen, ways_on = [], []

    @procedure
    async def steps():
        wait = Later(lambda *ways: ways_on.append(ways))
        seen.append(await wait)
        try:
            await wait
        except KeyError:
            seen.append("failed")

    steps()
    assert (seen, len(ways_on)) == ([], 1)
    for value in ("first", "second"):
        ways_on[0][0](value)
    assert seen == ["first"]
    ways_on[1][1](KeyError())
    assert seen == ["first", "failed"]
